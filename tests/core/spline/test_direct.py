"""The fits at fixed smoothing, beside literal solutions of Gu's (2.1) and (2.3)."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import bivsurv_widgets as bs
from bivsurv_widgets.core.estimators.spline import axis, hazard
from bivsurv_widgets.core.estimators.spline.axis import data_axis

SQUARE = ((0, 1), (0, 1))
SMOOTHING = np.array([1e-4, 3e-4, 1e-4, 2e-4, 1e-6])
LINE = np.linspace(0, 1, 11)
CHECKS = np.array([(x, y) for x in LINE for y in LINE])


def gauss(order, low=0.0, high=1.0):
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return low + (high - low) * (nodes + 1) / 2, (high - low) * weights / 2


def product_rule(low=(0, 0), order=30):
    (x, a), (y, b) = gauss(order, low[0]), gauss(order, low[1])
    return np.array([(s, t) for s in x for t in y]), np.outer(a, b).ravel()


def smooth_kernel(t, s):
    """R_s(t, s) = k2(t) k2(s) - k4(|t - s|), from the paper's section 2."""
    d = np.abs(t[:, None] - s) - 0.5
    k4 = (d**4 - d**2 / 2 + 7 / 240) / 24
    return np.outer((t - 0.5) ** 2 - 1 / 12, (s - 0.5) ** 2 - 1 / 12) / 4 - k4


def literal_basis(centres, interaction, constant):
    """The functions phi and xi, the latter turned so that c'Qc is a plain sum of squares."""

    def kernel(points):
        s1, s2 = (smooth_kernel(points[:, j], centres[:, j]) for j in (0, 1))
        p1, p2 = (np.outer(points[:, j] - 0.5, centres[:, j] - 0.5) for j in (0, 1))
        terms = [s1, s2, s1 * p2, p1 * s2, s1 * s2][: 5 if interaction else 2]
        return sum(term / value for term, value in zip(terms, SMOOTHING, strict=False))

    values, vectors = np.linalg.eigh(kernel(centres))
    keep = values > 1e-9 * values[-1]
    turn = vectors[:, keep] / np.sqrt(values[keep])

    def basis(points):
        x, y = (points - 0.5).T
        free = [x, y, *[x * y] * interaction, *[np.ones(len(x))] * constant]
        return np.column_stack([kernel(points) @ turn, *free])

    return basis, int(keep.sum())


def solve(loss, size, penalised):
    def objective(c):
        value, gradient = loss(c)
        rough = c * (np.arange(size) < penalised)
        return value + rough @ rough / 2, gradient + rough

    found = minimize(objective, np.zeros(size), jac=True, method="BFGS", options={"gtol": 1e-8})
    assert np.abs(found.jac).max() < 1e-6
    return found.x


def literal_log_density(sets, whole, centres, interaction=True):
    """(2.1), where each pair is a set of nodes and weights: one node, unless it is censored."""
    basis, penalised = literal_basis(centres, interaction, constant=False)
    parts = [(basis(nodes), weights) for nodes, weights in [whole, *sets]]
    signs = [1, *[-1 / len(sets)] * len(sets)]

    def loss(c):
        value, gradient = 0, 0
        for sign, (design, weights) in zip(signs, parts, strict=True):
            mass = weights * np.exp(design @ c)
            value += sign * np.log(mass.sum())
            gradient = gradient + sign * mass @ design / mass.sum()
        return value, gradient

    c = solve(loss, parts[0][0].shape[1], penalised)
    return basis(CHECKS) @ c - np.log(whole[1] @ np.exp(parts[0][0] @ c))


def centres_for(points, space):
    """The paper's space has a kernel at each point; more of them approach the whole space."""
    return points if space == "paper" else np.vstack([points, CHECKS])


def draw(seed, n=50):
    rng = np.random.default_rng(seed)
    shared = rng.beta(1.5, 1.5, n)
    return np.column_stack([shared, (shared + 3 * rng.beta(1.2, 1.2, n)) / 4]), rng


