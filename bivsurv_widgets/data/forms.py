"""From arrays, wide tables and long tables to checked arrays with one row per pair."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bivsurv_widgets.alerts import warn
from bivsurv_widgets.data import structure
from bivsurv_widgets.data.columns import Column, columns_from_arrays, find_column, optional_column
from bivsurv_widgets.data.covariate_columns import find_covariates
from bivsurv_widgets.data.markers import markers_by_column, without_markers
from bivsurv_widgets.data.matching import match_members, second_rows_follow_on
from bivsurv_widgets.data.reading import Reading, finished, row_by_row
from bivsurv_widgets.data.roles import ROLES
from bivsurv_widgets.data.selection import Selection
from bivsurv_widgets.data.values import MemberColumns, Rules, read_values
from bivsurv_widgets.errors import DataError, listing

__all__ = ["Reading", "Rules", "read_arrays", "read_long", "read_single", "read_wide"]

_MEMBER_ROLES = [name for name, role in ROLES.items() if role.per_member]


def read_arrays(arrays: dict[str, Any], rules: Rules) -> Reading:
    """Pairs from time1, time2, event1, event2, weights, upper, entry and covariates."""
    for time in ("time1", "time2"):
        if arrays[time] is None:
            raise DataError(f"{time} must be a list or vector with one value a pair, not None.")
    arrays = dict(arrays)
    for m in "12":
        arrays |= _fields_of_outcome(arrays, f"time{m}", f"event{m}")
    for role in ("upper", "entry", "last_seen"):
        arrays[f"{role}1"], arrays[f"{role}2"] = _by_member(arrays.pop(role, None), role)
    given = arrays.pop("covariates", None)
    if given is not None and not isinstance(given, Mapping | pd.DataFrame):
        raise DataError('With arrays, covariates is a dict of them, such as {"age": ages}.')
    titles = {}
    for name, values in () if given is None else given.items():
        both = _by_member(values, f"covariates[{name!r}]")
        suffixes = ("", "") if both[0] is both[1] else ("[0]", "[1]")
        titles[str(name)] = [f"covariates[{name!r}]{suffix}" for suffix in suffixes]
        if both[0] is None or both[1] is None:
            raise DataError(f"covariates[{name!r}] needs a value for each member, not None.")
        arrays |= dict(zip(titles[str(name)], both, strict=True))
    written = columns_from_arrays(arrays)
    columns = _unmarked(written, rules)
    members = []
    for m in "12":
        own: dict[str, Any] = {role: columns.get(role + m) for role in _MEMBER_ROLES}
        members.append(MemberColumns(**own, written=written.get(f"event{m}")))
    covariates = {name: [columns[title] for title in both] for name, both in titles.items()}
    values = read_values(members, covariates, columns.get("weights"), rules)
    return row_by_row(values, members[0].time.rows, ("T1", "T2"), rules)


def _fields_of_outcome(arrays: dict[str, Any], time: str, event: str) -> dict[str, Any]:
    """The times and events in a record array of scikit-survival's, or nothing for another."""
    outcome = arrays[time]
    if not isinstance(outcome, np.ndarray) or not (fields := outcome.dtype.names):
        return {}
    flags = [name for name in fields if outcome.dtype[name].kind == "b"]
    if len(fields) != 2 or len(flags) != 1 or arrays.get(event) is not None:
        raise DataError(
            f"{time} has the fields {listing(fields, len(fields))}. A record array must hold just "
            f"a boolean event and a time, with no {event} beside it. Otherwise pass each field "
            f"by itself: the times as {time}, and the codes as {event}."
        )
    return {time: outcome[fields[1 - fields.index(flags[0])]], event: outcome[flags[0]]}


def _unmarked(columns: dict[str, Column], rules: Rules) -> dict[str, Column]:
    """The arrays with ``na_values`` missing. A dict names a Series by its name."""
    markers = markers_by_column(rules.na_values, [c.name or c.title for c in columns.values()])
    return {
        key: replace(column, values=own.blanked(column.values))
        for (key, column), own in zip(columns.items(), markers, strict=True)
    }


def _by_member(values: Any, argument: str) -> tuple[Any, Any]:
    """An array for each member, from two arrays, from two columns, or from one that serves both."""
    if isinstance(values, pd.DataFrame) and values.shape[1] == 2:
        return values.iloc[:, 0], values.iloc[:, 1]
    if isinstance(values, np.ndarray) and values.ndim == 2 and values.shape[1] == 2:
        return values[:, 0], values[:, 1]
    if isinstance(values, list | tuple) and len(values) == 2 and any(map(np.ndim, values)):
        return values[0], values[1]
    if values is not None and argument == "upper":
        raise DataError("upper needs an array for each member, as in upper=(right1, right2).")
    return values, values


def read_single(time: Any, event: Any, weights: Any, rules: Rules) -> Reading:
    """One time a row, checked by the rules for pairs. The reading has a single column."""
    if time is None:
        raise DataError("time must be a list or vector of times, not None.")
    arrays = {"time": time, "event": event, "weights": weights}
    columns = columns_from_arrays(arrays | _fields_of_outcome(arrays, "time", "event"))
    member = MemberColumns(columns["time"], columns.get("event"))
    values = read_values([member], {}, columns.get("weights"), rules)
    if values.upper is not None:
        raise DataError(
            "time holds intervals, which a fit to one time cannot take. "
            "Make Pairs, and use copula or npmle."
        )
    return row_by_row(values, member.time.rows, ("T", "T"), rules)


