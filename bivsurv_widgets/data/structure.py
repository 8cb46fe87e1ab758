"""How the two times of a pair are tied together: one ends the watch, or one follows the other."""

from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from bivsurv_widgets.arrays import BoolArray, FloatArray, Member
from bivsurv_widgets.data.rows import RowLabels
from bivsurv_widgets.errors import DataError

# Exchangeable members fall in one given order this often with a chance of 1 in 256.
_LEAST_ORDERED = 8
_LEAST_CUT_SHORT = 3
_IRREGULAR_SHARE = 0.05


def known_events(event: BoolArray, upper: FloatArray | None) -> BoolArray:
    """Where the event is known to have happened, at an exact time or within an interval."""
    return event if upper is None else np.isfinite(upper)


def lone_members(time: FloatArray, seen: BoolArray) -> BoolArray:
    """The members that were never watched: they are censored at zero."""
    return (time == 0) & ~seen


def member_names(names: tuple[str, str], terminal: Member | None) -> tuple[str, str]:
    """The name of the member whose watch is ended, then that of the terminal one."""
    return (names[1], names[0]) if terminal == 1 else names


def infer_terminal(
    time: FloatArray, event: BoolArray, upper: FloatArray | None, weights: FloatArray
) -> Member | None:
    """The member whose event plainly ends the watch for the other, if there is one.

    The sign is that the other is censored at the very time of that event, and is hardly ever
    followed beyond it. Twins tied by whole years fail on the second count. Progression-free
    survival fails on the first, since it has an event at death and not a censoring. A member
    that is seen only at visits is censored at the last of them before that event.
    """
    seen = known_events(event, upper)
    weights = np.where(lone_members(time, seen).any(axis=1), 0, weights)
    members: tuple[Member, Member] = (2, 1)
    for member in members:
        last, other = member - 1, 2 - member
        died, tied = event[:, last], time[:, last] == time[:, other]
        at_visits = (seen & ~event)[:, other].sum() > event[:, other].sum()
        stopped = time[:, other] <= time[:, last] if at_visits else tied
        cut_short = weights @ (died & stopped & ~seen[:, other])
        if cut_short < _LEAST_CUT_SHORT:
            continue
        earlier = weights @ (seen[:, other] & (time[:, other] < time[:, last]))
        beyond = weights @ (seen[:, last] & (time[:, other] > time[:, last]))
        mirrored = weights @ (event[:, other] & tied & ~seen[:, last])
        ordered = cut_short + earlier
        if (
            earlier > 0
            and ordered >= max(_LEAST_ORDERED, 3 * mirrored)
            and beyond <= _IRREGULAR_SHARE * min(ordered, weights @ died)
            and 2 * cut_short >= weights @ (died & ~seen[:, other])
            and 4 * cut_short >= weights @ (died & tied & seen[:, other])
        ):
            return member
    return None


def declared_terminal(
    terminal: Any, time: FloatArray, event: BoolArray, upper: FloatArray | None, rows: RowLabels
) -> Member | None:
    """The member that ``terminal`` names, once no row is found to contradict it."""
    if isinstance(terminal, bool | np.bool_) and not terminal:
        return None
    if isinstance(terminal, bool) or not isinstance(terminal, Integral) or terminal not in (1, 2):
        raise DataError(
            "terminal must be 1 or 2, the member whose event ends the watch for the other, "
            f"or False if neither does, not {terminal!r}."
        )
    member: Member = 1 if terminal == 1 else 2
    last, other = member - 1, 2 - member
    latest = np.where(event, time, np.inf) if upper is None else upper
    if (beyond := time[:, other] > latest[:, last]).any():
        raise DataError(
            f"terminal={member} says that the event of member {member} ends the watch, but the "
            f"time of member {other + 1} comes after it in {rows.name(beyond)}. "
            "Correct those times, or check which member is terminal."
        )
    return member


def looks_like_gaps(time: FloatArray, seen: BoolArray, weights: FloatArray) -> bool:
    """Whether the second member is watched when, and nearly only when, the first has its event."""
    unwatched, waiting = lone_members(time, seen)[:, 1], ~seen[:, 0]
    return bool(
        weights @ waiting >= _LEAST_CUT_SHORT
        and unwatched[waiting].all()
        and 4 * (weights @ (unwatched & ~waiting)) < weights @ ~waiting
    )


def looks_like_totals(time: FloatArray, event: BoolArray) -> bool:
    """Whether the times are those of a first and a later event, from one origin under one watch."""
    both, waiting = event.all(axis=1), ~event[:, 0]
    if both.sum() < _LEAST_ORDERED or not (time[both, 0] < time[both, 1]).all():
        return False
    overlap = time[both, 1].min() < time[both, 0].max()
    return bool(overlap and not event[waiting, 1].any() and (time[:, 0] <= time[:, 1]).all())


def follows_on(stops: pd.Series, starts: pd.Series) -> bool:
    """Whether, in nearly every pair that has both, the second start is the first stop."""
    both = stops.notna().to_numpy() & starts.notna().to_numpy()
    if not both.any():
        return False
    stops, starts = stops[both], starts[both]
    if stops.dtype.kind in "iuf" and starts.dtype.kind in "iuf":
        ends, begun = stops.to_numpy(float), starts.to_numpy(float)
        same = np.isclose(ends, begun, rtol=1e-10, atol=0)
        if len(ends) > 1 and (begun == ends + 1).all():  # Each starts on the next day.
            return True
    else:
        same = stops.to_numpy(object) == starts.to_numpy(object)
    return bool(same.mean() >= 1 - _IRREGULAR_SHARE)
