"""The contour levels of a surface, and the colours between them."""

from dataclasses import dataclass

import numpy as np

from bivsurv_widgets.arrays import FloatArray, IntArray
from bivsurv_widgets.charts.drawing.palette import DIVERGING, SEQUENTIAL, blend


@dataclass(frozen=True, eq=False)
class Levels:
    """Increasing breaks, and one more colour than breaks: the end bands are open."""

    breaks: FloatArray
    colours: IntArray

    @property
    def hex_colours(self) -> list[str]:
        """The colours as CSS text."""
        return ["#" + bytes(colour.tolist()).hex() for colour in self.colours]


def round_step(least: float) -> float:
    """The smallest of 1, 2, 2.5 or 5 times a power of ten that is at least ``least``."""
    power = 10 ** np.floor(np.log10(least))
    return float(next(m for m in (1, 2, 2.5, 5, 10) if m * power >= least * (1 - 1e-9)) * power)


def _reach(values: FloatArray) -> float:
    """A size that only a spike exceeds, so that one spike does not use up the colours."""
    sizes = np.abs(values[np.isfinite(values)])
    if not sizes.any():
        return 1.0
    return float(min(sizes.max(), 1.25 * np.quantile(sizes[sizes > 0], 0.99)))


def sequential_levels(breaks: FloatArray) -> Levels:
    """The given breaks, in colours from light to dark."""
    return Levels(breaks, blend(SEQUENTIAL, np.linspace(0, 1, len(breaks) + 1)))


def probability_levels() -> Levels:
    """Tenths, from 0 to 1."""
    return sequential_levels(np.arange(1, 10) / 10)


def positive_levels(values: FloatArray) -> Levels:
    """Even steps from 0 up, for a density."""
    reach = _reach(values)
    step = round_step(reach / 14)
    return sequential_levels(step * np.arange(1, max(np.ceil(reach / step), 2)))


def signed_levels(values: FloatArray, least: float = 0.0) -> Levels:
    """Even steps on both sides of a white band around 0; differences below ``least`` stay white."""
    half = round_step(max(_reach(values) / 13, least))
    breaks = half * np.arange(-11, 12, 2)
    return Levels(breaks, blend(DIVERGING, np.linspace(0, 1, len(breaks) + 1)))


def ratio_levels() -> Levels:
    """Steps on both sides of a white band around 1, for a ratio."""
    breaks = np.array([0.25, 0.5, 0.75, 0.95, 1.05, 1.25, 1.5, 1.75, 2, 2.5, 3, 5])
    positions = np.concatenate([np.linspace(0, 0.5, 5), np.linspace(0.5, 1, 9)[1:]])
    return Levels(breaks, blend(DIVERGING, positions))
