"""The likelihood and the density on the unit square, against brute force."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

from bivsurv_widgets.core.estimators.logspline import likelihood as module
from bivsurv_widgets.core.estimators.logspline.basis import Basis
from bivsurv_widgets.core.estimators.logspline.condense import condense
from bivsurv_widgets.core.estimators.logspline.information import Information
from bivsurv_widgets.core.estimators.logspline.likelihood import Likelihood
from bivsurv_widgets.core.estimators.logspline.mesh import edges_of, gauss_order
from bivsurv_widgets.core.estimators.logspline.square import LogsplineSquare
from bivsurv_widgets.core.numerics.quadrature import unit_rule
from tests.core.logspline.literal import Literal

KNOTS = [((), ()), ((0.3,), ()), ((0.2, 0.5, 0.9), (0.4,)), ((0.6,), (0.1, 0.15, 0.7))]


def case(knots, seed=0, n=40):
    """Points with all four censoring patterns, some of them on an edge or a knot."""
    rng = np.random.default_rng(seed)
    points = rng.random((n, 2))
    points[:4], points[4:8] = 0, [(*side, 0.5)[0] for side in knots]
    event = np.column_stack([np.arange(n) % 2, np.arange(n) // 2 % 2]).astype(bool)
    edges = tuple(edges_of(np.array(side)) for side in knots)
    return edges, points, event, rng.normal(0, 1.5, len(edges[0]) * len(edges[1]))


@pytest.mark.parametrize(
    ("knots", "symmetric"), [*((k, False) for k in KNOTS), (((0.3, 0.6), (0.3, 0.6)), True)]
)
def test_value_score_and_hessian_match_brute_force(knots, symmetric):
    edges, points, event, numbers = case(knots)
    basis = Basis(edges, symmetric)
    beta, design = numbers[: len(basis.first)], basis.design
    likelihood = Likelihood(edges, points, event, np.ones(len(points)))
    gain, score, information = likelihood(design @ beta)
    terms = list(zip(basis.first, basis.second, strict=True))
    value, slope, hessian = Literal(knots, points, event, symmetric).likelihood(terms, beta)
    assert gain + likelihood.uniform == pytest.approx(value, abs=1e-9)
    assert_allclose(score @ design, slope, atol=1e-9)
    assert_allclose(design.T @ information @ design, -hessian, atol=1e-9)


@pytest.mark.parametrize("knots", KNOTS)
def test_score_and_hessian_match_finite_differences(knots):
    edges, points, event, heights = case(knots, seed=1)
    likelihood = Likelihood(edges, points, event, 1.0 + np.arange(len(points)) % 3)
    _, score, information = likelihood(heights)
    for i, step in enumerate(1e-5 * np.eye(len(heights))):
        up, down = likelihood(heights + step), likelihood(heights - step)
        assert (up[0] - down[0]) / 2e-5 == pytest.approx(score[i], abs=1e-7)
        assert_allclose((down[1] - up[1]) / 2e-5, information[i], atol=1e-7)


def test_blocks_change_nothing(monkeypatch):
    edges, points, event, heights = case(KNOTS[2])
    whole = Likelihood(edges, points, event, np.ones(40))(heights)
    monkeypatch.setattr(module, "_PAIRS_IN_A_BLOCK", 2)
    for a, b in zip(whole, Likelihood(edges, points, event, np.ones(40))(heights), strict=True):
        assert_allclose(a, b, atol=1e-11)


def test_condensed_pairs_give_nearly_the_same_likelihood():
    edges, points, event, heights = case(KNOTS[2], n=20_000)
    fewer = condense(edges, points, event, np.ones(20_000))
    assert (~fewer[1].all(axis=1)).sum() < 3_000
    assert fewer[2].sum() == pytest.approx(20_000)
    full = Likelihood(edges, points, event, np.ones(20_000))(heights / 4)[0]
    assert Likelihood(edges, *fewer)(heights / 4)[0] == pytest.approx(full, abs=0.05)


@pytest.mark.parametrize("change", [0.01, 1, 5, 30, 200, 400])
def test_the_gauss_order_meets_its_error(change):
    nodes, weights = unit_rule(gauss_order(change, 1e-9))
    exact = -np.expm1(-change) / change
    assert weights @ np.exp(-change * nodes) == pytest.approx(exact, rel=1e-9)


@pytest.fixture(params=[1, 10], ids=["gentle", "steep"])
def square(request):
    edges, *_, heights = case(KNOTS[2], seed=2)
    return LogsplineSquare.normalised(edges, request.param * heights.reshape(5, 3))


def adaptive(function, start, edges):
    inner = [edge for edge in edges if start < edge < 1]
    return integrate.quad(function, start, 1, points=inner, epsabs=0, epsrel=1e-11)[0]


def test_integrals_match_adaptive_quadrature(square):
    def density(u, v):
        row = [np.interp(u, square.edges[0], column) for column in square.heights.T]
        return np.exp(np.interp(v, square.edges[1], row))

    def line(u, v):
        return adaptive(lambda y: density(u, y), v, square.edges[1])

    u, v = np.array([0, 0.37, 0.9]), np.array([0, 0.2, 0.77])
    points = list(zip(u, v, strict=True))
    survival = [adaptive(lambda x, b=b: line(x, b), a, square.edges[0]) for a, b in points]
    across = [adaptive(lambda x, b=b: density(x, b), a, square.edges[0]) for a, b in points]
    assert survival[0] == pytest.approx(1, rel=1e-10)
    for name, column, expected in [
        ("survival", (), survival),
        ("slope", (0,), [line(*point) for point in points]),
        ("slope", (1,), across),
        ("density", (), [density(*point) for point in points]),
    ]:
        assert_allclose(getattr(square, f"{name}_points")(*column, u, v), expected, rtol=1e-9)
        grid = getattr(square, f"{name}_grid")(*column, u, v)
        assert_allclose(grid.diagonal(), expected, rtol=1e-9)


def test_draws_follow_the_density(square):
    n, grid = 40_000, np.linspace(0, 0.95, 8)
    u, v = square.draw(n, np.random.default_rng(3)).T
    share = (u > grid[:, None]).astype(float) @ (v > grid[:, None]).T / n
    assert_allclose(share, square.survival_grid(grid, grid), atol=2 / np.sqrt(n))
    assert np.corrcoef(u, v)[0, 1] == pytest.approx(square.correlation(), abs=0.03)


def test_single_precision_is_far_within_the_rough_search_s_error(monkeypatch):
    rng = np.random.default_rng(5)
    edges = (np.linspace(0, 1, 13), np.linspace(0, 1, 10) ** 2)
    sample = rng.random((1_500, 2)), rng.random((1_500, 2)) < 0.6, rng.integers(1, 4, 1_500) * 1.0
    heights = rng.normal(size=130)
    single = Likelihood(edges, *sample)(heights, 1e-4)
    monkeypatch.setattr("bivsurv_widgets.core.estimators.logspline.likelihood._SINGLE_ERROR", 1.0)
    double = Likelihood(edges, *sample)(heights, 1e-4)
    assert 0 < abs(single[0] - double[0]) < 1e-3
    for ours, exact in zip(single[1:], double[1:], strict=True):
        assert np.abs(ours - exact).max() < 1e-5 * np.abs(exact).max()


def test_the_information_in_a_model_s_terms_is_that_of_plain_algebra():
    rng = np.random.default_rng(6)
    basis = Basis((np.linspace(0, 1, 9), np.linspace(0, 1, 7)), symmetric=False)
    terms = rng.random(len(basis.first)) < 0.8
    root, design = rng.normal(size=(200, 63)), basis.design[:, terms]
    matrix = basis.restricted(root.T @ root, terms)
    assert matrix == pytest.approx(design.T @ root.T @ root @ design)
    inverse, chosen = np.linalg.inv(matrix), np.arange(len(matrix)) % 9 == 0
    assert Information(matrix).variances(7) == pytest.approx(inverse.diagonal()[7:])
    assert Information(matrix).covariances(chosen) == pytest.approx(inverse[:, chosen], abs=1e-4)
