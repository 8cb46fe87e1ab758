"""Finding columns in any kind of table, and taking arrays as columns."""

from __future__ import annotations

import unicodedata
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from os import PathLike
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from bivsurv_widgets import limits
from bivsurv_widgets.arrays import BoolArray, IntArray
from bivsurv_widgets.data.numerals import is_missing
from bivsurv_widgets.data.rows import RowLabels
from bivsurv_widgets.errors import DataError, listing, suggestion

_LOOK_ALIKE = str.maketrans(
    {
        **dict.fromkeys("\ufeff\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\u202a\u202c"),
        **dict.fromkeys("‐‒–—−", "-"),
        **dict.fromkeys("‘’ʼ", "'"),
    }
)


@dataclass(frozen=True, eq=False)
class Column:
    """Values not yet read, with what an error needs to point at them.

    ``title`` starts a sentence: ``Column 'time'``, or the argument's name for an array.
    """

    values: pd.Series
    title: str
    rows: RowLabels

    @property
    def name(self) -> str:
        """The column's own name, or "" for a bare array."""
        label = self.values.name
        parts = label if isinstance(label, tuple) else () if label is None else (label,)
        return " ".join(map(str, parts)).strip()

    def distinct(self) -> tuple[IntArray, list[Any]]:
        """Each row's place among the distinct values (-1 if missing), and those values.

        Text is trimmed, accents are stored in one way, and words such as "NA" count as missing.
        """
        try:
            codes, found = pd.factorize(self.values)
        except (TypeError, NotImplementedError):
            raise DataError(
                f"{self.title} holds lists or the like. Give one value a row."
            ) from None
        places: dict[Any, int] = {}
        moved = []
        for value in found.tolist():
            if isinstance(value, bytes):
                value = value.decode(errors="replace")
            if isinstance(value, str):
                value = unicodedata.normalize("NFC", value.strip())
            absent = isinstance(value, str) and is_missing(value)
            moved.append(-1 if absent else places.setdefault(value, len(places)))
        return np.array([*moved, -1])[codes], list(places)

    def refuse(self, mask: BoolArray, problem: str, hint: str) -> NoReturn:
        """Raise the error for the rows where ``mask`` holds, showing their values."""
        shown = listing(self.values[mask].head(3).tolist(), min(int(mask.sum()), 3))
        raise DataError(f"{self.title} has {problem} in {self.rows.name(mask)} ({shown}). {hint}")

    def require(self, fine: BoolArray, problem: str, hint: str) -> None:
        """Refuse the rows where ``fine`` does not hold, if there are any."""
        if not fine.all():
            self.refuse(~fine, problem, hint)


def as_frame(table: Any) -> pd.DataFrame:
    """A table of any library, a dict of columns or a record array as a DataFrame, not to change."""
    if isinstance(table, np.ndarray) and table.dtype.names:
        table = {name: table[name] for name in table.dtype.names}
    if isinstance(table, Mapping):
        columns = columns_from_arrays({str(name): values for name, values in table.items()})
        table = pd.DataFrame({name: column.values for name, column in columns.items()})
    elif not isinstance(table, pd.DataFrame):
        table = _from_other_library(table)
    _check_size(len(table), "The table")
    return table


def _from_other_library(table: Any) -> pd.DataFrame:
    import narwhals.stable.v2 as nw

    frame = nw.from_native(table, pass_through=True)
    if isinstance(frame, nw.LazyFrame):
        frame = frame.collect()
    if not isinstance(frame, nw.DataFrame):
        hint = "Read a file with read_table first." if isinstance(table, str | PathLike) else ""
        raise DataError(
            f"The table must be a pandas, Polars or Arrow table, not {type(table).__name__}. "
            + (hint or "For arrays, use Pairs(time1, time2, event1, event2).")
        )
    _check_size(len(frame), "The table")
    columns = {}
    for name, kind in frame.schema.items():
        series = frame.get_column(name)
        if isinstance(kind, nw.Enum):
            columns[name] = pd.Series(pd.Categorical(series.to_list(), list(kind.categories)))
        elif kind == nw.Categorical and not _is_ordered_dictionary(series.to_native()):
            # These categories stand in the order of the rows, which must not decide anything.
            columns[name] = pd.Series(series.to_list())
        elif find_spec("pyarrow") and not (kind.is_integer() and series.null_count()):
            columns[name] = series.to_pandas()
        else:
            columns[name] = pd.Series(series.to_list(), dtype=object).convert_dtypes()
    return pd.DataFrame(columns)


