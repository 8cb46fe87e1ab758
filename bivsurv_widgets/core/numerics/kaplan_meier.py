"""The Kaplan-Meier curve of a weighted, right-censored sample."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bivsurv_widgets.arrays import BoolArray, FloatArray, IntArray
from bivsurv_widgets.data.pairs import Pairs


@dataclass(frozen=True, eq=False)
class KaplanMeier:
    """The distinct event times, with the weight of events and the weight at risk at each."""

    times: FloatArray
    events: FloatArray
    at_risk: FloatArray

    @property
    def hazard(self) -> FloatArray:
        """The discrete hazard at each event time."""
        return self.events / self.at_risk

    @property
    def levels(self) -> FloatArray:
        """The curve's values: 1, then its value from each event time on."""
        return np.concatenate([[1.0], np.cumprod(1 - self.hazard)])

    def rank(self, t: ArrayLike) -> IntArray:
        """How many event times lie at or before ``t``: the index of ``t`` into `levels`."""
        return np.asarray(np.searchsorted(self.times, t, side="right"))

    def survival(self, t: ArrayLike) -> FloatArray:
        """P(T > t)."""
        return self.levels[self.rank(t)]


def kaplan_meier(time: FloatArray, event: BoolArray, weights: FloatArray) -> KaplanMeier:
    """Tabulate a sample. A time censored at an event time is still at risk there."""
    distinct, position = np.unique(time, return_inverse=True)
    events = np.bincount(position, weights * event)
    at_risk = np.cumsum(np.bincount(position, weights)[::-1])[::-1]
    seen = events > 0
    return KaplanMeier(distinct[seen], events[seen].astype(float), at_risk[seen].astype(float))


def kaplan_meier_margins(pairs: Pairs) -> tuple[KaplanMeier, KaplanMeier]:
    """The Kaplan-Meier curve of each member."""
    first, second = (
        kaplan_meier(pairs.time[:, k], pairs.event[:, k], pairs.weights) for k in (0, 1)
    )
    return first, second
