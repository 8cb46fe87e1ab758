"""The Aalen-Johansen estimator for three states, with its infinitesimal jackknife.

A subject starts well, may fall ill, and may die from either state. With the discrete hazards
a (well to ill), b (well to dead) and c (ill to dead) at each time,

    well(t) = well(t-) (1 - a - b),    ill(t) = ill(t-) (1 - c) + well(t-) a.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from bivsurv_widgets.arrays import BoolArray, FloatArray, IntArray


def _from_here_on(values: FloatArray) -> FloatArray:
    return np.cumsum(values[::-1])[::-1]


@dataclass(frozen=True, eq=False)
class AalenJohansen:
    """The estimate at the distinct ``times``, and what its errors need of each subject.

    ``left_well`` and ``last_seen`` are places among the times. ``moves``, ``hazards`` and
    ``at_risk`` have a row for each of a, b and c. ``shares`` has a row for the start and one for
    each time, and the columns well, ill and dead.
    """

    times: FloatArray
    left_well: IntArray
    last_seen: IntArray
    moves: BoolArray
    weights: FloatArray
    hazards: FloatArray
    at_risk: FloatArray
    shares: FloatArray

    @classmethod
    def of(
        cls, onset: FloatArray, end: FloatArray, died: BoolArray, weights: FloatArray
    ) -> AalenJohansen:
        """From the times of falling ill (infinite for never) and of death or censoring.

        Whoever falls ill and dies at one time goes straight from well to dead.
        """
        ill = (onset < end) | ((onset == end) & ~died)
        times, places = np.unique(np.append(np.where(ill, onset, end), end), return_inverse=True)
        left_well, last_seen = np.split(places, 2)

        def count(place: IntArray, who: BoolArray | bool = True) -> FloatArray:
            return np.bincount(place, weights * who, len(times)).astype(float)

        moves = np.array([ill, died & ~ill, died & ill])
        events = np.array(list(map(count, (left_well, last_seen, last_seen), moves)))
        well = _from_here_on(count(left_well))
        at_risk = np.array([well, well, _from_here_on(count(last_seen)) - well])
        a, b, c = hazards = events / np.maximum(at_risk, 1)
        staying = (well - events[0] - events[1]) / np.maximum(well, 1)
        share_well = np.append(1.0, np.cumprod(np.where(well > 0, staying, 1)))
        steps = zip((1 - c).tolist(), (share_well[:-1] * a).tolist(), strict=True)
        share_ill = np.array(list(accumulate(steps, lambda p, s: p * s[0] + s[1], initial=0.0)))
        share_dead = np.append(0.0, np.cumsum(share_well[:-1] * b + share_ill[:-1] * c))
        shares = np.column_stack([share_well, share_ill, share_dead]).clip(0, 1)
        return cls(times, left_well, last_seen, moves, weights, hazards, at_risk, shares)

    def _influence(self, derivatives: FloatArray) -> FloatArray:
        """Each subject's influence on a share, from its derivatives in the first hazards."""
        scaled = np.zeros(self.hazards.shape)
        scaled[:, : derivatives.shape[1]] = derivatives
        scaled /= np.maximum(self.at_risk, 1)
        expected = np.cumsum(scaled * self.hazards, axis=1)
        seen = self.moves[0] * scaled[0, self.left_well]
        seen += (self.moves[1:] * scaled[1:, self.last_seen]).sum(axis=0)
        while_well = (expected[0] + expected[1])[self.left_well]
        return seen - while_well - (expected[2, self.last_seen] - expected[2, self.left_well])

    def standard_errors(self, passed: int) -> FloatArray:
        """Those of the three shares once ``passed`` of the times have gone by."""
        if not passed:
            return np.zeros(3)
        (well, ill, _), (well_now, ill_now, _) = self.shares[: passed + 1].T, self.shares[passed]
        # The chances of each state now, from each state just after each earlier time.
        ill_to_ill = np.append(np.cumprod(1 - self.hazards[2, 1:passed][::-1])[::-1], 1.0)
        divisor = np.where(well[1:] > 0, well[1:], np.inf)
        well_to_well, well_to_ill = well_now / divisor, (ill_now - ill[1:] * ill_to_ill) / divisor
        of_well = well[:-1] * np.array([-well_to_well, -well_to_well, np.zeros(passed)])
        of_ill = np.array([ill_to_ill - well_to_ill, -well_to_ill, -ill_to_ill])
        of_ill *= [well[:-1], well[:-1], ill[:-1]]
        first, second = self._influence(of_well), self._influence(of_ill)
        return np.sqrt(np.square([first, second, first + second]) @ self.weights)
