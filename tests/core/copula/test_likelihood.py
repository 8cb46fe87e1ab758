"""The one likelihood, on every kind of data at once, against literal versions of itself."""

import numpy as np
import pytest
from scipy.integrate import quad

import bivsurv_widgets as bs
from bivsurv_widgets.core.copulas import FAMILIES
from bivsurv_widgets.core.estimators.copula.log_hazard import LogHazard
from bivsurv_widgets.core.estimators.copula.smooth_margins import SmoothMargins
from bivsurv_widgets.core.estimators.copula.solver import reduce
from bivsurv_widgets.core.estimators.copula.step_margins import StepMargins
from tests.core.copula.literal import textbook
from tests.samples import random_pairs

pytestmark = pytest.mark.filterwarnings("ignore::bivsurv_widgets.DataWarning")


def mixed_pairs(seed, n=60):
    """Exact, right-, left- and interval-censored times, lone members, weights and late entry."""
    rng = np.random.default_rng(seed)
    time = rng.weibull(1.4, (n, 2)) / rng.gamma(3, 1 / 3, (n, 1)) ** 0.7
    kind = rng.choice(5, (n, 2), p=[0.35, 0.2, 0.1, 0.3, 0.05])
    lower = time * np.choose(kind, [1, rng.uniform(0.3, 1, (n, 2)), 0, 0.8, 0])
    upper = np.choose(kind, [time, np.inf, 1.5 * time, 1.1 * time, np.inf])
    entry = lower * rng.uniform(0, 0.8, (n, 2)) * (rng.random((n, 2)) < 0.5)
    covariates = {"x": tuple(rng.normal(size=(2, n))), "g": rng.integers(2, size=n)}
    more = {"weights": rng.integers(1, 3, n), "covariates": covariates}
    return bs.Pairs(*lower.T, upper=tuple(upper.T), entry=tuple(entry.T), **more)


def literal(pairs, survival, h=1e-4):
    """The log-likelihood by differences of each pair's S; an exact time is a short interval."""
    total = 0.0
    for row, (lower, upper, entry) in enumerate(
        zip(pairs.time, pairs.upper, pairs.entry, strict=True)
    ):
        exact = lower == upper
        sides = np.where(exact, lower * [[1 - h], [1 + h]], [lower, upper])
        s = survival(row, sides[:, :1], sides[:, 1])
        chance = (s[0, 0] - s[0, 1] - s[1, 0] + s[1, 1]) / np.prod((2 * h * lower)[exact])
        total += pairs.weights[row] * np.log(chance / survival(row, *entry))
    return total


@pytest.mark.parametrize("family", FAMILIES)
def test_the_weibull_fit_is_the_top_of_the_literal_likelihood(family):
    pairs = mixed_pairs(1)
    fit = bs.regression(pairs, "x", family, margins="weibull")
    x = pairs.covariates["x"]

    def at(point):
        def survival(row, *times):
            u, v = (
                np.exp(-((t / point[k]) ** point[2 + k]) * np.exp(point[4] * x[row, k]))
                for k, t in enumerate(times)
            )
            return textbook(family, point[5], np.asarray(u), np.asarray(v))

        return literal(pairs, survival, 1e-3)

    margins = fit.weibull_parameters()
    best = np.r_[margins["scale"], margins["shape"], fit.coefficients, fit.parameter]
    errors = np.r_[margins["scale_se"], margins["shape_se"], fit.standard_errors, fit.parameter_se]
    assert at(best) == pytest.approx(fit.log_likelihood, abs=1e-3)
    for move in np.diag(errors) / 100:
        assert abs(at(best + move) - at(best - move)) < 2e-5


@pytest.mark.parametrize("family", FAMILIES)
def test_a_spline_fits_survivor_function_gives_its_likelihood(family):
    pairs = mixed_pairs(2, n=100)
    fit = bs.copula(pairs, family, knots=2)
    found = literal(pairs, lambda _, t1, t2: fit.survival(t1, t2))
    assert found == pytest.approx(fit.log_likelihood, abs=1e-3)
    assert fit.log_likelihood > bs.copula(pairs, family, margins="weibull").log_likelihood


