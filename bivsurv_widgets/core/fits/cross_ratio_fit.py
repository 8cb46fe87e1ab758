"""The interface of the fits that have a cross ratio."""

from abc import abstractmethod
from dataclasses import dataclass

from numpy.typing import ArrayLike

from bivsurv_widgets.arrays import FloatArray, Seed
from bivsurv_widgets.core.fits.pair_fit import PairFit
from bivsurv_widgets.core.inference.intervals import Interval, check_support, percentile_interval
from bivsurv_widgets.core.inference.resampling import Resampling


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CrossRatioFit(PairFit):
    """A model of the dependence that is smooth enough to have a cross ratio at each point."""

    @abstractmethod
    def cross_ratio(self, t1: ArrayLike, t2: ArrayLike) -> FloatArray:
        """The factor by which one member's event multiplies the other's hazard."""

    def cross_ratio_interval(
        self,
        t1: ArrayLike,
        t2: ArrayLike,
        level: float = 0.95,
        *,
        resamples: int | None = None,
        seed: Seed = 0,
        progress: bool = True,
        n_jobs: int | None = None,
    ) -> Interval:
        """Pointwise percentile intervals ``(low, high)`` for `cross_ratio`, by resampling.

        The keywords are those of `survival_interval`.
        """
        how = Resampling.of(resamples, seed, progress, n_jobs)
        found = percentile_interval(self, lambda fit: fit.cross_ratio(t1, t2), level, how)
        check_support(self, t1, t2)
        return found
