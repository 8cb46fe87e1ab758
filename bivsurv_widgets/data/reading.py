"""The last step of every form: pairs are left out or completed, and their structure is found."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bivsurv_widgets.alerts import warn
from bivsurv_widgets.arrays import BoolArray, FloatArray, IntArray, Member
from bivsurv_widgets.data import structure
from bivsurv_widgets.data.bounds import settled_bounds
from bivsurv_widgets.data.covariate_columns import Covariate
from bivsurv_widgets.data.missing import bias_of_dropping, incomplete_rows, report_dropped
from bivsurv_widgets.data.rows import RowLabels
from bivsurv_widgets.data.values import Rules, Values
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.wording import counted

# A few subjects do leave at their first event.
_FEW_LOST, _SHARE_LOST = 3, 0.1


class Reading(NamedTuple):
    """Checked pairs. ``positions[i, m]`` is the row of the table that gave member m of pair i.

    A lone member's row stands for its partner too.
    """

    time: FloatArray
    event: BoolArray
    upper: FloatArray | None
    entry: FloatArray | None
    covariates: dict[Covariate, FloatArray]
    weights: FloatArray
    names: tuple[str, str]
    unit: str
    dropped: int
    terminal: Member | None
    gap_times: bool
    censored_codes: str
    labels: tuple[str, ...]
    rows: RowLabels
    positions: IntArray


def row_by_row(
    values: Values, rows: RowLabels, names: tuple[str, str], rules: Rules, gaps: bool = False
) -> Reading:
    """The reading of a table in which each row is a pair."""
    incomplete = incomplete_rows(values.gaps, rows, rules.missing)
    positions = np.broadcast_to(np.arange(len(incomplete))[:, None], values.time.shape)
    return finished(values, incomplete, rows, positions, names, rules, gaps)


def _censored_at_zero(values: Values, rows: RowLabels, gaps: bool) -> Values:
    """With each absent member censored at zero, where it adds nothing to any likelihood.

    It takes its partner's covariates for those that it lacks, so that a pair's own stay alike.
    """
    absent = values.absent
    if not absent.any():
        return values
    if (values.time < 0).any():
        raise DataError(
            'missing="censor" censors at zero, so it needs times that are not negative.'
        )
    if not gaps and values.upper is None and (values.event[~absent] == 1).all():
        blanks = np.asarray(absent.any(axis=1))
        warn(
            f"The only censored times are the blanks in {rows.name(blanks)}, which "
            'missing="censor" takes for members that were never watched. If a blank means that '
            "there was no event, name the column of the last time seen with last_seen=."
        )
    return values._replace(
        time=np.where(absent, 0.0, values.time),
        event=np.where(absent, 0.0, values.event),
        upper=None if values.upper is None else np.where(absent, np.inf, values.upper),
        entry=None if values.entry is None else np.where(absent, 0.0, values.entry),
        covariates={
            covariate: np.where(absent & np.isnan(v), v[:, ::-1], v)
            for covariate, v in values.covariates.items()
        },
    )


def _warn_of_lost_gaps(values: Values, kept: BoolArray, rows: RowLabels) -> None:
    """A log of events alone has no row for the time after each subject's last event."""
    began = kept & (values.event[:, 0] == 1)
    lost = began & values.absent[:, 1]
    if lost.sum() >= max(_FEW_LOST, _SHARE_LOST * began.sum()):
        warn(
            f"There is a first event but no second gap in {rows.name(lost)}, so follow-up was "
            "taken to end at that event. If it went on, the second gaps look far too short: add "
            "a censored second spell that runs to the end of follow-up."
        )


def finished(
    values: Values,
    incomplete: BoolArray,
    rows: RowLabels,
    positions: IntArray,
    names: tuple[str, str],
    rules: Rules,
    gaps: bool,
) -> Reading:
    """The reading of matched ``values``, less the ``incomplete`` pairs."""
    if rules.names is not None:
        names = _checked_names(rules.names)
        _warn_of_swapped_names(names, values.labels)
    incomplete = incomplete | values.absent.all(axis=1)
    dropped = round(float(np.nan_to_num(values.weights[incomplete], nan=1).sum()))
    outcomes = values.event if values.upper is None else np.isfinite(values.upper)
    bias = bias_of_dropping(
        values.gaps, incomplete, np.where(values.absent, np.nan, outcomes), names
    )
    if gaps and (waiting := incomplete & (values.event[:, 0] == 0)).any():
        bias = (
            f"These are gap times, and leaving out {counted(waiting.sum(), 'subject')} with no "
            'first event makes the first gap look short. Keep them with missing="censor".'
        )
    report_dropped(incomplete, rows, "pair", dropped, bias)
    if gaps:
        _warn_of_lost_gaps(values, ~incomplete, rows)
    values = _censored_at_zero(
        values._replace(absent=values.absent & ~incomplete[:, None]), rows, gaps
    )
    keep = ~incomplete & (values.weights > 0)
    if not keep.any():
        raise DataError("Every weight is zero, so there are no pairs. Check the weights.")
    rows, weights = rows if keep.all() else rows[keep], values.weights[keep]
    upper, entry = (None if v is None else v[keep] for v in (values.upper, values.entry))
    time, event, upper, entry = settled_bounds(
        values.time[keep], values.event[keep] == 1, upper, entry, rows
    )
    terminal = None
    if time.shape[1] == 2:
        gaps = gaps or structure.looks_like_gaps(
            time, structure.known_events(event, upper), weights
        )
        if rules.terminal is not None:
            terminal = structure.declared_terminal(rules.terminal, time, event, upper, rows)
        elif not gaps:
            terminal = structure.infer_terminal(time, event, upper, weights)
    return Reading(
        time=time,
        event=event,
        upper=upper,
        entry=entry,
        covariates={covariate: v[keep] for covariate, v in values.covariates.items()},
        weights=weights,
        names=names,
        unit=values.unit,
        dropped=dropped,
        terminal=terminal,
        gap_times=gaps,
        censored_codes=values.censored_codes,
        labels=values.labels,
        rows=rows,
        positions=positions[keep],
    )


def _warn_of_swapped_names(names: tuple[str, str], labels: tuple[str, ...]) -> None:
    """``names`` only renames, though it may have been meant to put the members in order."""
    if not labels:
        return
    own, crossed = (
        [
            label.casefold().endswith(f" {name.casefold()}")
            for name, label in zip(names, way, strict=True)
        ]
        for way in (labels, labels[::-1])
    )
    if any(crossed) and not any(own):
        warn(
            f"names calls the rows of {labels[0]} {names[0]!r}, and those of {labels[1]} "
            f"{names[1]!r}, which looks reversed. Swap the names, or give members= in order."
        )


def _checked_names(names: Any) -> tuple[str, str]:
    if not isinstance(names, list | tuple | pd.Index | np.ndarray) or len(names) != 2:
        raise DataError(f'names must be two names, such as ("left", "right"), not {names!r}.')
    first, second = map(str, names)
    if first == second:
        raise DataError(f"names gives {first!r} twice. Give each member a name of its own.")
    return first, second
