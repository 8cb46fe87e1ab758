"""Reading a table from a file: bytes -> rows of cells -> header and body -> typed columns."""

from __future__ import annotations

from numbers import Integral
from os import PathLike
from typing import IO, Any

import pandas as pd

from bivsurv_widgets.data.files.binary import NOUNS, binary_table
from bivsurv_widgets.data.files.body import collect
from bivsurv_widgets.data.files.cells import typed_table
from bivsurv_widgets.data.files.formats import format_of, unpacked
from bivsurv_widgets.data.files.source import read_bytes
from bivsurv_widgets.data.files.text import text_rows
from bivsurv_widgets.data.files.workbook import sheet_rows
from bivsurv_widgets.data.markers import without_markers
from bivsurv_widgets.data.numerals import MARKS, Mark
from bivsurv_widgets.errors import DataError


def read_table(
    source: str | PathLike[str] | IO[Any] | bytes | bytearray | memoryview,
    name: str | None = None,
    *,
    sheet: str | int | None = None,
    header: int | None = None,
    separator: str | None = None,
    decimal: Mark | None = None,
    encoding: str | None = None,
    na_values: Any = None,
) -> pd.DataFrame:
    r"""Read a CSV, TSV, text, xlsx, SAS, SPSS, Stata or Parquet file, which may be compressed.

    The encoding, the separator, the header line and the decimal mark are found from the file.
    Titles, comments, blank rows and columns, and R's row numbers are left out. Empty cells, NA,
    ".", #NULL!, [Not Available] and the like are missing. What the file leaves in doubt is
    refused, with the keyword that settles it. SAS, SPSS and Stata files need pyreadstat, and
    Parquet needs pyarrow.

    Parameters
    ----------
    source : path, open file or bytes
    name : str, optional
        What to call the file in messages. Its format is told from its content.
    sheet : str or int, optional
        A workbook's sheet, by name or by number from 1. The first visible one by default.
    header : int, optional
        The line or row that holds the column names, counted from 1, or 0 if there is none.
    separator : str, optional
        One character. A space stands for any run of spaces and tabs.
    decimal : {".", ","}, optional
        The decimal mark. The other one may then separate thousands.
    encoding : str, optional
        Such as "cp1250". Without it, a file that is not Unicode is read with a warning that names
        the code page guessed.
    na_values : scalar, list or dict, optional
        More words, numbers or dates that mean "missing". A dict gives them by column.

    Returns
    -------
    DataFrame
        Columns of numbers are numeric. Others, such as dates and "6.2+", are left for `Pairs`.
        A column whose values all have labels holds the labels, as categories.

    Raises
    ------
    DataError
        If the file cannot be read with certainty, or is past a limit.

    Examples
    --------
    >>> read_table(b"Simulated eyes\n\nleft;right\n1.204,5;6,2+\n3;NA\n", "eyes.csv")
         left right
    0  1204.5  6.2+
    1     3.0   NaN
    """
    if decimal is not None and decimal not in MARKS:
        raise DataError(f'decimal must be "." or ",", not {decimal!r}.')
    if header is not None and (header is True or not isinstance(header, Integral) or header < 0):
        raise DataError(f"header must be a line number from 1, or 0 for none, not {header!r}.")
    data, title, was_text = read_bytes(source, name)
    try:
        data = unpacked(data)
        kind = format_of(data)
        if kind in NOUNS:
            layout_keywords = {"sheet": sheet, "header": header, "separator": separator}
            for keyword, value in {**layout_keywords, "decimal": decimal}.items():
                if value is not None:
                    raise DataError(f"It is {NOUNS[kind]}, which needs no {keyword}. Leave it out.")
            return without_markers(binary_table(data, kind, encoding), na_values)
        if kind == "workbook":
            with sheet_rows(data, sheet, header) as (layout, rows):
                body = collect(layout, rows)
        elif sheet is not None:
            raise DataError("It is text, which has no sheets. Leave sheet out.")
        else:
            body = collect(*text_rows(data, "utf-8" if was_text else encoding, separator, header))
        del data
        return typed_table(body, decimal, na_values)
    except DataError as error:
        raise DataError(f"Cannot read {title}. {error}") from None
