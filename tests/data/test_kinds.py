"""Reading intervals, late entry, a terminal member, gap times, lone members and covariates."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bivsurv_widgets as bs
from bivsurv_widgets.core.inference.resampling import Resampler
from bivsurv_widgets.data.derived import concatenated
from bivsurv_widgets.data.kinds import has_gap_times

INF = np.inf


def test_upper_ends_tell_the_four_kinds_of_time_apart():
    pairs = bs.Pairs([0, 2, 3, 4, 5], [2] * 5, upper=([1, 2, 6, None, "Inf"], [2] * 5))
    assert pairs.upper[:, 0].tolist() == [1, 2, 6, INF, INF]
    assert pairs.event[:, 0].tolist() == [False, True, False, False, False]
    assert pairs.patterns == (3, 2, 0, 0)


def test_upper_ends_that_hold_no_interval_give_plain_pairs():
    pairs = bs.Pairs([2, 3], [4, 5], upper=([2, INF], [4, 5]), entry=[0, 0])
    assert pairs.upper is pairs.entry is None
    assert pairs.event.tolist() == [[True, True], [False, True]]


def test_intervals_are_read_as_r_prints_them():
    # print(Surv(c(12.5, NA, 5, 7), c(14.5, 3, 5, NA), type = "interval2"))
    pairs = bs.Pairs(["[12.5, 14.5]", " 3.0-", " 5.0", " 7.0+"], [2, 3, 4, 5])
    assert pairs.time[:, 0].tolist() == [12.5, 0, 5, 7]
    assert pairs.upper[:, 0].tolist() == [14.5, 3, 5, INF]


def test_an_interval_that_began_before_the_entry_begins_there():
    pairs = bs.Pairs([0, 3], [2, 4], upper=([5, 6], [2, 4]), entry=[1, 2])
    assert pairs.time.tolist() == [[1, 2], [3, 4]]
    assert pairs.entry.tolist() == [[1, 1], [2, 2]]


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"upper": ("b", "a")}, "upper end lies below its lower end in rows? .*x.*y"),
        ({"entry": "late"}, "entry comes after the exit in row .?y"),
        ({"terminal": 1}, "member 2 comes after it in rows? .*x.*y"),
        ({"terminal": 3}, "terminal must be 1 or 2"),
        ({"terminal": True}, "terminal must be 1 or 2"),
    ],
)
def test_contradictions_are_refused_with_their_rows(keywords, words):
    table = pd.DataFrame({"a": [2, 3, 4], "b": [5, 6, 4], "late": [1, 4, 1]}, index=list("xyz"))
    with pytest.raises(bs.DataError, match=words):
        bs.Pairs.from_wide(table, time=("a", "b"), **keywords)


def test_a_terminal_member_is_inferred_only_where_it_ends_the_watch():
    bmt = bs.datasets.load("bmt")

    def terminal(time, event, **more):
        return bs.Pairs.from_wide(bmt, time=time, event=event, **more).terminal

    assert terminal(("relapse_time", "death_time"), ("relapse", "death")) == 2
    assert terminal(("death_time", "relapse_time"), ("death", "relapse")) == 1
    assert terminal(("relapse_time", "death_time"), ("relapse", "death"), terminal=False) is None
    # A time that includes death has an event at death, not a censoring.
    assert terminal(("relapse_time", "death_time"), ("either", "death")) is None
    for seed in range(50):
        twins = bs.simulate("twins_mz", n=150, seed=seed)
        assert bs.Pairs(*np.ceil(twins.time / 5).T, *twins.event.T).terminal is None


def start_stop_rows(pairs):
    """Gap times as a counting process, in which whoever has no first event has one row."""
    (first, second), (seen, again) = pairs.time.T, pairs.event.T
    ids = np.arange(len(pairs))
    rows = [
        {"id": ids, "spell": 1, "start": 0.0, "stop": first, "status": seen},
        {"id": ids, "spell": 2, "start": first, "stop": first + second, "status": again},
    ]
    return pd.concat([pd.DataFrame(rows[0]), pd.DataFrame(rows[1])[seen]], ignore_index=True)


def test_start_and_stop_rows_give_gap_times_that_the_copula_fits_and_dabrowska_warns_of():
    drawn = bs.simulate(n=3000, parameter=3, gap_times=True, censoring=stats.uniform(0, 4), seed=0)
    columns = {"pair": "id", "member": "spell", "start": "start", "time": "stop", "event": "status"}
    pairs = bs.Pairs.from_long(start_stop_rows(drawn).sample(frac=1, random_state=0), **columns)
    assert has_gap_times(pairs)
    np.testing.assert_allclose(pairs.time, drawn.time, atol=1e-12)
    np.testing.assert_array_equal(pairs.event, drawn.event)
    fit, truth = bs.copula(pairs, "clayton"), drawn.truth.marginal_survival(1, 2)
    assert abs(fit.parameter - 3) < 3 * fit.parameter_se
    assert abs(fit.marginal_survival(1, 2) - truth) < 3 * fit.survival_se(-INF, 1)
    with pytest.warns(bs.DataWarning, match="gap times"):
        naive = bs.dabrowska(pairs)
    assert naive.marginal_survival(1, 2) < truth - 5 * fit.survival_se(-INF, 1)


def test_a_lone_member_is_kept_only_on_request():
    table = pd.DataFrame(
        {"id": [1, 1, 2, 3], "twin": list("abab"), "t": [4, 5, 6, 7], "d": [1, 0, 1, 1]}
    )
    columns = {"pair": "id", "member": "twin", "time": "t", "event": "d"}
    with pytest.raises(bs.DataError, match='missing="censor"'):
        bs.Pairs.from_long(table, **columns)
    pairs = bs.Pairs.from_long(table, **columns, missing="censor")
    assert pairs.time.tolist() == [[4, 5], [6, 0], [0, 7]]
    assert pairs.event.tolist() == [[True, False], [True, False], [False, True]]


@pytest.fixture
def table():
    """Each row's covariates can be told from its entry, and rows 0 and 1 differ in them alone."""
    k = np.array([0, 0, 1, 2, 3, 4, 5, 6])
    times = {"a": 3 + k, "b": 12 - k, "a_end": 4 + k, "b_end": np.where(k % 2, INF, 12 - k)}
    more = {"in": np.arange(8) / 8 + 1, "dose1": np.arange(8), "dose2": -np.arange(8)}
    return pd.DataFrame({**times, **more, "sex": list("FMFMFMFM"), "site": list("ppppqqqq")})


