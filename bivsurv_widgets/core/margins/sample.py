"""One censored sample, tabulated by distinct time, and the places where it can bear knots."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from bivsurv_widgets.arrays import BoolArray, FloatArray, IntArray, frozen
from bivsurv_widgets.core.numerics.kaplan_meier import KaplanMeier

KNOT_GAP = 5


@dataclass(frozen=True, eq=False)
class Sample:
    """The distinct times in order, with the weight of events and of censorings at each."""

    times: FloatArray
    events: FloatArray
    censored: FloatArray

    @classmethod
    def tabulate(cls, time: FloatArray, event: BoolArray, weights: FloatArray) -> Self:
        """Merge equal times, so that weights and repeated rows give the very same fit."""
        times, position = np.unique(time, return_inverse=True)
        events, censored = (
            np.bincount(position, weights * kind).astype(float) for kind in (event, ~event)
        )
        return cls(frozen(times), frozen(events), frozen(censored))

    @property
    def counts(self) -> FloatArray:
        """The weight at each time."""
        return self.events + self.censored

    @property
    def size(self) -> float:
        """The number of observations, counting weights."""
        return float(self.counts.sum())

    @property
    def event_times(self) -> FloatArray:
        """The distinct times at which an event was seen."""
        return self.times[self.events > 0]

    @property
    def ends_in_atom(self) -> bool:
        """Whether events pile up at the last time, as when follow-up's end is coded as an event.

        No one is at risk after it, so nothing would hold down a spike in the hazard there.
        """
        earlier = self.events[:-1][self.events[:-1] > 0][-KNOT_GAP:]
        usual = earlier.mean() if len(earlier) else 0
        return bool(self.events[-1] >= max(KNOT_GAP * usual, self.events.sum() / 20))

    def kaplan_meier(self) -> KaplanMeier:
        """The step curve that a smooth fit should follow."""
        seen, at_risk = self.events > 0, np.cumsum(self.counts[::-1])[::-1]
        return KaplanMeier(self.times[seen], self.events[seen], at_risk[seen])

    def rescaled(self, origin: float, scale: float) -> "Sample":
        """The same sample in the time ``(t - origin) / scale``."""
        return Sample((self.times - origin) / scale, self.events, self.censored)

    def event_quantiles(self, levels: ArrayLike, above: float = -np.inf) -> IntArray:
        """The rows that hold these quantiles of the event times later than ``above``."""
        reached = np.cumsum(self.events * (self.times > above))
        ranks = 1 + np.floor(np.asarray(levels) * (reached[-1] - 1) + 0.5 + 1e-9)
        return np.searchsorted(reached, ranks)


def compatible_knots(sample: Sample, rows: IntArray, bound: float) -> BoolArray:
    """Which two of the event times in ``rows`` (sorted, distinct) may both be knots.

    Knots must be `KNOT_GAP` order statistics apart. Nor may one tied time hold over half of the
    events from knot to knot, or from the lower ``bound`` to a knot: the spline would spike there.
    """
    events = sample.events
    through = np.cumsum(events)[rows]
    span = through - (through - events[rows])[:, None]
    distinct = np.cumsum(events > 0)[rows]
    # tie[i, j] is the largest tie from rows[i] to rows[j], ends included.
    steps = np.maximum(np.maximum.reduceat(events, rows)[:-1], events[rows[1:]])
    tie = np.maximum.accumulate(np.triu(np.broadcast_to(np.append(0, steps), span.shape), 1), 1)
    apart = (span > KNOT_GAP) & (2 * tie <= span) & (distinct - distinct[:, None] > 1)
    at_bound = events[0] if sample.times[0] == bound else 0.0
    clear = through >= 2 * at_bound
    return (apart | apart.T) & clear & clear[:, None]


def spread_knots(compatible: BoolArray, wanted: ArrayLike) -> list[int]:
    """For each wanted candidate in turn, the nearest one that suits all those already taken."""
    taken: list[int] = []
    free = compatible.any(axis=0)
    for target in np.asarray(wanted):
        if not free.any():
            break
        choices = np.flatnonzero(free)
        taken.append(int(choices[np.argmin(np.abs(choices - target))]))
        free = free & compatible[taken[-1]]
    return sorted(taken)
