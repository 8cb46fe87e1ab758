"""How many pairs are still at risk, and how many an estimate is worth there."""

import numpy as np
from numpy.typing import ArrayLike

from bivsurv_widgets.arrays import FloatArray, IntArray
from bivsurv_widgets.core.base.evaluation import as_times, evaluate
from bivsurv_widgets.core.numerics.kaplan_meier import kaplan_meier
from bivsurv_widgets.core.numerics.quadrants import upper_rows, upper_sums
from bivsurv_widgets.data.derived import with_fields
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.data.structure import known_events, lone_members


def weight_at_risk(pairs: Pairs, t1: ArrayLike, t2: ArrayLike) -> FloatArray:
    """The weight of the pairs whose first time is at least t1 and whose second is at least t2."""
    (first, x), (second, y) = (np.unique(time, return_inverse=True) for time in pairs.time.T)

    def on_grid(a: FloatArray, b: FloatArray) -> FloatArray:
        blocks = upper_rows(x, y, pairs.weights, first.searchsorted(a), second.searchsorted(b))
        return np.concatenate([block for _, block in blocks])

    def at_points(a: FloatArray, b: FloatArray) -> FloatArray:
        return upper_sums(x, y, pairs.weights, first.searchsorted(a), second.searchsorted(b))

    return evaluate(t1, t2, on_grid, at_points)


def effective_size(pairs: Pairs, column: int, t: FloatArray) -> FloatArray:
    """Peto's effective sample size for one member's survival at ``t``: those at risk over S(t-).

    It is the number of pairs times the chance of not yet being censored.
    """
    time, event = pairs.time[:, column], pairs.event[:, column]
    # An event comes before a censoring at the same time.
    losses = kaplan_meier(np.where(event, np.nextafter(time, -np.inf), time), ~event, pairs.weights)
    return pairs.weights.sum() * losses.levels[losses.times.searchsorted(t)]


def number_at_risk(pairs: Pairs, t1: ArrayLike, t2: ArrayLike) -> IntArray:
    """How many pairs have both members watched and free of the event just before (t1, t2).

    A time of ``-inf`` asks nothing of that member.
    """
    if (lone := lone_members(pairs.time, known_events(pairs.event, pairs.upper))).any():
        # A member who was never watched is not at risk even at time 0.
        pairs = with_fields(pairs, time=np.where(lone, -1.0, pairs.time))
    if (entry := pairs.entry) is None:
        return np.asarray(weight_at_risk(pairs, t1, t2)).round().astype(int)
    points = np.stack(np.broadcast_arrays(as_times(t1), as_times(t2)), axis=-1)
    counts = []
    for point in points.reshape(-1, 2):
        at_risk = (pairs.time >= point) & ((entry < point) | (entry == 0) | (point == -np.inf))
        counts.append(pairs.weights[at_risk.all(axis=1)].sum())
    return np.round(counts).astype(int).reshape(points.shape[:-1])
