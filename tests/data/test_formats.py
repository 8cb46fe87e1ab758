"""Files of statistics packages, Parquet and compressed files; and the formats that are named."""

import bz2
import gzip
import io
import lzma
import pickle
import sys
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from pandas.testing import assert_frame_equal

import bivsurv_widgets as bs
from bivsurv_widgets import limits

EXPORTS = Path(__file__).parent / "exports"
CLEAN = pd.DataFrame({"t1": [5, 0.1, 130], "e1": [1.0, 0, 1], "t2": [7, 3.5, 0], "e2": [0.0, 1, 1]})
CSV = CLEAN.to_csv(index=False).encode()
COLUMNS = {"time": ("t1", "t2"), "event": ("e1", "e2")}


def saved(kind, tmp_path, table=CLEAN, **options):
    if kind == "parquet":
        return table.to_parquet()
    getattr(pyreadstat, f"write_{kind}")(table, str(tmp_path / "file"), **options)
    return (tmp_path / "file").read_bytes()


@pytest.mark.parametrize("kind", ["sav", "por", "dta", "xport", "parquet"])
def test_a_format_reads_as_the_clean_table(kind, tmp_path):
    data = saved(kind, tmp_path)
    for content in (data, gzip.compress(data)):
        assert_frame_equal(bs.read_table(content).rename(columns=str.lower), CLEAN)
    with pytest.raises(bs.DataError, match="needs no header"):
        bs.read_table(data, header=2)


@pytest.mark.parametrize("name", ["adtte.xpt", "adtte.sas7bdat"])
def test_sas_files_keep_their_zeros(name):
    columns = {"pair": "USUBJID", "member": "PARAMCD", "time": "AVAL", "event": "CNSR"}
    pairs = bs.Pairs.from_long(bs.read_table(EXPORTS / name), **columns, event_value=0)
    assert pairs.time[:2].tolist() == [[300, 120], [410, 410]]
    assert pairs.event.sum(axis=0).tolist() == [3, 4]


@pytest.mark.parametrize("name", ["pairs.zsav", "pairs12.dta"])
@pytest.mark.parametrize("code", [None, 1, "dead", {"e1": 1, "e2": "Dead"}])
def test_a_label_or_its_number_names_the_event(name, code):
    table = bs.read_table(EXPORTS / name)
    assert table.e1.tolist() == ["Dead", "Alive", "Dead", "Dead", "Alive"]
    pairs = bs.Pairs.from_wide(table[table.id > 1], **COLUMNS, event_value=code)
    assert pairs.event.T.tolist() == [[False, True, True, False], [True, True, False, True]]


def test_labels_that_belie_their_numbers(tmp_path):
    def read(labels, **keywords):
        table = CLEAN.assign(e1=[max(labels), min(labels), max(labels)])
        data = saved("sav", tmp_path, table, variable_value_labels={"e1": labels})
        return bs.Pairs.from_wide(bs.read_table(data), **COLUMNS, **keywords).event[:, 0].tolist()

    with pytest.raises(bs.DataError, match="'Alive' \\(1\\), 'Dead' \\(0\\)"):
        read({0: "Dead", 1: "Alive"})
    assert read({0: "Event", 1: "Censored"}) == [False, True, False]
    assert read({1: "No", 2: "Yes"}) == [True, False, True]
    assert read({1: "No", 2: "Yes"}, event_value={"e1": 2}) == [True, False, True]
    assert read({1: "No", 2: "Yes"}, event_value={"e1": "yes"}) == [True, False, True]


def test_their_own_missing_values_and_dates(tmp_path):
    table = CLEAN.assign(
        e1=[1, 9, 0], day=[date(2020, 1, 31), None, date(1950, 2, 1)], s=["a", "", "b"]
    )
    spss = saved("sav", tmp_path, table, missing_ranges={"e1": [9]})
    stata = saved("dta", tmp_path, table.assign(e1=[1, "b", 0]), missing_user_values={"e1": ["b"]})
    for data in (spss, stata):
        read = bs.read_table(data)
        assert read.iloc[1].isna().tolist() == [False, True, False, False, True, True]
        assert read.day[2] == date(1950, 2, 1)


def test_single_precision_of_stata():
    CLEAN.astype("float32").to_stata(file := io.BytesIO(), write_index=False)
    assert bs.Pairs.from_wide(bs.read_table(file.getvalue()), **COLUMNS).time[1, 0] == 0.1


@pytest.mark.parametrize("packer", [gzip, bz2, lzma])
def test_compressed_text(packer):
    assert_frame_equal(bs.read_table(packer.compress(CSV)), CLEAN)
    with pytest.raises(bs.DataError, match="damaged or cut short"):
        bs.read_table(packer.compress(CSV)[:-12])


def test_unpacking_stops_at_the_limit():
    with pytest.raises(bs.DataError, match="10,485,760 bytes unpacked.*past the limit"):
        bs.read_table(gzip.compress(b"0" * 30_000_000))


@pytest.mark.parametrize("kind", ["sav", "por", "dta", "xport", "parquet"])
@pytest.mark.parametrize(("limit", "size"), [("ROWS", 2), ("COLUMNS", 3), ("CELLS", 11)])
def test_the_limits_hold(kind, limit, size, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, limit, size)
    with pytest.raises(bs.DataError, match="past the limit"):
        bs.read_table(saved(kind, tmp_path))


@pytest.mark.parametrize("kind", ["sav", "dta", "xport", "parquet"])
def test_a_file_that_is_cut_short(kind, tmp_path):
    data = saved(kind, tmp_path, pd.concat([CLEAN] * 50))
    with pytest.raises(bs.DataError, match="cannot be read|cut short"):
        bs.read_table(data[:-301])


def test_a_missing_library_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(bs.DataError, match="a SAS file.*pip install pyreadstat"):
        bs.read_table(EXPORTS / "adtte.sas7bdat")


def other(write):
    write(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (EXPORTS / "pairs.rds", "R data file.*readRDS"),
        (gzip.compress(b"RDX3\nX\n\0\0\0\3"), "R workspace"),
        (EXPORTS / "pairs.arff", "ARFF.*loadarff"),
        (EXPORTS / "pairs.json", "JSON.*read_json"),
        (CLEAN.to_json().encode(), "JSON"),
        (other(CLEAN.to_feather), "Feather"),
        (other(lambda file: np.save(file, CLEAN)), "NumPy"),
        (pickle.dumps(CLEAN), "pickle"),
        (gzip.compress(gzip.compress(CSV)), "compressed twice"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_formats_are_named(content, words):
    with pytest.raises(bs.DataError, match=words):
        bs.read_table(content)


@pytest.mark.parametrize(
    "above", [b"#a,b,c,d\n#1,1,1,1\n", b"# 1\n" * 40, b"#1,2,3,4,5,6\n\n", b'"#a","b"\n"#1","2"\n']
)
def test_comments_above_the_header(above):
    assert_frame_equal(bs.read_table(above + CSV), CLEAN)


def test_a_header_that_begins_with_a_hash_is_kept():
    assert bs.read_table(b"#,name,t\n1,Ann,5\n2,Bo,6\n").columns.tolist() == ["#", "name", "t"]
    assert bs.read_table(b"#id,t\nA,NA\nB,6\n").shape == (2, 2)
