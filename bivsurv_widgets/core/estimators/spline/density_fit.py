"""The smoothing-spline density fit."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import rel_entr

from bivsurv_widgets import alerts
from bivsurv_widgets.arguments import member_index
from bivsurv_widgets.arrays import BoolArray, FloatArray, Member, Seed
from bivsurv_widgets.core.base.evaluation import as_times
from bivsurv_widgets.core.base.offer import Offer
from bivsurv_widgets.core.base.protocols import Measure
from bivsurv_widgets.core.estimators.nonparametric.rank_interval import model_free_rank_interval
from bivsurv_widgets.core.estimators.spline.anova import AnovaFit
from bivsurv_widgets.core.estimators.spline.calibration import (
    InteractionTest,
    redraw_pairs,
    simulation_test,
)
from bivsurv_widgets.core.estimators.spline.options import PAIR_SYMBOLS, Rectangle, rectangle
from bivsurv_widgets.core.estimators.spline.placement import Placement
from bivsurv_widgets.core.estimators.spline.region import Span, portable
from bivsurv_widgets.core.estimators.spline.square import SplineSquare
from bivsurv_widgets.core.fits.misfit import Advice
from bivsurv_widgets.core.fits.pair_fit import ratio
from bivsurv_widgets.core.fits.vetting import doubted
from bivsurv_widgets.core.inference.arguments import normal_quantile
from bivsurv_widgets.core.inference.dependent_censoring import dependent_censoring
from bivsurv_widgets.core.inference.intervals import Interval
from bivsurv_widgets.core.inference.resampling import Resampling
from bivsurv_widgets.core.margins.unit_square import UnitSquareFit, log_jacobian
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import DataError

_BEFORE = "This is the distribution before truncation, within the domain."
_GUESSED = (
    "With the interaction, what lies outside the truncation region is extrapolated, and the "
    "margins rest on it. Use interaction=False if independence is credible."
)


def _check_density(other: object) -> None:
    if not hasattr(other, "density"):
        raise DataError(f"other must be a fit with a density, not {type(other).__name__}.")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SplineDensityFit(UnitSquareFit, AnovaFit):
    """A smoothing-spline density, as `spline_density` returns it.

    Its terms, those of the log-density on the unit square, make up the effects "first", "second"
    and "interaction".

    Attributes
    ----------
    margins
        The two distributions that carry the times to the unit square, each with ``cdf``,
        ``survival``, ``density`` and ``quantile``. They are uniform from ``low`` to ``high`` if
        the fit has a `domain`, and otherwise `MarginFit` objects. The fit's own margins are
        `marginal_density`.
    """

    _square: SplineSquare
    _placement: Placement

    _SYMBOLS = PAIR_SYMBOLS
    _MAIN_EFFECTS = ("first", "second")

    def __getstate__(self) -> dict[str, Any]:
        options = {k: portable(v) if callable(v) else v for k, v in self._options.items()}
        return {**vars(self), "_options": options}

    def _observations(self) -> tuple[np.ndarray, ...]:
        return self.pairs.time, self.pairs.event, self.pairs.weights

    def _log_likelihood(self) -> float:
        solution, value = self._solution, self._solution.value
        if self._placement.region:
            eta = solution.space.at_points(solution.coefficients, *self._placement.points.T)
            value = float(self.pairs.weights @ (eta - self._as_seen()._square.log_integral))
        return value + log_jacobian(self.pairs, self.margins)

    @property
    def domain(self) -> Rectangle | None:
        """The rectangle that holds the density, or None if it stands behind smooth margins."""
        margins = self._placement.margins
        return rectangle(*margins) if isinstance(margins[0], Span) else None

    @property
    def _released(self) -> bool:
        return self._square.region is not self._placement.region

    def with_options(self, **changes: Any) -> Self:
        """The fit of the same pairs with some options changed, reusing what work it can."""
        fit = super().with_options(**changes)
        return fit.before_truncation() if self._released else fit

    def _refit(self, pairs: Pairs) -> Self:
        fit = super()._refit(pairs)
        return fit.before_truncation() if self._released else fit

    def before_truncation(self) -> Self:
        """The fit over the whole domain: the law of the pairs, whether or not they were seen.

        Examples
        --------
        Long incubations are the likeliest to be missed.

        >>> import bivsurv_widgets as bs
        >>> pairs = bs.datasets.pairs("aids_transfusion")
        >>> seen = bs.spline_density(pairs, truncation="t1<=t2", interaction=False)
        >>> bool(seen.before_truncation().marginal_survival(36, 1) > seen.marginal_survival(36, 1))
        True
        """
        if self._square.region is None:
            return self
        notes = (*self.notes, _BEFORE, *([_GUESSED] if self._interacts else []))
        return replace(self, _square=SplineSquare(self._solution), notes=notes)

    def _as_seen(self) -> Self:
        """The law of the pairs that the truncation lets through."""
        return replace(self, _square=SplineSquare(self._solution, self._placement.region))

    def _visible(self, t1: FloatArray, t2: FloatArray) -> BoolArray | bool:
        region = self._square.region
        return region is None or region.contains(t1, t2)

    def _density_grid(self, t1: FloatArray, t2: FloatArray) -> FloatArray:
        return super()._density_grid(t1, t2) * self._visible(t1[:, None], t2)

    def _density_points(self, t1: FloatArray, t2: FloatArray) -> FloatArray:
        return super()._density_points(t1, t2) * self._visible(t1, t2)

    def _given_inside(self, given: ArrayLike, column: int) -> FloatArray:
        """1 where the member in ``column`` can take the value ``given``, and NaN elsewhere."""
        margin, given = self._placement.margins[column], as_times(given, "given")
        return np.where(not isinstance(margin, Span) or margin._holds(given), 1.0, np.nan)

    def _survival_given_event(self, t: ArrayLike, given: ArrayLike, member: Member) -> FloatArray:
        inside = self._given_inside(given, 1 - member_index(member))
        return super()._survival_given_event(t, given, member) * inside

    def conditional_density(self, t: ArrayLike, given: ArrayLike, member: Member) -> FloatArray:
        """The density of one member's time, given that the other's equals ``given``."""
        values, column = super().conditional_density(t, given, member), member_index(member)
        times = (as_times(given), as_times(t))[:: 1 if column else -1]
        return values * self._visible(*times) * self._given_inside(given, 1 - column)

    def cross_ratio(self, t1: ArrayLike, t2: ArrayLike) -> FloatArray:
        """The factor by which one member's event multiplies the other's hazard.

        This is f S / (dS/dt1 dS/dt2) (Clayton 1978); 1 means local independence. It is NaN
        outside the domain, and truncation alone moves it away from 1.
        """
        values = super().cross_ratio(t1, t2) * self._visible(as_times(t1), as_times(t2))
        return values * self._given_inside(t1, 0) * self._given_inside(t2, 1)

    @cached_property
    def _mean_basis(self) -> FloatArray:
        u, v, mass = (x.ravel() for x in np.broadcast_arrays(*self._square.cloud()))
        return self._solution.space.sums(u, v, mass)[0]

    def density_interval(self, t1: ArrayLike, t2: ArrayLike, level: float = 0.95) -> Interval:
        """Pointwise Bayesian intervals for the density, as ``(low, high)``.

        They read the penalty as a normal prior, and take the smoothing and `margins` as known.
        """
        half_width = normal_quantile(level) * self._eta_se(t1, t2, centre=self._mean_basis)
        factor, middle = np.exp(np.minimum(half_width, 300)), self.density(t1, t2)
        return middle / factor, middle * factor

    def mutual_information(self) -> float:
        """E log(f / (f1 f2)): 0 under independence. With truncation, it is that before it."""
        mass = self.before_truncation()._square.cloud()[2]
        apart = np.maximum(np.outer(mass.sum(1), mass.sum(0)), 1e-300)
        return max(float(rel_entr(mass, apart).sum()), 0.0) if self._interacts else 0.0

    def equivalent_correlation(self) -> float:
        """sqrt(1 - exp(-2 I)): the correlation of a normal pair with the same mutual information.

        It has no sign.
        """
        return float(np.sqrt(-np.expm1(-2 * self.mutual_information())))

    def kullback_leibler(self, other: Any, symmetric: bool = False) -> float:
        """E log(f / g) under this density f, where g is that of any ``other`` smooth fit.

        ``symmetric`` adds the distance from g to f, and needs a second spline density. The
        distance is infinite if g is zero where f is not: give the two fits one ``domain``.
        """
        _check_density(other)
        if symmetric:
            if not isinstance(other, SplineDensityFit):
                raise DataError("symmetric=True needs two spline_density fits.")
            return self.kullback_leibler(other) + other.kullback_leibler(self)
        u, v, mass = self._square.cloud()
        t1, t2 = self.margins[0].quantile(u), self.margins[1].quantile(v)
        own, theirs = self.density(t1, t2), other.density(t1, t2)
        counts = (mass > 1e-14) & (own > 0)
        with np.errstate(divide="ignore"):
            return max(float(mass[counts] @ (np.log(own[counts]) - np.log(theirs[counts]))), 0.0)

    def density_ratio(self, other: Any, t1: ArrayLike, t2: ArrayLike) -> FloatArray:
        """This density over that of ``other``, another group's, say; NaN where that is zero."""
        _check_density(other)
        return ratio(self.density(t1, t2), other.density(t1, t2))

    def interaction_test(
        self, resamples: int = 199, seed: Seed = 0, n_jobs: int | None = None, progress: bool = True
    ) -> InteractionTest:
        """Test that the two times are independent (before truncation, if there is any).

        The statistic is twice the log-likelihood ratio of the fits with and without the
        interaction. Its null law is found by fitting both, smoothing and all, to ``resamples``
        data sets simulated from the fit without it, censored and truncated as the pairs are.

        Examples
        --------
        >>> import bivsurv_widgets as bs
        >>> fit = bs.spline_density(bs.datasets.pairs("retinopathy"))
        >>> fit.interaction_test(resamples=19, seed=1).p_value
        0.05
        """
        with alerts.held():
            null = super().with_options(interaction=False)
        # A simulated sample may happen to have no censoring or outlier, yet is fitted alike.
        smooth = "logspline" if self.pairs.time.min() < 0 else "heft"
        options = ({"domain": null.domain} if null.domain else {"margins": smooth}) | null.options

        def simulate(rng: np.random.Generator) -> SplineDensityFit:
            return self._method.fit(redraw_pairs(null.pairs, null._draw, rng), options)

        name = "Test of independence"
        test = simulation_test(name, null, simulate, resamples, seed, n_jobs, progress)
        return doubted(test, dependent_censoring(self.pairs, "this test"))

    def _advice(self) -> Advice:
        change = 'margins="heft" with no domain' if self.domain else "the other kind of margins"
        dependence = "Use guided_density, copula or dabrowska, or try a lower smoothing_shift."
        return Advice(
            f"Try {change}, or a lower smoothing_shift; or use dabrowska.",
            dependence if self._interacts else None,
        )

    def _misfit(self) -> tuple[str, ...]:
        return () if self._placement.region else super()._misfit()

    def _rank_bounds(
        self, measure: Measure, region: tuple[float, float], level: float, how: Resampling
    ) -> tuple[float, ...]:
        if self._placement.region or not self._interacts:
            return ()
        return model_free_rank_interval(self, measure, region, level, how)

    def _offer(self) -> Offer:
        return Offer(figures=(f"effective degrees of freedom {self.effective_df:.3g}",))

    def _facts(self) -> dict[str, object]:
        facts = super()._facts()
        if self.domain:
            facts["domain"] = " by ".join(f"{low:.6g} to {high:.6g}" for low, high in self.domain)
        if truncation := self._options.get("truncation"):
            facts["truncation"] = truncation if isinstance(truncation, str) else "by a function"
        facts["interaction"] = "yes" if self._interacts else "no (independence)"
        shift = self._options.get("smoothing_shift", 0.0)
        return facts | self._smoothing_facts("smoothing" in self._options, shift)
