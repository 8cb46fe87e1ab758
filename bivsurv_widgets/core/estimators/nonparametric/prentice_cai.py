"""Prentice and Cai's estimator."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bivsurv_widgets.arrays import FloatArray, IntArray
from bivsurv_widgets.core.base.method import Method
from bivsurv_widgets.core.estimators.nonparametric.margin_fit import KaplanMeierMarginsFit
from bivsurv_widgets.core.estimators.nonparametric.sweep import Counts, Lattice
from bivsurv_widgets.core.fits.vetting import vetted
from bivsurv_widgets.core.numerics.kaplan_meier import KaplanMeier, kaplan_meier_margins
from bivsurv_widgets.data.pairs import Pairs


def _inverse_survival(margin: KaplanMeier) -> FloatArray:
    """1 / (1 - hazard). Where the curve falls to zero so does S, and any number will do."""
    return margin.at_risk / np.maximum(margin.at_risk - margin.events, 1)


def _kernel(counts: Counts, inverse1: FloatArray, inverse2: FloatArray) -> FloatArray:
    """Each cell's k, and 0 where no pair is at risk."""
    kernel = counts.past_both * inverse1[:, None]
    kernel -= counts.past2
    kernel *= inverse2
    kernel -= counts.past1 * inverse1[:, None]
    kernel += counts.at_risk
    kernel[:, : counts.filled] /= counts.at_risk[:, : counts.filled]
    kernel[:, counts.filled :] /= np.maximum(counts.at_risk[:, counts.filled :], 1)
    return kernel


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PrenticeCaiFit(KaplanMeierMarginsFit):
    """The result of `prentice_cai`."""

    _lattice: Lattice

    _quick_steps = 4_000.0

    def _rows(self, ranks1: IntArray, ranks2: IntArray) -> Iterator[FloatArray]:
        first, second = self._margins[0].levels, self._margins[1].levels[ranks2]
        if len(ranks1) == 1 or len(ranks2) == 1:
            yield np.outer(first[ranks1], second)
            return
        yield second[None]
        columns, wanted = int(ranks2[-1]), set(ranks1.tolist())
        inverse1, inverse2 = map(_inverse_survival, self._margins)
        ratio = np.ones(columns + 1)
        before, after = ratio[:-1], ratio[1:]
        for counts in self._lattice.cropped(int(ranks1[-1]), columns).sweep():
            rows = slice(counts.first, counts.first + len(counts.at_risk))
            found = []
            kernel = _kernel(counts, inverse1[rows], inverse2[:columns])
            for rank, row in enumerate(kernel, counts.first + 1):
                row *= before
                after += np.add.accumulate(row, out=row)
                if rank in wanted:
                    found.append(ratio[ranks2] * first[rank])
            if found:
                yield np.array(found) * second


def prentice_cai(pairs: Pairs) -> PrenticeCaiFit:
    """Prentice and Cai's estimator of the joint survivor function.

    S = S1 S2 Q, where S1 and S2 are the Kaplan-Meier curves, Q is 1 on the borders, and
    Q[i, j] = Q[i-1, j] + Q[i, j-1] - Q[i-1, j-1] (1 - k[i, j]) on the grid of event times, with
    k = (h11 - h10 b - h01 a + a b) / ((1 - a) (1 - b)). Here a and b are the marginal hazards,
    and h10, h01 and h11 the shares of the pairs at risk that have the first event, the second
    and both. Where no pair is at risk, k = 0.

    Parameters
    ----------
    pairs : Pairs
        The censoring times must be independent of the event times.

    References
    ----------
    Prentice and Cai (1992), Biometrika 79, 495-512.

    Examples
    --------
    >>> import bivsurv_widgets as bs
    >>> pairs = bs.Pairs([1, 2, 3, 4], [2, 1, 4, 3], [1, 0, 1, 1], [1, 1, 1, 0])
    >>> print(f"{bs.prentice_cai(pairs).survival(1, 2):.3f}")
    0.500
    """
    options = METHOD.check(pairs)
    margins = kaplan_meier_margins(pairs)
    fit = PrenticeCaiFit(
        pairs=pairs,
        _method=METHOD,
        _options=options,
        _margins=margins,
        _lattice=Lattice.of(pairs, margins),
    )
    return vetted(fit)


METHOD = Method(
    "prentice_cai",
    "Prentice-Cai",
    "The two Kaplan-Meier curves, joined by the covariance of their residuals. Assumes no model.",
    prentice_cai,
)
