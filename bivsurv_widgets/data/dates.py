"""Columns of dates, read without guessing the order of day and month."""

import re
from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bivsurv_widgets.arrays import BoolArray
from bivsurv_widgets.data.columns import Column
from bivsurv_widgets.errors import DataError

_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})((?:[ T].*)?)")
_YEAR_LAST = re.compile(r"(\d{1,2})[-/.] ?(\d{1,2})[-/.] ?(\d{4}|\d{2})((?:,? .*)?)")
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH = rf"(?P<month>{'|'.join(_MONTHS)})[a-z]*\.?"
_DAY = r"(?P<day>\d{1,2})(?:st|nd|rd|th|\.)?"
_YEAR = r"(?P<year>\d{4}|\d{2})(?P<clock>(?:,?[ :].*)?)"
_NAMED = [
    re.compile(rf"{_DAY}[-/ ]?{_MONTH}[-/, ]*{_YEAR}", re.IGNORECASE),
    re.compile(rf"{_MONTH}[-/ ]?{_DAY}[-/, ]+{_YEAR}", re.IGNORECASE),
]
_TWELVE_HOURS = re.compile(r"(\d{1,2})(:[\d:.]+)\s*([ap])m", re.IGNORECASE)
_ZONE = re.compile(r":\d\d(?:\.\d+)? ?(?:Z|[-+]\d\d(?::?\d\d)?)$")
_ORDER_MEND = "Pass dayfirst=True or dayfirst=False."


def is_date(text: str) -> bool:
    """Whether ``text`` has the shape of a date."""
    return any(pattern.fullmatch(text) for pattern in (_YEAR_FIRST, _YEAR_LAST, *_NAMED))


def holds_dates(column: Column) -> bool:
    """Whether a column holds dates, judging by its first few values."""
    if column.values.dtype.kind in "iufbm":
        return False
    return any(
        isinstance(value, date) or is_date(str(value).strip())
        for value in column.values.dropna().head(20)
    )


def read_dates(columns: Sequence[Column], dayfirst: bool | None) -> list[NDArray[np.datetime64]]:
    """The instants in each column (NaT if missing). All share one order of day and month."""
    if dayfirst is not None and not isinstance(dayfirst, bool | np.bool_):
        raise DataError(f"dayfirst must be True or False, not {dayfirst!r}.")
    written = {c: c.distinct() for c in columns if not _is_datetime(c)}
    for column, (_, values) in written.items():
        _check_half_converted(column, values)
    if dayfirst is None:
        dayfirst = _day_is_first({c: values for c, (_, values) in written.items()})
    instants, zoned = [], set()
    for column in columns:
        if column in written and not written[column][1]:
            stamps = pd.DatetimeIndex([pd.NaT] * len(column.values))
        elif column in written:
            codes, values = written[column]
            texts = [_iso(str(value), dayfirst) for value in values]
            zoned |= {bool(_ZONE.search(text)) for text in texts if text}
            parsed = pd.to_datetime([*texts, ""], format="ISO8601", errors="coerce", utc=True)
            stamps = parsed[codes]
            hint = "Write them like 2024-01-31. If one stands for no date, name it in na_values."
            column.require(stamps.notna() | (codes < 0), "values that are not dates", hint)
        else:
            stamps = pd.DatetimeIndex(column.values)
            zoned.add(stamps.tz is not None)
        naive = stamps if stamps.tz is None else stamps.tz_convert(None)
        instants.append(naive.to_numpy().astype("datetime64[us]"))
    if len(zoned) > 1:
        raise DataError("Some dates have a time zone and some have none. Give all one, or none.")
    return instants


