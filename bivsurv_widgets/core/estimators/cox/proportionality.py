"""The score test that the log hazard ratios do not change with time, robust to the pairing.

Each coefficient is given a slope in g(t), the Kaplan-Meier share failed before t, as Grambsch and
Therneau (1994) do. The variance of the slopes' score comes from the pairs' residuals.
"""

from typing import NamedTuple

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.estimators.cox.likelihood import RiskSets, by_pair
from bivsurv_widgets.core.estimators.regression_terms.rank import first_collinear
from bivsurv_widgets.core.numerics.kaplan_meier import kaplan_meier
from bivsurv_widgets.data.pairs import Pairs


class Trend(NamedTuple):
    """The slopes' score, its information and its robust variance, net of the coefficients.

    ``span`` is the range of g over the follow-up.
    """

    score: FloatArray
    information: FloatArray
    variance: FloatArray
    span: float

    def statistic(self, columns: list[int]) -> float:
        """The chi-squared statistic for some slopes, or NaN if the data cannot test them."""
        variance = self.variance[np.ix_(columns, columns)]
        if not (columns and (np.diag(variance) > 0).all()):
            return np.nan
        se = np.sqrt(np.diag(variance))
        correlation, z = variance / np.outer(se, se), self.score[columns] / se
        if first_collinear(correlation):
            return np.nan
        return float(z @ np.linalg.solve(correlation, z))


def trend(
    sets: list[RiskSets],
    inverse: FloatArray,
    residuals: FloatArray,
    pairs: Pairs,
    units: FloatArray,
) -> Trend | None:
    """The test's parts for the user's terms, or None if all events come at one time.

    ``inverse`` is the inverse information at the maximum, and ``residuals`` are the pairs'. They
    and ``sets`` are for the combinations of the terms that are the columns of ``units``.
    """
    factors = list(zip(sets, _share_failed(sets, pairs), strict=True))
    if not (span := float(np.ptp(np.concatenate([g for _, g in factors])))):
        return None
    parts = [own.score_and_information(g) for own, g in factors]
    score, cross = (np.sum(part, axis=0) for part in zip(*parts, strict=True))
    square = np.sum([own.score_and_information(g**2)[1] for own, g in factors], axis=0)
    net = by_pair(sets, [own.score_residuals(g) for own, g in factors], len(pairs))
    net -= cross @ inverse @ residuals
    information, variance = square - cross @ inverse @ cross, (net * pairs.weights) @ net.T
    back = np.linalg.inv(units)
    return Trend(score @ back, back.T @ information @ back, back.T @ variance @ back, span)


def _share_failed(sets: list[RiskSets], pairs: Pairs) -> list[FloatArray]:
    """g at each stratum's event times, from both members together, less its mean over events."""
    pooled = kaplan_meier(pairs.time.ravel(), pairs.event.ravel(), np.repeat(pairs.weights, 2))
    share = 1 - pooled.levels[:-1]
    share -= share @ pooled.events / pooled.events.sum()
    return [share[np.searchsorted(pooled.times, own.stratum.times)] for own in sets]
