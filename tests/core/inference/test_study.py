import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import integrate

import bivsurv_widgets as bs
from bivsurv_widgets import alerts

UNCENSORED = bs.Design(n=40)
POINTS = [(0.3, 0.5), (0.7, -np.inf)]


def test_uncensored_figures_are_binomial():
    found = bs.study(UNCENSORED, "dabrowska", points=POINTS, runs=300, intervals=True)
    table, truth = found.table, UNCENSORED.survival(*np.transpose(POINTS))
    sd = np.sqrt(truth * (1 - truth) / 40)
    np.testing.assert_allclose(table["truth"], truth)
    assert (table["bias"].abs() < 4 * sd / np.sqrt(300)).all()
    np.testing.assert_allclose(table["sd"], sd, rtol=0.15)
    np.testing.assert_allclose(table["se"], sd, rtol=0.05)
    np.testing.assert_allclose(
        table["rmse"] ** 2, table["bias"] ** 2 + table["sd"] ** 2 * 299 / 300
    )
    rows = found.estimates.query("t1 == 0.3")
    assert table["coverage"][0] == rows["truth"].between(rows["low"], rows["high"]).mean()
    assert found.runs["band_coverage"].mean() == pytest.approx(0.95, abs=0.04)


def test_a_run_depends_only_on_the_seed_and_its_number():
    alone = bs.study("wang_zafra", "dabrowska", points=POINTS, runs=3, seed=7).estimates
    designs = {("other", 1): UNCENSORED, ("same", 2): "wang_zafra"}
    both = bs.study(designs, ["volterra", "dabrowska"], points=POINTS, runs=5, seed=7)
    rows = both.estimates.query("estimator == 'dabrowska' and run < 3")
    assert rows["estimate"][6:].tolist() == alone["estimate"].tolist()
    assert both.table["design"].unique().tolist() == list(designs)
    other = bs.study("wang_zafra", "dabrowska", points=POINTS, runs=3, seed=8).estimates
    assert other["estimate"].tolist() != alone["estimate"].tolist()


def test_failed_runs_are_counted_and_shown():
    def fussy(pairs):
        if pairs.time[0, 0] > 1:
            raise ZeroDivisionError("<too late>")
        return bs.dabrowska(pairs)

    first = {"first": lambda fit, truth: fit.pairs.time[0, 0]}
    found = bs.study(UNCENSORED, [fussy, "dabrowska"], points=POINTS, statistics=first, runs=20)
    late = found.runs.query("estimator == 'dabrowska' and first > 1")["run"].tolist()
    assert found.failures["run"].tolist() == late != []
    assert found.table["failed"].tolist() == [len(late)] * 2 + [0] * 2
    assert found.statistics["failed"].tolist() == [len(late), 0] * 2
    assert f"fussy failed in {len(late)} of 20 runs" in repr(found)
    assert "ZeroDivisionError: &lt;too late&gt;" in found._repr_html_()


def test_an_estimator_that_always_fails_warns():
    with pytest.warns(bs.DataWarning, match="one censoring time"):
        found = bs.study("wang_zafra", "lin_ying", runs=2)
    assert found.table["mean"].isna().all()


def test_warnings_of_the_runs_become_one_note():
    def doubtful(pairs):
        alerts.warn("Take care.")
        return bs.dabrowska(pairs)

    (note,) = bs.study(UNCENSORED, doubtful, runs=3).notes
    assert note == "doubtful warned in 3 of 3 runs of clayton. Most often: Take care."


def test_statistics_may_be_numbers_arrays_or_labelled():
    statistics = {
        "n": lambda pairs, truth: len(pairs) == truth.n,
        "top": lambda pairs, truth: pairs.time.max(axis=0),
        "dict": lambda pairs, truth: {"a": 1},
        "series": lambda pairs, truth: pd.Series({"b": 2}),
    }
    found = bs.study(UNCENSORED, lambda pairs: pairs, points=(), statistics=statistics, runs=4)
    table = pickle.loads(pickle.dumps(found)).statistics.set_index("statistic")
    assert table.index.tolist() == ["n", "top[0]", "top[1]", "a", "b"]
    assert table["mean"][["n", "a", "b"]].tolist() == [1, 1, 2]
    assert table["se"]["top[0]"] == pytest.approx(found.runs["top[0]"].std() / 2)
    assert found.table.empty


def test_options_reach_the_estimator_and_its_label():
    penalty = {"penalty": lambda fit, truth: fit.penalty}
    found = bs.study("wang_zafra", ("logspline", {"penalty": 3}), statistics=penalty, runs=1)
    assert found.runs[["estimator", "penalty"]].to_numpy().tolist() == [["logspline(penalty=3)", 3]]
    assert len(found.table) == 9


def test_integrated_squared_error_agrees_with_scipy():
    truth = bs.Design.preset("wang_zafra", parameter=2)
    other = truth.with_options(family="frank", tau=-0.2)
    first, second = np.linspace(0, 1, 201), np.linspace(0.5, 2, 201)
    for quantity in ("density", "survival"):
        ours, theirs = (getattr(d, quantity)(first[:, None], second) for d in (truth, other))
        expected = integrate.simpson(integrate.simpson((ours - theirs) ** 2, x=second), x=first)
        found = bs.integrated_squared_error(other, truth, quantity, [(0, 1), (0.5, 2)])
        assert found == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"estimators": "dabrowski"}, "Did you mean 'dabrowska'"),
        ({"estimators": ("logspline", {"knots": -1})}, "knots"),
        ({"estimators": []}, "at least one estimator"),
        ({"estimators": ["volterra", "volterra"]}, "Two estimators"),
        ({"design": {}}, "at least one design"),
        ({"runs": 0}, "runs"),
        ({"points": [1, 2, 3]}, "rows of"),
        ({"statistics": [len]}, "dict of functions"),
        ({"level": 95}, "level"),
        ({"n_jobs": 0}, "n_jobs"),
    ],
)
def test_bad_studies_are_refused_before_any_run(options, message):
    with pytest.raises(bs.DataError, match=message):
        bs.study(**{"design": UNCENSORED, "estimators": "dabrowska", **options})