def century_note(columns: Sequence[Column], rows: BoolArray | None = None) -> str:
    """How the first two-digit year in these ``rows`` was read, or "" if there is none."""
    for column in columns:
        if _is_datetime(column):
            continue
        for value in (column.values if rows is None else column.values[rows]).dropna().unique():
            text = str(value).strip()
            found = next(filter(None, (p.fullmatch(text) for p in (_YEAR_LAST, *_NAMED))), None)
            if found and len(found[3]) == 2:
                return (
                    f"{column.title} has two-digit years: {text!r} was read as in "
                    f"{_full_year(found[3])}, since 00 to 68 are taken as 2000 to 2068, and 69 to "
                    "99 as 1969 to 1999. If any date is older, write the years with four digits."
                )
    return ""


def _full_year(year: str) -> str:
    """Two digits get their century by the POSIX rule."""
    return year if len(year) > 2 else ("20" if int(year) < 69 else "19") + year


def _is_datetime(column: Column) -> bool:
    return pd.api.types.is_datetime64_any_dtype(column.values.dtype)


def _check_half_converted(column: Column, values: list[Any]) -> None:
    """A spreadsheet set to the other order makes 1/2 a date, swapped, and leaves 13/2 as text."""
    converted = [value for value in values if isinstance(value, date)]
    left = [found for v in values if isinstance(v, str) and (found := _YEAR_LAST.fullmatch(v))]
    swappable = all(d.day <= 12 for d in converted) and any(d.day != d.month for d in converted)
    if left and swappable and all(max(int(found[1]), int(found[2])) > 12 for found in left):
        raise DataError(
            f"{column.title} mixes dates like {converted[0]:%Y-%m-%d} with text like "
            f"{left[0][0]!r}, so a spreadsheet may have swapped their day and month. "
            "Go back to the original file, and save the column as text."
        )


def _day_is_first(written: dict[Column, list[Any]]) -> bool:
    examples: dict[str, str] = {}
    for column, values in written.items():
        for value in values:
            if found := _YEAR_LAST.fullmatch(str(value)):
                first, second = int(found[1]), int(found[2])
                if len(found[3]) == 2:
                    raise DataError(
                        f"{column.title} has dates with two-digit years, like {value!r}, in which "
                        f"day, month and year cannot be told apart. {_ORDER_MEND} But if the "
                        "year comes first, write it with four digits."
                    )
                if first != second and min(first, second) <= 12:
                    order = "day" if first > 12 else "month" if second > 12 else "either"
                    examples.setdefault(order, f"{value!r} in column {column.name!r}")
    if "day" in examples and "month" in examples:
        raise DataError(
            f"The day comes first in {examples['day']}, but the month in {examples['month']}. "
            "Write all dates in one way."
        )
    if set(examples) == {"either"}:
        raise DataError(
            f"The order of day and month cannot be told from dates like {examples['either']}. "
            + _ORDER_MEND
        )
    return "day" in examples


def _iso(text: str, dayfirst: bool) -> str:
    """A written date in ISO 8601 form, or "" if it is none."""
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day, clock = found.groups()
    elif found := _YEAR_LAST.fullmatch(text):
        day, month, year, clock = found.groups() if dayfirst else found.group(2, 1, 3, 4)
    elif found := _NAMED[0].fullmatch(text) or _NAMED[1].fullmatch(text):
        day, year, clock = found.group("day", "year", "clock")
        month = str(_MONTHS.index(found["month"].lower()) + 1)
    else:
        return ""
    clock = clock.lstrip(" ,:T")
    if found := _TWELVE_HOURS.fullmatch(clock):
        clock = f"{int(found[1]) % 12 + 12 * (found[3].lower() == 'p')}{found[2]}"
    return f"{_full_year(year)}-{month:0>2}-{day:0>2} {clock}".strip()


def written_day(text: str) -> str:
    """The day that ``text`` names, as 2024-01-31, or "" if it names none or leaves it in doubt."""
    days = {_iso(text.upper(), dayfirst)[:10] for dayfirst in (True, False)}
    days = {day for day in days if day and day[5:7] <= "12"}
    return days.pop() if len(days) == 1 else ""
