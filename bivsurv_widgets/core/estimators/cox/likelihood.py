"""Cox's partial likelihood for the members that share a baseline hazard.

Rows run from the latest time to the earliest, so that the sums over risk sets are running sums,
and terms lie along the first axis. Nothing of size rows x terms x terms is ever formed.
"""

from dataclasses import dataclass

import numpy as np

from bivsurv_widgets.arrays import BoolArray, FloatArray, IntArray
from bivsurv_widgets.core.estimators.cox.ties import Steps, efron_steps


@dataclass(frozen=True, eq=False)
class Stratum:
    """The members that are at risk at some event, sorted and grouped by event time.

    ``x`` has shape (terms, rows), and is less its ``centre``. ``latest`` gives each row's last
    event time at risk, as an index of ``times``, which descend; ``ends`` gives each time's last row
    at risk. ``failed`` lists the rows with events. ``steps`` is None if ties need no splitting.
    """

    pair: IntArray
    x: FloatArray
    centre: FloatArray
    weights: FloatArray
    failed: IntArray
    latest: IntArray
    ends: IntArray
    times: FloatArray
    events: FloatArray
    steps: Steps | None


def stratum(
    time: FloatArray, event: BoolArray, x: FloatArray, weights: FloatArray, efron: bool
) -> Stratum:
    """The stratum of one member or both: ``time`` has a column for each. It needs an event."""
    members = time.shape[1]
    time, event = time.ravel(), event.ravel()
    order = np.argsort(-time)[: np.count_nonzero(time >= time[event].min())]
    time, pair, failed = time[order], order // members, np.flatnonzero(event[order])
    failure_times = time[failed]
    times = failure_times[np.append(True, failure_times[1:] != failure_times[:-1])]
    ends = np.searchsorted(-time, -times, side="right") - 1
    latest = np.repeat(np.arange(len(times)), np.diff(ends, prepend=-1))
    events = np.bincount(latest[failed], weights[pair[failed]]).astype(float)
    x = x.reshape(len(event), x.shape[2]).take(order, axis=0).T.copy()
    centre = x.mean(axis=1)
    x -= centre[:, None]
    steps = efron_steps(events) if efron and events.max() > 1 else None
    return Stratum(pair, x, centre, weights[pair], failed, latest, ends, times, events, steps)


class RiskSets:
    """A stratum's sums at some coefficients.

    A step of a tie divides by S0 - f D0, where S sums over the risk set, D over the tied events,
    and f is the share gone. ``first[k]`` sums f^k (S0 / that) over the steps of each time, and
    ``second[k]`` sums f^k (S0 / that)^2. Without Efron's rule f is 0, and only k = 0 is kept.

    The methods take a factor for each event time, which gives the derivatives for terms that are
    multiplied by that function of time.
    """

    def __init__(self, stratum: Stratum, coefficients: FloatArray) -> None:
        self.stratum = s = stratum
        predictor = coefficients @ s.x
        self.shift = predictor.max()
        predictor -= self.shift
        self.ratio = np.exp(predictor)
        self.risk = s.weights * self.ratio
        weighted = s.x * self.risk
        self.at_risk = np.cumsum(self.risk)[s.ends]
        self.mean = np.cumsum(weighted, axis=1).take(s.ends, axis=1) / self.at_risk
        self.value = float(
            s.weights[s.failed] @ predictor[s.failed] - s.events @ np.log(self.at_risk)
        )
        self.first, self.second = [s.events], [s.events]
        if s.steps is not None:
            starts = np.flatnonzero(np.diff(s.latest[s.failed], prepend=-1))
            share = np.add.reduceat(self.risk[s.failed], starts) / self.at_risk
            self.tied = np.add.reduceat(weighted[:, s.failed], starts, axis=1) / self.at_risk
            time, gone, count = s.steps
            left = 1 - gone * share[time]
            self.value -= float(count @ np.log(left))
            once, twice = count / left, count / left**2
            self.first = [np.bincount(time, once * gone**k).astype(float) for k in range(2)]
            self.second = [np.bincount(time, twice * gone**k).astype(float) for k in range(3)]

    @property
    def hazard(self) -> FloatArray:
        """The jumps of the cumulative hazard, for a member whose predictor is ``shift``."""
        return self.first[0] / self.at_risk

    def _exposure(self, factor: FloatArray | float) -> FloatArray:
        """The hazard that each row has met, before its own ratio."""
        s = self.stratum
        met = _from_earliest(factor * self.hazard)[s.latest]
        if s.steps is not None:
            met[s.failed] -= (factor * self.first[1] / self.at_risk)[s.latest[s.failed]]
        return met

    def score_and_information(
        self, factor: FloatArray | float = 1.0
    ) -> tuple[FloatArray, FloatArray]:
        """The first derivative, and minus the second, with each time's part times ``factor``."""
        s = self.stratum
        expected = self.risk * self._exposure(factor)
        information = (s.x * expected) @ s.x.T
        information -= (self.mean * (factor * self.second[0])) @ self.mean.T
        if s.steps is not None:
            cross = (self.mean * (factor * self.second[1])) @ self.tied.T
            information += cross + cross.T - (self.tied * (factor * self.second[2])) @ self.tied.T
        expected[s.failed] -= s.weights[s.failed] * self._at_failures(factor)
        return -(s.x @ expected), information

    def _at_failures(self, factor: FloatArray | float) -> FloatArray | float:
        s = self.stratum
        return factor[s.latest[s.failed]] if isinstance(factor, np.ndarray) else factor

    def score_residuals(self, factor: FloatArray | float = 1.0) -> FloatArray:
        """What one member of each row adds to the score, shape (terms, rows)."""
        s = self.stratum
        scale = factor / self.at_risk
        own, jumps = self.mean, self.mean * (self.second[0] * scale)
        failed_at = s.latest[s.failed]
        spared: FloatArray | float = 0.0
        if s.steps is not None:
            own = (self.mean * self.first[0] - self.tied * self.first[1]) / s.events
            jumps -= self.tied * (self.second[1] * scale)
            by_time = (self.mean * self.second[1] - self.tied * self.second[2]) * scale
            spared = by_time.take(failed_at, axis=1) * self.ratio[s.failed]
        residuals = _from_earliest(jumps).take(s.latest, axis=1)
        residuals -= s.x * self._exposure(factor)
        residuals *= self.ratio
        observed = s.x.take(s.failed, axis=1) - own.take(failed_at, axis=1)
        observed = observed * self._at_failures(factor) - spared
        for row, values in zip(residuals, observed, strict=True):
            row[s.failed] += values
        return residuals


def _from_earliest(values: FloatArray) -> FloatArray:
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]


def by_pair(sets: list[RiskSets], residuals: list[FloatArray], pairs: int) -> FloatArray:
    """The ``residuals`` of each stratum's rows, summed within pairs: shape (terms, pairs)."""
    total = np.zeros((len(residuals[0]), pairs))
    for own, values in zip(sets, residuals, strict=True):
        for row, term in zip(total, values, strict=True):
            row += np.bincount(own.stratum.pair, term, pairs)
    return total
