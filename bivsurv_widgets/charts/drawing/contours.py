"""A surface as SVG paths, in pixels from the top left corner of the plotting area."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from bivsurv_widgets.arrays import BoolArray, FloatArray

Size = tuple[float, float]

COARSE = 50
"""Up to this many cells along an axis, each can be seen, and can hold a sign."""
_HATCH_GAP = 7
_DIGIT_WIDTH = 5.2
# A long contour is labelled again at about this interval, in pixels.
_LABEL_EVERY = 420
# Room beyond this many pixels makes no place better for a label.
_AMPLE = 26


class Label(NamedTuple):
    """Text along a contour; ``angle`` is in degrees, clockwise."""

    x: float
    y: float
    angle: float
    text: str


def path(lines: Iterable[FloatArray]) -> str:
    """The SVG path through each of some n x 2 arrays, less the points that add no bend."""
    parts = []
    for line in lines:
        points = line.round(2)
        points = points[np.append(True, np.diff(points, axis=0).any(axis=1))]
        if len(points) > 2:
            (dx, dy), (ex, ey) = np.diff(points[:-1], axis=0).T, np.diff(points[1:], axis=0).T
            straight = (np.abs(dx * ey - dy * ex) < 1e-9) & (dx * ex + dy * ey > 0)
            points = points[np.r_[True, ~straight, True]]
        if len(points) > 1:
            parts.append("M" + "L".join(f"{x:g},{y:g}" for x, y in points))
    return "".join(parts)


def _to_edges(heights: FloatArray, axis: int) -> FloatArray:
    """Values at the cells' centres, carried straight on for the half cell at each end."""
    outer, inner = heights.take([0, -1], axis), heights.take([1, -2], axis)
    first, last = np.split(np.where(np.isnan(inner), outer, 1.5 * outer - 0.5 * inner), 2, axis)
    return np.concatenate([first, heights, last], axis)


class Tracer:
    """The contours of ``values[i, j]``, given at the centres of equal cells that fill ``size``.

    If they are not ``smooth``, each cell is flat and the contours follow the cells' edges.
    """

    def __init__(self, values: FloatArray, smooth: bool, size: Size) -> None:
        finite = values[np.isfinite(values)]
        heights = np.clip(values, finite.min(), finite.max()) if len(finite) else values
        places = []
        for axis, (cells, length) in enumerate(zip(values.shape, size, strict=True)):
            edges = np.linspace(0, length, cells + 1)
            if smooth:
                places.append(np.r_[0, (edges[1:] + edges[:-1]) / 2, length])
                heights = _to_edges(heights, axis)
            else:
                places.append(np.column_stack([edges[:-1] + 1e-4, edges[1:] - 1e-4]).ravel())
                heights = heights.repeat(2, axis)
        from contourpy import contour_generator  # Only a saved figure needs it.

        finite = heights[np.isfinite(heights)]
        self._span = (finite.min(), finite.max()) if len(finite) else (0.0, 0.0)
        self._generator: Any = contour_generator(
            places[0],
            size[1] - places[1],
            np.ma.masked_invalid(heights.T),
            corner_mask=False,
            line_type="Separate",
            fill_type="OuterOffset",
        )

    def _just_below(self, level: float) -> float:
        # A value on a break belongs to the band above it, as in the raster.
        return float(level - 1e-9 * (abs(level) + np.ptp(self._span)))

    def lines(self, level: float) -> list[FloatArray]:
        """The contours at ``level``."""
        return list(self._generator.lines(self._just_below(level)))

    def region(self, level: float) -> str:
        """The path around all that is at or above ``level``, which may be ``-inf``."""
        low, high = self._span
        if level > high:
            return ""
        margin = 1 + abs(low) + abs(high)
        floor = self._just_below(level) if level > low else low - margin
        points, offsets = self._generator.filled(floor, high + margin)
        return path(
            ring
            for outline, starts in zip(points, offsets, strict=True)
            for ring in np.split(outline, starts[1:-1])
        )