COLUMNS = {
    "time": ("a", "b"),
    "upper": ("a_end", "b_end"),
    "entry": "in",
    "covariates": {"sex": "sex", "dose": ("dose1", "dose2")},
}


def assert_rows_are_whole(pairs):
    row = (pairs.entry[:, 0] - 1) * 8
    np.testing.assert_array_equal(pairs.covariates["dose"], np.column_stack([row, -row]))
    assert pairs.covariates["sex"][:, 1].tolist() == ["FM"[int(k) % 2] for k in row]
    assert (pairs.upper[:, 0] > pairs.time[:, 0]).all()


def test_every_field_follows_its_row(table):
    pairs = bs.Pairs.from_wide(table, **COLUMNS)
    groups = bs.groups_from_table(table, by="site", **COLUMNS)
    derived = [
        pickle.loads(pickle.dumps(pairs)),
        *groups.values(),
        concatenated(list(groups.values())[::-1]),
        *map(Resampler(pairs, 0), range(20)),
        bs.recensor(pairs, follow_up=7),
        bs.recensor(pairs, visits=2),
        bs.recensor(pairs, censoring=("respect", "drop")),
    ]
    for made in derived:
        assert_rows_are_whole(made)
    assert not derived[0].upper.flags.writeable
    assert [len(made) for made in derived[-3:]] == [8, 8, 5]


def test_resampling_does_not_pool_rows_that_differ_only_in_a_covariate():
    pairs = bs.Pairs([2] * 4, [3] * 4, covariates={"x": [1, 2, 3, 4]})
    drawn = [Resampler(pairs, 0)(k) for k in range(200)]
    counts = sum(np.bincount(p.covariates["x"][:, 0].astype(int), p.weights, 5) for p in drawn)
    np.testing.assert_allclose(counts[1:], 200, atol=4 * np.sqrt(800 * 3 / 16))


def test_visits_on_paper():
    pairs = bs.recensor(bs.Pairs([0.3, 0.35, "0.55+"], [0.05, 0.7, 0.9]), visits=0.1)
    assert pairs.time.tolist() == [[0.2, 0], [0.3, 0.6], [0.55, 0.8]]
    assert pairs.upper.tolist() == [[0.3, 0.1], [0.4, 0.7], [INF, 0.9]]
    listed = bs.recensor(bs.Pairs([1, 4], [3, 9]), visits=[2, 5])
    assert listed.time.tolist() == [[0, 2], [2, 5]]
    assert listed.upper.tolist() == [[2, 5], [5, INF]]


def test_death_stays_exact_and_ends_the_last_interval():
    pairs = bs.recensor(bs.Pairs([3, 1, "7+"], [3.5, 5, 7], terminal=2), visits=2)
    assert pairs.time.tolist() == [[2, 3.5], [0, 5], [7, 7]]
    assert pairs.upper.tolist() == [[3.5, 3.5], [2, 5], [INF, 7]]


def test_the_three_mistakes_on_paper():
    pairs = bs.Pairs(["[2, 4]", "5+"], [6, 5], entry=[1, 2], terminal=2)
    made = bs.recensor(pairs, midpoints=True, ignore_entry=True, ignore_terminal=True)
    assert made.time.tolist() == [[3, 6], [5, 5]]
    assert made.event.tolist() == [[True, True], [False, True]]
    assert made.upper is made.entry is made.terminal is None
    assert bs.recensor(pairs, midpoints=True).entry.tolist() == [[1, 1], [2, 2]]


@pytest.mark.parametrize(
    "keywords", [{"visits": 0}, {"visits": [3, 2]}, {"visits": "2"}, {"midpoints": "yes"}]
)
def test_recensor_refuses_bad_keywords(keywords):
    with pytest.raises(bs.DataError, match=f"{next(iter(keywords))} must be"):
        bs.recensor(bs.Pairs([2, 3], [4, 5]), **keywords)
