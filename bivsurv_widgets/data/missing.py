"""What happens to rows with a missing value, and what a blank is likely to mean."""

import re
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from bivsurv_widgets.alerts import warn
from bivsurv_widgets.arrays import BoolArray, FloatArray
from bivsurv_widgets.data.columns import Column
from bivsurv_widgets.data.rows import RowLabels
from bivsurv_widgets.data.times import Times
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.wording import counted, sentences

Missing = Literal["raise", "drop", "censor"]

# Dropping is one-sided if this share of it falls on one outcome, beyond what chance explains.
_MOSTLY = 0.75
_CHANCE = 0.005
_MANY_ZEROS = 0.2
# Arrays and `Pairs.to_frame` write a lone member's partner as censored at zero.
_STORED_NAME = re.compile(r"(?:time[12])?")
_LAST_SEEN = "the last time seen: fill it in, or for pairs name its column with last_seen="


class Gap(NamedTuple):
    """Where a column is blank. ``meaning`` is given if the blanks seem to mark an outcome."""

    title: str
    absent: BoolArray
    meaning: str = ""


def member_gaps(
    time: Times,
    start: Column | None,
    codes: Column | None,
    event: FloatArray,
    ends: FloatArray | None = None,
) -> list[Gap]:
    """The blanks in one member's times and codes. ``ends`` are the upper ends of intervals."""
    blank = np.isnan(time.values)
    own = blank & (time.column.distinct()[0] < 0) if blank.any() else blank
    none_censored = not (event[~blank] == 0).any()
    meaning = ""
    if ends is not None:
        if own.any() and not np.isnan(ends[own]).any():
            meaning = (
                "Each blank has an upper end, so the event came before it: write 0 for the lower "
                "end, or with dates the start date. Dropping them removes the earliest events."
            )
    elif own.any() and (event[own] == 0).any():
        timed = event[~blank]
        if (none_censored and not (event[own] == 1).any()) or _one_sided(event[own], timed) == 0:
            meaning = (
                f"The blanks are on censored rows, which need {_LAST_SEEN}. Dropping them removes "
                "censored times, and makes survival look too short."
            )
    elif own.any() and none_censored and (codes is None or np.isnan(event[own]).all()):
        meaning = (
            f"No time in it is censored. If a blank means that there was no event, it needs "
            f'{_LAST_SEEN}. missing="drop" is right only if the time is unknown: otherwise it '
            "removes all the censored times, and makes survival look too short."
        )
    title = time.column.title + (f" (or its start, {start.name!r})" if start else "")
    gaps = [Gap(title, blank, meaning)]
    if codes:
        meaning = ""
        if (np.isnan(event) & ~blank).any() and not (event == 0).any():
            meaning = (
                "All its codes are events. If a blank means censored, fill it in, or for pairs "
                'pass blank_is_censored=True. missing="drop" is right only if the outcome is '
                "unknown: otherwise it removes all the censored times."
            )
        gaps.append(Gap(codes.title, np.isnan(event), meaning))
    return gaps


def blank_entries(entry: FloatArray) -> str:
    """What blank entry times seem to mean, where every other one is late; or ""."""
    if (entry == 0).any():
        return ""
    return (
        'If a blank means watched from the start, write 0. missing="drop" is right only if the '
        "entry is unknown."
    )


def warn_of_zeros(time: Times, event: FloatArray) -> None:
    """Some tables write 0 for the time to an event that never came."""
    censored = time.values[event == 0]
    common = len(censored) >= max(3, _MANY_ZEROS * len(event))
    if common and not censored.any() and _STORED_NAME.fullmatch(time.column.name) is None:
        warn(
            f"{time.column.title} is 0 in all its {len(censored):,} censored rows, which were read "
            "as never watched. If 0 means that there was no event, pass "
            f"na_values={{{time.column.name!r}: 0}}, and name the last time seen with last_seen=."
        )


def _one_sided(dropped: FloatArray, kept: FloatArray) -> int | None:
    """The outcome, 0 or 1, that most of ``dropped`` have and too few of ``kept``, if any."""
    from scipy.stats import hypergeom

    dropped, kept = dropped[~np.isnan(dropped)], kept[~np.isnan(kept)]
    for outcome in (0, 1):
        here, there = int((dropped == outcome).sum()), int((kept == outcome).sum())
        if here < max(_MOSTLY * len(dropped), 2) or not len(kept):
            continue
        # Fisher's exact test, one-sided.
        chance = hypergeom.sf(here - 1, len(dropped) + len(kept), here + there, len(dropped))
        if not there or (chance < _CHANCE and here / len(dropped) - there / len(kept) > 0.1):
            return outcome
    return None


def incomplete_rows(gaps: Iterable[Gap], rows: RowLabels, missing: Missing) -> BoolArray:
    """The rows that lack a value; they are refused unless ``missing`` is "drop"."""
    if not isinstance(missing, str) or missing not in ("raise", "drop", "censor"):
        raise DataError(f'missing must be "raise", "drop" or "censor", not {missing!r}.')
    incomplete = np.zeros(len(rows.labels), bool)
    for title, absent, meaning in gaps:
        if absent.all():
            hint = sentences("Check that it is the one you mean.", meaning)
            raise DataError(f"{title} has only missing values. {hint}")
        if missing != "drop" and absent.any():
            hint = meaning or 'Fill them in, or leave them out with missing="drop".'
            raise DataError(f"{title} has missing values in {rows.name(absent)}. {hint}")
        incomplete |= absent
    return incomplete


def bias_of_dropping(
    gaps: Iterable[Gap], incomplete: BoolArray, outcomes: FloatArray, names: Sequence[str]
) -> str:
    """Words for when dropping falls mostly on one outcome, or "".

    ``outcomes`` has a column for each of ``names``: 1 for an event, 0 if censored, NaN if unknown.
    """
    for gap in gaps:
        if gap.meaning and gap.absent.any():
            return f"{gap.title} has blanks that may bias the result. {gap.meaning}"
    for name, own in zip(names, outcomes.T, strict=False):
        dropped, kept = own[incomplete], own[~incomplete]
        if incomplete.any() and (outcome := _one_sided(dropped, kept)) is not None:
            known = int((~np.isnan(dropped)).sum())
            return (
                f"That falls mostly on {('censored times', 'events')[outcome]} of {name!r}: "
                f"{(dropped == outcome).sum():,} of {known:,} dropped, against "
                f"{(kept == outcome).sum():,} of {len(kept):,} kept. Its survival will look too "
                f"{('short', 'long')[outcome]}. Fill in what is missing; of pairs, a lone member "
                'can be kept with missing="censor".'
            )
    return ""


def report_dropped(
    incomplete: BoolArray, rows: RowLabels, noun: str, number: int, bias: str = ""
) -> None:
    """Warn that ``number`` of ``noun``, in the ``incomplete`` rows, are left out."""
    if incomplete.all():
        hint = bias or "Check the columns named."
        raise DataError(f"Every {noun} is incomplete, so none is left. {hint}")
    if number:
        dropped = f"Dropped {counted(number, f'incomplete {noun}')}: {rows.name(incomplete)}."
        warn(sentences(dropped, bias))