def _at_pixels(cells: BoolArray, x: FloatArray, y: FloatArray, size: Size) -> BoolArray:
    rows, columns = cells.shape
    i = np.minimum((x / size[0] * rows).astype(int), rows - 1)
    j = np.minimum(((1 - y / size[1]) * columns).astype(int), columns - 1)
    return cells[i, j]


def hatching(cells: BoolArray, size: Size) -> str:
    """Diagonal strokes over the true ``cells``."""
    strokes = []
    for reach in np.arange(_HATCH_GAP / 2, sum(size), _HATCH_GAP):
        x = np.linspace(max(reach - size[1], 0), min(reach, size[0]), 400)
        inside = _at_pixels(cells, x, np.clip(reach - x, 0, size[1]), size)
        runs = np.flatnonzero(np.diff(inside, prepend=False, append=False)).reshape(-1, 2)
        strokes += [
            np.column_stack([ends, reach - ends]) for ends in x[(runs - [0, 1]).astype(int)]
        ]
    return path(strokes)


def minus_signs(cells: BoolArray, size: Size) -> str:
    """Short dashes over the true ``cells``: one in each if they are large, else evenly spread."""
    counts = [
        n if n <= COARSE else int(length / 10) for n, length in zip(cells.shape, size, strict=True)
    ]
    x, y = np.meshgrid(*((np.arange(n) + 0.5) * s / n for n, s in zip(counts, size, strict=True)))
    chosen = _at_pixels(cells, x, y, size)
    half = min(0.32 * size[0] / counts[0], 1.4)
    return path(
        np.array([[a - half, b], [a + half, b]]) for a, b in zip(x[chosen], y[chosen], strict=True)
    )


def _stretches(line: FloatArray, half: float) -> Iterator[tuple[FloatArray, FloatArray]]:
    """For each part of a line that needs a label: places along it, and the chord at each."""
    along = np.append(0, np.hypot(*np.diff(line, axis=0).T).cumsum())

    def at(distance: FloatArray) -> FloatArray:
        return np.column_stack([np.interp(distance, along, side) for side in line.T])

    if along[-1] > 3 * half:
        distances = np.arange(half, along[-1] - half, 2)
        for part in np.array_split(distances, int(along[-1] // _LABEL_EVERY) + 1):
            yield at(part), at(part + half) - at(part - half)


def labels(
    contours: Sequence[tuple[str, Sequence[FloatArray]]],
    size: Size,
    marks: FloatArray,
    smooth: bool,
) -> list[Label]:
    """A label on each contour with room for one, clear of the others and if it can of ``marks``."""
    placed: list[Label] = []
    # The first places go to the longest line of each level, so that every level gets its turn.
    ranked = [
        (rank, text, line)
        for text, lines in contours
        for rank, line in enumerate(sorted(lines, key=lambda line: -np.ptp(line, axis=0).sum()))
    ]
    for _, text, line in sorted(ranked, key=lambda entry: entry[0]):
        half = _DIGIT_WIDTH * len(text) / 2 + 2
        for places, chords in _stretches(line, half):
            if not smooth:
                # Text follows the longer side of a step, and not the diagonal across it.
                chords = chords * (np.abs(chords) >= np.abs(chords[:, ::-1]) + np.array([0, 1e-9]))
            length = np.hypot(*chords.T)
            direction = np.abs(chords) / np.maximum(length, 1e-9)[:, None]
            extent = half * direction + 4 * direction[:, ::-1]
            room = (np.minimum(places, size - places) - extent).min(axis=1)
            for other in placed:
                apart = np.hypot(*(places - other[:2]).T)
                room = np.minimum(room, apart - half - _DIGIT_WIDTH * len(other.text) / 2)
            hidden = (np.linalg.norm(places[:, None] - marks, axis=2) < half + 2).sum(axis=1)
            merit = np.minimum(room, _AMPLE) - 12 * hidden + 20 * length / half
            usable = (room > 0) & (length > 1.2 * half)
            if usable.any():
                best = np.where(usable, merit, -np.inf).argmax()
                angle = np.degrees(np.arctan2(chords[best, 1], chords[best, 0]))
                across, up = places[best].round(1)
                placed.append(Label(across, up, round((angle + 90.5) % 180 - 90.5), text))
    return placed
