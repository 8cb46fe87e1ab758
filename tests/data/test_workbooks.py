"""Workbooks, and the limits on files."""

import io
import tracemalloc
import zipfile
from datetime import datetime, time, timedelta

import numpy as np
import openpyxl
import pytest
from pandas.testing import assert_frame_equal

import bivsurv_widgets as bs
from bivsurv_widgets import limits

CLEAN = bs.datasets.load("retinopathy").head(10)
ROWS = [list(CLEAN.columns), *CLEAN.to_numpy().tolist()]
SHEET = "xl/worksheets/sheet1.xml"


def workbook(hidden=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.active = len(hidden)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def rewritten(data, old, new):
    """The workbook with some of its first sheet's XML replaced."""
    saved = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(data)) as source,
        zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as target,
    ):
        assert old in source.read(SHEET)
        for name in source.namelist():
            part = source.read(name)
            target.writestr(name, part.replace(old, new) if name == SHEET else part)
    return saved.getvalue()


FORMS = {
    "plain": ROWS,
    "titles": [["Eyes"], ["Exported", datetime(2024, 1, 31)], [], *ROWS],
    "blank rows and columns": [x for row in ROWS for x in ([], [None, *row[:2], None, *row[2:]])],
    "numbers as text": [[f" {cell} " for cell in row] for row in ROWS],
    "decimal commas among numbers": [
        [str(cell).replace(".", ",") for cell in row] if i % 2 else row
        for i, row in enumerate(ROWS)
    ],
    "row numbers": [[i or None, *row] for i, row in enumerate(ROWS)],
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_reads_as_the_clean_table(form):
    assert_frame_equal(bs.read_table(workbook(eyes=FORMS[form])), CLEAN, check_exact=True)


def test_sheets():
    data = workbook(["old"], old=[["a"], [1]], eyes=ROWS, More=[["b"], [2]])
    assert_frame_equal(bs.read_table(data), CLEAN)
    assert list(bs.read_table(data, sheet="more ")) == list(bs.read_table(data, sheet=3)) == ["b"]
    with pytest.raises(bs.DataError, match="Did you mean 'eyes'"):
        bs.read_table(data, sheet="eye")
    with pytest.raises(bs.DataError, match="count from 1"):
        bs.read_table(data, sheet=0)
    with pytest.raises(bs.DataError, match="no numbers. Pass one of 'eyes' as sheet="):
        bs.read_table(workbook(cover=[["About these data"], ["Simulated"]], eyes=ROWS))


def test_dates_durations_and_missing_cells():
    rows = [
        ["start", "end", "span", "n"],
        [datetime(2024, 1, 2), datetime(2024, 2, 1), timedelta(hours=36), "NA"],
        [datetime(2024, 1, 2), "2024-01-05", time(6), 2],
    ]
    table = bs.read_table(workbook(s=rows))
    assert table.span.tolist() == [timedelta(hours=36), timedelta(hours=6)]
    assert np.isnan(table.n[0])
    pairs = bs.Pairs.from_wide(table, time=("end", "start"), start="start")
    assert pairs.time[:, 0].tolist() == [30, 3]


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    ends = [datetime(2024, 5, 2), "13/02/2024"]  # The first was typed as 05/02/2024.
    table = bs.read_table(workbook(s=[["id", "s", "t"], *([1, "2024-01-01", t] for t in ends)]))
    with pytest.raises(bs.DataError, match="may have swapped their day and month"):
        bs.Pairs.from_long(table, pair="id", time="t", start="s")


def test_true_numbers_say_nothing_of_the_mark_in_text():
    with pytest.raises(bs.DataError, match="'1,234' in row 3, whose mark"):
        bs.read_table(workbook(s=[["a", "b"], [1.5, 0.5], ["1,234", 2]]))


def test_a_wrong_stated_size_does_not_cut_the_table_short():
    assert_frame_equal(bs.read_table(rewritten(workbook(s=ROWS), b"A1:H11", b"A1:B2")), CLEAN)


def test_damage():
    data = workbook(s=ROWS)
    for broken in (data[:-200], rewritten(data, b"</sheetData>", b"<")):
        with pytest.raises(bs.DataError, match="damaged"):
            bs.read_table(broken)
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        archive.writestr("eyes.csv", "a,b\n1,2\n")
    with pytest.raises(bs.DataError, match="no xlsx workbook"):
        bs.read_table(saved.getvalue())


def peak_bytes_to_refuse(source, words):
    tracemalloc.start()
    try:
        with pytest.raises(bs.DataError, match=words):
            bs.read_table(source)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_a_small_workbook_that_unpacks_to_a_huge_one_is_not_unpacked():
    data = rewritten(workbook(s=ROWS), b"</sheetData>", b" " * 20_000_000 + b"</sheetData>")
    assert len(data) < 30_000
    assert peak_bytes_to_refuse(data, "bytes unpacked.*past the limit") < 1_000_000


def test_a_file_past_the_limit_is_not_read(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 5_000_000)
    with (path := tmp_path / "big.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    assert peak_bytes_to_refuse(path, "bytes in 'big.csv' is past the limit") < 1_000_000
    with pytest.raises(bs.DataError, match="past the limit"):
        bs.read_table(io.StringIO("1" * 6_000_000))


def test_too_many_lines_are_refused_before_they_are_split():
    data = b"a\n" + b"1\n" * (limits.ROWS + 1)
    assert peak_bytes_to_refuse(data, "5,000,001 rows is past the limit") < 4 * len(data)


def test_too_many_columns():
    with pytest.raises(bs.DataError, match="columns is past the limit"):
        bs.read_table(b"a," * limits.COLUMNS + b"a\n1,2\n")


def test_a_far_cell_counts_toward_the_limits(monkeypatch):
    monkeypatch.setattr(limits, "CELLS", 100_000)
    far = b'<row r="12"><c r="XFD12"><v>1</v></c></row></sheetData>'
    with pytest.raises(bs.DataError, match="cells is past the limit"):
        bs.read_table(rewritten(workbook(s=ROWS), b"</sheetData>", far))
