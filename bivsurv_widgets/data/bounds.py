"""The upper ends of intervals, and the times of entry."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bivsurv_widgets.arrays import BoolArray, FloatArray
from bivsurv_widgets.data import numerals
from bivsurv_widgets.data.columns import Column
from bivsurv_widgets.data.rows import RowLabels
from bivsurv_widgets.data.times import merge_ties
from bivsurv_widgets.errors import DataError

_INFINITE = re.compile(r"\+?inf(inity)?", re.IGNORECASE)
_PRINTED = re.compile(r"\[\s*(\S+?)\s*,\s*(\S+?)\s*\]")


def _with_values(column: Column, codes: np.ndarray, values: list[Any]) -> Column:
    cells = pd.Series([*values, None], dtype=object, name=column.values.name)
    return replace(column, values=cells.take(codes).reset_index(drop=True))


def without_infinities(column: Column) -> Column:
    """A column of upper ends with a blank for each infinity, which means the same."""
    if column.values.dtype.kind == "f":
        return replace(column, values=column.values.mask(column.values == np.inf))
    if column.values.dtype.kind in "iumM":
        return column
    codes, values = column.distinct()
    return _with_values(column, codes, [None if _INFINITE.fullmatch(str(v)) else v for v in values])


def _printed_ends(value: Any) -> tuple[Any, Any] | None:
    """The ends of ``[12.5, 14.5]``, or of ``3-``, which is how R prints a left-censored time."""
    if isinstance(value, pd.Interval):
        return value.left, value.right
    if not isinstance(value, str):
        return None
    if found := _PRINTED.fullmatch(value):
        return found[1], found[2]
    if value.endswith("-") and numerals.is_numeral(end := value[:-1].rstrip()):
        return "0", end
    return None


def split_printed(column: Column) -> tuple[Column, Column] | None:
    """The lower and upper ends in a column of intervals as R prints them; None if it has none."""
    if column.values.dtype.kind in "iufmMb":
        return None
    codes, values = column.distinct()
    printed = [_printed_ends(value) for value in values]
    if not any(printed):
        return None
    lower, upper = [], []
    for value, ends in zip(values, printed, strict=True):
        bare = numerals.without_plus(str(value))
        ends = ends or (bare, bare if bare == str(value) else None)
        lower.append(ends[0])
        upper.append(ends[1])
    return _with_values(column, codes, lower), _with_values(column, codes, upper)


def needed_upper(time: FloatArray, upper: FloatArray | None) -> FloatArray | None:
    """``upper``, or None if every time is exact or right-censored."""
    return upper if upper is not None and ((upper > time) & np.isfinite(upper)).any() else None


def needed_entry(time: FloatArray, entry: FloatArray | None) -> FloatArray | None:
    """``entry``, or None if nobody enters late."""
    return entry if entry is not None and ((entry != 0).any() or (time < 0).any()) else None


def settled_bounds(
    time: FloatArray,
    event: BoolArray,
    upper: FloatArray | None,
    entry: FloatArray | None,
    rows: RowLabels,
) -> tuple[FloatArray, BoolArray, FloatArray | None, FloatArray | None]:
    """The four arrays with near ties merged across them all, once their order is checked."""
    if upper is None and entry is None:
        return merge_ties(time), event, None, None
    upper = np.where(event, time, np.inf) if upper is None else upper
    seen = np.isfinite(upper)
    stacked = [time, np.where(seen, upper, time), *([] if entry is None else [entry])]
    time, ends, *entered = np.split(merge_ties(np.vstack(stacked)), len(stacked))
    upper = np.where(seen, ends, np.inf)
    if (reversed_ := np.asarray((upper < time).any(axis=1))).any():
        raise DataError(
            f"An upper end lies below its lower end in {rows.name(reversed_)}. time names the "
            "lower end and upper the upper one: correct them, or swap the columns."
        )
    event = upper == time
    if entered:
        entry = entered[0]
        # The member outlasted its entry, so an interval that began earlier begins there.
        time = np.where(seen & (time < entry) & (entry < upper), entry, time)
        if (early := np.asarray((time < entry).any(axis=1))).any():
            raise DataError(
                f"The entry comes after the exit in {rows.name(early)}. "
                "Both must count from the same origin, such as birth: correct them."
            )
    return time, event, needed_upper(time, upper), needed_entry(time, entry)
