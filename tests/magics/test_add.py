"""--add writes into the user's own table, or leaves it untouched."""

import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import bivsurv_widgets as bs
from bivsurv_widgets.magics import fitted

WIDE = "%bivsurv df --time t1 t2 --event d1 d2"
LONG = "%bivsurv eyes --pair id --member trt --time time --event status"
INDEXES = {
    "plain": lambda frame: frame,
    "shuffled": lambda frame: frame.sample(frac=1, random_state=0),
    "repeated": lambda frame: frame.set_axis(np.arange(len(frame)) % 3),
    "levels": lambda frame: frame.set_index([frame.index % 2, frame.index.astype(str)]),
}


@pytest.mark.parametrize("index", INDEXES)
def test_wide(shell, run, index):
    df = shell.user_ns["df"] = INDEXES[index](shell.user_ns["df"])
    before = df.copy()
    fit = run(f"{WIDE} --knots 0 --add survival cross_ratio conditional_density")
    assert_frame_equal(df.iloc[:, :5], before)
    assert_allclose(df["survival"], fit.survival(df.t1, df.t2))
    assert_allclose(df["cross_ratio"], fit.cross_ratio(df.t1, df.t2))
    assert_allclose(df["conditional_density_1"], fit.conditional_density(df.t1, df.t2, 1))
    assert_allclose(df["conditional_density_2"], fit.conditional_density(df.t2, df.t1, 2))


@pytest.mark.parametrize("index", INDEXES)
def test_long(shell, run, index):
    eyes = shell.user_ns["eyes"] = INDEXES[index](shell.user_ns["eyes"])
    fit = run(f"{LONG} --method dabrowska --add survival marginal_survival")
    times = eyes.pivot(index="id", columns="trt", values="time").loc[eyes.id]
    assert_allclose(eyes["survival"], fit.survival(times[0], times[1]))
    own = [fit.marginal_survival(t, m + 1) for t, m in zip(eyes.time, eyes.trt, strict=True)]
    assert_allclose(eyes["marginal_survival"], own)


def test_every_quantity(shell, run):
    df = shell.user_ns["df"] = shell.user_ns["df"].head(30).copy()
    run(f"{WIDE} --method dabrowska --add survival_se")
    run(f"{WIDE} --knots 0 --add " + " ".join(q for q in fitted.OF_PAIRS if q != "survival_se"))
    assert df.shape == (30, 5 + 5 + 2 * 4)
    assert df.notna().all(axis=None)


def test_groups_and_dropped_rows(shell, run):
    df = shell.user_ns["df"]
    df.loc[3, "t1"] = np.nan
    with pytest.warns(bs.DataWarning, match="Dropped 1"):
        fits = run(f"{WIDE} --method dabrowska --by zyg --missing drop --add survival")
    assert df.index[df.survival.isna()].tolist() == [3]
    for label, rows in df.dropna().groupby("zyg"):
        assert_allclose(rows.survival, fits[label].survival(rows.t1, rows.t2))


@pytest.mark.filterwarnings("ignore::bivsurv_widgets.errors.MisfitWarning")
@pytest.mark.parametrize("index", ["shuffled", "repeated", "levels"])
def test_hazard(shell, run, index):
    shell.user_ns["heart"].loc[5, "age"] = np.nan
    heart = shell.user_ns["heart"] = INDEXES[index](shell.user_ns["heart"])
    line = "%bivsurv_hazard heart --time time --event status --covariate age --smoothing 0.001"
    with pytest.warns(bs.DataWarning, match="Dropped 1"):
        fit = run(f"{line} --missing drop --add survival hazard")
    assert (heart.hazard.isna() == heart.age.isna()).all()
    known = heart.dropna()
    assert_allclose(known.survival, fit.survival(known.time, known.age))


def test_only_force_overwrites(shell, run, mistake):
    df = shell.user_ns["df"]
    df["survival"] = "mine"
    assert "Add --force" in mistake(f"{WIDE} --method dabrowska --add cdf survival")
    assert (df.survival == "mine").all()
    assert "cdf" not in df
    fit = run(f"{WIDE} --method dabrowska --add survival --force")
    assert_allclose(df.survival, fit.survival(df.t1, df.t2))


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--method dabrowska --add survival density", "no density"),
        ("--add survival crossratio", "Did you mean 'cross_ratio'?"),
        ("--add survival --knots 99", "from 0 to 12"),
        ("--add", "such as survival"),
    ],
)
def test_an_error_leaves_the_table_untouched(shell, mistake, flags, words):
    before = shell.user_ns["df"].copy()
    assert words in mistake(f"{WIDE} {flags}")
    assert_frame_equal(shell.user_ns["df"], before)


def test_a_warning_made_an_error_leaves_the_table_untouched(shell):
    df = shell.user_ns["df"]
    df.loc[3, "t1"] = np.nan
    with warnings.catch_warnings(action="error"):
        outcome = shell.run_cell(f"{WIDE} --method dabrowska --missing drop --add survival")
    assert isinstance(outcome.error_in_exec, bs.DataWarning)
    assert "survival" not in df


def test_a_write_that_fails_half_way_is_undone():
    frame = pd.DataFrame({"a": pd.Categorical(["x", "y"])}, index=[1, 1])
    before = frame.copy()
    with pytest.raises(ValueError, match="Length"):
        fitted.write(frame, {"a": np.ones(2), "b": np.ones(2), "c": np.ones(3)})
    assert_frame_equal(frame, before)


def test_other_libraries_tables_are_refused(shell, mistake):
    shell.user_ns["df"] = pl.from_pandas(shell.user_ns["df"])
    assert "only a pandas DataFrame" in mistake(f"{WIDE} --add survival")
