"""The data as regions of the plane: points, rays, quadrants and boxes, on the scale of ranks."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from bivsurv_widgets.arrays import BoolArray, FloatArray, IntArray
from bivsurv_widgets.core.numerics.batching import batches
from bivsurv_widgets.data.pairs import Pairs, pattern_codes

# A region's kind: which of its members are censored.
POINT, HORIZONTAL, VERTICAL, QUADRANT = range(4)


@dataclass(frozen=True, eq=False)
class Regions:
    """The distinct sets in which the pairs are known to lie, sorted by kind.

    Along an axis, rank r stands for ``times[axis][r]`` and rank `top` for all that is later. An
    event covers the rank ``low`` alone, and a censored time covers every rank from ``low`` on.
    ``origin[:, i]`` holds the regions among which row i of the pairs is split, in the
    ``shares`` given or else equally. Along a ``grouped`` axis a rank stands for the whole interval
    that ends at its time.

    Interval-censored pairs give boxes, which run from ``low`` to ``ends`` and all count as of the
    last kind. A rank then stands for an interval too, and an exact time is listed twice: for what
    lies before it, and for itself.
    """

    low: IntArray
    kind: IntArray
    weights: FloatArray
    origin: IntArray
    times: tuple[FloatArray, FloatArray]
    grouped: tuple[bool, bool] = (False, False)
    shares: FloatArray | None = None
    ends: IntArray | None = None

    @classmethod
    def _boxes(cls, pairs: Pairs, upper: FloatArray) -> Regions:
        times, lows, highs = [], [], []
        for lower, end, exact in zip(pairs.time.T, upper.T, pairs.event.T, strict=True):
            listed = np.sort(np.append(np.union1d(lower, end[end < np.inf]), np.unique(end[exact])))
            times.append(listed)
            lows.append(listed.searchsorted(lower, "right") - exact)
            highs.append(listed.searchsorted(end, "right") - (end < np.inf))
        shape = len(times[0]) + 1, len(times[1]) + 1
        starts, stops = (np.ravel_multi_index(tuple(ranks), shape) for ranks in (lows, highs))
        order = np.lexsort((stops, starts))
        new = np.append(True, (np.diff(starts[order]) != 0) | (np.diff(stops[order]) != 0))
        origin, first = np.empty(len(order), dtype=np.int64), order[new]
        origin[order] = np.cumsum(new) - 1
        return cls(
            np.column_stack(lows)[first],
            np.full(len(first), QUADRANT),
            np.bincount(origin, pairs.weights).astype(float),
            origin[None],
            (times[0], times[1]),
            ends=np.column_stack(highs)[first],
        )

    @classmethod
    def of(cls, pairs: Pairs) -> Regions:
        """The regions of pairs whose times are not grouped."""
        if pairs.upper is not None:
            return cls._boxes(pairs, pairs.upper)
        first, second = np.unique(pairs.time[:, 0]), np.unique(pairs.time[:, 1])
        rank = np.column_stack(
            [first.searchsorted(pairs.time[:, 0]), second.searchsorted(pairs.time[:, 1])]
        )
        return cls.merged((rank + ~pairs.event)[None], pairs.event, pairs.weights, (first, second))

    @classmethod
    def merged(
        cls,
        low: IntArray,
        event: BoolArray,
        weights: FloatArray,
        times: tuple[FloatArray, FloatArray],
        grouped: tuple[bool, bool] = (False, False),
        shares: FloatArray | None = None,
    ) -> Regions:
        """Merge equal regions. ``low[k, i]`` places the k-th of the parts of row i."""
        shape = 4, len(times[0]) + 1, len(times[1]) + 1
        kind = pattern_codes(event).astype(np.int64)
        keys = (kind * shape[1] + low[..., 0]) * shape[2] + low[..., 1]
        distinct, origin = np.unique(keys.ravel(), return_inverse=True)
        kind, x, y = np.unravel_index(distinct, shape)
        parts = np.tile(weights / len(low), len(low)) if shares is None else shares * weights
        totals = np.bincount(origin, parts.ravel()).astype(float)
        return cls(
            np.column_stack([x, y]),
            kind,
            totals,
            origin.reshape(keys.shape),
            times,
            grouped,
            shares,
        )

    def __len__(self) -> int:
        return len(self.kind)

    @property
    def top(self) -> IntArray:
        """Along each axis, the rank that lies past every time."""
        return np.array([len(times) for times in self.times])

    @property
    def exact(self) -> BoolArray:
        """Whether each member of each region is an event."""
        return self.kind[:, None] & [1, 2] == 0

    @cached_property
    def high(self) -> IntArray:
        """The last rank that each region covers along each axis."""
        return np.where(self.exact, self.low, self.top) if self.ends is None else self.ends

    def rows(self, kind: int) -> slice:
        """Where the regions of one kind are."""
        return slice(*self.kind.searchsorted([kind, kind + 1]).tolist())

    def rays(self, axis: int) -> tuple[IntArray, IntArray]:
        """The rays whose event is on ``axis``: its rank, and where the ray starts on the other."""
        low = self.low[self.rows(HORIZONTAL if axis else VERTICAL)]
        return low[:, axis], low[:, 1 - axis]

    def ray_starts(self, axis: int) -> IntArray:
        """For each rank on ``axis``, where its longest ray starts; past the top if it has none."""
        starts = np.full(self.top[axis] + 1, self.top[1 - axis] + 1)
        np.minimum.at(starts, *self.rays(axis))
        return starts

    def holds(self, corners: IntArray, rows: IntArray | slice = slice(None)) -> BoolArray:
        """Whether each of the regions ``rows`` holds each of the points ``corners``."""
        low, high = self.low[rows], self.high[rows]
        x, y = corners.T
        return (low[:, :1] <= x) & (x <= high[:, :1]) & (low[:, 1:] <= y) & (y <= high[:, 1:])

    def incidence(self, corners: IntArray) -> sparse.csr_array:
        """The sparse matrix A of `holds`."""
        blocks = (self.holds(corners, rows) for rows in batches(len(self), len(corners), 4_000_000))
        return sparse.csr_array(sparse.vstack([sparse.csr_array(b) for b in blocks]), dtype=float)


def highest(keys: IntArray, values: IntArray, at: IntArray) -> IntArray:
    """The largest of the ``values`` whose key is at most ``at[i]``, or -1."""
    order = np.argsort(keys)
    so_far = np.maximum.accumulate(np.append(-1, values[order]))
    return so_far[keys[order].searchsorted(at, "right")]
