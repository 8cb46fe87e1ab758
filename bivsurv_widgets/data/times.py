"""Columns of times: numbers, "6.2+", timedeltas, or end dates with their start dates."""

from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bivsurv_widgets.arrays import BoolArray, FloatArray
from bivsurv_widgets.data.columns import Column
from bivsurv_widgets.data.dates import holds_dates, read_dates
from bivsurv_widgets.data.quantities import read_marked_numbers
from bivsurv_widgets.errors import DataError, suggestion

TIE_TOLERANCE = 1e-10
_SECONDS = {
    "nanoseconds": 1e-9,
    "microseconds": 1e-6,
    "milliseconds": 1e-3,
    "seconds": 1,
    "minutes": 60,
    "hours": 3600,
    "days": 86_400,
    "weeks": 7 * 86_400,
    "months": 365.25 / 12 * 86_400,
    "years": 365.25 * 86_400,
}


class Times(NamedTuple):
    """A column's times (NaN if missing), and which were marked as censored by a plus sign."""

    column: Column
    values: FloatArray
    plus: BoolArray


def read_times(
    columns: Sequence[Column],
    *,
    starts: Sequence[Column] = (),
    unit: str = "",
    dayfirst: bool | None = None,
    allow_negative: bool = False,
) -> tuple[list[Times], str]:
    """The times in each column, and their unit. ``starts`` has a column for each, or is empty."""
    if not isinstance(unit, str):
        raise DataError(f'unit must be text, such as "months", not {unit!r}.')
    spans: list[NDArray[np.timedelta64] | None]
    if starts:
        dates = read_dates([*columns, *starts], dayfirst)
        spans = [end - start for end, start in zip(dates, dates[len(columns) :], strict=False)]
    else:
        spans = [_timedeltas(column) for column in columns]
    if not unit and any(span is not None for span in spans):
        for column, span in zip(columns, spans, strict=True):
            if span is None:
                raise DataError(
                    f"{column.title} holds plain numbers, but another time is a timedelta. "
                    'Say what the numbers count, as in unit="days".'
                )
        unit = "days"
    read = []
    for column, span in zip(columns, spans, strict=True):
        if span is None:
            values, plus = read_marked_numbers(column)
        else:
            values = span / np.timedelta64(1, "s") / _seconds_in(unit)
            plus = np.zeros(len(values), bool)
        hint = "For an event that never came, give the last time seen and mark it as censored."
        column.require(~np.isinf(values), "infinite times", hint)
        if starts:
            column.require(~(values < 0), "dates before their start", "Correct one of the dates.")
        elif not allow_negative:
            hint = "Correct them; for measurements that can be negative, pass allow_negative=True."
            column.require(~(values < 0), "negative times", hint)
        read.append(Times(column, values + 0.0, plus))  # Adding zero turns -0.0 into 0.0.
    return read, unit


def _timedeltas(column: Column) -> NDArray[np.timedelta64] | None:
    """The column as timedeltas, or None if it is meant as numbers."""
    kind = column.values.dtype.kind
    if kind == "m":
        return pd.TimedeltaIndex(column.values).to_numpy()
    if kind in "iuf":
        return None
    if holds_dates(column):
        raise DataError(
            f"{column.title} holds dates, not durations. Name the column of start dates with "
            "start=, or subtract them yourself."
        )
    if not any(isinstance(v, timedelta | np.timedelta64) for v in column.values.dropna().head(20)):
        return None
    codes, values = column.distinct()
    fine = np.array([*(isinstance(v, timedelta | np.timedelta64) for v in values), True])
    column.require(fine[codes], "other values among timedeltas", "Make them all timedeltas.")
    return pd.to_timedelta([*values, pd.NaT]).to_numpy()[codes]


def _seconds_in(unit: str) -> float:
    name = unit.strip().casefold().removesuffix("s") + "s"
    if name not in _SECONDS:
        raise DataError(f"Durations cannot be counted in {unit!r}. {suggestion(unit, _SECONDS)}")
    return _SECONDS[name]


def merge_ties(times: FloatArray) -> FloatArray:
    """Make times that differ only by rounding error equal, as the one with the fewest digits.

    ``times`` has a column per member. Neighbours are one time if they differ by at most
    `TIE_TOLERANCE` of their size. Where a member's range is less than that size, the range takes
    its place, so that close times far from zero stay apart; but differences in the last two bits
    always count as rounding.
    """
    distinct = np.unique(times)
    halves = distinct / 2  # So that no difference can overflow.
    size = np.abs(halves)
    for low, high in zip(times.min(axis=0), times.max(axis=0), strict=True):
        inside = slice(np.searchsorted(distinct, low), np.searchsorted(distinct, high, "right"))
        size[inside] = np.minimum(size[inside], high / 2 - low / 2)
    last_bits = 4 * np.spacing(np.abs(halves[1:]))
    tied = np.diff(halves) <= np.maximum(TIE_TOLERANCE * np.minimum(size[1:], size[:-1]), last_bits)
    if not tied.any():
        return times
    merged = distinct.copy()
    edges = np.flatnonzero(np.diff(tied, prepend=False, append=False))
    for first, last in edges.reshape(-1, 2).tolist():
        run = distinct[first : last + 1]
        if np.count_nonzero(run == (whole := np.round(run))) < 2:
            merged[first : last + 1] = min(run.tolist(), key=lambda value: len(repr(value)))
        else:  # Two whole numbers do not differ by rounding, but others may lie a bit off them.
            near = np.abs(run - whole) <= 4 * np.spacing(np.abs(run))
            merged[first : last + 1] = np.where(near, whole, run)
    return merged[np.searchsorted(distinct, times)]
