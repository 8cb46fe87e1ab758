"""Grouping the times into intervals, as in a life table."""

from typing import Any

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.estimators.npmle.regions import Regions
from bivsurv_widgets.core.numerics.kaplan_meier import kaplan_meier
from bivsurv_widgets.core.numerics.quantiles import equal_parts
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import DataError

Edges = tuple[tuple[float, ...], tuple[float, ...]]

# The actuarial rule gives way where it is off by this many standard errors. With fewer events
# than this in an interval, the two rules differ by noise alone.
_TOLERATED_ERRORS = 0.3
_FEWEST_EVENTS = 10


def read_edges(bins: Any) -> Edges:
    """The ends of each member's intervals, from one list for both or from a list for each."""
    try:
        each = [np.asarray(e, dtype=float) for e in (bins if np.ndim(bins[0]) else (bins, bins))]
    except (TypeError, ValueError, LookupError):
        each = []
    rising = (
        e.ndim == 1 and e.size and np.isfinite(e).all() and (np.diff(e) > 0).all() for e in each
    )
    if len(each) != 2 or not all(rising):
        raise DataError(
            "bins must be a number of intervals, a list of finite, increasing times at which they "
            f"end, or one such list for each member, not {bins!r}."
        )
    return tuple(each[0].tolist()), tuple(each[1].tolist())


def _equal_shares(pairs: Pairs, axis: int, count: int) -> FloatArray | None:
    """The ends of intervals with about equally many events; None if the times are no more."""
    seen = pairs.event[:, axis]
    times = pairs.time[seen, axis]
    if len(np.unique(times)) <= count:
        return None
    return np.unique(equal_parts(times, pairs.weights[seen], count))


def _shares_lost(pairs: Pairs, axis: int, edges: FloatArray) -> FloatArray:
    """For each time, if censored, the share of its interval's risk that it did not run.

    It is one half wherever that actuarial rule serves. In an interval so wide that it does not,
    the share is that which makes the margin Kaplan-Meier's at the ends: the chance of an event in
    the rest of the interval, over the chance of one in all of it.
    """
    time, event, weights = pairs.time[:, axis], pairs.event[:, axis], pairs.weights
    curve, interval, size = kaplan_meier(time, event, weights), edges.searchsorted(time), len(edges)
    levels = np.append(1.0, curve.survival(edges))
    inside = ~event & (interval == edges.searchsorted(time, "right"))
    leaving, events, lost = (
        np.bincount(interval, weights * x, size + 1) for x in (1, event, inside)
    )
    exposed = (leaving[::-1].cumsum()[::-1] - lost / 2)[:size]
    with np.errstate(divide="ignore", invalid="ignore"):
        chance, actuarial = 1 - levels[1:] / levels[:-1], events[:size] / exposed
        error = np.sqrt(actuarial * (1 - actuarial) / exposed)
        wide = (np.abs(actuarial - chance) > _TOLERATED_ERRORS * error) & (lost[:size] > 0)
    wide = np.append(wide & (events[:size] >= _FEWEST_EVENTS), False)
    rows, shares = inside & wide[interval], np.full(len(time), 0.5)
    rest = 1 - levels[interval[rows] + 1] / curve.survival(time[rows])
    shares[rows] = np.clip(rest / chance[interval[rows]], 0, 1)
    return shares


def grouped_regions(pairs: Pairs, bins: int | Edges) -> Regions:
    """The regions of the pairs once every time is replaced by its interval (a, b].

    A time censored inside an interval has part of its weight censored at a, and the rest at b.
    Follow-up ends at the last edge.
    """
    low, event = np.empty((2, len(pairs), 2), dtype=int), pairs.event.copy()
    ends, grouped, lost = [], [], np.empty((len(pairs), 2))
    for axis, time in enumerate(pairs.time.T):
        edges = _equal_shares(pairs, axis, bins) if isinstance(bins, int) else np.array(bins[axis])
        grouped.append(edges is not None)
        ends.append(edges := np.unique(time) if edges is None else edges)
        interval, passed = edges.searchsorted(time), edges.searchsorted(time, "right")
        event[:, axis] &= interval < len(edges)
        censored = [passed, np.minimum(interval + 1, len(edges))]
        low[..., axis] = np.where(event[:, axis], interval, censored)
        lost[:, axis] = _shares_lost(pairs, axis, edges)
    shares = None
    if (lost != 0.5).any():
        # Three parts of each pair: both members censored at a, one of them, and neither.
        cuts = np.vstack([np.zeros(len(pairs)), np.sort(lost).T, np.ones(len(pairs))])
        shares, middles = np.diff(cuts, axis=0), (cuts[:-1] + cuts[1:]) / 2
        # A part with no weight must not make a region of its own.
        middles = np.where(shares > 1e-12, middles, np.choose(shares.argmax(axis=0), middles))
        low = np.where(middles[..., None] < lost, low[0], low[1])
    times = ends[0], ends[1]
    return Regions.merged(low, event, pairs.weights, times, (grouped[0], grouped[1]), shares)
