"""The result of `npmle`."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bivsurv_widgets.arrays import FloatArray, IntArray
from bivsurv_widgets.core.base.evaluation import as_times
from bivsurv_widgets.core.estimators.nonparametric.influence import InfluenceFit, Influences
from bivsurv_widgets.core.estimators.npmle.em import EmIterates, em_iterates
from bivsurv_widgets.core.estimators.npmle.information import influence_function
from bivsurv_widgets.core.estimators.npmle.intersections import Rectangles
from bivsurv_widgets.core.estimators.npmle.nested import Tree
from bivsurv_widgets.core.estimators.npmle.open_range import Trades, extreme_survival
from bivsurv_widgets.core.estimators.npmle.regions import Regions
from bivsurv_widgets.core.numerics.batching import batches
from bivsurv_widgets.core.numerics.quadrants import upper_rows
from bivsurv_widgets.data.mistakes import at_upper_ends
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.wording import counted

# Intervals that span a time do not matter if they are a smaller share of the pairs than this.
_FEW_OPEN = 0.02


def _weight_below(
    times: FloatArray, weights: FloatArray, t: FloatArray, side: Literal["left", "right"]
) -> FloatArray:
    """The weight of the times below each ``t``, and with "right" of those equal to it too."""
    order = np.argsort(times)
    return np.append(0, np.cumsum(weights[order]))[times[order].searchsorted(t, side)]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class NpmleFit(InfluenceFit):
    """The nonparametric maximum likelihood estimate: masses on rectangles.

    The likelihood does not say where within its rectangle a mass lies. `survival` puts it at the
    far corner, as Kaplan-Meier does after a last censored time; `survival_range` gives all the
    values that are as likely.

    Attributes
    ----------
    log_likelihood : float
        With ``bins``, that of the grouped times.
    gap : float
        A bound on how far ``log_likelihood`` lies below its maximum.
    converged : bool
    """

    log_likelihood: float
    gap: float
    converged: bool
    _regions: Regions
    _rectangles: Rectangles
    _mass: FloatArray
    _tree: Tree | None
    _continuous: bool

    _always_proper = True
    _quick_rows = 600.0

    def _rank_caveat(self) -> str:
        if self.pairs.upper is not None:
            return "Each mass counts at the far corner of its rectangle."
        if self._continuous:
            return "Without bins, the NPMLE's tau and rho can be badly biased."
        return "They are of the grouped times." if any(self._regions.grouped) else ""

    @cached_property
    def _watched(self) -> Pairs:
        return at_upper_ends(self.pairs)

    def _risk_set(self) -> Pairs:
        return self._watched

    def _between_visits(self, t1: FloatArray, t2: FloatArray) -> str:
        """The caveat for a point at which too many intervals are open for S to be known."""
        for axis, t in enumerate((t1, t2)):
            lower, end = self.pairs.time[:, axis], self._watched.time[:, axis]
            weights = np.where(end > lower, self.pairs.weights, 0)
            spanning = _weight_below(lower, weights, t, "left")
            ending = _weight_below(end, weights, t, "right")
            looked = ending - _weight_below(end, weights, t, "left")
            looked += _weight_below(lower, self.pairs.weights, t, "right")
            looked -= _weight_below(lower, self.pairs.weights, t, "left")
            unsettled = spanning - ending > np.maximum(looked, _FEW_OPEN * self.pairs.total)
            if unsettled.any():
                return (
                    f"Few pairs were looked at when {self.pairs.names[axis]} = "
                    f"{float(t[unsettled][0]):g}, and many intervals span that time. The NPMLE is "
                    "then slow to converge and its interval is unreliable. Ask at the time of a "
                    "visit that most pairs share, or use copula."
                )
        return ""

    def _interval_caveat(self, t1: FloatArray, t2: FloatArray) -> str:
        if self.pairs.upper is not None:
            return self._between_visits(t1, t2)
        for axis, t in enumerate((t1, t2)):
            time, ends = self.pairs.time[:, axis], self._regions.times[axis]
            events = np.append(np.sort(time[self.pairs.event[:, axis]]), np.inf)
            start = np.append(-np.inf, ends)[ends.searchsorted(t, "right")]
            inside = np.isfinite(t) & (events[events.searchsorted(start, "right")] <= t)
            if self._regions.grouped[axis] and inside.any():
                return (
                    f"{self.pairs.names[axis]} = {float(t[inside][0])!r} is not the end of a bin, "
                    "so the estimate and its interval are those of the end before it, and too "
                    "high. Ask at the ends, which are in .support, or pass your times as bins."
                )
        return ""

    def _refit(self, pairs: Pairs) -> Self:
        if not any(self._regions.grouped):
            return super()._refit(pairs)
        # Ends found afresh would move, and S can be read only at the ends.
        return self._method.fit(pairs, {"bins": self._regions.times})

    # Unequal shares are estimated, which the formulas cannot allow for.

    def _variance(self, t1: FloatArray, t2: FloatArray) -> FloatArray | None:
        return super()._variance(t1, t2) if self._regions.shares is None else None

    def _error_draws(
        self, t1: FloatArray, t2: FloatArray, draws: int, rng: np.random.Generator
    ) -> FloatArray | None:
        return super()._error_draws(t1, t2, draws, rng) if self._regions.shares is None else None

    @property
    def homogeneous(self) -> bool:
        """Whether every two pairs' regions are nested or disjoint, which gives a closed form."""
        return self._tree is not None

    @property
    def support(self) -> pd.DataFrame:
        """The rectangles that have mass: t1_low, t1_high, t2_low, t2_high and mass.

        A side covers the times above low and up to high, or one time if the two are equal.
        """
        table = self._rectangles.table(self._regions).assign(mass=self._mass)
        return table.sort_values(["t1_high", "t2_high"], ignore_index=True)

    def em_iterates(self, steps: int = 50) -> EmIterates:
        """The first ``steps`` steps of the plain EM algorithm on the same data, for teaching.

        Examples
        --------
        >>> import bivsurv_widgets as bs
        >>> fit = bs.npmle(bs.Pairs([1, 1, 2, "1+"], [1, 2, 3, 3]))
        >>> fit.em_iterates(1).masses.round(2)
        array([[0.33, 0.33, 0.33],
               [0.25, 0.25, 0.5 ]])
        """
        return em_iterates(self._regions, steps)

    def survival_range(self, t1: ArrayLike, t2: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """The least and the greatest P(T1 > t1, T2 > t2) among all the maxima of the likelihood.

        They differ where a rectangle of the support lies partly past (t1, t2), or where
        rectangles can trade mass. This is not a confidence interval.

        Examples
        --------
        >>> import bivsurv_widgets as bs
        >>> print(*bs.npmle(bs.Pairs([1, "2+"], [1, "2+"])).survival_range([1, 3], 1))
        [0.5 0. ] [0.5 0.5]
        """
        estimate = self.survival(t1, t2)
        t = np.reshape(np.broadcast_arrays(as_times(t1), as_times(t2)), (2, np.size(estimate)))
        start, end = np.stack([self._rectangles.sides(self._regions, k) for k in (0, 1)], axis=1)
        low, high = (
            extreme_survival(places, self._mass, self._trades, sign, t).reshape(np.shape(estimate))
            for places, sign in ((np.nextafter(start, end), -1), (end, 1))
        )
        # Sums taken in another order differ in their last digits: that is no range.
        return (
            np.where(low < estimate - 1e-12, np.maximum(low, 0), estimate)[()],
            np.where(high > estimate + 1e-12, np.minimum(high, 1), estimate)[()],
        )

    @cached_property
    def _trades(self) -> Trades | None:
        return None if self.homogeneous else Trades.of(self._regions, self._corners)

    @property
    def _corners(self) -> IntArray:
        return self._rectangles.corner

    @cached_property
    def _steps(self) -> tuple[FloatArray, FloatArray]:
        first, second = (np.unique(self._rectangles.sides(self._regions, k)[1]) for k in (0, 1))
        return first[first < np.inf], second[second < np.inf]

    @cached_property
    def _passed(self) -> tuple[IntArray, IntArray]:
        """How many steps lie before each corner."""
        first, second = (np.unique(ranks, return_inverse=True)[1] for ranks in self._corners.T)
        return first, second

    def _rows(self, ranks1: IntArray, ranks2: IntArray) -> Iterator[FloatArray]:
        for rows, block in upper_rows(*self._passed, self._mass, ranks1, ranks2):
            if rows.start == 0:
                # Dividing by the sum as it came out makes S start at exactly 1.
                whole = block[0, 0]
            yield block / whole

    def _influences(self, t1: FloatArray, t2: FloatArray) -> Iterator[tuple[slice, Influences]]:
        influences: Callable[[FloatArray], FloatArray]
        if self._tree:
            weights, influences = self._tree.weights, self._tree.influences
        else:
            weights = self._regions.weights
            influences = influence_function(self._regions, self._corners, self._mass)
        (x, y), ranks1, ranks2 = self._passed, self._rank(t1, 0), self._rank(t2, 1)
        for points in batches(len(t1), max(len(weights), len(x)), 1_000_000):
            inside = (x[:, None] >= ranks1[points]) & (y[:, None] >= ranks2[points])
            # Where all the mass is counted S is 1 for any weights, not merely up to rounding.
            inside &= ~inside.all(axis=0)
            yield points, [(weights, influences(inside * self._mass[:, None]))]

    def _facts(self) -> dict[str, object]:
        censoring = "homogeneous" if self.homogeneous else "heterogeneous"
        return {
            **super()._facts(),
            "censoring": censoring if self.pairs.upper is None else "intervals",
            "support": counted(len(self._mass), "rectangle"),
            "mass on open rectangles": float(
                self._mass @ (self._corners == self._regions.top).any(1)
            ),
            "log-likelihood": self.log_likelihood,
            "optimality gap": float(f"{self.gap:.1e}"),
        }
