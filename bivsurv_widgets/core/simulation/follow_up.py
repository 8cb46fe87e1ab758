"""What is seen of true times: under visits, late entry, a terminal event, gaps and lone members."""

from numbers import Real
from typing import Any, NamedTuple, Protocol

import numpy as np

from bivsurv_widgets.arrays import FloatArray, Member
from bivsurv_widgets.core.simulation import laws
from bivsurv_widgets.data.visits import visits_around
from bivsurv_widgets.errors import DataError


class FollowUp(Protocol):
    """The fields of a `Design` that say how its pairs are watched."""

    @property
    def margins(self) -> Any: ...
    @property
    def censoring(self) -> Any: ...
    @property
    def visits(self) -> Any: ...
    @property
    def entry(self) -> Any: ...
    @property
    def terminal(self) -> Member | None: ...
    @property
    def gap_times(self) -> bool: ...
    @property
    def lone(self) -> float: ...


class Seen(NamedTuple):
    """The ends of each time's interval, and its entry, with a row for each member."""

    time: FloatArray
    upper: FloatArray
    entry: FloatArray


def check(design: FollowUp) -> None:
    """Refuse settings that are illegal, or that cannot go together."""
    if design.terminal is True or design.terminal not in (None, False, 1, 2):
        raise DataError(f"terminal must be 1, 2 or None, not {design.terminal!r}.")
    if not isinstance(design.gap_times, bool | np.bool_):
        raise DataError(f"gap_times must be True or False, not {design.gap_times!r}.")
    for entry in laws.both(design.entry, "entry"):
        if entry is not None and not isinstance(entry, Real):
            laws.check_quantiles(entry, "entry")
    special = described(design)
    if special and min(laws.law(margin).time_at(1.0) for margin in design.margins) < 0:
        raise DataError(f"A design with {special[0]} needs margins that cannot be negative.")
    if design.gap_times and (len(special) > 1 or isinstance(design.censoring, tuple)):
        raise DataError(
            "Gap times take one censoring time for the pair, and no visits, entry, terminal "
            "member or lone members."
        )
    if design.terminal and design.lone:
        raise DataError("With a terminal member both times are of one subject: leave out lone.")
    if design.visits == np.inf and any(c is None for c in laws.both(design.censoring, "censoring")):
        raise DataError("visits=inf looks once, at the censoring time: give censoring too.")


def described(design: FollowUp) -> list[str]:
    """A few words for each thing that is special about the follow-up."""
    words = []
    if isinstance(design.visits, tuple):
        words.append(f"visits at {', '.join(f'{time:g}' for time in design.visits)}")
    elif design.visits is not None:
        words.append("one visit" if design.visits == np.inf else f"visits every {design.visits:g}")
    if design.entry is not None:
        entries = dict.fromkeys(map(laws.describe, laws.both(design.entry, "entry")))
        words.append(f"entry {' and '.join(entries)}")
    if design.terminal:
        words.append(f"member {design.terminal} terminal")
    if design.gap_times:
        words.append("gap times")
    if design.lone:
        words.append(f"{100 * design.lone:g}% lone members")
    return words


def exits(design: FollowUp, times: FloatArray, ends: FloatArray) -> FloatArray:
    """When the watch for each member ends, once the other member's event is allowed for."""
    ends = ends.copy()
    if design.terminal:
        last, other = design.terminal - 1, 2 - design.terminal
        ends[other] = np.minimum(ends[other], np.minimum(times[last], ends[last]))
    if design.gap_times:
        ends[1] = np.maximum(ends[1] - times[0], 0)
    return ends


def observe(
    design: FollowUp,
    times: FloatArray,
    ends: FloatArray,
    entry: FloatArray,
    rng: np.random.Generator,
) -> Seen:
    """What is recorded of the true ``times``, whose censoring times are ``ends``."""
    ends = exits(design, times, ends)
    event = times <= ends
    time, upper = np.minimum(times, ends), np.where(event, times, np.inf)
    if design.visits is not None:
        if design.terminal:
            event[design.terminal - 1] = False
        before, after = visits_around(time, time, design.visits)
        time = np.where(event, np.maximum(before, entry), time)
        upper = np.where(event, np.minimum(after, ends), upper)
    if design.lone:
        chance = rng.random(times.shape[1])
        absent = np.array([chance < design.lone / 2, chance >= 1 - design.lone / 2])
        # A partner who is not on file still had to outlast the entry, so its entry stays.
        time, upper = np.where(absent, entry, time), np.where(absent, np.inf, upper)
    return Seen(time, upper, entry)
