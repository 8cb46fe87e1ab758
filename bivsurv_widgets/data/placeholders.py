"""Dates and numbers that may stand in for something else: for "unknown", or for a date."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bivsurv_widgets.alerts import warn
from bivsurv_widgets.arrays import BoolArray, FloatArray
from bivsurv_widgets.data.columns import Column
from bivsurv_widgets.data.dates import written_day
from bivsurv_widgets.data.labels import codes_of_labels

# Day zero of spreadsheets, databases, SPSS, SAS and Unix, and the dates that clerks type for none.
_ORIGINS = np.array(
    [
        *("1753-01-01", "1800-01-01", "1899-12-30", "1899-12-31", "1900-01-01", "1901-01-01"),
        *("1904-01-01", "1909-09-09", "1911-11-11", "1960-01-01", "1970-01-01", "1999-09-09"),
    ],
    "datetime64[D]",
)
_APART = np.timedelta64(5 * 365, "D")
_DATE_NAME = re.compile(r"(?i:(?<!up)(?<!candi)date|datum|fecha|_dt$)|[A-Z]DT$")
_FAR_AHEAD = 72_686  # A spreadsheet's number for the first day of 2099.
_FILLERS = (99, 999, 9999, 99999, 999999, 888, 8888, 999.9, 9999.9)


def marker_advice(column: Column, value: object) -> str:
    """How to declare ``value`` missing in this column alone."""
    return f"na_values={{{column.name or column.title!r}: {value!r}}}"


def date_advice(column: Column, instants: NDArray[np.datetime64], mask: BoolArray) -> str:
    """What to do if the first date where ``mask`` holds is a placeholder."""
    day, written = str(instants[mask][0])[:10], column.values[mask].iloc[0]
    in_doubt = isinstance(written, str) and written_day(written.strip()) != day
    marker = marker_advice(column, written.strip() if in_doubt else day)
    return f"If it stands for no date, pass {marker}; if for no event, name last_seen too."


def refuse_impossible_dates(column: Column, instants: NDArray[np.datetime64]) -> None:
    """Refuse dates that no record can hold."""
    days = instants.astype("datetime64[D]")
    impossible = (days >= np.datetime64("2900")) | (days < np.datetime64("1583"))
    if impossible.any():
        column.refuse(impossible, "placeholder dates", date_advice(column, days, impossible))


def warn_of_placeholder_dates(column: Column, instants: NDArray[np.datetime64]) -> None:
    """Warn of dates that are likely to mean "none"."""
    days = instants.astype("datetime64[D]")
    doubtful = days >= np.datetime64("2090")
    if len(known := days[~doubtful & ~np.isnat(days)]):
        # The first or last day of some year to come, long after every other date.
        last = known.max()
        earlier = known[known < last]
        apart = last - earlier.max() > _APART if len(earlier) else False
        if str(last)[5:] in ("01-01", "12-31") and last >= np.datetime64("2030") and apart:
            doubtful |= days == last
    origins = np.isin(days, _ORIGINS)
    others = days[~doubtful & ~origins & ~np.isnat(days)]
    for origin in np.unique(days[origins]):
        # A real date has neighbours, and is not the date of many rows.
        alone = np.abs(others - origin).min() > _APART if len(others) else origin < _ORIGINS[6]
        if alone or (len(others) and (days == origin).sum() > 3 * _commonest(others)):
            doubtful |= days == origin
    if doubtful.any():
        warn(
            f"{column.title} has a date that looks like a placeholder, {days[doubtful][0]}, in "
            f"{column.rows.name(doubtful)}. It was read as a real date. "
            + date_advice(column, days, doubtful)
        )


def _commonest(days: NDArray[np.datetime64]) -> int:
    return int(np.unique(days, return_counts=True)[1].max())


def check_numbers(column: Column, values: FloatArray, as_dates: bool) -> None:
    """Warn of a time such as 999 far above the rest; with ``as_dates``, also of dates as times."""
    known = values[np.isfinite(values)]
    if not len(known):
        return
    top = known.max()
    labelled = {code: label for label, code in codes_of_labels(column).items()}
    if top in _FILLERS or top in labelled:
        rest = known[known < top]
        far = len(np.unique(rest)) > 2 and top > 3 * rest.max() > 0
        if far and (top in labelled or top > 99 or len(known) - len(rest) > 1):
            label = f" (labelled {labelled[top]!r})" if top in labelled else ""
            shown = int(top) if top.is_integer() else float(top)
            warn(
                f"{column.title} has {shown}{label} in {column.rows.name(values == top)}, far "
                "above its other times. It was read as a time. If it means unknown, pass "
                f"{marker_advice(column, shown)}."
            )
    serial = 36526 <= known.min() <= top < 50000 and _whole(known)  # The years 2000 to 2036.
    named = _DATE_NAME.search(column.name) and 3000 <= known.min() <= top < 80_000
    if as_dates and (serial or named or _all_dates(known, "%Y%m%d", 8)):
        warn(
            f"{column.title} holds numbers like {top:.0f}, which may be dates. They were read as "
            "durations. If they are dates, name the column of start dates with start=."
        )


def check_day_numbers(column: Column, values: FloatArray) -> None:
    """Among dates stored as numbers, warn of day zero and of days a century ahead."""
    known = values[np.isfinite(values)]
    odd = (np.abs(values) <= 2) | (values >= _FAR_AHEAD)
    usual = values[np.isfinite(values) & ~odd]
    if odd.any() and 2 * len(usual) >= len(known) and 10_000 < usual.min() <= usual.max() < 60_000:
        shown = int(values[odd][0])
        warn(
            f"{column.title} seems to hold dates as numbers, but has {shown} in "
            f"{column.rows.name(values == values[odd][0])}, which was read as it stands. If it "
            f"means no date, pass {marker_advice(column, shown)}; if no event, name last_seen too."
        )


def _whole(values: FloatArray) -> bool:
    return bool((values == values.round()).all())


def _all_dates(known: FloatArray, form: str, digits: int) -> bool:
    """Whether every number spells a date of the years 1850 to 2100 in ``form``."""
    if not len(known) or not 10 ** (digits - 2) <= known.min() <= known.max() < 10**digits:
        return False
    if not _whole(known):
        return False
    texts = [f"{value:0{digits}.0f}" for value in np.unique(known)]
    years = pd.to_datetime(texts, format=form, errors="coerce").year
    return bool(((years >= 1850) & (years <= 2100)).all())


def spelt_dates(values: FloatArray) -> str:
    """The form, such as "%Y%m%d", in which the digits of all the numbers spell dates; or ""."""
    known = values[np.isfinite(values) & (values != 0) & (values // 10_000 != 9999)]
    # One slip, or a placeholder, must not turn a column of dates into numbers to subtract.
    some = np.quantile(known, np.linspace(0.2, 0.8, 25), method="nearest") if len(known) else known
    forms = {"%Y%m%d": 8, "%d%m%Y": 8, "%m%d%Y": 8, "%Y%m": 6, "%y%m%d": 6}
    long = len(some) and some.min() >= 100_000
    return next((form for form, n in forms.items() if long and _all_dates(some, form, n)), "")


def are_day_numbers(ends: FloatArray, starts: FloatArray) -> bool:
    """Whether numbers lie where the dates of spreadsheets, R, SAS and Stata do.

    Those count days from 1900, 1960 or 1970. Calendar years lie lower, and times since entry
    start from zero.
    """
    ends, starts = ends[np.isfinite(ends)], starts[np.isfinite(starts)]
    if not len(ends) or not len(starts):
        return False
    zeros = starts == 0
    placeholders = zeros.mean() < 0.5 and starts[~zeros].min() > 10_000
    return bool(3000 <= np.median(ends) < 80_000 and (zeros.mean() < 0.1 or placeholders))