def check(log_fit, wanted, space):
    """The logs span 2 to 8. Both bases approximate the minimiser over all smooth functions.

    The paper's is the further from it, by up to 0.12 in corners that hold no point.
    """
    error = np.abs(log_fit - wanted)
    if space == "paper":
        assert error.mean() < 0.02
    else:
        assert error.max() < (0.003 if space == "whole, large basis" else 0.015)


@pytest.fixture(params=["paper", "whole", "whole, large basis"])
def space(request, monkeypatch):
    if request.param == "whole, large basis":
        for module in (axis, hazard):
            monkeypatch.setattr(module, "data_axis", lambda x, w, _: data_axis(x, w, 30))
    return request.param


@pytest.mark.parametrize("interaction", [True, False])
def test_density(space, interaction):
    points, _ = draw(1)
    sets = [(point[None], np.ones(1)) for point in points]
    wanted = literal_log_density(sets, product_rule(), centres_for(points, space), interaction)
    fit = bs.spline_density(
        bs.Pairs(*points.T), domain=SQUARE, smoothing=SMOOTHING, interaction=interaction
    )
    check(np.log(fit.density(*CHECKS.T)), wanted, space)


def test_truncated_density(space):
    points = np.sort(np.random.default_rng(2).beta(1.5, 1.5, (50, 2)))
    nodes, weights = product_rule()
    triangle = np.column_stack([nodes.prod(1), nodes[:, 1]]), weights * nodes[:, 1]
    sets = [(point[None], np.ones(1)) for point in points]
    wanted = literal_log_density(sets, triangle, centres_for(points, space))
    fit = bs.spline_density(
        bs.Pairs(*points.T), domain=SQUARE, smoothing=SMOOTHING, truncation="t1<=t2"
    )
    inside = CHECKS[:, 0] <= CHECKS[:, 1]
    check(np.log(fit.density(*CHECKS[inside].T)), wanted[inside], space)


def test_censored_density(space):
    times, rng = draw(3)
    ends = rng.uniform(0, 1.5, times.shape)
    points, event = np.minimum(times, ends), times <= ends
    sets = []
    for point, seen in zip(points, event, strict=True):
        (x, a), (y, b) = (
            ([t], [1]) if e else gauss(12, t) for t, e in zip(point, seen, strict=True)
        )
        sets.append((np.array([(s, t) for s in x for t in y]), np.outer(a, b).ravel()))
    wanted = literal_log_density(sets, product_rule(), centres_for(points, space))
    pairs = bs.Pairs(*points.T, *event.T)
    assert min(pairs.patterns) > 0
    fit = bs.spline_density(pairs, domain=SQUARE, smoothing=SMOOTHING)
    check(np.log(fit.density(*CHECKS.T)), wanted, space)


@pytest.mark.parametrize("interaction", [True, False])
def test_hazard(space, interaction):
    points, rng = draw(4, n=60)
    event, entry = rng.random(60) < 0.75, points[:, 0] * rng.random(60) * (rng.random(60) < 0.5)
    basis, penalised = literal_basis(centres_for(points[event], space), interaction, constant=True)
    nodes, weights = gauss(20, entry[:, None], points[:, :1])
    at_risk = basis(np.column_stack([nodes.ravel(), np.repeat(points[:, 1], 20)]))
    seen = basis(points[event]).sum(0)

    def loss(c):
        mass = weights.ravel() * np.exp(at_risk @ c)
        return (mass.sum() - seen @ c) / 60, (mass @ at_risk - seen) / 60

    wanted = basis(CHECKS) @ solve(loss, len(seen), penalised)
    table = pd.DataFrame({"t": points[:, 0], "u": points[:, 1], "d": event, "z": entry})
    fit = bs.spline_hazard(
        table, time="t", event="d", covariate="u", entry="z",
        domain=SQUARE, smoothing=SMOOTHING, interaction=interaction,
    )  # fmt: skip
    check(np.log(fit.hazard(*CHECKS.T)), wanted, space)
