"""Copula fits and regressions with kinds of data and questions that each have their own tests."""

import pickle

import numpy as np
import pytest
from scipy.stats import expon, norm, uniform

import bivsurv_widgets as bs
from bivsurv_widgets.charts.table import figures

DESIGN = bs.Design(
    parameter=3, censoring=uniform(1, 3), covariates={"age": norm()}, coefficients={"age": 0.5}
)
PAIRS = bs.simulate(DESIGN, n=200, seed=1)


def relapse_and_death(n=200):
    """The true times of relapse, and the ends of follow-up and whether each is a death."""
    relapse, death = bs.simulate(parameter=3, n=n, seed=2).time.T
    end = np.minimum(death, np.random.default_rng(2).uniform(1, 4, n))
    return relapse, end, death == end


@pytest.mark.parametrize("margins", ["weibull", "spline"])
def test_visits_do_not_coarsen_the_measures_of_a_smooth_model(margins):
    # Clayton's cross ratio c is the same everywhere, so any rectangle has tau (c - 1) / (c + 1).
    fit = bs.copula(bs.recensor(PAIRS, visits=0.5), "clayton", margins=margins)
    c = fit.parameter
    assert fit.kendall_tau(horizon=1) == pytest.approx((c - 1) / (c + 1), abs=0.005)
    blocks = fit.local_cross_ratio(2, resamples=2, progress=False)
    np.testing.assert_allclose(blocks["cross_ratio"], c, rtol=0.05)


def test_death_is_found_terminal_when_relapse_is_seen_only_at_visits():
    def at_visits(relapse, watched, end, died):
        last = np.floor(watched * 4) / 4
        found = relapse <= last
        lower = np.where(found, np.floor(relapse * 4) / 4, last)
        upper = np.where(found, lower + 0.25, np.inf), np.where(died, end, np.inf)
        return bs.Pairs(lower, end, upper=upper)

    relapse, end, died = relapse_and_death()
    pairs = at_visits(relapse, end, end, died)
    assert pairs.terminal == 2
    assert not bs.copula(pairs, "clayton", margins="weibull").identified(1, 0.5)
    assert at_visits(relapse, np.maximum(end, 2), end, died).terminal is None


def test_a_time_that_includes_death_is_not_taken_for_a_relapse():
    relapse, end, died = relapse_and_death()
    first, relapsed = np.minimum(relapse, end), relapse < end
    with pytest.warns(bs.DataWarning, match="progression-free") as caught:
        fit = bs.copula(bs.Pairs(first, end, relapsed | died, died, terminal=2), "clayton")
    assert str(caught[0].message) in fit.notes
    assert fit.parameter_interval()[0] > 3
    low, high = bs.copula(bs.Pairs(first, end, relapsed, died), "clayton").parameter_interval()
    assert low < 3 < high


@pytest.mark.parametrize("estimator", [bs.marginal_cox, bs.regression])
def test_a_regression_is_resampled_with_the_terms_that_it_learnt(estimator):
    fit = pickle.loads(pickle.dumps(estimator(PAIRS, "scale(age)", common_margin=True)))
    spread = np.std(PAIRS.covariates["age"], ddof=1)

    def gap(refit):
        plain = estimator(refit.pairs, "age", common_margin=True)
        return refit.coefficients.iloc[0], refit.coefficients.iloc[0] / plain.coefficients.iloc[0]

    found = bs.bootstrap(fit, gap, resamples=4, progress=False)
    assert found.se[0] > 0
    np.testing.assert_allclose(found.replicates[:, 1], spread, rtol=1e-4)


def test_families_are_ranked_with_equally_many_knots(monkeypatch):
    from bivsurv_widgets.core.estimators.copula import estimator

    def settled(pairs, options, real=estimator.settled):
        fewer = {"knots": 0} if options.get("family") == "frank" else {}
        return real(pairs, fewer | options)

    monkeypatch.setattr(estimator, "settled", settled)
    pairs = bs.simulate(n=100, censoring=expon(scale=3), seed=1)
    fits = bs.compare_copulas(pairs, margins="spline").fits.values()
    assert {len(knots) for fit in fits for knots in fit.knots} == {0}


def test_charts_at_covariates_do_not_mislead():
    fit = bs.regression(PAIRS, "age", "clayton").at(age=1)
    assert "ignores the covariates" in figures(fit, "dabrowska")[0].subtitle
    with pytest.raises(bs.DataError, match='regression with margins="spline"'):
        figures(fit, "density")


def test_rounded_deaths_are_said_to_understate_the_dependence():
    relapse, end, died = relapse_and_death(1000)
    first, last = np.ceil(2 * np.array([np.minimum(relapse, end), end]))
    with pytest.warns(bs.DataWarning, match="understates the dependence"):
        fit = bs.copula(bs.Pairs(first, last, relapse < end, died), "clayton")
    assert fit.parameter_interval()[1] < 3


def test_covariates_at_which_the_hazard_overflows_are_refused():
    with pytest.raises(bs.DataError, match=r"too extreme .* age runs only from"):
        bs.regression(PAIRS, "age", "clayton").at(age=1e5)
