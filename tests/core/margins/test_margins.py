"""HEFT and LOGSPLINE against R, against quadrature, and against a direct maximisation."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, linalg, stats

import bivsurv_widgets as bs
from bivsurv_widgets.core.numerics.quadrature import gauss_legendre
from tests.samples import outside, reference, sample

FITS = {"heft": bs.heft, "logspline": bs.logspline_margin}
BOTH = pytest.mark.parametrize("estimator", FITS.values(), ids=list(FITS))
COLUMNS = {
    "retinopathy_untreated": ("retinopathy", 0),
    "retinopathy_treated": ("retinopathy", 1),
    "clayton_500_t1": ("clayton_500", 0),
    "clayton_500_t2": ("clayton_500", 1),
    "geyser_eruptions": ("geyser", 0),
    "geyser_waiting": ("geyser", 1),
}


def column(name):
    if name == "twins_female":
        rows = outside("twins_appendicectomy").query("zyg in (1, 3)")
        return rows["onset"], rows["app"]
    pairs, j = sample(COLUMNS[name][0]), COLUMNS[name][1]
    return pairs.time[:, j], pairs.event[:, j]


def bimodal(seed, n=400):
    rng = np.random.default_rng(seed)
    time = np.where(rng.random(n) < 0.4, rng.gamma(3, 0.4, n), rng.gamma(40, 0.15, n))
    limit = rng.exponential(15, n)
    return np.minimum(time, limit), time <= limit


@pytest.mark.parametrize("name", [*COLUMNS, "twins_female"])
def test_cdfs_are_near_rs(name):
    values = reference("margins")[name]
    for kind in ["logspline"] if name.startswith("geyser") else FITS:
        cdf = FITS[kind](*column(name)).cdf(values["at"])
        assert_allclose(cdf, values[f"{kind}_cdf"], atol=0.03)


@BOTH
def test_the_functions_agree_with_each_other(estimator):
    time, event = bimodal(0)
    fit, t = estimator(time, event), np.array([0.01, 1, 3, 6, 9])
    for end in t:
        inner = fit.knots[fit.knots < end]
        mass = integrate.quad(fit.density, 0, end, points=inner, epsabs=0, epsrel=1e-10)[0]
        assert mass == pytest.approx(fit.cdf(end), rel=1e-8)
    assert_allclose(fit.hazard(t), fit.density(t) / fit.survival(t))
    assert_allclose(fit.quantile(fit.cdf(t)), t, rtol=1e-8)
    assert_array_equal(fit.survival([-np.inf, -1, 0, np.inf]), [1, 1, 1, 0])
    assert_array_equal(fit.density([-1, np.inf]), 0)
    assert_array_equal(fit.quantile([0, 1]), [0, np.inf])
    each = np.where(event, fit.density(time), fit.survival(time))
    assert np.log(each).sum() == pytest.approx(fit.log_likelihood)


def splines(t, knots, constraints):
    """A basis of the sums of (knot - t)+^3 in which the top ``constraints`` powers cancel."""
    free = linalg.null_space(np.vander(knots, constraints, increasing=True).T)
    return np.maximum(knots - t[:, None], 0) ** 3 @ free


def fine_rule(time, knots, end):
    cuts = np.unique([0, *np.geomspace(1e-12, end, 200), *time, *knots])
    return (x.ravel() for x in gauss_legendre(cuts[:-1], cuts[1:], 5))


def assert_in_span(terms, values):
    assert_allclose(terms @ np.linalg.lstsq(terms, values, rcond=None)[0], values, atol=1e-7)


@pytest.mark.parametrize("zeros", [False, True])
def test_heft_is_the_maximum_in_its_model(zeros):
    time, event = bimodal(1)
    if zeros:
        time[np.flatnonzero(event)[:2]] = 0
    fit = bs.heft(time, event)
    c = np.quantile(time[event & (time > 0)], 0.75, method="nearest")

    def terms(t):
        left = [] if zeros else [np.log(t / (t + c))]
        return np.column_stack([np.log(t + c), t**0, *left, splines(t, fit.knots, 3 - zeros)])

    t, dt = fine_rule(time, fit.knots, time.max())
    assert len(fit.knots) > 3
    assert_in_span(terms(t), np.log(fit.hazard(t)))
    expected = dt * fit.hazard(t) * (time > t[:, None]).sum(axis=1)
    # The first coefficient may rest on its bound, where its score need not vanish.
    free = slice(int(fit._curve.right == -1), None)
    x = terms(t)[:, free]
    score = terms(time[event])[:, free].sum(axis=0) - expected @ x
    assert score @ np.linalg.solve((x.T * expected) @ x, score) < 1e-6


def test_logspline_is_the_maximum_in_its_model():
    time, event = bimodal(2)
    fit = bs.logspline_margin(time, event)

    def terms(t):
        return np.column_stack([t, splines(t, fit.knots, 2)])

    t, dt = fine_rule(time, fit.knots, 40)
    assert_in_span(np.column_stack([t**0, terms(t)]), np.log(fit.density(t)))
    mass = dt * fit.density(t)
    beyond, x = (t > time[~event, None]) * mass, terms(t) - mass @ terms(t)
    score = (terms(time[event]) - mass @ terms(t)).sum(axis=0)
    score += (beyond @ x / beyond.sum(axis=1)[:, None]).sum(axis=0)
    assert score @ np.linalg.solve(len(time) * (x.T * mass) @ x, score) < 1e-5


@BOTH
@pytest.mark.filterwarnings("ignore::bivsurv_widgets.errors.MisfitWarning")
def test_the_penalty_chooses_from_the_path(estimator):
    fits = [estimator(*bimodal(3), penalty=penalty) for penalty in (0, None, 1e6)]
    assert len(fits[0].knots) > len(fits[1].knots) > len(fits[2].knots)
    path = fits[1].path
    assert fits[1].penalty == np.log(400)
    assert_allclose(path["aic"], np.log(400) * path["parameters"] - 2 * path["log_likelihood"])
    assert path["aic"][path["chosen"]].item() == pytest.approx(path["aic"].min(), abs=1e-2)


@pytest.mark.parametrize("shape", [0.4, 1, 3])
def test_heft_recovers_a_weibull(shape):
    truth = stats.weibull_min(shape)
    fit, t = bs.heft(truth.rvs(4_000, random_state=1)), truth.ppf([0.05, 0.3, 0.6, 0.95])
    assert_allclose(fit.hazard(t), truth.pdf(t) / truth.sf(t), rtol=0.12)


def test_logspline_on_the_line_follows_a_shift():
    x = np.random.default_rng(4).normal(size=1_000)
    fit = bs.logspline_margin(np.minimum(x, 1), x <= 1)
    t = np.linspace(-2.5, 1, 8)
    assert_allclose(fit.cdf(t), stats.norm.cdf(t), atol=0.035)
    assert integrate.quad(fit.density, -np.inf, np.inf)[0] == pytest.approx(1)
    moved = bs.logspline_margin(np.minimum(x, 1) + 1e4, x <= 1, lower=-np.inf)
    assert_allclose(moved.cdf(t + 1e4), fit.cdf(t), atol=1e-8)


def test_logspline_starts_at_its_lower_bound():
    fit = bs.logspline_margin(5 + np.random.default_rng(5).exponential(size=500), lower=5)
    assert_allclose(fit.cdf([4, 5, 6]), [0, 0, 1 - np.exp(-1)], atol=0.05)
    with pytest.raises(bs.DataError, match="no greater than the least"):
        bs.logspline_margin([1, 2, 3], lower=2)


@BOTH
def test_weights_equal_repeated_rows(estimator):
    (time, event), counts = bimodal(6, 100), np.random.default_rng(6).integers(0, 4, 100)
    weighted = estimator(time, event, weights=counts)
    repeated = pickle.loads(pickle.dumps(estimator(time.repeat(counts), event.repeat(counts))))
    assert_array_equal(weighted.cdf(time), repeated.cdf(time))


@BOTH
def test_two_events_give_an_exponential_and_say_so(estimator):
    fit = estimator([1, 3, 4], [1, 1, 0])
    assert_allclose(fit.hazard([0.5, 7]), 2 / 8)
    assert "exponential" in fit.notes[0]


@pytest.mark.filterwarnings("ignore::bivsurv_widgets.errors.MisfitWarning")
def test_the_end_of_follow_up_coded_as_events_is_noted():
    fit = bs.heft(np.minimum(np.random.default_rng(7).exponential(size=300), 1))
    assert any("mark them as censored" in note for note in fit.notes)


def test_heft_fits_truncated_samples():
    # The hazard climbs without bound at the end of such a sample.
    for seed in range(25):
        x = np.random.default_rng(seed).gamma(4, size=350)
        x = x[x < 4.5]
        assert stats.kstest(x, bs.heft(x).cdf).statistic < 0.08


@BOTH
def test_input_is_read_as_for_pairs(estimator):
    with pytest.warns(bs.DataWarning):
        fit = estimator(
            [1, 3, 4, None], ["yes", "yes", "no", "no"], event_value="yes", missing="drop"
        )
    assert fit.hazard(1) == pytest.approx(2 / 8)
    assert "fit of age" in repr(estimator(pd.Series([1.0, 2.0], name="age")))
    for arguments, message in [
        (([1, np.nan],), "time has missing values"),
        (([1, 2], [0, 0]), "no events"),
        (([0, 0, 2], [1, 1, 0]), "Every event of T is at 0"),
        (([1, 2], [1]), "time has 2, event has 1"),
        (([1e-3, 1, 1e200], [1, 1, 0]), "orders of magnitude"),
    ]:
        with pytest.raises(bs.DataError, match=message):
            estimator(*arguments)
    with pytest.raises(bs.DataError, match="from 0 to 1"):
        fit.quantile(50)


def test_heft_refuses_negative_values():
    with pytest.raises(bs.FitError, match="use logspline_margin"):
        bs.heft([-1, 2, 3])
