"""Pairs as they would be under a shorter study, or under a careless analysis."""

from collections.abc import Sequence
from math import isfinite
from numbers import Real
from typing import Any, Literal, cast

import numpy as np

from bivsurv_widgets.alerts import warn
from bivsurv_widgets.data import mistakes
from bivsurv_widgets.data.derived import reweighted, simplified, upper_ends, with_fields
from bivsurv_widgets.data.kinds import check_pairs, has_gap_times
from bivsurv_widgets.data.pairs import Pairs, pattern_codes
from bivsurv_widgets.data.visits import Visits, as_visits, last_visit, visits_around
from bivsurv_widgets.errors import DataError, suggestion
from bivsurv_widgets.wording import counted

Handling = Literal["respect", "as_event", "drop"]
HANDLINGS: tuple[Handling, ...] = ("respect", "as_event", "drop")


def as_handlings(censoring: Any) -> tuple[Handling, Handling]:
    """Check what to do with each member's censored times; one word serves both."""
    words: Any = (censoring, censoring) if isinstance(censoring, str) else censoring
    if not isinstance(words, Sequence) or len(words) != 2:
        raise DataError(f"censoring must be a pair such as ('respect', 'drop'), not {censoring!r}.")
    for word in words:
        if not isinstance(word, str) or word not in HANDLINGS:
            raise DataError(f"censoring cannot be {word!r}. {suggestion(word, HANDLINGS)}")
    return cast(Handling, words[0]), cast(Handling, words[1])


def as_patterns(patterns: Any) -> tuple[bool, ...]:
    """Check which of the four censoring patterns to keep."""
    flags = np.asarray(patterns, dtype=object)
    if flags.shape != (4,) or not all(isinstance(flag, bool | np.bool_) for flag in flags):
        raise DataError(
            "patterns must be four of True or False, for both seen, first censored, "
            f"second censored and both censored, not {patterns!r}."
        )
    return tuple(map(bool, flags))


def as_follow_up(follow_up: Any) -> float | None:
    """Check the time at which follow-up ends."""
    if follow_up is None:
        return None
    if isinstance(follow_up, bool) or not isinstance(follow_up, Real) or not isfinite(follow_up):
        raise DataError(f"follow_up must be a finite time, or None for all, not {follow_up!r}.")
    return float(follow_up)


