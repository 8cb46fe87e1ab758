"""Intervals for tau and rho when few pairs show both events.

No resample can hold a double event that the data lack, so a percentile interval is then too short,
and with none at all it is a single point. The count of double events is close to Poisson, and its
exact limits say how far the measure could move.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv

from bivsurv_widgets.core.base.protocols import Measure
from bivsurv_widgets.core.numerics.kaplan_meier import kaplan_meier_margins
from bivsurv_widgets.data.mistakes import at_upper_ends
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.wording import counted

# Below the first count the interval is widened. With the expected count below the second as
# well as the observed one, the estimate itself says next to nothing.
_FEW, _TOO_FEW = 15, 5


class DoubleEvents(NamedTuple):
    """The pairs with both events inside a rectangle, and those ``expected`` under independence."""

    seen: float
    expected: float
    rho_per_event: float

    @classmethod
    def of(cls, pairs: Pairs, region: tuple[float, float]) -> "DoubleEvents":
        """Count them up to the two times of ``region``."""
        pairs = at_upper_ends(pairs)
        inside, exposure = pairs.event & (pairs.time <= region), pairs.weights
        for curve, time in zip(
            kaplan_meier_margins(pairs), np.minimum(pairs.time, region).T, strict=True
        ):
            exposure = exposure * np.append(0, np.cumsum(curve.hazard))[curve.rank(time)]
        events = pairs.weights @ inside
        # With rare events rho is close to the phi coefficient of the two-by-two table.
        scale = np.sqrt(np.prod(events * (1 - events / (2 * pairs.weights.sum()))))
        seen = float(pairs.weights @ inside.all(axis=1))
        return cls(seen, float(exposure.sum()), 1 / max(float(scale), 1.0))

    def warning(self, name: str) -> str:
        """Why the measure called ``name`` should not be believed, or ""."""
        if max(self.seen, self.expected) >= _TOO_FEW:
            return ""
        return (
            f"Events are too rare for {name}: it rests on {counted(self.seen, 'pair')} with both "
            f"events, where independence expects {self.expected:.1f}. Report its interval alone."
        )

    def widen(
        self, interval: tuple[float, float], measure: Measure, value: float, level: float
    ) -> tuple[float, float]:
        """``interval``, stretched over what the Poisson limits of a small count allow."""
        if self.seen >= _FEW or not self.expected > 0:
            return interval
        tail = (1 - level) / 2
        least = gammaincinv(self.seen, tail) if self.seen else 0.0
        counts = np.array([least, gammaincinv(self.seen + 1, 1 - tail)])
        if measure == "rho":
            low, high = np.clip(value + (counts - self.seen) * self.rho_per_event, -1, 1)
        else:
            # Tau is (c - 1) / (c + 1) for a cross ratio c, which is in proportion to the count.
            usable = self.seen and abs(value) < 1
            own = self.seen * (1 - value) / (1 + value) if usable else self.expected
            low, high = (counts - own) / (counts + own)
        return min(interval[0], float(low)), max(interval[1], float(high))
