"""The test of a copula's fit. Its level and power are measured in benchmarks/studies/checks.py."""

import numpy as np
import pytest
from scipy import stats

import bivsurv_widgets as bs
from bivsurv_widgets import alerts


def quietly(pairs, family, **options):
    with alerts.held():
        return bs.copula(pairs, family, **options)


@pytest.fixture(scope="module")
def gumbel_pairs():
    return bs.simulate(n=400, family="gumbel", tau=0.6, censoring=stats.expon(scale=4), seed=0)


def test_the_wrong_family_is_rejected_and_the_right_one_is_not(gumbel_pairs):
    wrong, right = (
        quietly(gumbel_pairs, family).goodness_of_fit(resamples=39)
        for family in ("clayton", "gumbel")
    )
    assert wrong.p_value == 1 / 40
    assert right.p_value > 0.05
    assert wrong.statistic > 5 * right.statistic


def test_the_statistic_is_the_literal_one():
    pairs = bs.simulate(n=100, tau=0.4, seed=3)
    fit = quietly(pairs, "frank")
    deciles = np.sort(pairs.time, axis=0)[9::10]
    total, weight = 0.0, 0.0
    for point in ((s, t) for s in deciles[:, 0] for t in deciles[:, 1]):
        if (at_risk := (pairs.time >= point).all(axis=1).sum()) >= 10:
            # Without censoring, Dabrowska's estimate is the share of the pairs beyond the point.
            gap = fit.survival(*point) - (pairs.time > point).all(axis=1).mean()
            total, weight = total + at_risk**0.5 * gap**2, weight + at_risk**0.5
    assert fit.goodness_of_fit(resamples=2).statistic == pytest.approx(100 * total / weight)


def test_a_held_parameter_is_part_of_the_model(gumbel_pairs):
    held = quietly(gumbel_pairs, "gumbel", parameter=1.3)
    assert held.goodness_of_fit(resamples=19).p_value == 0.05


def test_small_samples_are_refused_or_noted():
    with pytest.raises(bs.FitError, match="larger sample"):
        quietly(bs.simulate(n=8, tau=0.3, seed=1), "frank").goodness_of_fit()
    test = quietly(bs.simulate(n=18, tau=0.3, seed=1), "frank").goodness_of_fit(resamples=9)
    assert "little power" in test.notes[-1]
