"""Fits made of two margins and a density on the unit square (Kooperberg 1998, section 2.2)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from bivsurv_widgets.arguments import member_index
from bivsurv_widgets.arrays import FloatArray, Member
from bivsurv_widgets.core.base.evaluation import as_times, evaluate
from bivsurv_widgets.core.fits.pair_fit import ratio
from bivsurv_widgets.core.fits.smooth_fit import SmoothFit
from bivsurv_widgets.core.margins.fit import MarginFit
from bivsurv_widgets.data.pairs import Pairs

# Nothing lies beyond 1, so what is conditioned on surviving must stop just short of it.
_TOP = 1 - 1e-12
THIS_MARGIN = "this smooth margin"


class SquareDensity(Protocol):
    """The law of (U, V) on the unit square.

    Arguments lie in [0, 1]. A grid's two vectors are sorted, but may repeat a value.
    """

    def density_grid(self, u: FloatArray, v: FloatArray) -> FloatArray:
        """The density on the product of ``u`` and ``v``."""

    def density_points(self, u: FloatArray, v: FloatArray) -> FloatArray:
        """The density at the points (u[i], v[i])."""

    def survival_grid(self, u: FloatArray, v: FloatArray) -> FloatArray:
        """P(U > u, V > v) on a grid."""

    def survival_points(self, u: FloatArray, v: FloatArray) -> FloatArray:
        """P(U > u, V > v) at points."""

    def slope_grid(self, column: int, u: FloatArray, v: FloatArray) -> FloatArray:
        """-dS/du (``column`` 0) or -dS/dv (``column`` 1) on a grid."""

    def slope_points(self, column: int, u: FloatArray, v: FloatArray) -> FloatArray:
        """-dS/du (``column`` 0) or -dS/dv (``column`` 1) at points."""

    def draw(self, n: int, rng: np.random.Generator) -> FloatArray:
        """``n`` draws, as an n x 2 array."""


def to_square(pairs: Pairs, margins: tuple[MarginFit, MarginFit]) -> FloatArray:
    """The pairs' times on the unit square, as an n x 2 array of values below 1."""
    columns = [margin.cdf(time) for margin, time in zip(margins, pairs.time.T, strict=True)]
    return np.clip(np.column_stack(columns), 0, _TOP)


def log_jacobian(pairs: Pairs, margins: tuple[MarginFit, MarginFit]) -> float:
    """What a log-likelihood on the unit square lacks of the one on the time scale."""
    return sum(
        float(pairs.weights[seen] @ margin._log_density(time[seen]))
        for margin, time, seen in zip(margins, pairs.time.T, pairs.event.T, strict=True)
    )


def margin_notes(margins: tuple[MarginFit, MarginFit]) -> tuple[str, ...]:
    """The margins' own notes, once each, but for those that the fit to pairs makes itself."""
    notes = (note for margin in margins for note in margin.notes if THIS_MARGIN not in note)
    return tuple(dict.fromkeys(notes))


