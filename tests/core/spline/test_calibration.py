"""The test of the interaction, and the data sets that it simulates."""

import numpy as np
import pandas as pd
import pytest

import bivsurv_widgets as bs
from bivsurv_widgets.core.estimators.spline.calibration import (
    censoring_times,
    redraw_pairs,
)
from bivsurv_widgets.core.estimators.spline.hazard_fit import redraw_followup
from tests.core.spline.cases import channing, elderly, stanford
from tests.samples import sample


def test_hidden_censoring_times_follow_their_law():
    rng = np.random.default_rng(0)
    time, end = rng.exponential(size=20_000), rng.uniform(0, 2, 20_000)
    seen, event = np.minimum(time, end), time <= end
    drawn = censoring_times(seen, event, rng)
    assert (drawn >= seen).all()
    np.testing.assert_array_equal(drawn[~event], end[~event])
    np.testing.assert_allclose(np.quantile(drawn, [0.25, 0.5, 0.75]), [0.5, 1, 1.5], atol=0.03)


@pytest.mark.parametrize(("name", "shared"), [("retinopathy", True), ("clayton_500", False)])
def test_simulated_pairs_are_censored_as_the_real_ones(name, shared):
    fit = bs.spline_density(sample(name), interaction=False)
    drawn = redraw_pairs(fit.pairs, fit._draw, np.random.default_rng(0))
    np.testing.assert_allclose(drawn.event.mean(0), fit.pairs.event.mean(0), atol=0.1)
    assert np.equal(*drawn.time[~drawn.event.any(1)].T).all() == shared


@pytest.mark.parametrize("make", [stanford, channing])
def test_simulated_subjects_have_the_events_that_the_fit_expects(make):
    fit, rng = make(interaction=False), np.random.default_rng(0)
    events = expected = 0
    for _ in range(30):
        data = redraw_followup(fit, rng)
        assert (data.time >= data.entry).all()
        ends = fit.cumulative_hazard([data.entry, data.time], data.covariate)
        events, expected = events + data.event.sum(), expected + (ends[1] - ends[0]).sum()
    assert abs(events - expected) < 3 * np.sqrt(expected)
    assert events / 30 == pytest.approx(fit.data.event.sum(), rel=0.1)


def test_crossing_hazards_are_found_and_stanford_is_not_rejected():
    rng, group = np.random.default_rng(0), np.arange(200) % 2
    table = pd.DataFrame({"t": rng.weibull(1 + 1.5 * group), "u": group})
    crossing = bs.spline_hazard(table, time="t", covariate="u").interaction_test(19, seed=0)
    assert crossing.p_value == 0.05
    assert crossing.statistic > 2 * crossing.simulated.max()
    assert stanford().interaction_test(19, seed=0).p_value > 0.1


def test_the_statistic_is_the_papers_and_the_seed_fixes_the_draws():
    fit, apart = elderly(), elderly(interaction=False)
    one, other = fit.interaction_test(3, seed=5), apart.before_truncation().interaction_test(3, 5)
    assert one.statistic == pytest.approx(2 * fit.log_likelihood_ratio(apart))
    np.testing.assert_array_equal(one.simulated, other.simulated)
    assert len(np.unique(one.simulated)) == 3


def test_simulations_that_cannot_be_fitted_are_counted():
    table = pd.DataFrame(
        {"t": np.arange(1, 31), "d": np.arange(30) % 6 == 0, "u": np.arange(30) % 4}
    )
    test = bs.spline_hazard(table, time="t", event="d", covariate="u").interaction_test(12, seed=0)
    assert test.notes[0].startswith(f"{12 - len(test.simulated)} simulated data sets could not")
