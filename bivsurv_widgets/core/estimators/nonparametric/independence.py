"""The product of the two Kaplan-Meier curves."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bivsurv_widgets.arrays import FloatArray, IntArray
from bivsurv_widgets.core.base.method import Method
from bivsurv_widgets.core.estimators.nonparametric.influence import InfluenceFit, Influences
from bivsurv_widgets.core.estimators.nonparametric.margin_fit import KaplanMeierMarginsFit
from bivsurv_widgets.core.estimators.nonparametric.sweep import Lattice
from bivsurv_widgets.core.fits.vetting import vetted
from bivsurv_widgets.core.numerics.batching import batches
from bivsurv_widgets.core.numerics.kaplan_meier import kaplan_meier_margins
from bivsurv_widgets.data.pairs import Pairs


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class IndependenceFit(KaplanMeierMarginsFit, InfluenceFit):
    """The result of `independence`."""

    _always_proper = True

    def _rows(self, ranks1: IntArray, ranks2: IntArray) -> Iterator[FloatArray]:
        first, second = self._margins[0].levels[ranks1], self._margins[1].levels[ranks2]
        return (np.outer(first[rows], second) for rows in batches(len(first), len(second)))

    def _survival_points(self, t1: FloatArray, t2: FloatArray) -> FloatArray:
        return self._margins[0].survival(t1) * self._margins[1].survival(t2)

    def _influences(self, t1: FloatArray, t2: FloatArray) -> Iterator[tuple[slice, Influences]]:
        lattice, survival = Lattice.of(self.pairs, self._margins), self._survival_points(t1, t2)
        first, second = (np.cumsum(lattice.margin_terms(axis)) for axis in (0, 1))
        stop1, stop2 = 2 * self._rank(t1, 0), 2 * self._rank(t2, 1)

        def block(rows: slice) -> tuple[FloatArray, FloatArray]:
            on_log = first[np.minimum(lattice.position1[rows, None], stop1)]
            on_log += second[np.minimum(lattice.position2[rows, None], stop2)]
            return lattice.weights[rows], on_log * survival

        yield slice(None), map(block, batches(len(self.pairs), len(t1)))


def independence(pairs: Pairs) -> IndependenceFit:
    """The estimator S(s, t) = S1(s) S2(t), the product of the two Kaplan-Meier curves.

    It is right only if the members are independent, and is the baseline for the others. Its
    standard errors allow for any correlation between the two curves.

    Parameters
    ----------
    pairs : Pairs
        The censoring times must be independent of the event times.

    References
    ----------
    Wang and Zafra (2009), Journal of Data Science 7, equation (2.5).

    Examples
    --------
    >>> import bivsurv_widgets as bs
    >>> pairs = bs.Pairs([1, 2, 3, 4], [2, 1, 4, 3], [1, 0, 1, 1], [1, 1, 1, 0])
    >>> print(f"{bs.independence(pairs).survival(1, 2):.3f}")
    0.375
    """
    options = METHOD.check(pairs)
    margins = kaplan_meier_margins(pairs)
    fit = IndependenceFit(pairs=pairs, _method=METHOD, _options=options, _margins=margins)
    return vetted(fit)


METHOD = Method(
    "independence",
    "Independence",
    "The product of the two Kaplan-Meier curves. Assumes that the members are independent.",
    independence,
)
