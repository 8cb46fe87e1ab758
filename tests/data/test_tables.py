"""Each form of table gives the pairs of the clean table, or an error with its cause and mend."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

import bivsurv_widgets as bs
from bivsurv_widgets.data.followup import read_followup
from bivsurv_widgets.data.tables import groups_from_table, pairs_from_table

TIME = np.array([[6.25, 3], [20, 14.5], [1, 40], [9, 9]])
EVENT = np.array([[0, 1], [1, 1], [1, 0], [0, 0]])
WIDE = pd.DataFrame({"t1": TIME[:, 0], "t2": TIME[:, 1], "d1": EVENT[:, 0], "d2": EVENT[:, 1]})
LONG = pd.DataFrame(
    {"id": np.repeat([2, 9, 10, 31], 2), "eye": [0, 1] * 4, "t": TIME.ravel(), "d": EVENT.ravel()}
)


def wide(table, **keywords):
    return bs.Pairs.from_wide(table, **{"time": ("t1", "t2"), "event": ("d1", "d2"), **keywords})


def long(table, **keywords):
    columns = {"pair": "id", "member": "eye", "time": "t", "event": "d"}
    return bs.Pairs.from_long(table, **{**columns, **keywords})


def assert_clean(pairs, rows=slice(None)):
    assert_array_equal(pairs.time, TIME[rows])
    assert_array_equal(pairs.event, EVENT[rows] == 1)


def coded(censored, event, dtype=None):
    codes = {
        d: pd.Series([event if x else censored for x in WIDE[d]], dtype=dtype) for d in ("d1", "d2")
    }
    return WIDE.assign(**codes)


@pytest.mark.parametrize(
    "dtype",
    [
        *("int8", "uint64", "float32", "float64", "bool", "object", "category", "str"),
        *("Int64", "UInt8", "Float64", "boolean", "int64[pyarrow]", "bool[pyarrow]"),
    ],
)
def test_zero_and_one_in_any_type(dtype):
    assert_clean(wide(WIDE.astype({"d1": dtype, "d2": dtype})))


@pytest.mark.parametrize(
    "words",
    [("no", "yes"), ("NO ", " Yes"), ("False", "TRUE"), ("Censored", "EVENT"), ("0.0", "1,0")],
)
def test_event_words(words):
    assert_clean(wide(coded(*words)))
    assert_clean(wide(coded(*words, dtype="category")))


@pytest.mark.parametrize(
    ("codes", "listed"),
    [((1, 2), "1, 2"), (("alive", "dead"), "'dead', 'alive'"), ((-1, 1), "1, -1")],
)
def test_other_codes_are_never_guessed(codes, listed):
    with pytest.raises(bs.DataError, match=f"'d1' holds the codes {listed}.*rows.*event_value="):
        wide(coded(*codes))
    assert_clean(wide(coded(*codes), event_value=codes[1]))


def test_three_codes():
    table = WIDE.assign(d1=[0, 1, 2, 0])
    with pytest.raises(bs.DataError, match="0, 1, 2, which are not 0/1 in row 2"):
        wide(table)
    assert_clean(wide(table, event_value=[1, 2]))
    with pytest.warns(bs.DataWarning, match="0, 1 were read as censored"):
        assert wide(table, event_value=2).event.sum() == 1
    with pytest.raises(bs.DataError, match="event_value=3 occurs nowhere"):
        wide(table, event_value=3)


def test_all_ones_are_all_events():
    assert wide(coded(1, 1)).event.all()
    assert not wide(coded(0, 0)).event.any()


@pytest.mark.parametrize(
    "name", ["censored", "cens", "Cens1", "is_censored", "rightCensor", "CNSR"]
)
def test_a_name_like_censored_warns(name):
    table = LONG.rename(columns={"d": name})
    with pytest.warns(bs.DataWarning, match="may be reversed") as caught:
        assert_clean(long(table, event=name))
    assert caught[0].filename == __file__
    assert_clean(long(table.assign(**{name: 1 - LONG.d}), event=name, event_value=0))


@pytest.mark.parametrize("name", ["uncensored", "not_censored", "census", "licensed"])
def test_other_names_do_not(name):
    assert_clean(long(LONG.rename(columns={"d": name}), event=name))


def test_plus_signs():
    table = LONG.assign(t=[f"{t}{'' if d else '+'}" for t, d in zip(LONG.t, LONG.d, strict=True)])
    assert_clean(long(table, event=None))
    assert_clean(long(table))
    with pytest.raises(bs.DataError, match="plus signs that disagree"):
        long(table.assign(d=1))


@pytest.mark.parametrize("dtype", ["m8[ns]", "m8[s]", "object", "duration[us][pyarrow]"])
def test_timedeltas(dtype):
    table = LONG.assign(t=pd.to_timedelta(LONG.t, unit="D").astype(dtype))
    assert_clean(long(table))
    assert long(table).unit == "days"
    assert_allclose(long(table, unit="hours").time, 24 * TIME)


def dated(form=None):
    start = pd.Series(pd.to_datetime(["2021-03-14"] * 8))
    table = LONG.assign(start=start, t=start + pd.to_timedelta(LONG.t, unit="D"))
    written = {name: table[name].dt.strftime(form) for name in ("start", "t")} if form else {}
    return table.assign(**written)


@pytest.mark.parametrize(
    "form", [None, "%Y-%m-%dT%H:%M", "%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M %p", "%d%b%Y:%H:%M:%S"]
)
def test_dates_give_durations(form):
    assert_clean(long(dated(form), start="start"))


def test_an_order_of_day_and_month_that_cannot_be_told():
    table = pd.DataFrame({"s": ["01/02/2024"], "a": ["03/02/2024"], "b": ["01/03/2024"]})
    columns = {"time": ("a", "b"), "start": "s"}
    with pytest.raises(bs.DataError, match="cannot be told.*dayfirst="):
        bs.Pairs.from_wide(table, **columns)
    assert bs.Pairs.from_wide(table, **columns, dayfirst=True).time.tolist() == [[2, 29]]
    assert bs.Pairs.from_wide(table, **columns, dayfirst=False).time.tolist() == [[60, 1]]
    with pytest.raises(bs.DataError, match="Write all dates in one way"):
        bs.Pairs.from_wide(table.assign(a="13/02/2024", b="02/14/2024"), **columns)


def test_names_match_despite_case_and_spaces():
    assert_clean(wide(WIDE.rename(columns={"t1": " T1\u00a0", "d2": "\ufeffD2"})))
    assert_clean(wide(WIDE.assign(T1=0)))
    with pytest.raises(bs.DataError, match="More than one column fits 't1': 'T1', 't1 '"):
        wide(WIDE.assign(T1=0).rename(columns={"t1": "t1 "}).iloc[:, ::-1])


TABLES = {
    "filtered": lambda table: pd.concat([table, table], ignore_index=True).iloc[len(table) :],
    "reversed index": lambda table: table.set_axis(table.index[::-1]),
    "repeated index": lambda table: table.set_axis([7] * len(table)),
    "multi-level index": lambda table: table.set_index([table.index % 2, table.index // 2]),
    "columns in the index": lambda table: table.set_index(list(table.columns[:2])),
    "nullable": lambda table: table.convert_dtypes(),
    "Arrow-backed": lambda table: table.convert_dtypes(dtype_backend="pyarrow"),
    "Polars": pl.from_pandas,
    "lazy Polars": lambda table: pl.from_pandas(table).lazy(),
    "Arrow": pa.Table.from_pandas,
    "dict": lambda table: table.to_dict("list"),
}


@pytest.mark.parametrize("kind", TABLES)
def test_kinds_of_table(kind):
    assert_clean(wide(TABLES[kind](WIDE)))
    assert_clean(long(TABLES[kind](LONG)))


@pytest.mark.parametrize("pyarrow", [True, False])
def test_polars_types_with_and_without_pyarrow(pyarrow, monkeypatch):
    monkeypatch.setattr("bivsurv_widgets.data.columns.find_spec", lambda name: pyarrow)
    table = pl.from_pandas(dated().iloc[::-1]).with_columns(
        pl.col("eye").cast(pl.String).cast(pl.Categorical), pl.col("d").cast(pl.Boolean)
    )
    assert_clean(long(table, start="start"))
    assert_clean(long(table.with_columns(t=pl.col("t") - pl.col("start"))))


def test_series_whose_indexes_disagree_are_refused():
    assert_clean(bs.Pairs(WIDE.t1, WIDE.t2, WIDE.d1.to_numpy(), list(WIDE.d2)))
    with pytest.raises(bs.DataError, match="indexes of time1 and time2 disagree"):
        bs.Pairs(WIDE.t1, WIDE.t2.sort_values())


@pytest.mark.parametrize("seed", range(3))
def test_row_order_does_not_matter_with_member(seed):
    shuffled = LONG.sample(frac=1, random_state=seed)
    assert_clean(long(shuffled))
    assert_clean(long(shuffled.astype({"id": str})))


def test_which_row_is_member_one():
    assert_clean(long(LONG, member=None))
    assert_clean(long(LONG.assign(eye=["left", "Right"] * 4)))
    assert_clean(long(LONG.assign(eye=pd.Categorical(["z", "a"] * 4, ["unused", "z", "a"]))))


def test_drop_takes_whole_pairs_and_says_how_many():
    table = LONG.assign(t=LONG.t.mask(LONG.index == 1)).drop(index=4)
    with pytest.warns(bs.DataWarning, match="Dropped 2 incomplete pairs: ids 2, 10"):
        pairs = long(table, missing="drop")
    assert_clean(pairs, [1, 3])
    assert "(2 incomplete dropped)" in repr(pairs)


@pytest.mark.parametrize(
    ("read", "words"),
    [
        (lambda: wide(WIDE.assign(t1=[1, -2, 3, -4])), "'t1' has negative times in rows 1, 3"),
        (lambda: wide(WIDE.assign(t2=[1, 2, np.inf, 4])), "infinite times in row 2.*censored"),
        (lambda: wide(WIDE.assign(t2=[1, None, 3, 4])), "missing values in row 1.*drop"),
        (lambda: wide(WIDE.assign(d2=[1, 0, pd.NA, 1])), "'d2' has missing values in row 2"),
        (lambda: wide(WIDE.assign(t1=["1", "<2", "3", "4"])), "not numbers in row 1 \\('<2'\\)"),
        (lambda: wide(WIDE.assign(t1=["1.5", "2,5", "3", "4"])), "commas among decimal points"),
        (lambda: wide(WIDE.assign(t1=["1,500", "2", "3", "4"])), "decimals or thousands"),
        (lambda: wide(WIDE.assign(t1=True)), "not numbers"),
        (lambda: wide(WIDE.assign(n=[1, -1, 1, 1]), weights="n"), "negative weights in row 1"),
        (lambda: wide(WIDE.assign(n=0.5), weights="n"), "not whole numbers"),
        (lambda: wide(WIDE.assign(n=0), weights="n"), "Every weight is zero"),
        (lambda: wide(WIDE.head(0)), "no rows"),
        (lambda: wide(WIDE, time=("t1", "tt2")), "no column 'tt2'.*Did you mean 't2'"),
        (lambda: wide(WIDE, time=("t1", "T1")), "twice"),
        (lambda: wide(WIDE, time="t1"), "two columns"),
        (lambda: wide("eyes.csv"), "read_table"),
        (lambda: long(LONG.drop(index=2)), "only one row for id 9"),
        (lambda: long(LONG.iloc[[*range(8), 7]], missing="drop"), "three rows or more for id 31"),
        (lambda: long(LONG.assign(eye=[0, 0, *LONG.eye[2:]])), "same value in both rows of id 2"),
        (lambda: long(LONG.assign(eye=range(8))), "must hold two values"),
        (lambda: long(LONG.assign(n=range(8)), weights="n"), "differs between the two rows"),
        (lambda: long(dated()), "holds dates.*start="),
        (lambda: long(dated(), time="start", start="t"), "dates before their start"),
        (lambda: bs.Pairs([1, 2], [1]), "lengths differ"),
        (lambda: bs.Pairs(TIME, TIME), "shape \\(4, 2\\)"),
        (lambda: bs.Pairs(range(10**9), range(10**9)), "past the limit"),
        (lambda: groups_from_table(LONG, "eye", pair="id", time="t"), "would split pairs"),
        (lambda: pairs_from_table(WIDE, tme=("t1", "t2")), "Did you mean 'time'"),
    ],
)
def test_refusals(read, words):
    with pytest.raises(bs.DataError, match=words):
        read()


def test_errors_name_rows_as_the_table_does():
    table = WIDE.assign(t1=[1, -2, 3, 4])
    with pytest.raises(bs.DataError, match="in row 'b'"):
        wide(table.set_axis(list("abcd")))
    with pytest.raises(bs.DataError, match="in row position 1"):
        wide(table.set_axis([0] * 4))


def test_the_callers_table_is_left_as_it_was_and_not_shared():
    table = WIDE.copy()
    pairs = wide(table)
    assert_frame_equal(table, WIDE)
    table.iloc[0, 0] = 99
    assert_clean(pairs)


def test_followup():
    table = LONG.assign(entry=1.0)
    data = read_followup(table, time="T", event="d", covariate="eye", entry="entry")
    assert repr(data) == "8 subjects: 4 events, 4 censored"
    assert_array_equal(data.covariate, LONG.eye)
    with pytest.raises(bs.DataError, match="exits before the entries of 'entry' in rows 1, 4"):
        read_followup(table.assign(entry=4), time="t", covariate="eye", entry="entry")