def recensor(
    pairs: Pairs,
    *,
    censoring: Handling | tuple[Handling, Handling] = "respect",
    patterns: Sequence[bool] = (True, True, True, True),
    follow_up: float | None = None,
    visits: float | Sequence[float] | None = None,
    midpoints: bool = False,
    ignore_entry: bool = False,
    ignore_terminal: bool = False,
) -> Pairs:
    """Change the censoring of ``pairs``, to see what that does to a fit.

    The changes are made in the order listed. The first two only lose information: the
    others are mistakes, kept here for teaching.

    Parameters
    ----------
    pairs : Pairs
    follow_up : float, optional
        Censor here every time that lies beyond, and leave out the pairs that enter later. An
        interval that runs past it is censored at its start. For gap times it ends their sum.
    visits : float or sequence, optional
        Look only this often, or only at these times: each event is then known to lie between two
        visits. A censored time stays, as a last look, and so does a terminal event.
    midpoints : bool
        Take the middle of each interval as an exact time.
    ignore_entry : bool
        Forget late entry, as if every pair had been watched from zero.
    ignore_terminal : bool
        Treat the terminal event as an ordinary censoring of the other member. No time changes, and
        neither does a joint likelihood; the estimators that this biases no longer warn.
    patterns : four bools
        Whether to keep the pairs with both seen, first censored, second censored, both censored.
    censoring : {"respect", "as_event", "drop"}, or one for each member
        Leave a member's censored times alone, count them as events, or drop their pairs.

    Examples
    --------
    >>> pairs = Pairs([2, 5, 9], [3, 4, 6], [1, 0, 1], [1, 1, 1])
    >>> print(recensor(pairs, follow_up=5.5))
    3 pairs: 1 both seen, 1 one censored, 1 both censored
    >>> print(recensor(pairs, censoring="drop"))
    2 pairs: 2 both seen, 0 one censored, 0 both censored
    """
    check_pairs(pairs, "recensor", ("upper", "entry"))
    handlings, kept = np.array(as_handlings(censoring)), np.array(as_patterns(patterns))
    end, looks = as_follow_up(follow_up), as_visits(visits)
    if end is not None and end < pairs.time.min():
        raise DataError(f"follow_up={end:g} ends before the first time. Raise it.")
    if (last := min(np.inf if end is None else end, last_visit(looks))) < np.inf:
        pairs = _ended(pairs, last)
    if looks is not None:
        pairs = _seen_at(pairs, looks, last)
    for name, wanted, mistake in (
        ("midpoints", midpoints, mistakes.at_midpoints),
        ("ignore_entry", ignore_entry, mistakes.ignoring_entry),
        ("ignore_terminal", ignore_terminal, mistakes.ignoring_death),
    ):
        if not isinstance(wanted, bool | np.bool_):
            raise DataError(f"{name} must be True or False, not {wanted!r}.")
        pairs = mistake(pairs) if wanted else pairs
    upper = upper_ends(pairs)
    seen = np.isfinite(upper)
    keep = kept[pattern_codes(seen)] & (seen | (handlings != "drop")).all(axis=1)
    if not keep.any():
        raise DataError("No pair is left. Keep more of the censoring patterns, or drop less.")
    upper = np.where(~seen & (handlings == "as_event"), pairs.time, upper)
    # With its censorings counted as events, a time includes the terminal event, which is harmless.
    terminal = (
        pairs.terminal if pairs.terminal and handlings[2 - pairs.terminal] != "as_event" else None
    )
    changed = with_fields(pairs, event=upper == pairs.time, upper=upper, terminal=terminal)
    return simplified(reweighted(changed, np.where(keep, pairs.weights, 0)))


def _ended(pairs: Pairs, end: float) -> Pairs:
    """The pairs of a study that ends at ``end``."""
    time, upper, ends = pairs.time, upper_ends(pairs), np.full(pairs.time.shape, end)
    if has_gap_times(pairs):
        ends[:, 1] = np.maximum(end - time[:, 0], 0)
    if (cut := (time < ends) & (ends < upper) & np.isfinite(upper)).any():
        intervals = counted(pairs.weights @ cut.sum(axis=1), "interval")
        warn(
            f"Follow-up ends at {end:g}, inside {intervals}. "
            "Their events are lost while the survivors count until then, so survival near the "
            "end is too high. End the follow-up at a visit."
        )
    time, upper = np.minimum(time, ends), np.where(upper <= ends, upper, np.inf)
    ended = with_fields(pairs, time=time, upper=upper, event=upper == time)
    if pairs.entry is None:
        return ended
    if not (entered := (pairs.entry <= ends).all(axis=1)).any():
        raise DataError(f"No pair has entered by {end:g}. End the follow-up later.")
    return reweighted(ended, np.where(entered, pairs.weights, 0))


def _seen_at(pairs: Pairs, visits: Visits, end: float) -> Pairs:
    """The pairs with each event placed between two visits, the last of which is at ``end``."""
    if has_gap_times(pairs):
        raise DataError("visits cannot apply to gap times: the second would have no known start.")
    if pairs.time.min() < 0:
        raise DataError("visits count from zero, so they need times that are not negative.")
    time, upper = pairs.time, upper_ends(pairs)
    coarse, last = np.isfinite(upper), np.full((len(pairs), 1), end)
    if pairs.terminal:
        coarse[:, pairs.terminal - 1] = False
        last = np.minimum(last, upper[:, [pairs.terminal - 1]])
    before, after = visits_around(time, upper, visits)
    after = np.minimum(after, np.maximum(last, upper))
    if np.isinf(after[coarse]).any():
        raise DataError("Some events come after every visit. Give a finite time between visits.")
    if pairs.entry is not None:
        before = np.maximum(before, pairs.entry)
    time, upper = np.where(coarse, before, time), np.where(coarse, after, upper)
    return with_fields(pairs, time=time, upper=upper, event=upper == time)
