"""Times as the difference of an end and a start: dates, numbers, or dates stored as numbers."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NoReturn

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bivsurv_widgets.alerts import warn
from bivsurv_widgets.arrays import BoolArray
from bivsurv_widgets.data import numerals
from bivsurv_widgets.data.columns import Column
from bivsurv_widgets.data.dates import century_note, holds_dates, read_dates
from bivsurv_widgets.data.placeholders import (
    date_advice,
    refuse_impossible_dates,
    spelt_dates,
    warn_of_placeholder_dates,
)
from bivsurv_widgets.data.quantities import read_marked_numbers
from bivsurv_widgets.errors import DataError


def date_spans(
    ends: Sequence[Column], starts: Sequence[Column | None], dayfirst: bool | None
) -> list[NDArray[np.timedelta64] | None]:
    """Each end less its start, where they are dates; otherwise None."""
    used = [c for end, start in zip(ends, starts, strict=True) if start for c in (end, start)]
    columns = {column.title: _digits_as_dates(column) for column in used}
    both = {
        place: (columns[end.title], columns[start.title])
        for place, (end, start) in enumerate(zip(ends, starts, strict=True))
        if start and (holds_dates(columns[end.title]) or holds_dates(columns[start.title]))
    }
    for end, start in both.values():
        if _holds_numbers(end) or _holds_numbers(start):
            _refuse_mixture(end, start)
    dated = list({column.title: column for two in both.values() for column in two}.values())
    instants = dict(zip(dated, read_dates(dated, dayfirst), strict=True))
    for column, found in instants.items():
        refuse_impossible_dates(column, found)
    spans: list[NDArray[np.timedelta64] | None] = [None] * len(ends)
    for place, (end, start) in both.items():
        spans[place] = span = instants[end] - instants[start]
        if (early := span < np.timedelta64(0)).any():
            hint = f"Correct one of the dates. {date_advice(end, instants[end], early)}"
            end.refuse(early, "dates before their start", century_note([start, end], early) or hint)
    for column, found in instants.items():
        warn_of_placeholder_dates(column, found)
    if note := century_note(dated):
        warn(note)
    return spans


def _holds_numbers(column: Column) -> bool:
    if column.values.dtype.kind in "iufm":
        return bool(column.values.notna().any())
    if holds_dates(column):
        return False
    values = column.distinct()[1]
    return bool(values) and all(numerals.is_numeral(numerals.without_plus(str(v))) for v in values)


def _digits_as_dates(column: Column) -> Column:
    """20240131 is a date, and no number to subtract. Other orders of its digits are refused."""
    if column.values.dtype.kind == "m" or not _holds_numbers(column):
        return column
    numbers = read_marked_numbers(column)[0]
    form = spelt_dates(numbers)
    if not form:
        return column
    if form != "%Y%m%d":
        raise DataError(
            f"{column.title} holds numbers like {np.nanmedian(numbers):.0f}, whose digits seem to "
            "spell dates. Convert them with pandas.to_datetime and their format, which may be "
            f"{form!r}. If they are no dates, subtract the start from the time yourself."
        )
    digits = pd.Series(numbers, name=column.values.name).map("{:08.0f}".format, na_action="ignore")
    return replace(column, values=digits.str.replace(r"^(\d{4})(\d\d)", r"\1-\2-", regex=True))


def _refuse_mixture(end: Column, start: Column) -> NoReturn:
    numbers, dates = (end, start) if _holds_numbers(end) else (start, end)
    plain = numbers.values.dtype.kind != "m"
    if plain and (numbers is start or np.nanmedian(read_marked_numbers(numbers)[0]) > 3000):
        hint = (
            "If the numbers are dates too, convert them: for a spreadsheet's, pandas.to_datetime("
            'column, unit="D", origin="1899-12-30"); SAS and Stata count from "1960-01-01", and R '
            'from "1970-01-01". If they are durations, both must be, or neither.'
        )
    elif numbers is end:
        hint = f"If {end.name!r} already counts from {start.name!r}, leave out start."
    else:
        hint = "Give both as dates, or both as durations."
    raise DataError(f"{numbers.title} holds numbers, but {dates.name!r} holds dates. {hint}")


def refuse_early(end: Column, start: Column, early: BoolArray) -> None:
    """Refuse the rows where a number lies below its start."""
    hint = (
        f"Each is counted from {start.name!r}: correct one of the two. If a number stands for "
        "unknown, name it in na_values."
    )
    end.require(~early, "times before their start", hint)
