"""One time with a covariate, and perhaps a late entry: the data of a hazard regression."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bivsurv_widgets.arrays import BoolArray, FloatArray, frozen
from bivsurv_widgets.data.columns import as_frame, find_column, optional_column
from bivsurv_widgets.data.events import read_events
from bivsurv_widgets.data.markers import without_markers
from bivsurv_widgets.data.missing import (
    Gap,
    Missing,
    bias_of_dropping,
    incomplete_rows,
    member_gaps,
    report_dropped,
)
from bivsurv_widgets.data.quantities import read_numbers
from bivsurv_widgets.data.rows import RowLabels
from bivsurv_widgets.data.times import merge_ties, read_times
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.wording import counted


@dataclass(frozen=True, eq=False, repr=False)
class Followup:
    """Subjects, each at risk from ``entry`` to ``time``.

    Attributes
    ----------
    time, event, covariate, entry : ndarray, shape (n,)
        ``event`` is False for a censoring. ``entry`` is zero where no entry times were given.
    names : (str, str)
        The names of the time and of the covariate.
    unit : str
        The unit of time, or "" if it is not known.
    simulated : bool
    dropped : int
        How many incomplete rows were left out.
    """

    time: FloatArray
    event: BoolArray
    covariate: FloatArray
    entry: FloatArray
    names: tuple[str, str]
    unit: str
    simulated: bool
    dropped: int
    _rows: RowLabels = field(kw_only=True)

    def __post_init__(self) -> None:
        for array in (self.time, self.event, self.covariate, self.entry):
            frozen(array)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    def __len__(self) -> int:
        return len(self.time)

    def __repr__(self) -> str:
        events = int(self.event.sum())
        subjects = counted(len(self), "simulated subject" if self.simulated else "subject")
        dropped = f" ({self.dropped:,} incomplete dropped)" if self.dropped else ""
        return f"{subjects}: {counted(events, 'event')}, {len(self) - events:,} censored{dropped}"


def read_followup(
    table: Any,
    *,
    time: Hashable,
    event: Hashable | None = None,
    covariate: Hashable,
    entry: Hashable | None = None,
    event_value: Any = None,
    na_values: Any = None,
    missing: Missing = "raise",
    unit: str = "",
) -> Followup:
    """Check the columns of a table with one row per subject, by the rules of `Pairs`.

    A subject may leave at the time of entry, but not before it.
    """
    frame = without_markers(as_frame(table), na_values)
    exits = find_column(frame, time, "time")
    codes = optional_column(frame, event, "event")
    measured = find_column(frame, covariate, "covariate")
    entries = optional_column(frame, entry, "entry")
    times, unit = read_times([exits] if entries is None else [exits, entries], unit=unit)
    if entries:
        entries.require(~times[1].plus, "censored entry times", "Give plain numbers.")
    (events,) = read_events([codes], times[:1], event_value)
    values = read_numbers(measured)
    gaps = [*member_gaps(times[0], None, codes, events), Gap(measured.title, np.isnan(values))]
    if entries:
        gaps.append(Gap(entries.title, np.isnan(times[1].values)))
    keep = ~incomplete_rows(gaps, exits.rows, missing)
    dropped = int((~keep).sum())
    bias = bias_of_dropping(gaps, ~keep, events[:, None], [exits.name])
    report_dropped(~keep, exits.rows, "row", dropped, bias)
    rows = exits.rows[keep]
    merged = merge_ties(np.column_stack([t.values[keep] for t in times])).T.copy()
    if entries and (early := merged[0] < merged[1]).any():
        raise DataError(
            f"{exits.title} has exits before the entries of {entries.name!r} in "
            f"{rows.name(early)}. Both must count from the same origin: correct them."
        )
    return Followup(
        time=merged[0],
        event=events[keep] == 1,
        covariate=values[keep],
        entry=merged[1] if entries else np.zeros(len(merged[0])),
        names=(exits.name, measured.name),
        unit=unit,
        simulated=bool(frame.attrs.get("simulated", False)),
        dropped=dropped,
        _rows=rows,
    )
