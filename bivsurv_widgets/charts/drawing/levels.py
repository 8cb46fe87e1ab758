"""The contour levels of a surface, and the colours between them."""

from dataclasses import dataclass

import numpy as np

from bivsurv_widgets.arrays import FloatArray, IntArray
from bivsurv_widgets.charts.drawing.palette import DIVERGING, SEQUENTIAL, blend

_BELOW_ONE = ((0.25, 0.5, 0.75), (0.1, 0.25, 0.5), (0.01, 0.1, 0.5))
_ABOVE_ONE: tuple[tuple[float, ...], ...] = (
    (1.25, 1.5, 1.75, 2, 2.5, 3, 5),
    (1.5, 2, 3, 5, 7, 10, 15),
    (2, 3, 5, 10, 20, 30, 50),
    (2, 5, 10, 20, 50, 100, 200),
    (2, 5, 10, 30, 100, 300, 1000),
)


@dataclass(frozen=True, eq=False)
class Levels:
    """Increasing breaks, and one more colour than breaks: the end bands are open."""

    breaks: FloatArray
    colours: IntArray

    @property
    def hex_colours(self) -> list[str]:
        """The colours as CSS text."""
        return ["#" + bytes(colour.tolist()).hex() for colour in self.colours]

    @property
    def labels(self) -> list[str]:
        """The breaks as text, with as few digits as state them all."""
        slack = 0.01 * np.diff(self.breaks).min(initial=np.abs(self.breaks).max())
        for digits in range(3, 17):
            rounded = [float(f"{level:.{digits}g}") for level in self.breaks]
            if np.abs(rounded - self.breaks).max() <= slack:
                break
        shown = (f"{level:.{max(digits, 5)}g}" for level in rounded)
        return [text.replace("-", "−").replace("e−0", "e−") for text in shown]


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


def probability_levels(values: FloatArray | None = None) -> Levels:
    """Tenths from 0 to 1; or, if events are so rare that ``values`` stay high, finer steps."""
    known = np.empty(0) if values is None else values[np.isfinite(values)]
    # The last few at risk may take a step estimate far down in one corner.
    fall = 1 - float(np.quantile(known, 0.02)) if len(known) else 1.0
    if not 1e-9 < fall < 0.5:
        return sequential_levels(np.arange(1, 10) / 10)
    step = round_step(fall / 12)
    return sequential_levels((1 - step * np.arange(np.floor(fall / step), 0, -1)).round(12))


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


def ratio_levels(values: FloatArray | None = None) -> Levels:
    """Steps on both sides of a white band around 1, which reach as far as the ``values`` do."""
    known = np.empty(0) if values is None else values[np.isfinite(values) & (values > 0)]
    low, high = np.quantile(known, [0.02, 0.98]) if len(known) else (1.0, 1.0)
    below = next((steps for steps in _BELOW_ONE if low >= steps[0] / 2), _BELOW_ONE[-1])
    above = next((steps for steps in _ABOVE_ONE if high <= steps[-1]), None)
    if above is None:
        above = (2, *10 ** (np.ceil(np.log10(high) / 6) * np.arange(1, 7)))
    positions = np.concatenate([np.linspace(0, 0.5, 5), np.linspace(0.5, 1, 9)[1:]])
    return Levels(np.array([*below, 0.95, 1.05, *above]), blend(DIVERGING, positions))
