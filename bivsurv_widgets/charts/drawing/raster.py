"""Filled contours as one small PNG, which paints far faster than a mark for each cell."""

import base64
import struct
import zlib
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bivsurv_widgets.arrays import BoolArray, FloatArray, IntArray, frozen
from bivsurv_widgets.charts.drawing.levels import Levels

PIXELS = 500
_UNDEFINED = (200, 200, 200)


class Outline(NamedTuple):
    """Another surface on the same grid, of which only the contour lines are drawn."""

    values: FloatArray
    colour: str
    smooth: bool


class Relief(NamedTuple):
    """A surface's numbers and how to draw them: the arguments of `contour_image`."""

    values: FloatArray
    levels: Levels
    smooth: bool
    hatched: BoolArray | None
    outlines: Sequence[Outline]


@cache
def _nearest(cells: int) -> IntArray:
    return frozen(((np.arange(PIXELS) + 0.5) * cells / PIXELS).astype(int))


@cache
def _interpolation(cells: int) -> NDArray[np.float32]:
    """The matrix that interpolates linearly from cell centres to pixel centres."""
    position = np.clip((np.arange(PIXELS) + 0.5) * cells / PIXELS - 0.5, 0, cells - 1)
    return frozen(np.maximum(1 - np.abs(position[:, None] - np.arange(cells)), 0).astype("f4"))


@cache
def _stripes() -> BoolArray:
    return frozen(np.add.outer(np.arange(PIXELS), np.arange(PIXELS)) % 12 < 2)


def _enlarged(cells: np.ndarray) -> np.ndarray:
    return cells.take(_nearest(cells.shape[1]), axis=1).take(_nearest(cells.shape[0]), axis=0)


def png_chunk(kind: bytes, body: bytes) -> bytes:
    """One chunk of a PNG file."""
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))


def _png(indices: NDArray[np.uint8], palette: np.ndarray) -> str:
    rows = np.pad(indices, ((0, 0), (1, 0)))  # Each row starts with its filter type, 0.
    file = (
        b"\x89PNG\r\n\x1a\n"
        + png_chunk(b"IHDR", struct.pack(">IIBBBBB", PIXELS, PIXELS, 8, 3, 0, 0, 0))
        + png_chunk(b"PLTE", palette.astype(np.uint8).tobytes())
        + png_chunk(b"IDAT", zlib.compress(rows.tobytes(), 1))
        + png_chunk(b"IEND", b"")
    )
    return "data:image/png;base64," + base64.b64encode(file).decode()


def _climbed(ladder: FloatArray, rungs: IntArray, values: FloatArray) -> FloatArray:
    """Interpolate with no kinks, which would make the contours between uneven breaks wobble."""
    slopes = np.diff(rungs) / np.diff(ladder)
    if np.allclose(slopes, slopes[0], rtol=1e-9):
        return rungs[0] + slopes[0] * (values - ladder[0])
    from scipy.interpolate import pchip_interpolate  # It is slow to load, with scipy.optimize.

    return pchip_interpolate(ladder, rungs, values)


def _bands(values: FloatArray, breaks: FloatArray, smooth: bool) -> NDArray[np.uint8]:
    """How many breaks lie below the value at each pixel."""
    upright = values.T[::-1]
    undefined = np.isnan(upright)
    # In units of bands, single precision serves whatever the scale of the values.
    beyond = len(breaks) - 1 or 1
    below, above = beyond * np.diff(breaks)[[0, -1]] if len(breaks) > 1 else (1.0, 1.0)
    ladder = np.concatenate([[breaks[0] - below], breaks, [breaks[-1] + above]])
    rungs = np.concatenate([[1 - beyond], np.arange(1, len(breaks) + 1), [len(breaks) + beyond]])
    bounded = np.clip(np.where(undefined, ladder[0], upright), ladder[0], ladder[-1])
    unit = np.ptp(ladder)
    heights = _climbed(ladder / unit, rungs, bounded / unit).astype("f4")
    if smooth:
        heights = _interpolation(heights.shape[0]) @ heights @ _interpolation(heights.shape[1]).T
    bands = np.clip(heights + 1e-5, 0, len(breaks)).astype(np.uint8)
    return bands if smooth else _enlarged(bands)


def _edges(bands: NDArray[np.uint8], width: int) -> BoolArray:
    edges = np.zeros(bands.shape, dtype=bool)
    edges[width:] = bands[width:] != bands[:-width]
    edges[:, width:] |= bands[:, width:] != bands[:, :-width]
    return edges


def contour_image(
    values: FloatArray,
    levels: Levels,
    smooth: bool,
    hatched: BoolArray | None,
    outlines: Sequence[Outline] = (),
) -> str:
    """A data URL of ``values[i, j]``, with i running right and j up. Undefined cells are grey."""
    bands = _bands(values, levels.breaks, smooth)
    colours = np.vstack([levels.colours, _UNDEFINED])
    if (undefined := np.isnan(values)).any():
        bands[_enlarged(undefined.T[::-1])] = len(colours) - 1
    shaded = _edges(bands, 1)
    if hatched is not None and hatched.any():
        shaded |= _enlarged(hatched.T[::-1]) & _stripes()
    indices = bands + shaded.view(np.uint8) * np.uint8(len(colours))
    palette = np.vstack([colours, colours * 0.72])
    for outline in outlines:
        indices[_edges(_bands(outline.values, levels.breaks, outline.smooth), 2)] = len(palette)
        palette = np.vstack([palette, list(bytes.fromhex(outline.colour[1:]))])
    return _png(indices, palette)


def packed(values: FloatArray) -> str:
    """Numbers as base-64 single precision, which carries NaN where JSON cannot."""
    with np.errstate(over="ignore"):
        return base64.b64encode(np.ascontiguousarray(values, dtype="<f4").tobytes()).decode()
