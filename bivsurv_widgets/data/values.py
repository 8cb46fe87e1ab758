"""The columns of a table, read row by row: before members are matched or any row is left out."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from bivsurv_widgets.alerts import warn
from bivsurv_widgets.arrays import BoolArray, FloatArray
from bivsurv_widgets.data.bounds import split_printed, without_infinities
from bivsurv_widgets.data.codes import listed
from bivsurv_widgets.data.columns import Column
from bivsurv_widgets.data.covariate_columns import Covariate, read_covariate
from bivsurv_widgets.data.dates import holds_dates
from bivsurv_widgets.data.events import read_events
from bivsurv_widgets.data.missing import Gap, Missing, blank_entries, member_gaps, warn_of_zeros
from bivsurv_widgets.data.quantities import read_weights
from bivsurv_widgets.data.times import Times, read_times
from bivsurv_widgets.errors import DataError

_STATUS_NAME = re.compile("status|event|cens|cnsr|dead|death|delta", re.IGNORECASE)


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
    na_values: Any = None
    blank_is_censored: bool = False
    members: Sequence[Any] | None = None


class MemberColumns(NamedTuple):
    """The columns of one member in a row. ``optional`` lets a row be blank for this member.

    ``written`` is the event column before ``na_values`` blanked any of it.
    """

    time: Column
    event: Column | None = None
    start: Column | None = None
    upper: Column | None = None
    entry: Column | None = None
    last_seen: Column | None = None
    written: Column | None = None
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
    censored_codes: str = ""
    labels: tuple[str, ...] = ()  # What the table calls the members, if they were renamed.


def read_values(
    members: Sequence[MemberColumns],
    covariates: dict[str, list[Column]],
    counts: Column | None,
    rules: Rules,
) -> Values:
    """Read every column, and note where a value is missing."""
    members = [_with_last_seen_where_needed(_with_plain_ends(member)) for member in members]
    read, unit = _read_all_times(members, rules)
    times = [member["time"] for member in read]
    events = read_events([member.event for member in members], times, rules.event_value)
    for m, found in enumerate(read):
        times[m], events[m] = _with_blanks_censored(found, events[m], members[m], rules)
    if len(members) == 2 and rules.terminal in (1, 2):
        _censor_at_terminal(members, times, events, int(rules.terminal) - 1)
    _warn_of_codes_as_times(members, times)
    weights = read_weights(counts) if counts else np.ones(len(events[0]))
    measured = dict(read_covariate(name, columns) for name, columns in covariates.items())
    uppers, entries, absents, gaps = [], [], [], []
    for m, (member, found) in enumerate(zip(members, read, strict=True)):
        time = times[m].values
        blank = np.isnan(time)
        if not member.event:  # Without a code, a blank time tells of no outcome.
            events[m] = np.where(blank, np.nan, events[m])
        upper = found["upper"].values if member.upper else None
        own = member_gaps(times[m], member.start, member.event, events[m], upper)
        if member.event and not member.start:
            warn_of_zeros(times[m], events[m])
        if member.last_seen:
            own[0] = Gap(f"{own[0].title}, with {member.last_seen.name!r} beside it,", blank.copy())
        if member.event:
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
            own.append(Gap(member.entry.title, np.isnan(entries[m]), blank_entries(entries[m])))
        own += [Gap(covariates[c.name][m].title, np.isnan(v[:, m])) for c, v in measured.items()]
        absents.append(blank & (member.optional or rules.missing == "censor"))
        gaps += [gap._replace(absent=gap.absent & ~absents[m]) for gap in own]
    return Values(
        time=np.column_stack([t.values for t in times]),
        event=np.column_stack(events),
        upper=np.column_stack(uppers) if any(member.upper for member in members) else None,
        entry=np.column_stack(entries) if any(member.entry for member in members) else None,
        covariates=measured,
        absent=np.column_stack(absents),
        weights=weights,
        unit=unit,
        gaps=gaps + ([Gap(counts.title, np.isnan(weights))] if counts else []),
        censored_codes="" if rules.event_value is None else _censored_codes(members, events),
    )


def _censored_codes(members: Sequence[MemberColumns], events: Sequence[FloatArray]) -> str:
    """The codes that were read as censored, by column: ``1 in 'os'; 0, 3 in 'pfs'``."""
    told = {}
    for member, event in zip(members, events, strict=True):
        if member.event:
            places, values = member.event.distinct()
            if codes := [values[place] for place in np.unique(places[event == 0]) if place >= 0]:
                name = member.event.name or member.event.title
                told[name] = f"{listed(codes)} in {name!r}"
    return "; ".join(told.values())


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
            f"times are censored. Leave out event ({member.event.name or member.event.title!r}), "
            "once every censored time has a blank upper end."
        )
    return member._replace(upper=without_infinities(member.upper))


def _with_last_seen_where_needed(member: MemberColumns) -> MemberColumns:
    """Blank where there is a time. Dates all stay, since together they tell their form."""
    if member.last_seen is None or member.start or holds_dates(member.last_seen):
        return member
    values = member.last_seen.values.where(member.time.distinct()[0] < 0)
    return member._replace(last_seen=replace(member.last_seen, values=values))


def _with_blanks_censored(
    found: dict[str, Times], event: FloatArray, member: MemberColumns, rules: Rules
) -> tuple[Times, FloatArray]:
    """The times and events once ``last_seen`` and ``blank_is_censored`` have filled the blanks."""
    time = found["time"]
    if member.last_seen:
        last = found["last_seen"].values
        unseen = np.isnan(time.values) & ~np.isnan(last)
        # An event whose time was not recorded is a missing value, and no censoring.
        if member.event:
            unseen &= event != 1
        if member.upper:
            unseen &= np.isnan(found["upper"].values)
        time = time._replace(values=np.where(unseen, last, time.values))
        event = np.where(unseen, 0.0, event)
    if rules.blank_is_censored:
        blank = np.isnan(event) & ~np.isnan(time.values)
        if member.written:  # A code that is declared to mean unknown is no blank.
            blank &= member.written.distinct()[0] < 0
        event = np.where(blank, 0.0, event)
    return time, event


def _censor_at_terminal(
    members: Sequence[MemberColumns], times: list[Times], events: list[FloatArray], last: int
) -> None:
    """Tables often leave the last visit blank for the dead, whose watch ended at their death."""
    other = 1 - last
    if not members[other].last_seen or members[other].upper:
        return
    blank = np.isnan(times[other].values) & (members[other].time.distinct()[0] < 0)
    ended = blank & (events[last] == 1) & ~np.isnan(times[last].values)
    if members[other].event:
        ended &= events[other] != 1
    filled = np.where(ended, times[last].values, times[other].values)
    times[other] = times[other]._replace(values=filled)
    events[other] = np.where(ended, 0.0, events[other])


def _warn_of_codes_as_times(members: Sequence[MemberColumns], times: Sequence[Times]) -> None:
    """Other packages take (durations, events), where this one takes two times."""
    found = [time.values[~np.isnan(time.values)] for time in times]
    if len(members) < 2 or min(map(len, found)) < 2:
        return
    for member, own, other in zip(members, found, found[::-1], strict=True):
        named = _STATUS_NAME.search(member.time.name) is not None
        if member.upper or not np.isin(own, (0, 1, 2) if named else (0, 1)).all():
            continue
        # A time that comes with codes of its own was not mistaken for them.
        likely = named or (member.event is None and own.min() < own.max())
        if likely and not np.isin(other, (0, 1)).all():
            codes = listed(np.unique(own).tolist()).replace(", ", " and ")
            warn(
                f"{member.time.title} holds only {codes}, like event codes, but was read as a "
                "member's times. Pairs need two times, as in Pairs(time1, time2, event1, event2)."
            )


def _read_all_times(
    members: Sequence[MemberColumns], rules: Rules
) -> tuple[list[dict[str, Times]], str]:
    """Each member's times by role. One reading gives them all one unit and one order of dates."""
    places = [
        (m, role)
        for role in ("time", "upper", "entry", "last_seen")
        for m, member in enumerate(members)
        if getattr(member, role)
    ]
    times, unit = read_times(
        [getattr(members[m], role) for m, role in places],
        starts=[members[m].start for m, _ in places],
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
