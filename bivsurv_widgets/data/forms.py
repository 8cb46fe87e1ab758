"""From arrays, wide tables and long tables to checked arrays with one row per pair."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bivsurv_widgets.arrays import BoolArray, FloatArray, IntArray
from bivsurv_widgets.data.columns import Column, columns_from_arrays, find_column, optional_column
from bivsurv_widgets.data.events import read_events
from bivsurv_widgets.data.matching import match_members
from bivsurv_widgets.data.missing import Gap, Missing, incomplete_rows, report_dropped, time_gaps
from bivsurv_widgets.data.quantities import read_weights
from bivsurv_widgets.data.roles import ROLES
from bivsurv_widgets.data.rows import RowLabels
from bivsurv_widgets.data.times import merge_ties, read_times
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


class Reading(NamedTuple):
    """Checked pairs. ``positions[i, m]`` is the row of the table that gave member m of pair i."""

    time: FloatArray
    event: BoolArray
    weights: FloatArray
    names: tuple[str, str]
    unit: str
    dropped: int
    rows: RowLabels
    positions: IntArray


class _Values(NamedTuple):
    """The rows as read, before any is left out: one column of ``time`` per column of times."""

    time: FloatArray
    event: FloatArray
    weights: FloatArray
    unit: str
    gaps: list[Gap]


def read_arrays(arrays: dict[str, Any], rules: Rules) -> Reading:
    """Pairs from the arrays time1, time2, event1, event2 and weights."""
    for name in ("time1", "time2"):
        if arrays[name] is None:
            raise DataError(f"{name} must be a list or vector with one value a pair, not None.")
    columns = columns_from_arrays(arrays)
    times = [columns["time1"], columns["time2"]]
    events = [columns.get("event1"), columns.get("event2")]
    values = _read_values(times, events, [], columns.get("weights"), rules)
    return _row_by_row(values, times[0].rows, ("T1", "T2"), rules)


def read_single(time: Any, event: Any, weights: Any, rules: Rules) -> Reading:
    """One time a row, checked by the rules for pairs. The reading has a single column."""
    if time is None:
        raise DataError("time must be a list or vector of times, not None.")
    columns = columns_from_arrays({"time": time, "event": event, "weights": weights})
    times = columns["time"]
    values = _read_values([times], [columns.get("event")], [], columns.get("weights"), rules)
    return _row_by_row(values, times.rows, ("T", "T"), rules)


def _split(keywords: dict[str, Any]) -> tuple[dict[str, Any], Rules]:
    """The columns for every role (None where there are none), and the other keywords."""
    rules = Rules(**{name: value for name, value in keywords.items() if name not in ROLES})
    return {name: keywords.get(name) for name in ROLES}, rules


def read_wide(frame: pd.DataFrame, **keywords: Any) -> Reading:
    """Pairs from a table with one row per pair."""
    columns, rules = _split(keywords)
    time, event, start = columns["time"], columns["event"], columns["start"]
    times = [find_column(frame, name, "time") for name in _two(time, "time")]
    if times[0].title == times[1].title:
        raise DataError(f"time names {times[0].name!r} twice. Name one column for each member.")
    codes = (None, None) if event is None else _two(event, "event")
    events = [optional_column(frame, name, "event") for name in codes]
    if start is not None and not isinstance(start, list | tuple):
        start = (start, start)
    starts = [] if start is None else [find_column(frame, s, "start") for s in _two(start, "start")]
    counts = optional_column(frame, columns["weights"], "weights")
    values = _read_values(times, events, starts, counts, rules)
    return _row_by_row(values, times[0].rows, (times[0].name, times[1].name), rules)


def read_long(frame: pd.DataFrame, **keywords: Any) -> Reading:
    """Pairs from a table with one row per member."""
    columns, rules = _split(keywords)
    for argument, name in columns.items():
        if (
            ROLES[argument].per_member
            and isinstance(name, list | tuple)
            and frame.columns.nlevels == 1
        ):
            raise DataError(
                f"With one row per member, {argument} names one column, not {name!r}. "
                "For one row per pair, use the wide form, which takes no pair column."
            )
    ids, times = (find_column(frame, columns[role], role) for role in ("pair", "time"))
    members, counts, start, codes = (
        optional_column(frame, columns[r], r) for r in ("member", "weights", "start", "event")
    )
    values = _read_values([times], [codes], [start] if start else [], counts, rules)
    matched = match_members(ids, members, values.gaps, rules.missing)
    first, second = values.weights[matched.positions].T
    if counts and (unequal := ~matched.incomplete & (first != second)).any():
        raise DataError(
            f"{counts.title} differs between the two rows of {matched.rows.name(unequal)}. "
            "A weight counts whole pairs: give both rows the same."
        )
    by_pair = values._replace(
        time=values.time[matched.positions, 0],
        event=values.event[matched.positions, 0],
        weights=np.fmax(first, second),
    )
    names = matched.names or (f"{times.name} 1", f"{times.name} 2")
    return _finish(by_pair, matched.incomplete, matched.rows, matched.positions, names, rules)


def _two(names: Any, argument: str) -> list[Any]:
    if not isinstance(names, list | tuple | pd.Index | np.ndarray) or len(names) != 2:
        raise DataError(
            f"With one row per pair, {argument} names two columns, one for each member, not "
            f"{names!r}. For one row per member, use the long form and name the pair column."
        )
    return list(names)


def _read_values(
    columns: list[Column],
    codes: list[Column | None],
    starts: list[Column],
    counts: Column | None,
    rules: Rules,
) -> _Values:
    times, unit = read_times(
        columns,
        starts=starts,
        unit=rules.unit,
        dayfirst=rules.dayfirst,
        allow_negative=rules.allow_negative,
    )
    events = read_events(codes, times, rules.event_value)
    weights = read_weights(counts) if counts else np.ones(len(events[0]))
    others = zip([*codes, counts], [*events, weights], strict=True)
    gaps = time_gaps(times, starts) + [(c.title, np.isnan(v)) for c, v in others if c]
    time = np.column_stack([t.values for t in times])
    return _Values(time, np.column_stack(events), weights, unit, gaps)


def _row_by_row(values: _Values, rows: RowLabels, names: tuple[str, str], rules: Rules) -> Reading:
    incomplete = incomplete_rows(values.gaps, rows, rules.missing)
    positions = np.broadcast_to(np.arange(len(incomplete))[:, None], values.time.shape)
    return _finish(values, incomplete, rows, positions, names, rules)


def _finish(
    values: _Values,
    incomplete: BoolArray,
    rows: RowLabels,
    positions: IntArray,
    names: tuple[str, str],
    rules: Rules,
) -> Reading:
    if rules.names is not None:
        names = _checked_names(rules.names)
    dropped = round(float(np.nan_to_num(values.weights[incomplete], nan=1).sum()))
    report_dropped(incomplete, rows, "pair", dropped)
    keep = ~incomplete & (values.weights > 0)
    if not keep.any():
        raise DataError("Every weight is zero, so there are no pairs. Check the weights.")
    time, event, weights = merge_ties(values.time[keep]), values.event[keep], values.weights[keep]
    rows = rows if keep.all() else rows[keep]
    return Reading(time, event == 1, weights, names, values.unit, dropped, rows, positions[keep])


def _checked_names(names: Any) -> tuple[str, str]:
    if not isinstance(names, list | tuple | pd.Index | np.ndarray) or len(names) != 2:
        raise DataError(f'names must be two names, such as ("left", "right"), not {names!r}.')
    first, second = map(str, names)
    if first == second:
        raise DataError(f"names gives {first!r} twice. Give each member a name of its own.")
    return first, second
