"""Files whose columns have types of their own: SAS, SPSS, Stata and Parquet."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import pandas as pd

from bivsurv_widgets import limits
from bivsurv_widgets.data.files.formats import Format
from bivsurv_widgets.data.files.layout import check_width
from bivsurv_widgets.data.labels import with_labels
from bivsurv_widgets.errors import DataError

NOUNS = {
    "sav": "an SPSS file",
    "por": "an SPSS file",
    "dta": "a Stata file",
    "sas7bdat": "a SAS file",
    "xport": "a SAS transport file",
    "parquet": "a Parquet file",
}
_FEWER = "Save only the rows and columns that you need."


def binary_table(data: bytes, kind: Format, encoding: str | None) -> pd.DataFrame:
    """The table, with the file's own missing values as NaN."""
    table = _parquet(data) if kind == "parquet" else _statistical(data, kind, encoding)
    if table.empty:
        raise DataError(f"It is {NOUNS[kind]} with no rows.")
    return table


def _library(module: str, kind: Format) -> Any:
    try:
        return import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise DataError(
            f"It is {NOUNS[kind]}, which needs the package {package}. "
            f"Run pip install {package}, or save the table as CSV."
        ) from None


@contextmanager
def _damage_refused(kind: Format, *errors: type[Exception]) -> Iterator[None]:
    usual = (OSError, ValueError, LookupError, OverflowError, TypeError)
    damage: tuple[type[Exception], ...] = (*errors, *usual)
    try:
        yield
    except DataError:
        raise
    except damage as error:
        wrong_text = isinstance(error, UnicodeError) or "encoding" in str(error)
        hint = 'Pass encoding=, such as "cp1252".' if wrong_text else "Export it again."
        raise DataError(
            f"It is {NOUNS[kind]} that cannot be read ({str(error)[:100].strip('. ')}). {hint}"
        ) from error


def _check_shape(rows: int, columns: int) -> None:
    check_width(columns)
    limits.check_limit(rows, limits.ROWS, "rows", _FEWER)
    limits.check_limit(rows * columns, limits.CELLS, "cells", _FEWER)


def _statistical(data: bytes, kind: Format, encoding: str | None) -> pd.DataFrame:
    library = _library("pyreadstat", kind)
    read = getattr(library, f"read_{kind}")
    options = {"encoding": encoding} if encoding and kind != "por" else {}
    with _damage_refused(kind, library.ReadstatError, library.PyreadstatError):
        _, about = read(io.BytesIO(data), metadataonly=True, **options)
        stated, columns = max(about.number_rows or 0, 0), max(about.number_columns, 1)
        _check_shape(stated, columns)
        width = sum(about.variable_storage_width.values())
        limits.check_limit(stated * width, 8 * limits.CELLS, "bytes unpacked", _FEWER)
        # Some files do not say how long they are: reading then stops just past the limit.
        most = 0 if stated else min(limits.ROWS, limits.CELLS // columns) + 1
        table, about = read(io.BytesIO(data), row_limit=most, **options)
    _check_shape(*table.shape)
    if len(table) < stated or (kind == "xport" and len(data) % 80):
        raise DataError(f"It is {NOUNS[kind]} that is cut short. Fetch it again.")
    for name, stored in about.readstat_variable_types.items():
        if stored == "string":  # These programs have no missing text but the empty one.
            table[name] = table[name].mask(table[name] == "")
        elif stored == "float" and table[name].dtype.kind == "f":
            # Stata's default. Left widened, its 0.1 would be 0.10000000149.
            table[name] = table[name].astype("float32")
    return with_labels(table, about.variable_value_labels)


def _parquet(data: bytes) -> pd.DataFrame:
    parquet, arrow = _library("pyarrow.parquet", "parquet"), _library("pyarrow", "parquet")
    with _damage_refused("parquet", arrow.ArrowException):
        file = parquet.ParquetFile(io.BytesIO(data))
        about = file.metadata
        _check_shape(about.num_rows, about.num_columns)
        stated = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        limits.check_limit(stated, limits.FILE_BYTES, "bytes unpacked", _FEWER)
        # A repeated text is stored once, so the size in memory shows only while reading.
        batches, size = [], 0
        for batch in file.iter_batches(batch_size=4096):
            size += batch.nbytes
            limits.check_limit(size, 8 * limits.CELLS, "bytes unpacked", _FEWER)
            batches.append(batch)
        return arrow.Table.from_batches(batches, file.schema_arrow).to_pandas()