def models(kind, common):
    pairs = mixed_pairs(3) if kind != "step" else random_pairs(3, n=60)
    x, group = np.random.default_rng(0).normal(size=(60, 2, 2)), np.arange(60) % 2
    if kind == "step":
        return StepMargins.of(pairs, common, x, group)
    return SmoothMargins.of(pairs, common, 2 * (kind == "spline"), x, group)


@pytest.mark.parametrize("common", [False, True])
@pytest.mark.parametrize("kind", ["step", "weibull", "spline"])
@pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)
def test_score_and_information_are_the_derivatives_of_the_value(family, kind, common):
    model, step = models(kind, common), 1e-4
    point = model.start + np.random.default_rng(1).uniform(-0.05, 0.05, len(model.start))
    point[-2:] = 0.1, 0.5

    def expand(where):
        with np.errstate(all="ignore"):
            at = model.expand(family, where, True)
        return at, np.append(at.jumps.jump_score if at.jumps else [], at.score)

    at, score = expand(point)
    moved = [(expand(point + m), expand(point - m)) for m in step * np.eye(len(point))]
    slopes = [(up[0].value - down[0].value) / (2 * step) for up, down in moved]
    np.testing.assert_allclose(score, slopes, rtol=1e-5, atol=1e-5)
    information = np.array([(down[1] - up[1]) / (2 * step) for up, down in moved])
    jumps, rest = slice(model.jumps), slice(model.jumps, None)
    np.testing.assert_allclose(at.information, information[rest, rest], rtol=1e-4, atol=1e-3)
    if kind == "step":
        # Newton's step takes the larger of a jump's curvatures, on its own scale and in its log.
        own = information[jumps, jumps] + np.diag(score[jumps].clip(0))
        lost = information[rest, jumps] @ np.linalg.solve(own, information[jumps, rest])
        found = reduce(at, np.ones(4, dtype=bool)).information
        np.testing.assert_allclose(found, information[rest, rest] - lost, rtol=1e-3, atol=1e-3)


def test_the_cumulative_hazard_is_the_integral_of_the_hazard_and_has_an_inverse():
    shape, values = LogHazard(np.array([-1, 0, 0.3, 1.5]), 2.0), np.array([-2, 0.5, -1, -3])
    t = np.array([0.01, 0.5, 1, 1.2, 4, 7, 30, 1e4])
    total, gradient, _ = shape.evaluate(values, t)

    def in_log_time(z):
        return np.exp(z) * shape.evaluate(values, np.exp([z]))[2][0]

    exact = [
        quad(in_log_time, -40, z, epsabs=0, points=[k for k in (-1, 0, 2) if k < z])[0]
        for z in np.log(t)
    ]
    np.testing.assert_allclose(total, exact, rtol=1e-7)
    for move, slope in zip(1e-6 * np.eye(4), gradient.T, strict=True):
        up, down = (shape.evaluate(values + way * move, t)[0] for way in (1, -1))
        np.testing.assert_allclose(np.log(up / down) / 2e-6, slope, atol=1e-7)
    np.testing.assert_allclose(shape.inverse(values, total), t, rtol=1e-5)


@pytest.mark.parametrize("width", [1e-3, 2e-4, 1e-5, 1e-8])
def test_narrow_intervals_give_the_fit_to_exact_times(width):
    pairs = random_pairs(4, n=100, tied=False)
    upper = np.where(pairs.event, pairs.time * (1 + width / 2), np.inf)
    lower = np.where(pairs.event, pairs.time * (1 - width / 2), pairs.time)
    exact, found = (
        bs.copula(p, "gumbel", knots=1) for p in (pairs, bs.Pairs(*lower.T, upper=tuple(upper.T)))
    )
    assert found.parameter == pytest.approx(exact.parameter, rel=1e-5)
    assert found.parameter_se == pytest.approx(exact.parameter_se, rel=1e-4)
    gain = np.log(width * pairs.time[pairs.event]).sum()
    assert found.log_likelihood == pytest.approx(exact.log_likelihood + gain, abs=1e-4)