def _split(keywords: dict[str, Any]) -> tuple[dict[str, Any], Rules]:
    """The columns for every role (None where there are none), and the other keywords."""
    rules = Rules(**{name: value for name, value in keywords.items() if name not in ROLES})
    return {name: keywords.get(name) for name in ROLES}, rules


def read_wide(frame: pd.DataFrame, **keywords: Any) -> Reading:
    """Pairs from a table with one row per pair."""
    columns, rules = _split(keywords)
    if rules.members is not None:
        raise DataError("members picks rows of a long table. Name the pair and member columns.")
    written, frame = frame, without_markers(frame, rules.na_values)
    found: dict[str, list[Any]] = {}
    for role in _MEMBER_ROLES:
        names = columns[role]
        if names is None and role != "time":
            continue
        if ROLES[role].shareable and not isinstance(names, list | tuple):
            names = (names, names)
        find = find_column if role == "time" else optional_column
        found[role] = [find(frame, name, role) for name in _two(names, role)]
        if role == "event":
            found["written"] = [find(written, name, role) for name in names]
    first, second = (MemberColumns(**{r: both[m] for r, both in found.items()}) for m in (0, 1))
    if first.time.title == second.time.title:
        raise DataError(f"time names {first.time.name!r} twice. Name one column for each member.")
    gaps = second.start is not None and structure.follows_on(first.time.values, second.start.values)
    second = second._replace(optional=gaps and rules.missing != "drop")
    counts = optional_column(frame, columns["weights"], "weights")
    covariates = find_covariates(frame, columns["covariates"], 2)
    values = read_values([first, second], covariates, counts, rules)
    reading = row_by_row(values, first.time.rows, (first.time.name, second.time.name), rules, gaps)
    shared = first.start and second.start and first.start.title == second.start.title
    if shared and rules.terminal is None and structure.looks_like_totals(*reading[:2]):
        assert first.start
        warn(
            f"{second.time.title} always comes after {first.time.name!r}, and both were counted "
            f"from {first.start.name!r}. Such total times are dependent merely because the second "
            f"contains the first. For the gaps, pass start=({first.start.name!r}, "
            f"{first.time.name!r}); to keep the totals without this warning, terminal=False."
        )
    return reading


def read_long(frame: pd.DataFrame, **keywords: Any) -> Reading:
    """Pairs from a table with one row per member."""
    columns, rules = _split(keywords)
    for role in _MEMBER_ROLES:
        if isinstance(columns[role], list | tuple) and frame.columns.nlevels == 1:
            raise DataError(
                f"With one row per member, {role} names one column, not {columns[role]!r}. "
                "For one row per pair, use the wide form, which takes no pair column."
            )
    written = optional_column(frame, columns["event"], "event")
    frame = without_markers(frame, rules.na_values, spare=columns["pair"])
    ids, times = (find_column(frame, columns[role], role) for role in ("pair", "time"))
    members, counts = (optional_column(frame, columns[r], r) for r in ("member", "weights"))
    others: dict[str, Any] = {r: optional_column(frame, columns[r], r) for r in _MEMBER_ROLES[1:]}
    others["written"] = written
    chosen = Selection(ids, members, MemberColumns(times, **others), rules)
    ids, times, members = chosen.taken(ids), chosen.taken(times), chosen.members
    others = {role: column and chosen.taken(column) for role, column in others.items()}
    own, counts = MemberColumns(times, **others), counts and chosen.taken(counts)
    covariates = find_covariates(frame, columns["covariates"], 1)
    covariates = {name: [chosen.taken(column)] for name, (column,) in covariates.items()}
    values = read_values([own], covariates, counts, rules)
    gaps = own.start is not None and second_rows_follow_on(ids, members, times, own.start)
    if own.entry and not own.start and second_rows_follow_on(ids, members, times, own.entry):
        warn(
            f"{own.entry.title} was read as late entry, but each second row enters as the first "
            f"ends. For start and stop rows, pass start={own.entry.name!r} in place of entry."
        )
    matched = match_members(ids, members, values.gaps, rules.missing, lone_first=gaps)
    positions = matched.positions
    first, second = values.weights[positions].T
    if counts and (unequal := ~matched.incomplete & (first != second)).any():
        raise DataError(
            f"{counts.title} differs between the two rows of {matched.rows.name(unequal)}. "
            "A weight counts whole pairs: give both rows the same."
        )
    by_pair = values._replace(
        time=values.time[positions, 0],
        event=values.event[positions, 0],
        upper=None if values.upper is None else values.upper[positions, 0],
        entry=None if values.entry is None else values.entry[positions, 0],
        covariates={covariate: v[positions, 0] for covariate, v in values.covariates.items()},
        absent=values.absent[positions, 0] | matched.absent,
        weights=np.fmax(first, second),
    )
    names = matched.names or (f"{times.name} 1", f"{times.name} 2")
    if matched.names and rules.names is not None:
        by_pair = by_pair._replace(labels=matched.names)
    positions = chosen.positions[positions]
    return finished(by_pair, matched.incomplete, matched.rows, positions, names, rules, gaps)


def _two(names: Any, argument: str) -> list[Any]:
    if not isinstance(names, list | tuple | pd.Index | np.ndarray) or len(names) != 2:
        raise DataError(
            f"With one row per pair, {argument} names two columns, one for each member, not "
            f"{names!r}. For one row per member, use the long form and name the pair column."
        )
    return list(names)
