"""The maximal intersections of the regions: the only places where the NPMLE can put mass."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bivsurv_widgets.arrays import BoolArray, FloatArray, IntArray
from bivsurv_widgets.core.estimators.npmle.regions import POINT, QUADRANT, Regions, highest


@dataclass(frozen=True, eq=False)
class Rectangles:
    """Sets of ranks from ``low`` to ``corner``. A side is one rank, or runs to the top."""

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
        wide = np.isinf(end) | regions.grouped[axis]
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


def maximal_intersections(regions: Regions) -> Rectangles:
    """Every intersection of regions that no other region cuts, the doubly observed pairs first.

    Under right censoring each is a point, the end of a ray, or the far quadrant.
    """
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
