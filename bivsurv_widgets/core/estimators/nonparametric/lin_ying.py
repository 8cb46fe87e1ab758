"""Lin and Ying's estimator, for pairs with one censoring time each."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bivsurv_widgets.arrays import FloatArray, IntArray
from bivsurv_widgets.core.base.method import Method
from bivsurv_widgets.core.estimators.nonparametric.common_censoring import (
    censoring_curve,
    common_censoring_refusal,
)
from bivsurv_widgets.core.estimators.nonparametric.step_fit import StepFit
from bivsurv_widgets.core.fits.vetting import vetted
from bivsurv_widgets.core.numerics.quadrants import upper_rows, upper_sums
from bivsurv_widgets.data.pairs import Pairs


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LinYingFit(StepFit):
    """The result of `lin_ying`."""

    _times: tuple[FloatArray, FloatArray]
    _passed: tuple[IntArray, IntArray]
    _followed: tuple[FloatArray, FloatArray]

    @property
    def _steps(self) -> tuple[FloatArray, FloatArray]:
        return self._times

    def _weighted(self, count: FloatArray, ranks1: IntArray, ranks2: IntArray) -> FloatArray:
        followed = np.minimum(self._followed[0][ranks1], self._followed[1][ranks2])
        return count / (self.pairs.total * followed)

    def _rows(self, ranks1: IntArray, ranks2: IntArray) -> Iterator[FloatArray]:
        for rows, count in upper_rows(*self._passed, self.pairs.weights, ranks1, ranks2):
            yield self._weighted(count, ranks1[rows, None], ranks2)

    def _survival_points(self, t1: FloatArray, t2: FloatArray) -> FloatArray:
        ranks = self._rank(t1, 0), self._rank(t2, 1)
        return self._weighted(upper_sums(*self._passed, self.pairs.weights, *ranks), *ranks)


def lin_ying(pairs: Pairs) -> LinYingFit:
    """Lin and Ying's estimator of the joint survivor function.

    S(s, t) is the share of the pairs with X1 > s and X2 > t, divided by G(max(s, t)). G is the
    Kaplan-Meier curve of the censoring time. The margins are not the Kaplan-Meier curves,
    though like them S keeps its last value when the longest follow-up ends in censoring.

    Parameters
    ----------
    pairs : Pairs
        Both members must share one censoring time, independent of the event times.

    Raises
    ------
    FitError
        If some pairs cannot have had one censoring time. It names them.

    References
    ----------
    Lin and Ying (1993), Biometrika 80, 573-581, as equation (2.4) of Wang and Zafra (2009).

    Examples
    --------
    >>> import bivsurv_widgets as bs
    >>> pairs = bs.Pairs([1, 2, 3, 4], [3, 2, 5, 4], [1, 0, 1, 1], [1, 0, 0, 1])
    >>> print(f"{bs.lin_ying(pairs).survival(2, 2):.3f}")
    0.667
    """
    options = METHOD.check(pairs)
    curve, time = censoring_curve(pairs), pairs.time
    levels = curve.levels
    if levels[-1] == 0:
        # From the last censoring on the formula is 0/0: those pairs stand for all that is later.
        levels[-1] = levels[-2]
        time = np.where(~pairs.event & (time == curve.times[-1]), np.inf, time)
    first, second = (np.union1d(t[t < np.inf], curve.times) for t in time.T)
    followed = [np.append(1, levels[curve.rank(steps)]) for steps in (first, second)]
    fit = LinYingFit(
        pairs=pairs,
        _method=METHOD,
        _options=options,
        _times=(first, second),
        _passed=(first.searchsorted(time[:, 0]), second.searchsorted(time[:, 1])),
        _followed=(followed[0], followed[1]),
    )
    return vetted(fit)


METHOD = Method(
    "lin_ying",
    "Lin-Ying",
    "The share of pairs still event-free, weighted for censoring. Needs one censoring time a pair.",
    lin_ying,
    refusal=common_censoring_refusal,
)
