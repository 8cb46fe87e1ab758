"""Columns of times: numbers, "6.2+", timedeltas, or ends with their starts."""

import re
from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bivsurv_widgets.alerts import warn
from bivsurv_widgets.arrays import BoolArray, FloatArray
from bivsurv_widgets.data.columns import Column
from bivsurv_widgets.data.dates import holds_dates
from bivsurv_widgets.data.placeholders import (
    are_day_numbers,
    check_day_numbers,
    check_numbers,
    marker_advice,
)
from bivsurv_widgets.data.quantities import read_marked_numbers, read_numbers
from bivsurv_widgets.data.starts import date_spans, refuse_early
from bivsurv_widgets.errors import DataError, suggestion

TIE_TOLERANCE = 1e-10
# Enough for a difference such as 1000.4 - 1000.1, which is off in many of its last bits.
_ROUNDING = 1e-12
_SAVED_TIMEDELTA = re.compile(r"\d{1,5} days?(?:,? \d\d?:\d\d:\d\d(?:\.\d{1,9})?)?")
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
    starts: Sequence[Column | None] = (),
    unit: str = "",
    dayfirst: bool | None = None,
    allow_negative: bool = False,
) -> tuple[list[Times], str]:
    """The times in each column, and their unit. ``starts`` has an entry for each, or is empty."""
    if not isinstance(unit, str):
        raise DataError(f'unit must be text, such as "months", not {unit!r}.')
    starts = starts or [None] * len(columns)
    dated = date_spans(columns, starts, dayfirst) if any(starts) else [None] * len(columns)
    spans = [
        _timedeltas(column, start) if span is None else span
        for column, start, span in zip(columns, starts, dated, strict=True)
    ]
    if not unit and any(span is not None for span in spans):
        for column, span in zip(columns, spans, strict=True):
            if span is None and (column.distinct()[0] >= 0).any():
                raise DataError(
                    f"{column.title} holds plain numbers, but another time is a timedelta. "
                    'Say what the numbers count, as in unit="days".'
                )
        unit = "days"
    plain = [place for place, span in enumerate(spans) if span is None]
    numbers, unit = _read_numbers([columns[i] for i in plain], [starts[i] for i in plain], unit)
    read = []
    for column, start, span in zip(columns, starts, spans, strict=True):
        if span is None:
            values, plus = numbers.pop(0)
        else:
            values = span / np.timedelta64(1, "s") / _seconds_in(unit)
            plus = np.zeros(len(values), bool)
        hint = "For an event that never came, give the last time seen and mark it as censored."
        column.require(~np.isinf(values), "infinite times", hint)
        if start:
            refuse_early(column, start, values < 0)
        elif not allow_negative and (negative := values < 0).any():
            marker = marker_advice(column, column.values[negative].tolist()[0])
            hint = (
                f"Correct them. If one stands for unknown, pass {marker}. Only for measurements "
                "that can be negative, pass allow_negative=True."
            )
            column.refuse(negative, "negative times", hint)
        read.append(Times(column, values + 0.0, plus))  # Adding zero turns -0.0 into 0.0.
    return read, unit


def _read_numbers(
    columns: Sequence[Column], starts: Sequence[Column | None], unit: str
) -> tuple[list[tuple[FloatArray, BoolArray]], str]:
    """Numbers less their starts, with their plus signs. Dates stored as numbers count days."""
    read = [read_marked_numbers(column) for column in columns]
    for column, (values, _), start in zip(columns, read, starts, strict=True):
        check_numbers(column, values, as_dates=start is None)
    if not any(starts):
        return read, unit
    begun = [
        read_numbers(start) if start else np.zeros(len(values))
        for start, (values, _) in zip(starts, read, strict=True)
    ]
    ends, divisor = np.concatenate([values for values, _ in read]), 1.0
    title = next(column.title for column, start in zip(columns, starts, strict=True) if start)
    if all(starts) and are_day_numbers(ends, np.concatenate(begun)):
        unit = unit or "days"
        every = zip([*columns, *starts], [*(values for values, _ in read), *begun], strict=True)
        for dated, days in {c.title: (c, days) for c, days in every if c}.values():
            check_day_numbers(dated, days)
        if _plural(unit) in ("weeks", "months", "years"):
            divisor = _seconds_in(unit) / _SECONDS["days"]
            warn(
                f"{title} and its start look like dates stored as numbers of days, so their "
                f"differences were converted to {unit}. If they are {unit} already, leave out unit."
            )
    elif _plural(unit) in list(_SECONDS)[4:] and np.nanmin(ends, initial=np.inf) > 1e8:
        raise DataError(
            f"{title} and its start look like clock times in seconds or less, as SPSS and Unix "
            f"count them, and not like {unit}. Convert both to dates, or leave out unit."
        )
    return [((v - b) / divisor, plus) for (v, plus), b in zip(read, begun, strict=True)], unit


def _timedeltas(column: Column, start: Column | None) -> NDArray[np.timedelta64] | None:
    """The column as timedeltas less its start, or None if it is meant as numbers."""
    ends = _as_timedeltas(column)
    if start is None:
        return ends
    begun = _as_timedeltas(start)
    if ends is not None and begun is not None:
        return ends - begun
    if ends is not None or begun is not None:
        raise DataError(
            f"Of {column.name!r} and its start, {start.name!r}, one holds timedeltas and the "
            "other plain numbers. Give both in one way."
        )
    return None


def _as_timedeltas(column: Column) -> NDArray[np.timedelta64] | None:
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
    if not any(map(_is_timedelta, column.values.dropna().head(20))):
        return None
    codes, values = column.distinct()
    fine = np.array([*map(_is_timedelta, values), True])
    column.require(fine[codes], "other values among timedeltas", "Make them all timedeltas.")
    return pd.to_timedelta([*values, pd.NaT]).to_numpy()[codes]


def _is_timedelta(value: object) -> bool:
    saved = isinstance(value, str) and _SAVED_TIMEDELTA.fullmatch(value.strip())
    return bool(saved) or isinstance(value, timedelta | np.timedelta64)


def _plural(unit: str) -> str:
    return unit.strip().casefold().removesuffix("s") + "s"


def _seconds_in(unit: str) -> float:
    name = _plural(unit)
    if name not in _SECONDS:
        raise DataError(f"Durations cannot be counted in {unit!r}. {suggestion(unit, _SECONDS)}")
    return _SECONDS[name]


def tied_to(steps: FloatArray, asked: FloatArray) -> FloatArray:
    """``asked``, with a round time such as 0.3 moved up to a step such as 0.1 + 0.2.

    ``steps`` are sorted. A time with many digits stays, since it may be meant as a left limit.
    """
    if not len(steps):
        return asked
    above = steps[np.minimum(steps.searchsorted(asked), len(steps) - 1)]
    near = (asked < above) & (asked >= above - _ROUNDING * np.abs(above))
    if not near.any():
        return asked
    round_ = [t for t in np.unique(asked[near]).tolist() if t and float(f"{t:.9g}") == t]
    # Far from zero, steps may be so close that rounding cannot be told from a real difference.
    if len(steps) > 1 and np.diff(steps).min() <= TIE_TOLERANCE * np.abs(steps).max():
        near &= above - asked <= 4 * np.abs(np.spacing(above))
    return np.where(near & np.isin(asked, round_), above, asked)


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
