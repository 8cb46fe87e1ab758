"""Sums of weights over quadrants of the plane, on a grid or at scattered corners."""

from collections.abc import Iterator

import numpy as np

from bivsurv_widgets.arrays import FloatArray, IntArray
from bivsurv_widgets.core.numerics.batching import batches

_BLOCK_CELLS = 250_000


def lower_sums(
    x: IntArray, y: IntArray, weights: FloatArray, at_x: IntArray, at_y: IntArray
) -> FloatArray:
    """The weight of the points with x <= at_x[i] and y <= at_y[i], in O(n log n). No y is negative.

    The points up to ``at_x[i]`` form a run. Each bit of y, from the highest, splits the run in
    two: the half that is surely low enough is counted, and the undecided half is followed.
    """
    order = np.argsort(x, kind="stable")
    y, weights, bound = y[order], weights[order], at_y + 1
    run = np.stack([np.zeros(len(at_x), dtype=int), np.searchsorted(x[order], at_x, "right")])
    total = np.zeros(len(at_x))
    clear_before, weight_before = np.zeros(len(x) + 1, dtype=int), np.zeros(len(x) + 1)
    for bit in reversed(range(int(max(y.max(initial=0), bound.max(initial=0))).bit_length())):
        clear, above = y & (1 << bit) == 0, bound & (1 << bit) != 0
        order = np.argsort(~clear, kind="stable")
        y, weights = y[order], weights[order]
        np.cumsum(clear, out=clear_before[1:])
        split = clear_before[-1]
        np.cumsum(weights[:split], out=weight_before[1 : split + 1])
        among_clear = clear_before[run]
        total += above * (weight_before[among_clear[1]] - weight_before[among_clear[0]])
        run = np.where(above, split + run - among_clear, among_clear)
    return total


def upper_sums(
    x: IntArray, y: IntArray, weights: FloatArray, at_x: IntArray, at_y: IntArray
) -> FloatArray:
    """The weight of the points with x >= at_x[i] and y >= at_y[i]."""
    top = max(y.max(initial=0), at_y.max(initial=0))
    return lower_sums(-x, top - y, weights, -at_x, top - at_y)


def lower_rows(
    x: IntArray, y: IntArray, weights: FloatArray, at_x: IntArray, at_y: IntArray
) -> Iterator[tuple[slice, FloatArray]]:
    """`lower_sums` on the product of two rising vectors: some rows at a time, and which."""
    row, column = np.searchsorted(at_x, x), np.searchsorted(at_y, y)
    width = len(at_y) + 1
    carried = np.zeros(width)
    for rows in batches(len(at_x), width, _BLOCK_CELLS):
        first, last = rows.start, rows.stop
        here = (first <= row) & (row < last)
        cell = (row[here] - first) * width + column[here]
        table = np.bincount(cell, weights[here], (last - first) * width).reshape(-1, width)
        table = table.cumsum(axis=1).cumsum(axis=0) + carried
        carried = table[-1]
        yield rows, table[:, :-1]


def upper_rows(
    x: IntArray, y: IntArray, weights: FloatArray, at_x: IntArray, at_y: IntArray
) -> Iterator[tuple[slice, FloatArray]]:
    """`upper_sums` on the product of two rising vectors: some rows at a time, and which."""
    row, column = np.searchsorted(at_x, x, "right"), np.searchsorted(at_y, y, "right")
    width = len(at_y) + 1
    for rows in batches(len(at_x), width, _BLOCK_CELLS):
        first, last = rows.start, rows.stop
        # Adding up what is left, and never subtracting, makes an empty quadrant exactly zero.
        here = row > first
        cell = (np.minimum(row[here], last) - first - 1) * width + column[here]
        table = np.bincount(cell, weights[here], (last - first) * width).reshape(-1, width)
        yield rows, table[::-1, :0:-1].cumsum(1, float).cumsum(0)[::-1, ::-1]
