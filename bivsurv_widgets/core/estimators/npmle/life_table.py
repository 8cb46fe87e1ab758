"""Grouping the times into intervals, as in a life table."""

from typing import Any

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.estimators.npmle.regions import Regions
from bivsurv_widgets.core.numerics.quantiles import equal_parts
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import DataError

Edges = tuple[tuple[float, ...], tuple[float, ...]]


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


def grouped_regions(pairs: Pairs, bins: int | Edges) -> Regions:
    """The regions of the pairs once every time is replaced by its interval (a, b].

    A time censored inside an interval is at risk for half of it, as in the actuarial estimator:
    half of the pair's weight is censored at a, and half at b. Follow-up ends at the last edge.
    """
    low, event = np.empty((2, len(pairs), 2), dtype=int), pairs.event.copy()
    ends, grouped = [], []
    for axis, time in enumerate(pairs.time.T):
        edges = _equal_shares(pairs, axis, bins) if isinstance(bins, int) else np.array(bins[axis])
        grouped.append(edges is not None)
        ends.append(edges := np.unique(time) if edges is None else edges)
        interval, passed = edges.searchsorted(time), edges.searchsorted(time, "right")
        event[:, axis] &= interval < len(edges)
        censored = [passed, np.minimum(interval + 1, len(edges))]
        low[..., axis] = np.where(event[:, axis], interval, censored)
    return Regions.merged(low, event, pairs.weights, (ends[0], ends[1]), (grouped[0], grouped[1]))
