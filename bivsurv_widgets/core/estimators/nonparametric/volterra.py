"""The Volterra estimator, by dynamic programming over the doubly observed pairs."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg.blas import dtrsv

from bivsurv_widgets.arrays import FloatArray, IntArray
from bivsurv_widgets.core.base.method import Method
from bivsurv_widgets.core.estimators.nonparametric.margin_fit import KaplanMeierMarginsFit
from bivsurv_widgets.core.fits.vetting import vetted
from bivsurv_widgets.core.numerics.kaplan_meier import kaplan_meier_margins
from bivsurv_widgets.core.numerics.quadrants import (
    lower_rows,
    lower_sums,
    upper_sums,
)
from bivsurv_widgets.data.pairs import Pairs


def _jumps(x: IntArray, y: IntArray, hazard: FloatArray, border: FloatArray) -> FloatArray:
    """Solve W[i] = hazard[i] (border[i] + the sum of W strictly before point i); x is sorted.

    The system is triangular. A block of it is solved at once, and the earlier blocks enter
    through one running sum over y.
    """
    jumps = np.empty(len(x))
    _, y = np.unique(y, return_inverse=True)
    settled = np.zeros(len(x) + 1)
    height = max(96, int(np.sqrt(len(x))))
    first = 0
    while first < len(x):
        # A block never splits a tie in x, and a long tie, which needs no solving, stands alone.
        last = int(np.searchsorted(x, x[first + height])) if first + height < len(x) else len(x)
        rows = slice(first, max(last, int(np.searchsorted(x, x[first], "right"))))
        a, b = x[rows], y[rows]
        jumps[rows] = hazard[rows] * (border[rows] + np.cumsum(settled)[b])
        if a[0] != a[-1]:
            system = ((a[:, None] > a) & (b[:, None] > b)) * -hazard[rows, None]
            jumps[rows] = dtrsv(system.T, jumps[rows], trans=1, diag=1)
        np.add.at(settled, b + 1, jumps[rows])
        first = rows.stop
    return jumps


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class VolterraFit(KaplanMeierMarginsFit):
    """The result of `volterra`."""

    _ranks1: IntArray
    _ranks2: IntArray
    _jumps: FloatArray

    def _rank_caveat(self) -> str:
        return "Under censoring, Volterra's tau and rho are far noisier than Dabrowska's."

    def _border(self, ranks1: IntArray, ranks2: IntArray) -> FloatArray:
        return self._margins[0].levels[ranks1] + self._margins[1].levels[ranks2] - 1

    def _rows(self, ranks1: IntArray, ranks2: IntArray) -> Iterator[FloatArray]:
        for rows, inside in lower_rows(self._ranks1, self._ranks2, self._jumps, ranks1, ranks2):
            yield inside + self._border(ranks1[rows, None], ranks2)

    def _survival_points(self, t1: FloatArray, t2: FloatArray) -> FloatArray:
        ranks = self._margins[0].rank(t1), self._margins[1].rank(t2)
        return lower_sums(self._ranks1, self._ranks2, self._jumps, *ranks) + self._border(*ranks)


def volterra(pairs: Pairs) -> VolterraFit:
    """The Volterra estimator of the joint survivor function.

    S(s, t) = S1(s) + S2(t) - 1 + the sum, over the doubly observed pairs X <= (s, t), of
    S(X-) / Y(X). S1 and S2 are the Kaplan-Meier curves and Y(X) counts the pairs at risk at X.
    The estimate can be negative where few pairs are at risk.

    Parameters
    ----------
    pairs : Pairs
        The censoring times must be independent of the event times.

    References
    ----------
    Wang and Zafra (2009), Journal of Data Science 7, equation (2.3).

    Examples
    --------
    >>> import bivsurv_widgets as bs
    >>> pairs = bs.Pairs([1, 2, 3, 4], [2, 1, 4, 3], [1, 0, 1, 1], [1, 1, 1, 0])
    >>> print(f"{bs.volterra(pairs).survival(1, 2):.3f}")
    0.500
    """
    options = METHOD.check(pairs)
    margins = kaplan_meier_margins(pairs)
    first, second = (margins[k].rank(pairs.time[:, k]) for k in (0, 1))
    seen = np.flatnonzero(pairs.event.all(axis=1))
    seen = seen[np.argsort(first[seen])]
    x, y = first[seen], second[seen]
    hazard = pairs.weights[seen] / upper_sums(first, second, pairs.weights, x, y)
    border = margins[0].levels[x - 1] + margins[1].levels[y - 1] - 1
    fit = VolterraFit(
        pairs=pairs,
        _method=METHOD,
        _options=options,
        _margins=margins,
        _ranks1=x,
        _ranks2=y,
        _jumps=_jumps(x, y, hazard, border),
    )
    return vetted(fit)


METHOD = Method(
    "volterra",
    "Volterra",
    "The two Kaplan-Meier curves plus a jump at each doubly observed pair. Assumes no model.",
    volterra,
)