def _is_ordered_dictionary(native: Any) -> bool:
    return bool(getattr(getattr(native, "type", None), "ordered", False))


def _check_size(rows: int, what: str) -> None:
    if rows == 0:
        raise DataError(f"{what} has no rows. Check any filter that made it.")
    hint = "Take a sample, or count equal rows and pass the counts as weights."
    limits.check_limit(rows, limits.ROWS, "rows", hint)


def folded(text: object) -> str:
    """One form for texts that differ in case, spacing, unseen marks, or how accents are stored."""
    plain = unicodedata.normalize("NFKC", str(text)).translate(_LOOK_ALIKE)
    return " ".join(plain.casefold().split())


def match_name(name: object, known: Sequence[Hashable], noun: str = "column") -> int | None:
    """The place of ``name`` in ``known``: exactly, or else despite case and stray spaces."""
    places = [i for i, other in enumerate(known) if other == name]
    places = places or [i for i, other in enumerate(known) if folded(other) == folded(name)]
    if len(places) > 1:
        fitting = listing((known[i] for i in places), len(places))
        raise DataError(
            f"More than one {noun} fits {name!r}: {fitting}. Give the exact name, or rename one."
        )
    return places[0] if places else None


def find_column(frame: pd.DataFrame, name: object, argument: str) -> Column:
    """The column, or else the index level, that ``argument`` names."""
    if not isinstance(name, Hashable) or name is None:
        raise DataError(f"{argument} must be the name of a column, not {type(name).__name__}.")
    levels = [level for level in frame.index.names if level is not None]
    if (place := match_name(name, list(frame.columns))) is not None:
        values = frame.iloc[:, place]
    elif (place := match_name(name, levels)) is not None:
        values = frame.index.get_level_values(frame.index.names.index(levels[place])).to_series()
    else:
        hint = suggestion(name, [*frame.columns, *levels])
        raise DataError(f"The table has no column {name!r} for {argument}. {hint}")
    values = values.reset_index(drop=True)
    return Column(values, f"Column {values.name!r}", RowLabels.of(frame.index))


def optional_column(frame: pd.DataFrame, name: object, argument: str) -> Column | None:
    """As `find_column`, for an argument that may be left out."""
    return None if name is None else find_column(frame, name, argument)


def columns_from_arrays(arrays: Mapping[str, Any]) -> dict[str, Column]:
    """Arrays of one length as columns, by argument name. Those that are None are left out."""
    given = {name: values for name, values in arrays.items() if values is not None}
    series = {name: _as_series(values, name) for name, values in given.items()}
    sizes = {len(values) for values in series.values()}
    if len(sizes) > 1:
        lengths = ", ".join(f"{name} has {len(values):,}" for name, values in series.items())
        raise DataError(f"The lengths differ: {lengths}. Give one value a pair in each.")
    size = max(sizes, default=0)
    _check_size(size, next(iter(series), "The table"))
    indexes = [(name, v.index) for name, v in given.items() if isinstance(v, pd.Series)]
    for name, index in indexes[1:]:
        if not index.equals(indexes[0][1]):
            raise DataError(
                f"The indexes of {indexes[0][0]} and {name} disagree, so their rows may not belong "
                "together. Align them, or use Pairs.from_long. Only if they are in the same order "
                "already, pair them by position with .values."
            )
    rows = RowLabels.of(indexes[0][1]) if indexes else RowLabels.counted(size)
    return {name: Column(values, name, rows) for name, values in series.items()}


def _as_series(values: Any, name: str) -> pd.Series:
    if isinstance(values, pd.Series):
        return values.reset_index(drop=True)
    if isinstance(values, list | tuple | range):
        _check_size(len(values), name)
        return pd.Series(values)
    if isinstance(values, pd.Index | pd.api.extensions.ExtensionArray):
        return pd.Series(values)
    array = values if isinstance(values, np.ndarray) else np.asarray(values)
    if array.ndim != 1:
        found = f"of shape {array.shape}" if array.ndim else type(values).__name__
        raise DataError(f"{name} must be a list or vector with one value a pair, not {found}.")
    _check_size(len(array), name)
    if isinstance(array, np.ma.MaskedArray):
        return pd.Series(array.tolist())
    # pandas cannot hash half floats, nor the big-endian numbers of some file formats.
    native = np.float32 if array.dtype == np.float16 else array.dtype.newbyteorder("=")
    try:
        return pd.Series(array.astype(native, copy=False))
    except (TypeError, ValueError) as error:
        raise DataError(f"{name} cannot be read as {array.dtype}. Give numbers.") from error
