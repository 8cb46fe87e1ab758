"""Pairs as they would be under a shorter study, or under a careless analysis."""

from collections.abc import Sequence
from math import isfinite
from numbers import Real
from typing import Any, Literal, cast

import numpy as np

from bivsurv_widgets.data.derived import reweighted, with_fields
from bivsurv_widgets.data.kinds import check_pairs
from bivsurv_widgets.data.pairs import Pairs, pattern_codes
from bivsurv_widgets.errors import DataError, suggestion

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
) -> Pairs:
    """Change the censoring of ``pairs``, to see what that does to a fit.

    The three changes are made in the order listed. Only the first leaves a fit unbiased: the
    others are mistakes, kept here for teaching.

    Parameters
    ----------
    pairs : Pairs
    follow_up : float, optional
        Censor here every time that lies beyond.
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
    check_pairs(pairs, "recensor")
    handlings, kept = np.array(as_handlings(censoring)), np.array(as_patterns(patterns))
    time, event = pairs.time, pairs.event
    if (end := as_follow_up(follow_up)) is not None:
        if end < time.min():
            raise DataError(f"follow_up={end:g} ends before the first time. Raise it.")
        time, event = np.minimum(time, end), event & (time <= end)
    keep = kept[pattern_codes(event)] & (event | (handlings != "drop")).all(axis=1)
    if not keep.any():
        raise DataError("No pair is left. Keep more of the censoring patterns, or drop less.")
    changed = with_fields(pairs, time=time, event=event | (handlings == "as_event"))
    return reweighted(changed, pairs.weights * keep)
