"""The columns of a table, read row by row: before members are matched or any row is left out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bivsurv_widgets.arrays import BoolArray, FloatArray
from bivsurv_widgets.data.bounds import split_printed, without_infinities
from bivsurv_widgets.data.columns import Column
from bivsurv_widgets.data.covariate_columns import Covariate, read_covariate
from bivsurv_widgets.data.events import read_events
from bivsurv_widgets.data.missing import Gap, Missing, time_gaps
from bivsurv_widgets.data.quantities import read_weights
from bivsurv_widgets.data.times import Times, read_times
from bivsurv_widgets.errors import DataError


@dataclass(frozen=True, kw_only=True)
class Rules:
    """The keywords that every form shares."""

    event_value: Any = None
    missing: Missing = "raise"
    names: Sequence[str] | None = None
    unit: str = ""
    dayfirst: bool | None = None
    allow_negative: bool = False
    terminal: int | None = None


class MemberColumns(NamedTuple):
    """The columns of one member in a row. ``optional`` lets a row be blank for this member."""

    time: Column
    event: Column | None = None
    start: Column | None = None
    upper: Column | None = None
    entry: Column | None = None
    optional: bool = False


class Values(NamedTuple):
    """The rows as read. The arrays have a column for each member in a row.

    ``absent`` marks the members for whom the row is blank, where that is allowed.
    """

    time: FloatArray
    event: FloatArray
    upper: FloatArray | None
    entry: FloatArray | None
    covariates: dict[Covariate, FloatArray]
    absent: BoolArray
    weights: FloatArray
    unit: str
    gaps: list[Gap]


def read_values(
    members: Sequence[MemberColumns],
    covariates: dict[str, list[Column]],
    counts: Column | None,
    rules: Rules,
) -> Values:
    """Read every column, and note where a value is missing."""
    members = [_with_plain_ends(member) for member in members]
    read, unit = _read_all_times(members, rules)
    times = [member["time"] for member in read]
    events = read_events([member.event for member in members], times, rules.event_value)
    weights = read_weights(counts) if counts else np.ones(len(events[0]))
    measured = dict(read_covariate(name, columns) for name, columns in covariates.items())
    uppers, entries, absents, gaps = [], [], [], []
    for m, (member, found) in enumerate(zip(members, read, strict=True)):
        time = times[m].values
        blank = np.isnan(time)
        own = time_gaps([times[m]], [member.start] if member.start else [])
        if member.event:
            own.append((member.event.title, np.isnan(events[m])))
            blank &= np.isnan(events[m])
        if member.upper:
            ends = found["upper"].values
            member.time.require(~times[m].plus | np.isnan(ends), *_PLUS_WITH_UPPER)
            blank &= np.isnan(ends)
            uppers.append(np.where(np.isnan(ends), np.inf, ends))
        else:
            uppers.append(np.where(events[m] == 1, time, np.inf))
        entries.append(found["entry"].values if member.entry else np.zeros(len(time)))
        if member.entry:
            own.append((member.entry.title, np.isnan(entries[m])))
        own += [(covariates[c.name][m].title, np.isnan(v[:, m])) for c, v in measured.items()]
        absents.append(blank & (member.optional or rules.missing == "censor"))
        gaps += [(title, lacking & ~absents[m]) for title, lacking in own]
    return Values(
        time=np.column_stack([t.values for t in times]),
        event=np.column_stack(events),
        upper=np.column_stack(uppers) if any(member.upper for member in members) else None,
        entry=np.column_stack(entries) if any(member.entry for member in members) else None,
        covariates=measured,
        absent=np.column_stack(absents),
        weights=weights,
        unit=unit,
        gaps=gaps + ([(counts.title, np.isnan(weights))] if counts else []),
    )


_PLUS_WITH_UPPER = (
    "plus signs beside an upper end",
    "A plus sign means right-censored: remove it, or leave the upper end blank.",
)


def _with_plain_ends(member: MemberColumns) -> MemberColumns:
    """With printed intervals split into two columns, and a blank for each infinite upper end."""
    if member.upper is None and (ends := split_printed(member.time)):
        member = member._replace(time=ends[0], upper=ends[1])
    if member.upper is None:
        return member
    if member.event:
        raise DataError(
            f"The intervals of {member.upper.name or member.upper.title!r} already say which "
            f"times are censored. Leave out event ({member.event.name or member.event.title!r})."
        )
    return member._replace(upper=without_infinities(member.upper))


def _read_all_times(
    members: Sequence[MemberColumns], rules: Rules
) -> tuple[list[dict[str, Times]], str]:
    """Each member's times by role. One reading gives them all one unit and one order of dates."""
    places = [
        (m, role)
        for role in ("time", "upper", "entry")
        for m, member in enumerate(members)
        if getattr(member, role)
    ]
    times, unit = read_times(
        [getattr(members[m], role) for m, role in places],
        starts=[start for m, _ in places if (start := members[m].start)],
        unit=rules.unit,
        dayfirst=rules.dayfirst,
        allow_negative=rules.allow_negative,
    )
    read: list[dict[str, Times]] = [{} for _ in members]
    for (m, role), found in zip(places, times, strict=True):
        if role != "time":
            found.column.require(~found.plus, "plus signs", f"Give {role} as plain numbers.")
        read[m][role] = found
    return read, unit
