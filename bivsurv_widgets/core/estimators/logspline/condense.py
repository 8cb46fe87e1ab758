"""A few weighted points that stand in for many censored pairs while the path is searched.

Within a cell, the part of a censored pair's log-likelihood that depends on the model is a smooth
function of the pair's position. So the sum over the pairs in a small box is nearly that over four
points which have the same weight, means, covariance and skewnesses.
"""

import numpy as np

from bivsurv_widgets.arrays import BoolArray, FloatArray, IntArray
from bivsurv_widgets.core.estimators.logspline.mesh import Edges, locate

_LEAST_CENSORED = 3_000


def _box(edges: FloatArray, x: FloatArray, boxes: float) -> tuple[IntArray, int]:
    """The box of each ``x`` along one axis, and the number of boxes. Boxes never span a knot."""
    parts = np.ceil(np.diff(edges) * boxes).astype(int)
    cell, above = locate(edges, x)
    within = np.minimum(above * parts[cell], parts[cell] - 1).astype(int)
    return (np.cumsum(parts) - parts)[cell] + within, int(parts.sum())


def _two_points(x: FloatArray, group: IntArray, share: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Each group's two-point Gauss rule, and how each ``x`` is shared between its two nodes."""
    mean = np.bincount(group, share * x)
    offset = x - mean[group]
    variance = np.bincount(group, share * offset**2)
    spread = variance > 1e-20
    middle = np.bincount(group, share * offset**3) / (2 * np.where(spread, variance, np.inf))
    half = np.sqrt(middle**2 + variance)
    lean = (offset - middle[group]) / np.where(spread, half, np.inf)[group]
    nodes = mean + middle + np.array([-half, half])
    return np.clip(nodes, x.min(), x.max()), np.array([1 - lean, 1 + lean]) / 2


def condense(
    edges: Edges, points: FloatArray, event: BoolArray, weights: FloatArray
) -> tuple[FloatArray, BoolArray, FloatArray] | None:
    """The sample with its crowded boxes condensed, or None if too few pairs are censored to pay."""
    censored = np.flatnonzero(~event.all(1))
    if weights[censored].sum() < _LEAST_CENSORED:
        return None
    (u, v), flags, counts = points[censored].T, event[censored], weights[censored]
    # The error is proportional to the number of pairs times the fourth power of a box's width.
    boxes = 1.25 * (counts.sum() / 3) ** 0.25
    (j, _), (k, across) = _box(edges[0], u, boxes), _box(edges[1], v, boxes)
    key = (j * across + k) * 4 + flags[:, 0] * 2 + flags[:, 1]
    _, example, group = np.unique(key, return_index=True, return_inverse=True)
    total = np.bincount(group, counts)
    (first, to_first), (second, to_second) = (
        _two_points(x, group, counts / total[group]) for x in (u, v)
    )
    masses = np.array([np.bincount(group, counts * a * b) for a in to_first for b in to_second])
    # A negative weight could make the likelihood unbounded; such a box keeps its own pairs.
    crowded = (total > 4) & (masses > 1e-9 * total).all(0)
    nodes = np.array([np.column_stack([a, b])[crowded] for a in first for b in second])
    kept = np.ones(len(points), dtype=bool)
    kept[censored] = ~crowded[group]
    return (
        np.concatenate([points[kept], *nodes]),
        np.concatenate([event[kept], *[flags[example[crowded]]] * 4]),
        np.concatenate([weights[kept], *masses[:, crowded]]),
    )
