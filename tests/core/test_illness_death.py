"""The Aalen-Johansen estimator, against R, a case on paper and a literal version."""

import pickle

import numpy as np
import pytest
from scipy import stats

import bivsurv_widgets as bs
from bivsurv_widgets.charts.table import figures
from tests.samples import reference

BMT = bs.datasets.pairs("bmt")


def in_units(pairs, width):
    return bs.Pairs(*np.ceil(pairs.time / width).T, *pairs.event.T, terminal=2)


@pytest.mark.parametrize(("name", "width"), [("days", 1), ("months", 30)])
def test_shares_and_errors_are_those_of_survfit(name, width):
    known = reference("illness_death")[name]
    table = bs.illness_death(in_units(BMT, width)).intervals(known["times"])
    np.testing.assert_allclose(table["share"], known["shares"], rtol=0, atol=1e-12)
    np.testing.assert_allclose(table["se"], known["se"], rtol=0, atol=1e-12)


def test_a_case_on_paper():
    # Ill at 1 and dead at 3; dead at 2; lost at 2; ill at 3 and lost at 5; ill and dead at 4.
    fit = bs.illness_death(bs.Pairs([1, "2+", "2+", 3, 4], [3, 2, "2+", "5+", 4], terminal=2))
    tenths = [[10, 0, 0], [8, 2, 0], [6, 2, 2], [3, 3, 4], [0, 3, 7]]
    np.testing.assert_allclose(fit.shares([0.5, 1, 2, 3, 4]), np.divide(tenths, 10), atol=1e-15)
    assert fit.times.tolist() == fit.shares().index.tolist() == [1, 2, 3, 4]
    assert fit.intervals(3)["at_risk"].tolist() == [2, 1, 0]


def literal(pairs, weights, t):
    """The product of the transition matrices up to ``t``."""
    (onset, end), (relapsed, died) = pairs.time.T, pairs.event.T

    def states(s):
        return np.where(died & (end <= s), 2, relapsed & (onset <= s))

    shares = np.array([1.0, 0, 0])
    for s in np.unique(pairs.time[pairs.time <= t]):
        counts = np.zeros((3, 3))
        np.add.at(counts, (states(s - 0.5), states(s)), weights * (end >= s))
        counts += np.diag(counts.sum(axis=1) == 0)
        shares = shares @ (counts / counts.sum(axis=1, keepdims=True))
    return shares


@pytest.mark.parametrize("seed", range(12))
def test_tied_and_weighted_data_agree_with_the_literal_product_and_its_derivatives(seed):
    drawn = bs.simulate(n=14, terminal=2, censoring=stats.expon(scale=3), seed=seed)
    weights = np.random.default_rng(seed).integers(1, 4, 14).astype(float)
    pairs = bs.Pairs(*np.floor(drawn.time * 3).T, *drawn.event.T, weights=weights, terminal=2)
    fit = bs.illness_death(pairs)
    for t in np.unique(pairs.time)[::2]:
        table = fit.intervals(t)
        np.testing.assert_allclose(table["share"], literal(pairs, weights, t), atol=1e-13)
        steps = 1e-5 * np.eye(len(pairs))
        slopes = [literal(pairs, weights + h, t) - literal(pairs, weights - h, t) for h in steps]
        se = np.sqrt(weights @ np.square(np.divide(slopes, 2e-5)))
        np.testing.assert_allclose(table["se"], se, atol=1e-8)
        assert (table["low"] <= table["share"]).all()
        assert (table["share"] <= table["high"]).all()


def test_the_order_of_the_members_and_a_time_that_includes_death_change_nothing():
    table, expected = bs.datasets.load("bmt").query("id != 38"), None
    for time, event, terminal in [
        (("relapse_time", "death_time"), ("relapse", "death"), None),
        (("death_time", "relapse_time"), ("death", "relapse"), None),
        (("relapse_time", "death_time"), ("either", "death"), 2),
    ]:
        pairs = bs.Pairs.from_wide(table, time=time, event=event, terminal=terminal)
        found = pickle.loads(pickle.dumps(bs.illness_death(pairs))).intervals([100, 700])
        expected = found if expected is None else expected
        np.testing.assert_allclose(found, expected, atol=1e-14)


def test_a_watch_that_stops_early_is_noted_and_if_common_is_warned_of():
    (note,) = bs.illness_death(BMT).notes
    assert "row 37" in note
    early = bs.simulate(n=200, terminal=2, censoring=(0.3, 3), seed=0)
    with pytest.warns(bs.DataWarning, match="ill is too low if") as caught:
        assert bs.illness_death(early).notes == (str(caught[0].message),)
    late = bs.Pairs([5, 6, "7+"], ["1+", "2+", 7], terminal=2)
    with pytest.warns(bs.DataWarning, match="dead is likely too low"):
        bs.illness_death(late)


def test_bad_requests_are_refused_or_warned_of():
    with pytest.raises(bs.FitError, match="terminal=1 or terminal=2"):
        bs.illness_death(bs.datasets.pairs("kidney"))
    with pytest.raises(bs.FitError, match="intervals .* Use copula or regression"):
        bs.illness_death(bs.recensor(BMT, visits=90))
    fit = bs.illness_death(BMT)
    with pytest.warns(bs.DataWarning, match="Nobody is followed past 2640"):
        fit.shares(3000)
    with pytest.raises(bs.DataError, match="one time or a list"):
        fit.shares([[1, 2]])
    with pytest.raises(bs.DataError, match="level"):
        fit.intervals(100, level=95)
    assert fit.intervals([]).empty


def test_no_events_give_an_interval_and_not_a_point():
    fit = bs.illness_death(bs.Pairs(["5+"] * 20, ["5+"] * 20, terminal=2))
    # Wilson's upper limit for 0 of 20 is z^2 / (20 + z^2).
    assert fit.intervals(4).loc[(4, "dead"), "high"] == pytest.approx(0.16113, abs=1e-5)
    assert "20 subjects" in repr(fit)


def test_the_charts_hold_the_shares():
    fit = bs.illness_death(BMT)
    areas = figures(fit)[0].data["areas"]
    times = np.unique(areas["x"])
    heights = (areas["y"] - areas["y2"]).reshape(3, -1).T
    np.testing.assert_allclose(heights, fit.shares(times), atol=1e-15)
    np.testing.assert_allclose(areas["y"][-len(times) :], 1)
    bands = figures(fit, "intervals", level=0.9)[0].data["bands"]
    np.testing.assert_allclose(bands["y"].reshape(3, -1).T.ravel(), fit.intervals(times, 0.9).low)
