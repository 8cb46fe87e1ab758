"""The interface of the fits that have a density."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import partial
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from bivsurv_widgets.arguments import check_sample_size, generator, member_index
from bivsurv_widgets.arrays import FloatArray, Member, Seed
from bivsurv_widgets.core.base.evaluation import as_times, evaluate
from bivsurv_widgets.core.base.protocols import Measure
from bivsurv_widgets.core.fits.cross_ratio_fit import CrossRatioFit
from bivsurv_widgets.core.fits.misfit import Advice, misfit
from bivsurv_widgets.core.fits.pair_fit import ratio
from bivsurv_widgets.core.inference.concordance import SHARES, continuous_measure
from bivsurv_widgets.core.inference.intervals import Interval, percentile_interval
from bivsurv_widgets.core.inference.resampling import Resampling
from bivsurv_widgets.data.derived import with_fields
from bivsurv_widgets.data.pairs import Pairs


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SmoothFit(CrossRatioFit):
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

    def _advice(self) -> Advice:
        """What to use if this fit is at odds with the data."""
        return Advice("Smooth less, or use dabrowska.", "Smooth less, or use copula or dabrowska.")

    def _misfit(self) -> tuple[str, ...]:
        return misfit(self, self._advice(), self._options.get("symmetric", False))

    def _slope(self, column: int, t1: ArrayLike, t2: ArrayLike) -> FloatArray:
        on_grid, at_points = partial(self._slope_grid, column), partial(self._slope_points, column)
        return evaluate(t1, t2, on_grid, at_points)

    def _survival_given_event(self, t: ArrayLike, given: ArrayLike, member: Member) -> FloatArray:
        if member_index(member):
            return ratio(self._slope(0, given, t), self.marginal_density(given, 1))
        return ratio(self._slope(1, t, given), self.marginal_density(given, 2))

    def _survival_at_shares(self, shares: FloatArray) -> FloatArray:
        """S on the grid of times below which each margin has about ``shares``, from 0 to 1."""
        lines = []
        for time, member in zip(self.pairs.time.T, (1, 2), strict=True):
            known = np.quantile(time, np.linspace(0, 1, 200))
            outward = (np.ptp(time) or 1.0) * np.geomspace(1e-3, 1e3, 60)
            pilot = np.concatenate([known[0] - outward[::-1], known, known[-1] + outward])
            below = np.maximum.accumulate(1 - self.marginal_survival(pilot, cast(Member, member)))
            lines.append(np.r_[-np.inf, np.interp(shares[1:-1], below, pilot), np.inf])
        return self.survival(lines[0][:, None], lines[1])

    def _rank_correlation(self, measure: Measure) -> float:
        return continuous_measure(self._survival_at_shares(SHARES), measure)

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

    def conditional_density_interval(
        self,
        t: ArrayLike,
        given: ArrayLike,
        member: Member,
        level: float = 0.95,
        *,
        resamples: int | None = None,
        seed: Seed = 0,
        progress: bool = True,
        n_jobs: int | None = None,
    ) -> Interval:
        """Pointwise percentile intervals ``(low, high)`` for `conditional_density`.

        The keywords are those of `survival_interval`.
        """
        how = Resampling.of(resamples, seed, progress, n_jobs)
        found = percentile_interval(
            self, lambda fit: fit.conditional_density(t, given, member), level, how
        )
        self._check_conditional(t, given, member)
        return found

    def cross_ratio(self, t1: ArrayLike, t2: ArrayLike) -> FloatArray:
        """The factor by which one member's event multiplies the other's hazard.

        This is f S / (dS/dt1 dS/dt2) (Clayton 1978); 1 means local independence.
        """
        hazard_ratio = ratio(self.density(t1, t2), self._slope(0, t1, t2))
        return ratio(hazard_ratio * self.survival(t1, t2), self._slope(1, t1, t2))

    def sample(self, n: int, seed: Seed = None) -> Pairs:
        """``n`` uncensored pairs simulated from the fit."""
        first, second = self._draw(check_sample_size(n), generator(seed)).T
        names, unit = self.pairs.names, self.pairs.unit
        drawn = Pairs(first, second, names=names, unit=unit, allow_negative=True)
        return with_fields(drawn, simulated=True)
