"""The basis, the likelihoods' derivatives and the criterion that chooses the smoothing."""

import numpy as np
import pytest
from scipy.optimize import brentq

import bivsurv_widgets as bs
from bivsurv_widgets.core.estimators.spline import selection
from bivsurv_widgets.core.estimators.spline.axis import eigen_axis
from bivsurv_widgets.core.estimators.spline.likelihood import DensityLikelihood
from bivsurv_widgets.core.estimators.spline.penalised import Penalised
from bivsurv_widgets.core.estimators.spline.rule import Rule
from bivsurv_widgets.core.estimators.spline.selection import proxy
from tests.core.spline.cases import elderly, stanford
from tests.samples import sample

FITS = {
    "density": lambda: bs.spline_density(sample("geyser")),
    "truncated": elderly,
    "censored": lambda: bs.spline_density(sample("clayton_200")),
    "hazard": stanford,
}


def test_the_basis_has_the_eigenvalues_of_the_kernel():
    # Those that are odd about 1/2 are sin(2 pi k x), with eigenvalue (2 pi k)^-4. The even ones
    # are modes of a free beam, with eigenvalue w^-4 where cos w cosh w = 1.
    beam = brentq(lambda w: np.cos(w) * np.cosh(w) - 1, 4, 5)
    axis = eigen_axis(np.linspace(0, 1, 41), 6)
    np.testing.assert_allclose(axis.variances[2:4], [beam**-4, (2 * np.pi) ** -4], rtol=1e-4)


def test_the_basis_meets_the_side_conditions_on_uneven_knots():
    knots = np.linspace(0, 1, 12) ** 2
    axis, rule = eigen_axis(knots, 8), Rule(knots, 4)
    np.testing.assert_allclose(rule.weights @ axis(rule.nodes)[:, 1:], 0, atol=1e-12)
    np.testing.assert_allclose(*axis(np.array([0.0, 1.0]))[:, 2:], atol=1e-10)


def test_a_rule_integrates_tails_of_polynomials_exactly():
    rule, x = Rule(np.array([0, 0.1, 0.55, 1]), 4), np.array([0, 0.05, 0.55, 0.9, 1])
    np.testing.assert_allclose(rule.tail(x) @ rule.nodes**3, (1 - x**4) / 4, atol=1e-14)


@pytest.mark.parametrize("name", FITS)
def test_score_and_information_are_the_derivatives(name):
    fit = FITS[name]()
    likelihood, at = fit._smoother._problem(0).likelihood, fit._solution.coefficients
    step = 1e-5 * np.random.default_rng(0).normal(size=len(at))
    here, up, down = (likelihood(at + k * step) for k in (0, 1, -1))
    assert (up.value - down.value) / 2 == pytest.approx(here.score @ step, rel=1e-4)
    np.testing.assert_allclose((down.score - up.score) / 2, here.information @ step, atol=1e-8)


@pytest.mark.parametrize("name", FITS)
def test_the_choice_minimises_the_criterion_at_its_own_fit(name):
    fit = FITS[name]()
    problem, at = fit._smoother._problem(0), fit._solution.coefficients
    expansion, chosen = problem.expansion(at), fit.smoothing.to_numpy()

    def criterion(logs):
        return proxy(problem, at, expansion, chosen * np.exp(logs), 1.4)

    here = criterion(0)
    for term, step in enumerate(np.eye(len(chosen))):
        assert min(criterion(step / 2).value, criterion(-step / 2).value) > here.value - 0.01
        up, down = criterion(1e-3 * step), criterion(-1e-3 * step)
        assert (up.value - down.value) / 2e-3 == pytest.approx(here.gradient[term], abs=1e-4)
        slope = (up.gradient - down.gradient) / 2e-3
        np.testing.assert_allclose(slope, here.hessian[term], atol=1e-4)


def test_the_trace_term_is_the_optimism_that_leaving_one_out_finds():
    points = np.random.default_rng(0).beta(2, 3, (80, 2))
    fit = bs.spline_density(bs.Pairs(*points.T), domain=((0, 1), (0, 1)), smoothing=1e-3)
    space, at, smoothing = fit._solution.space, fit._solution.coefficients, fit.smoothing.to_numpy()
    optimism = 0
    for i, row in enumerate(space.design(*points.T)):
        others = Penalised(DensityLikelihood(space, np.delete(points, i, 0), np.ones(79), None))
        optimism += row @ (at - others.solve(smoothing, at).coefficients)
    problem = fit._smoother._problem(0)
    with_it, without = (proxy(problem, at, problem.expansion(at), smoothing, a) for a in (1, 0))
    # Leaving a point out also changes the information, which the one-step formula ignores.
    assert with_it.value - without.value == pytest.approx(optimism, rel=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_a_fine_chequerboard_is_not_overlooked(seed):
    x, y, level = np.random.default_rng(seed).random((3, 2000))
    keep = 2 * level < 1 + 0.8 * np.sin(4 * np.pi * x) * np.sin(4 * np.pi * y)
    fit = bs.spline_density(bs.Pairs(x[keep], y[keep]), domain=((0, 1), (0, 1)))
    assert fit.density(3 / 8, 3 / 8) > 2 * fit.density(3 / 8, 5 / 8)  # The truth is 9 times.


def test_a_choice_that_does_not_settle_says_so(monkeypatch):
    monkeypatch.setattr(selection, "_MOST_STEPS", 1)
    assert "did not settle" in bs.spline_density(sample("geyser")).notes[0]
