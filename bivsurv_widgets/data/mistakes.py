"""Pairs as the usual careless analyses would have them, to set beside the right fit."""

import numpy as np

from bivsurv_widgets.data.derived import reweighted, with_fields
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.data.structure import known_events, lone_members
from bivsurv_widgets.errors import DataError


def at_midpoints(pairs: Pairs) -> Pairs:
    """With each interval replaced by an exact time at its middle."""
    if pairs.upper is None:
        return pairs
    seen = np.isfinite(pairs.upper)
    time = np.where(seen, (pairs.time + pairs.upper) / 2, pairs.time)
    return with_fields(pairs, time=time, event=seen, upper=None)


def at_upper_ends(pairs: Pairs) -> Pairs:
    """With each event dated at the visit that found it, which is how long it was watched for."""
    if pairs.upper is None:
        return pairs
    seen = np.isfinite(pairs.upper)
    return with_fields(pairs, time=np.where(seen, pairs.upper, pairs.time), event=seen, upper=None)


def ignoring_entry(pairs: Pairs) -> Pairs:
    """As if every pair had been watched from zero."""
    return with_fields(pairs, entry=None)


def ignoring_death(pairs: Pairs) -> Pairs:
    """As if the terminal event were an ordinary censoring of the other member.

    The times stay as they are, and so does a joint likelihood. The mistake shows in the estimators
    that are built on Kaplan-Meier margins, which no longer warn.
    """
    return with_fields(pairs, terminal=None)


def without_lone_members(pairs: Pairs) -> Pairs:
    """Less the pairs with a member censored at zero: lone twins, or no first event of two."""
    lone = lone_members(pairs.time, known_events(pairs.event, pairs.upper)).any(axis=1)
    if lone.all():
        raise DataError("Every pair has a member that is censored at zero, so none would be left.")
    return with_fields(reweighted(pairs, np.where(lone, 0, pairs.weights)), _gap_times=False)
