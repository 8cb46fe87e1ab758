"""Dabrowska's product-limit estimator."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bivsurv_widgets.arrays import FloatArray, IntArray
from bivsurv_widgets.core.base.method import SYMMETRIC, Method
from bivsurv_widgets.core.estimators.nonparametric.dabrowska_influence import influences
from bivsurv_widgets.core.estimators.nonparametric.influence import InfluenceFit, Influences
from bivsurv_widgets.core.estimators.nonparametric.margin_fit import KaplanMeierMarginsFit
from bivsurv_widgets.core.estimators.nonparametric.sweep import Counts, Lattice
from bivsurv_widgets.core.fits.vetting import vetted
from bivsurv_widgets.core.numerics.kaplan_meier import kaplan_meier_margins
from bivsurv_widgets.data.derived import concatenated, with_fields
from bivsurv_widgets.data.pairs import Pairs

# The influence function keeps a row of the lattice for each distinct t1: this many cells at once.
_KEPT_CELLS = 16_000_000


def _cross_ratios(counts: Counts) -> FloatArray:
    """Each cell's factor of the product, with 1 for 0/0."""
    factor = counts.at_risk * counts.past_both
    with np.errstate(invalid="ignore"):
        factor /= counts.past1 * counts.past2
    edge = factor[:, counts.filled :]
    edge[np.isnan(edge)] = 1
    return factor


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DabrowskaFit(KaplanMeierMarginsFit, InfluenceFit):
    """The result of `dabrowska`."""

    _lattice: Lattice
    _counted: Pairs

    def _rows(self, ranks1: IntArray, ranks2: IntArray) -> Iterator[FloatArray]:
        first, second = self._margins[0].levels[ranks1], self._margins[1].levels[ranks2]
        if len(ranks1) == 1 or len(ranks2) == 1:
            yield np.outer(first, second)
            return
        yield second[None]
        lattice, cuts1, cuts2 = self._lattice.merged(ranks1, ranks2)
        running = second
        for counts in lattice.sweep():
            factor = _cross_ratios(counts)
            product = np.ones((len(factor), len(cuts2)))
            np.multiply.reduceat(factor, cuts2[:-1], axis=1, out=product[:, 1:])
            np.cumprod(product, axis=1, out=product)
            product[0] *= running
            running = np.cumprod(product, axis=0, out=product)[-1]
            low, high = np.searchsorted(cuts1, [counts.first, counts.first + len(factor)], "right")
            if high > low:
                yield product[cuts1[low:high] - counts.first - 1] * first[low:high, None]

    def _risk_set(self) -> Pairs:
        return self._counted

    def _influences(self, t1: FloatArray, t2: FloatArray) -> Iterator[tuple[IntArray, Influences]]:
        ranks1, ranks2 = self._rank(t1, 0), self._rank(t2, 1)
        survival, symmetric = self._survival_points(t1, t2), self._options.get("symmetric")
        widest = max(ranks1.max(), ranks2.max()) if symmetric else ranks2.max()
        kept_rows = max(_KEPT_CELLS // (2 * int(widest) + 1), 1)
        group = np.unique(ranks1, return_inverse=True)[1] // kept_rows
        if symmetric and len(np.union1d(ranks1, ranks2)) > kept_rows:
            group = 2 * np.arange(len(t1)) // max(kept_rows, 2)
        find = _of_both_orders if symmetric else influences
        for points in (np.flatnonzero(group == g) for g in range(group.max() + 1)):
            yield points, find(self._lattice, ranks1[points], ranks2[points], survival[points])


def _of_both_orders(
    lattice: Lattice, ranks1: IntArray, ranks2: IntArray, survival: FloatArray
) -> Influences:
    """A pair's influence is that of its two orders, and a swapped pair acts as on swapped times."""
    both = np.append(ranks1, ranks2), np.append(ranks2, ranks1), np.tile(survival, 2)
    for weights, block in influences(lattice, *both):
        yield weights / 2, np.add(*np.split(block, 2, axis=1))


def _in_both_orders(pairs: Pairs) -> Pairs:
    swapped = with_fields(pairs, time=pairs.time[:, ::-1], event=pairs.event[:, ::-1])
    return concatenated([pairs, swapped])


def dabrowska(pairs: Pairs, *, symmetric: bool = False) -> DabrowskaFit:
    """Dabrowska's estimator of the joint survivor function.

    S(s, t) is the product of the two Kaplan-Meier curves and, over the event times u <= s and
    v <= t, of Y (Y - N10 - N01 + N11) / ((Y - N10) (Y - N01)). Y pairs are at risk at (u, v); of
    them N10 have their first event at u, N01 their second at v, and N11 both. 0/0 counts as 1.

    Parameters
    ----------
    pairs : Pairs
        The censoring times must be independent of the event times.
    symmetric : bool
        For pairs in no order, such as twins: count each pair in both orders, so that
        S(s, t) = S(t, s) and nothing depends on which member is listed first.

    References
    ----------
    Dabrowska (1988), Annals of Statistics 16, 1475-1489, as set out by Wang and Zafra (2009).

    Examples
    --------
    >>> import bivsurv_widgets as bs
    >>> pairs = bs.Pairs([1, 2, 3, 4], [2, 1, 4, 3], [1, 0, 1, 1], [1, 1, 1, 0])
    >>> print(f"{bs.dabrowska(pairs).survival(1, 1):.3f}")
    0.500
    """
    options = METHOD.check(pairs, symmetric=symmetric)
    data = _in_both_orders(pairs) if symmetric else pairs
    margins = kaplan_meier_margins(data)
    fit = DabrowskaFit(
        pairs=pairs,
        _method=METHOD,
        _options=options,
        _margins=margins,
        _lattice=Lattice.of(data, margins),
        _counted=with_fields(data, weights=data.weights / 2) if symmetric else pairs,
    )
    return vetted(fit)


METHOD = Method(
    "dabrowska",
    "Dabrowska",
    "The two Kaplan-Meier curves times a product of local cross ratios. Assumes no model.",
    dabrowska,
    (SYMMETRIC,),
)