def _product(a: FloatArray, b: FloatArray) -> FloatArray:
    """``a * b``, where zero wins over the infinite density that a margin may have at time 0."""
    with np.errstate(invalid="ignore"):
        return np.where((a == 0) | (b == 0), 0.0, a * b)[()]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class UnitSquareFit(SmoothFit):
    """The density f(t1, t2) = f*(F1(t1), F2(t2)) f1(t1) f2(t2), with f* on the unit square.

    ``margins`` are the two fits that give F1 and F2. The margins of f* need not be exactly
    uniform, so ``marginal_survival`` may differ a little from theirs.
    """

    margins: tuple[MarginFit, MarginFit]
    _square: SquareDensity

    def _unit(self, column: int, t: ArrayLike) -> FloatArray:
        return np.clip(self.margins[column].cdf(t), 0, 1)

    def _axes(self, t1: FloatArray, t2: FloatArray) -> tuple[FloatArray, FloatArray]:
        # Rounding must not unsort them.
        return np.maximum.accumulate(self._unit(0, t1)), np.maximum.accumulate(self._unit(1, t2))

    def _survival_grid(self, t1: FloatArray, t2: FloatArray) -> FloatArray:
        return np.clip(self._square.survival_grid(*self._axes(t1, t2)), 0, 1)

    def _survival_points(self, t1: FloatArray, t2: FloatArray) -> FloatArray:
        return np.clip(self._square.survival_points(self._unit(0, t1), self._unit(1, t2)), 0, 1)

    def _density_grid(self, t1: FloatArray, t2: FloatArray) -> FloatArray:
        stretch = _product(self.margins[0].density(t1)[:, None], self.margins[1].density(t2))
        return _product(self._square.density_grid(*self._axes(t1, t2)), stretch)

    def _density_points(self, t1: FloatArray, t2: FloatArray) -> FloatArray:
        stretch = _product(self.margins[0].density(t1), self.margins[1].density(t2))
        return _product(self._square.density_points(self._unit(0, t1), self._unit(1, t2)), stretch)

    def _slope_grid(self, column: int, t1: FloatArray, t2: FloatArray) -> FloatArray:
        stretch = self.margins[column].density(t2 if column else t1[:, None])
        return _product(self._square.slope_grid(column, *self._axes(t1, t2)), stretch)

    def _slope_points(self, column: int, t1: FloatArray, t2: FloatArray) -> FloatArray:
        slope = self._square.slope_points(column, self._unit(0, t1), self._unit(1, t2))
        return _product(slope, self.margins[column].density(t2 if column else t1))

    def _survival_at_shares(self, shares: FloatArray) -> FloatArray:
        return self._square.survival_grid(shares, shares)

    def _draw(self, n: int, rng: np.random.Generator) -> FloatArray:
        u, v = np.minimum(self._square.draw(n, rng), _TOP).T
        return np.column_stack([self.margins[0].quantile(u), self.margins[1].quantile(v)])

    # The margins' densities cancel from the ratios below. Leaving them out keeps each ratio
    # defined where such a density is zero or infinite, as it often is at time 0.

    def _square_density(self, u: ArrayLike, v: ArrayLike) -> FloatArray:
        return evaluate(u, v, self._square.density_grid, self._square.density_points)

    def _square_slope(self, column: int, u: ArrayLike, v: ArrayLike) -> FloatArray:
        on_grid, at_points = self._square.slope_grid, self._square.slope_points
        return evaluate(u, v, partial(on_grid, column), partial(at_points, column))

    def _conditioned(
        self, t: ArrayLike, given: ArrayLike, column: int
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The point (u, v), and the density on the square of the member that is given."""
        own, other = self._unit(column, t), self._unit(1 - column, as_times(given, "given"))
        if column:
            return other, own, self._square_slope(0, other, 0.0)
        return own, other, self._square_slope(1, 0.0, other)

    def _survival_given_event(self, t: ArrayLike, given: ArrayLike, member: Member) -> FloatArray:
        column = member_index(member)
        u, v, total = self._conditioned(t, given, column)
        return np.minimum(ratio(self._square_slope(1 - column, u, v), total), 1)

    def conditional_density(self, t: ArrayLike, given: ArrayLike, member: Member) -> FloatArray:
        """The density of one member's time, given that the other's equals ``given``."""
        column = member_index(member)
        u, v, total = self._conditioned(t, given, column)
        return _product(ratio(self._square_density(u, v), total), self.margins[column].density(t))

    def cross_ratio(self, t1: ArrayLike, t2: ArrayLike) -> FloatArray:
        """The factor by which one member's event multiplies the other's hazard.

        This is f S / (dS/dt1 dS/dt2) (Clayton 1978); 1 means local independence. In this model
        it tends to 1 as either time grows, whatever the data (Kooperberg 1998, section 2.3.5).
        """
        # A wider berth than _TOP, since the ratio divides small differences from 1.
        u = np.minimum(self._unit(0, as_times(t1, "t1")), 1 - 1e-8)
        v = np.minimum(self._unit(1, as_times(t2, "t2")), 1 - 1e-8)
        survival = evaluate(u, v, self._square.survival_grid, self._square.survival_points)
        hazard_ratio = ratio(self._square_density(u, v), self._square_slope(0, u, v))
        return ratio(hazard_ratio * survival, self._square_slope(1, u, v))
