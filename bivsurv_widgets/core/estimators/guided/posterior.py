"""All that a guided density learns from its pairs, and draws from it for the intervals."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bivsurv_widgets.arrays import BoolArray, FloatArray
from bivsurv_widgets.core.estimators.guided.copula_start import Sides
from bivsurv_widgets.core.estimators.guided.dependence import DependencePosterior
from bivsurv_widgets.core.estimators.guided.margin import GuidedMargin, MarginPosterior
from bivsurv_widgets.core.estimators.guided.reading import Intervals, TimeReading
from bivsurv_widgets.core.inference.resampling import Resampler
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import FitError

# Two parameters can pass through any two event times, and a third shows how well they do.
_FEWEST_TIMES = 3
# The copulas are defined strictly inside the square.
_BORDER = 1e-10

_Sample = tuple[FloatArray, BoolArray, FloatArray]


def _samples(pairs: Pairs, pooled: bool) -> list[tuple[str, _Sample]]:
    if pooled:
        both = pairs.time.ravel(), pairs.event.ravel(), np.repeat(pairs.weights, 2)
        return [(" and ".join(pairs.names), both)]
    return [(pairs.names[k], (pairs.time[:, k], pairs.event[:, k], pairs.weights)) for k in (0, 1)]


def refusal(pairs: Pairs, symmetric: bool) -> str:
    """Why a guided density cannot be fitted to ``pairs``, or ""."""
    if pairs.time.min() < 0:
        return (
            "guided_density starts from laws of positive times, so it cannot fit negative values. "
            "Use logspline or spline_density."
        )
    for name, (time, event, _) in _samples(pairs, symmetric):
        if (count := len(np.unique(time[event]))) < _FEWEST_TIMES:
            return (
                f"guided_density needs events at {_FEWEST_TIMES} or more distinct times, and those "
                f"of {name} are at {count}. Use dabrowska."
            )
    return ""


def _sides(pairs: Pairs, margins: tuple[MarginPosterior, MarginPosterior]) -> Sides:
    """Each pair as a rectangle on the unit square, under the automatic margins."""
    sides = []
    for (_, sample), margin in zip(_samples(pairs, False), margins, strict=True):
        low, high, weights = margin.reading.intervals(*sample)
        bounded = (low < high) & (high < np.inf)
        times, place = np.unique(np.append(low, high[bounded]), return_inverse=True)
        inside = np.clip(GuidedMargin(margin, 0.0).cdf(times), _BORDER, 1 - _BORDER)
        levels = np.where(times > 0, inside, 0)[place]
        start, end = levels[: len(low)], np.where(low == high, levels[: len(low)], 1.0)
        end[bounded] = levels[len(low) :]
        sides.append(Intervals(start, end, weights))
    return sides[0], sides[1]


class Posterior(NamedTuple):
    """The starts of the two margins and of the dependence, with their weights and corrections."""

    margins: tuple[MarginPosterior, MarginPosterior]
    dependence: DependencePosterior

    @classmethod
    def fitted(cls, pairs: Pairs, symmetric: bool) -> Posterior:
        """First the margins, and then the dependence of the pairs that they carry to the square."""
        if reason := refusal(pairs, symmetric):
            raise FitError(reason)
        found = []
        for name, sample in _samples(pairs, symmetric):
            reading = TimeReading.of(*sample)
            found.append(MarginPosterior.fitted(reading, reading.intervals(*sample), name))
        margins, waves = (found[0], found[-1]), (found[0].reading.waves, found[-1].reading.waves)
        return cls(margins, DependencePosterior.fitted(_sides(pairs, margins), waves, symmetric))

    def drawn(self, resample: Pairs) -> Posterior:
        """An approximate draw from the posterior, by one small fit to a bootstrap ``resample``.

        Each part draws one start and one size of correction by weight, and centres the penalty on
        a draw from that prior. With information I and prior precision P, the resample adds a
        variance I to the score and the centre adds P, so the estimate has the posterior's variance
        (I + P)^-1. Resampling whole pairs carries the margins' errors into the dependence.
        """
        # The resample fixes the random numbers, and the user's seed fixes the resample.
        symmetric, rng = self.dependence.symmetric, Resampler(resample, 0).spare_stream()
        if reason := refusal(resample, symmetric):
            raise FitError(reason)
        found = [
            margin.drawn(margin.reading.intervals(*sample), rng)
            for margin, (_, sample) in zip(
                self.margins, _samples(resample, symmetric), strict=False
            )
        ]
        margins = found[0], found[-1]
        return Posterior(margins, self.dependence.drawn(_sides(resample, margins), rng))

    @property
    def converged(self) -> bool:
        """Whether, in each part, the starts that hold nearly all of the weight converged."""
        return all(
            part.weights @ [s.converged and s.correction.converged for s in part.starts] > 0.95
            for part in (*self.margins, self.dependence)
        )
