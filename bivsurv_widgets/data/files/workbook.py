"""The rows of one sheet of an xlsx workbook."""

import io
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime, time
from itertools import chain, islice
from typing import Any

from bivsurv_widgets import limits
from bivsurv_widgets.data.columns import match_name
from bivsurv_widgets.data.files.formats import check_unpacked
from bivsurv_widgets.data.files.layout import (
    SAMPLE_ROWS,
    Layout,
    Row,
    find_layout,
    is_blank,
    without_comments,
)
from bivsurv_widgets.errors import DataError, listing, suggestion

# What zipfile, the XML parser and openpyxl raise on a broken file.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, SyntaxError),
    *(LookupError, TypeError, ValueError, AttributeError, OverflowError),
)
_SAVE_CSV = "Save the sheet as CSV."


@contextmanager
def sheet_rows(
    data: bytes, sheet: str | int | None, header: int | None
) -> Iterator[tuple[Layout, Iterator[Row]]]:
    """The layout of a sheet and its rows, which can be read while the context lasts."""
    with _opened(data) as book:
        rows = (row for row in _rows(_find_sheet(book, sheet)) if row[0] >= (header or 0))
        sample = without_comments(list(islice(rows, SAMPLE_ROWS)), header)
        width = max((len(cells) for _, cells in sample), default=0)
        padded = [(line, [*cells, *[""] * (width - len(cells))]) for line, cells in sample]
        layout = find_layout(padded, header) if padded else None
        if sheet is None and len(book.worksheets) > 1 and (not layout or layout.last_value < 0):
            others = [name for name in book.sheetnames if name != _find_sheet(book, None).title]
            names = listing(others, len(others), most=12)
            raise DataError(f"Its first sheet holds no numbers. Pass one of {names} as sheet=.")
        if layout is None:
            raise DataError("The sheet is empty.")
        yield layout, chain(padded, rows)


def sheet_names(data: bytes) -> list[str]:
    """The names of a workbook's sheets, in order."""
    with _opened(data) as book:
        return [sheet.title for sheet in book.worksheets]


@contextmanager
def _opened(data: bytes) -> Iterator[Any]:
    from openpyxl import load_workbook

    with warnings.catch_warnings():
        # openpyxl warns of styles and extensions that it drops, which hold no data.
        warnings.filterwarnings("ignore", module="openpyxl")
        with _damage_refused():
            _check_archive(data)
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        with closing(book):
            yield book


@contextmanager
def _damage_refused() -> Iterator[None]:
    try:
        yield
    except DataError:
        raise
    except _DAMAGE as error:
        raise DataError(
            f"The workbook is damaged ({type(error).__name__}). Open it and save it again."
        ) from error


def _check_archive(data: bytes) -> None:
    """Judge the sizes that the archive declares: zipfile never unpacks more than those."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
    if not any(part.filename.endswith("workbook.xml") for part in parts):
        raise DataError("It is an archive, but no xlsx workbook. Unpack it, or save it as xlsx.")
    check_unpacked(sum(part.file_size for part in parts), len(data), _SAVE_CSV)


def _find_sheet(book: Any, sheet: str | int | None) -> Any:
    sheets = book.worksheets
    names = [each.title for each in sheets]
    if sheet is None and sheets:
        return next((each for each in sheets if each.sheet_state == "visible"), sheets[0])
    if isinstance(sheet, str) and (place := match_name(sheet, names, "sheet")) is not None:
        return sheets[place]
    if isinstance(sheet, int) and 1 <= sheet <= len(sheets):
        return sheets[sheet - 1]
    counting = " Sheets count from 1." if isinstance(sheet, int) else ""
    raise DataError(f"It has no sheet {sheet!r}. {suggestion(sheet, names)}{counting}")


def _rows(sheet: Any) -> Iterator[Row]:
    """The rows that are not blank, with "" in empty cells."""
    sheet.reset_dimensions()  # The stated size may be wrong, and would then cut the table short.
    size = 0
    with _damage_refused():
        for line, found in enumerate(sheet.iter_rows(values_only=True), 1):
            size += len(found)
            limits.check_limit(line - 1, limits.ROWS, "rows", _SAVE_CSV)
            limits.check_limit(size, limits.CELLS, "cells", _SAVE_CSV)
            if found.count(None) < len(found):
                cells = [_plain(cell) for cell in found]
                while cells and cells[-1] == "":
                    cells.pop()
                if not is_blank(cells):
                    yield line, cells


def _plain(cell: Any) -> Any:
    if isinstance(cell, time):  # How a spreadsheet keeps a duration of less than a day.
        return datetime.combine(datetime.min, cell) - datetime.min
    return "" if cell is None else cell
