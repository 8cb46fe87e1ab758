"""The interface of the fits that have a density."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import partial
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from bivsurv_widgets import limits
from bivsurv_widgets.arrays import FloatArray, Member, Seed
from bivsurv_widgets.core.evaluation import as_times, evaluate, member_index
from bivsurv_widgets.core.fit import PairFit, ratio
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import DataError


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SmoothFit(PairFit):
    """A fit with a joint density, from which the conditional laws follow."""

    @abstractmethod
    def _density_grid(self, t1: FloatArray, t2: FloatArray) -> FloatArray:
        """The density on the product of two sorted vectors of distinct times."""

    @abstractmethod
    def _density_points(self, t1: FloatArray, t2: FloatArray) -> FloatArray:
        """The density at the points (t1[i], t2[i])."""

    @abstractmethod
    def _slope_grid(self, column: int, t1: FloatArray, t2: FloatArray) -> FloatArray:
        """-dS/dt1 (``column`` 0) or -dS/dt2 (``column`` 1) on a grid."""

    @abstractmethod
    def _slope_points(self, column: int, t1: FloatArray, t2: FloatArray) -> FloatArray:
        """-dS/dt1 (``column`` 0) or -dS/dt2 (``column`` 1) at points."""

    @abstractmethod
    def _draw(self, n: int, rng: np.random.Generator) -> FloatArray:
        """``n`` draws from the fit, as an n x 2 array."""

    def _slope(self, column: int, t1: ArrayLike, t2: ArrayLike) -> FloatArray:
        on_grid, at_points = partial(self._slope_grid, column), partial(self._slope_points, column)
        return evaluate(t1, t2, on_grid, at_points)

    def _survival_given_event(self, t: ArrayLike, given: ArrayLike, member: Member) -> FloatArray:
        if member_index(member):
            return ratio(self._slope(0, given, t), self.marginal_density(given, 1))
        return ratio(self._slope(1, t, given), self.marginal_density(given, 2))

    def density(self, t1: ArrayLike, t2: ArrayLike) -> FloatArray:
        """The joint density at (t1, t2)."""
        return evaluate(t1, t2, self._density_grid, self._density_points)

    def marginal_density(self, t: ArrayLike, member: Member) -> FloatArray:
        """The density of one member's time."""
        return self._slope(1, -np.inf, t) if member_index(member) else self._slope(0, t, -np.inf)

    def conditional_density(self, t: ArrayLike, given: ArrayLike, member: Member) -> FloatArray:
        """The density of one member's time, given that the other's equals ``given``."""
        t, given = as_times(t), as_times(given, "given")
        if member_index(member):
            return ratio(self.density(given, t), self.marginal_density(given, 1))
        return ratio(self.density(t, given), self.marginal_density(given, 2))

    def cross_ratio(self, t1: ArrayLike, t2: ArrayLike) -> FloatArray:
        """The factor by which one member's event multiplies the other's hazard.

        This is f S / (dS/dt1 dS/dt2) (Clayton 1978); 1 means local independence.
        """
        hazard_ratio = ratio(self.density(t1, t2), self._slope(0, t1, t2))
        return ratio(hazard_ratio * self.survival(t1, t2), self._slope(1, t1, t2))

    def sample(self, n: int, seed: Seed = None) -> Pairs:
        """``n`` uncensored pairs simulated from the fit."""
        if isinstance(n, bool) or not isinstance(n, Integral) or n < 1:
            raise DataError(f"n must be a whole number from 1 up, not {n!r}.")
        limits.check_limit(n, limits.ROWS, "pairs", "Draw fewer.")
        first, second = self._draw(int(n), np.random.default_rng(seed)).T
        names, unit = self.pairs.names, self.pairs.unit
        drawn = Pairs(first, second, names=names, unit=unit, allow_negative=True)
        return drawn._replace(simulated=True)
