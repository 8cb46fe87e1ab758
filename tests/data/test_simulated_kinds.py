"""Each kind of simulated follow-up, against the true times that the same seed gives."""

import numpy as np
import pytest
from scipy import integrate, stats

import bivsurv_widgets as bs

DESIGN = bs.Design(parameter=3, n=400)
TRUE = bs.simulate(DESIGN, seed=0).time


def test_visits_hold_the_true_times():
    pairs = bs.simulate(DESIGN, visits=0.5, censoring=1.7, seed=0)
    assert ((pairs.time < TRUE) & (pairs.upper >= TRUE)).all()
    assert set(pairs.time.ravel()) == {0, 0.5, 1, 1.5, 1.7}
    np.testing.assert_array_equal(np.isinf(pairs.upper), TRUE > 1.7)
    once = bs.simulate(DESIGN, visits=np.inf, censoring=stats.expon(), seed=0)
    assert ((once.time < TRUE) & (once.upper >= TRUE)).all()
    assert ((once.time == 0) != np.isinf(once.upper)).all()


def test_death_censors_relapse():
    pairs = bs.simulate(DESIGN, terminal=2, seed=0)
    np.testing.assert_array_equal(pairs.time, np.column_stack([TRUE.min(axis=1), TRUE[:, 1]]))
    np.testing.assert_array_equal(pairs.event[:, 0], TRUE[:, 0] <= TRUE[:, 1])


def test_censoring_ends_the_sum_of_gap_times():
    pairs = bs.simulate(DESIGN, gap_times=True, censoring=2, seed=0)
    np.testing.assert_allclose(pairs.time.cumsum(axis=1), TRUE.cumsum(axis=1).clip(max=2))
    np.testing.assert_array_equal(pairs.event, TRUE.cumsum(axis=1) <= 2)


def test_a_lone_member_loses_its_partner_only():
    pairs = bs.simulate(DESIGN, lone=0.4, seed=0)
    np.testing.assert_array_equal(pairs.time, np.where(pairs.event, TRUE, 0))
    assert pairs.event.any(axis=1).all()
    np.testing.assert_allclose((~pairs.event).mean(axis=0), 0.2, atol=4 * 0.02)


def test_entrants_follow_the_law_given_that_both_outlast_the_entry():
    pairs = bs.simulate(DESIGN, n=20_000, entry=stats.uniform(0, 1), seed=0)
    assert (pairs.time > pairs.entry).all()
    entering = integrate.quad(lambda e: DESIGN.survival(e, e), 0, 1)[0]
    lasting = integrate.quad(lambda e: DESIGN.survival(1.5, e), 0, 1)[0]
    assert (pairs.time[:, 0] > 1.5).mean() == pytest.approx(lasting / entering, abs=4 * 0.0034)


def test_covariates_multiply_the_hazard():
    covariates = {"dose": (0, 1), "arm": {"a": 0.5, "b": 0.5}}
    coefficients = {"dose": np.log(2), "arm": {"b": np.log(3)}}
    pairs = bs.simulate(n=20_000, covariates=covariates, coefficients=coefficients, seed=0)
    for arm, rate in (("a", 1), ("b", 3)):
        times = pairs.time[pairs.covariates["arm"][:, 0] == arm]
        np.testing.assert_allclose(times.mean(axis=0) * [rate, 2 * rate], 1, atol=0.04)
        truth = pairs.truth.at(dose=(0, 1), arm=arm).survival(0.2, 0.1)
        assert (times > [0.2, 0.1]).all(axis=1).mean() == pytest.approx(truth, abs=0.02)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"gap_times": True, "visits": 1}, "Gap times take one censoring time"),
        ({"terminal": 2, "lone": 0.1}, "leave out lone"),
        ({"visits": np.inf}, "give censoring too"),
        ({"entry": 50}, "Hardly any pair outlasts"),
        ({"visits": 1, "margins": stats.norm()}, "cannot be negative"),
        ({"coefficients": {"x": 1}}, "no covariate 'x'"),
    ],
)
def test_designs_that_make_no_sense_are_refused(changes, words):
    with pytest.raises(bs.DataError, match=words):
        bs.simulate(seed=0, **changes)
