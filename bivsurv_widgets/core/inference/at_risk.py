"""The number of pairs at risk."""

import numpy as np
from numpy.typing import ArrayLike

from bivsurv_widgets.arrays import IntArray
from bivsurv_widgets.core.base.evaluation import as_times
from bivsurv_widgets.data.pairs import Pairs


def number_at_risk(pairs: Pairs, t1: ArrayLike, t2: ArrayLike) -> IntArray:
    """How many pairs have both members watched and free of the event just before (t1, t2).

    A time of ``-inf`` asks nothing of that member. Each point takes one pass over the pairs.
    """
    points = np.stack(np.broadcast_arrays(as_times(t1), as_times(t2)), axis=-1)
    entry = getattr(pairs, "entry", None)
    counts = []
    for point in points.reshape(-1, 2):
        at_risk = pairs.time >= point
        if entry is not None:
            at_risk &= (entry < point) | (entry == 0) | (point == -np.inf)
        counts.append(pairs.weights[at_risk.all(axis=1)].sum())
    return np.round(counts).astype(int).reshape(points.shape[:-1])
