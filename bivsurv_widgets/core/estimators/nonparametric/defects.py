"""How far a step estimate is from being a distribution."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.base.result import Result

# Differences below this are rounding error.
ROUNDING = 1e-12


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Defects(Result):
    """What keeps an estimate from being a survivor function, over the whole plane.

    Attributes
    ----------
    negative_mass : float
        The total size of the negative probabilities of the cells between steps, counting those
        that lie past the last step. It is 0 for a distribution.
    largest_rise : float
        The most that S rises in one step along either axis. It is 0 if S is monotone.
    lowest, highest : float
        The extremes of S.
    """

    negative_mass: float
    largest_rise: float
    lowest: float
    highest: float

    @property
    def proper(self) -> bool:
        """Whether the estimate is a distribution."""
        return self.negative_mass == 0

    @property
    def _title(self) -> str:
        return "A proper distribution" if self.proper else "Not a proper distribution"

    def _facts(self) -> dict[str, object]:
        return {
            "negative mass": self.negative_mass,
            "largest rise in S": self.largest_rise,
            "range of S": f"{self.lowest:.4g} to {self.highest:.4g}",
        }


def cell_masses(survival: FloatArray) -> FloatArray:
    """The mass of each cell of a grid of S. The last row and column hold all that is left."""
    return np.diff(np.diff(survival, axis=0, append=0), axis=1, append=0)


def negative_total(mass: FloatArray) -> float:
    """The total size of the negative masses."""
    return abs(float(mass[mass < -ROUNDING].sum()))


def find_defects(blocks: Iterable[FloatArray]) -> Defects:
    """Scan S at all its steps, given a few rows at a time."""
    negative, rise, lowest, highest = 0.0, 0.0, 1.0, 1.0
    last = None
    for block in blocks:
        rows = block if last is None else np.concatenate([last, block])
        down = np.diff(rows, axis=0)
        negative += negative_total(np.diff(down, axis=1)) + negative_total(-down[:, -1])
        rise = max(rise, down.max(initial=0), np.diff(block, axis=1).max(initial=0))
        lowest, highest, last = min(lowest, block.min()), max(highest, block.max()), block[-1:]
    assert last is not None
    return Defects(
        negative_mass=negative + negative_total(cell_masses(last)),
        largest_rise=float(rise) if rise > ROUNDING else 0.0,
        lowest=float(lowest) if abs(lowest) > ROUNDING else 0.0,
        highest=float(highest) if highest > 1 + ROUNDING else 1.0,
    )
