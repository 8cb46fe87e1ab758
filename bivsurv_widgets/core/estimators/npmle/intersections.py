"""The maximal intersections of the regions: the only places where the NPMLE can put mass."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bivsurv_widgets import limits
from bivsurv_widgets.arrays import BoolArray, FloatArray, IntArray
from bivsurv_widgets.core.estimators.npmle.regions import POINT, QUADRANT, Regions, highest
from bivsurv_widgets.errors import FitError

FEWER_BOXES = "Use copula, or round the times so that more of them coincide."


@dataclass(frozen=True, eq=False)
class Rectangles:
    """Sets of ranks from ``low`` to ``corner``."""

    low: IntArray
    corner: IntArray

    def __len__(self) -> int:
        return len(self.low)

    def __getitem__(self, keep: BoolArray | IntArray) -> Rectangles:
        return Rectangles(self.low[keep], self.corner[keep])

    def sides(self, regions: Regions, axis: int) -> tuple[FloatArray, FloatArray]:
        """The times (a, b] that each side covers, or a = b for a single time."""
        times = np.concatenate([[-np.inf], regions.times[axis], [np.inf]])
        end = times[self.corner[:, axis] + 1]
        wide = np.isinf(end) | regions.grouped[axis] | (regions.ends is not None)
        return np.where(wide, times[self.low[:, axis]], end), end

    def table(self, regions: Regions) -> pd.DataFrame:
        """The sides as the columns t1_low, t1_high, t2_low and t2_high."""
        columns = (*self.sides(regions, 0), *self.sides(regions, 1))
        names = "t1_low", "t1_high", "t2_low", "t2_high"
        return pd.DataFrame(dict(zip(names, columns, strict=True)))


def _single_points(regions: Regions) -> IntArray:
    """The doubly observed pairs first, then the other points where two rays cross."""
    starts1, starts2 = regions.ray_starts(0), regions.ray_starts(1)
    x, y = np.unique(regions.rays(0)[0]), np.unique(regions.rays(1)[0])
    i, j = np.nonzero((starts1[x, None] <= y) & (starts2[y] <= x[:, None]))
    seen, crossed = regions.low[regions.rows(POINT)], np.column_stack([x[i], y[j]])
    key = np.array([regions.top[1] + 1, 1])
    return np.concatenate([seen, crossed[~np.isin(crossed @ key, seen @ key)]])


def _ray_ends(regions: Regions, points: IntArray, axis: int) -> Rectangles:
    """On each line of rays, the part that all regions reaching its end share, if it is empty."""
    quadrants, other = regions.low[regions.rows(QUADRANT)], 1 - axis
    line = np.unique(regions.rays(axis)[0])
    start, last_point = np.full((2, regions.top[axis] + 1), -1)
    np.maximum.at(start, *regions.rays(axis))
    np.maximum.at(last_point, points[:, axis], points[:, other])
    start = np.maximum(start[line], highest(quadrants[:, axis], quadrants[:, other], line))
    low = np.column_stack([line, start])
    corner = np.column_stack([line, np.full(len(line), regions.top[other])])
    return Rectangles(low[:, [axis, other]], corner[:, [axis, other]])[last_point[line] < start]


def _of_boxes(regions: Regions) -> Rectangles:
    """The maximal intersections of boxes, in the order of their right edges.

    A line sweeps from left to right, as in Maathuis's (2005) height map. Where a box ends, the
    boxes on the line overlap most between a lower edge and the next upper one. Such a stretch is
    the right edge of a maximal intersection, unless a box that has ended cuts into that.
    """
    (left, bottom), (right, top) = regions.low.T, regions.high.T
    size = regions.top[1] + 1
    # For each rank on the line: the edges that lie there, and the last box to begin or end on it.
    lower_edges, upper_edges = np.zeros((2, size), dtype=int)
    begun, ended = np.full((2, size + 1), -1)
    waiting, found, count = np.argsort(-left).tolist(), [], 0
    for x in np.unique(right):
        while waiting and left[waiting[-1]] <= x:
            box = waiting.pop()
            lower_edges[bottom[box]] += 1
            upper_edges[top[box]] += 1
            begun[bottom[box] : top[box] + 1] = left[box]
        lows, highs = np.flatnonzero(lower_edges), np.flatnonzero(upper_edges)
        below, first = np.unique(lows.searchsorted(highs, "right") - 1, return_index=True)
        lows, highs = lows[below], highs[first]
        cut = np.maximum.reduceat(ended, np.column_stack([lows, highs + 1]).ravel())[::2]
        for box in np.flatnonzero(right == x):
            lower_edges[bottom[box]] -= 1
            upper_edges[top[box]] -= 1
            ended[bottom[box] : top[box] + 1] = x
        keep = (ended[highs] == x) & (begun[highs] > cut)
        lows, highs = lows[keep], highs[keep]
        found.append(np.column_stack([begun[highs], lows, np.full(len(lows), x), highs]))
        if (count := count + len(lows)) > limits.NPMLE_INTERSECTIONS:
            raise FitError(
                f"These intervals overlap in more than {limits.NPMLE_INTERSECTIONS:,} places "
                f"(maximal intersections), which is the NPMLE's limit. {FEWER_BOXES}"
            )
    return Rectangles(*np.hsplit(np.concatenate(found), 2))


def maximal_intersections(regions: Regions) -> Rectangles:
    """Every intersection of regions that no other region cuts, the doubly observed pairs first.

    Under right censoring each is a point, the end of a ray, or the far quadrant.
    """
    if regions.ends is not None:
        return _of_boxes(regions)
    points = _single_points(regions)
    parts = [
        Rectangles(points, points),
        _ray_ends(regions, points, 0),
        _ray_ends(regions, points, 1),
    ]
    quadrants = regions.low[regions.rows(QUADRANT)]
    if len(quadrants):
        start = quadrants.max(axis=0)
        if not any((part.corner >= start).all(axis=1).any() for part in parts):
            parts.append(Rectangles(start[None], regions.top[None]))
    return Rectangles(
        np.concatenate([part.low for part in parts]),
        np.concatenate([part.corner for part in parts]),
    )
