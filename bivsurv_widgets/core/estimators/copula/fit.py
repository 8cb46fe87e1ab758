"""The result of `copula`."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bivsurv_widgets.arguments import member_index
from bivsurv_widgets.arrays import BoolArray, FloatArray, Member, Seed
from bivsurv_widgets.core.base.evaluation import as_times, pointwise
from bivsurv_widgets.core.base.offer import Offer, SliderPlace
from bivsurv_widgets.core.base.protocols import Measure
from bivsurv_widgets.core.base.significance import Significance, likelihood_ratio
from bivsurv_widgets.core.copulas.family import Family
from bivsurv_widgets.core.estimators.copula.delta import Errors, Uncertainty
from bivsurv_widgets.core.estimators.copula.goodness import goodness_of_fit
from bivsurv_widgets.core.estimators.copula.profile import Profile
from bivsurv_widgets.core.estimators.copula.solver import Solution
from bivsurv_widgets.core.estimators.copula.specification import margins_of
from bivsurv_widgets.core.estimators.copula.step_margins import Margin, StepMargins
from bivsurv_widgets.core.fits.cross_ratio_fit import CrossRatioFit
from bivsurv_widgets.core.fits.misfit import Advice, misfit
from bivsurv_widgets.core.fits.vetting import doubted
from bivsurv_widgets.core.inference.arguments import check_level
from bivsurv_widgets.core.inference.resampling import Resampling
from bivsurv_widgets.errors import FitError

# With 30 pairs and a free jump for each event, the test rejects 11% of true hypotheses at 5%.
_FEW_FOR_CHI_SQUARED = 35
_TOO_FEW_TO_TEST = (
    "With so few pairs this test rejects too often, about twice its level. "
    "Use bs.independence_test, which keeps its level."
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CopulaFit(CrossRatioFit):
    """A copula and its two margins, all fitted by maximum likelihood.

    With Weibull or spline margins it is a `SmoothCopulaFit`, and has a density too.

    Attributes
    ----------
    family : str
    parameter : float
        The estimate, or the value at which it was held.
    parameter_se : float
        From the observed information, allowing for the estimated margins. It is NaN, and a note
        says why, if the parameter was held, is at a boundary or did not converge.
    log_likelihood : float
    converged : bool
        False at a boundary, too.
    at_boundary : bool
        Whether the likelihood is greatest at an end of the family's range.
    """

    family: str
    parameter: float
    parameter_se: float
    log_likelihood: float
    converged: bool
    at_boundary: bool
    _profile: Profile
    _solution: Solution
    # Each member's covariates in a regression, as the model holds them, and how to say them.
    _x: FloatArray
    _where: str = ""

    @property
    def _family(self) -> Family:
        return self._profile.family

    @property
    def _held(self) -> bool:
        return "parameter" in self._options

    def _offer(self) -> Offer:
        sliders = {"parameter": SliderPlace(self.parameter, self._profile.span)}
        figures = (f"parameter {self.parameter:.3g}",)
        return Offer(
            sliders, diagnostic="profile", figures=figures, held=self._held, idle=("knots",)
        )

    def _advice(self) -> Advice:
        smoother = 'Use margins="spline" with more knots, or margins="step".'
        apart = " Or drop common_margin." if "common_margin" in self._options else ""
        return Advice(smoother, f"Try another family: compare_copulas ranks them.{apart}")

    def _misfit(self) -> tuple[str, ...]:
        advice = self._advice()
        if self._options.get("common_margin"):
            return misfit(self, advice, symmetric=True)
        return misfit(self, advice._replace(margins=str(advice.dependence)))

    @cached_property
    def _risks(self) -> FloatArray:
        """The factor by which its covariates multiply each member's hazard."""
        return np.exp(self._x @ self._solution.point[self._profile.model.effects])

    def _hazard(self, column: int, t: FloatArray) -> FloatArray:
        """One member's cumulative hazard."""
        return self._profile.model.baseline(self._solution.point, column, t) * self._risks[column]

    def _level(self, column: int, t: FloatArray) -> FloatArray:
        return np.exp(-self._hazard(column, t))

    def _staircase(self, column: int) -> tuple[Margin, FloatArray]:
        """A step margin, and the baseline cumulative hazards that its positions index."""
        model = self._profile.model
        assert isinstance(model, StepMargins)
        return model.margins[column], model.values(self._solution.point)

    def _inner_level(self, column: int, t: FloatArray) -> FloatArray:
        """`_level`, kept off 0 and 1."""
        (_, first, last), values = self._staircase(column)
        low, high = (np.exp(-values[end] * self._risks[column]) for end in (last - 1, first + 1))
        return self._level(column, t).clip(low / 2, (1 + high) / 2)

    def _survival_points(self, t1: FloatArray, t2: FloatArray) -> FloatArray:
        return self._family.joint(self.parameter, self._level(0, t1), self._level(1, t2))

    def _survival_grid(self, t1: FloatArray, t2: FloatArray) -> FloatArray:
        u, row = np.unique(self._level(0, t1), return_inverse=True)
        v, column = np.unique(self._level(1, t2), return_inverse=True)
        return self._family.joint(self.parameter, u[:, None], v)[row][:, column]

    def _survival_given_event(self, t: ArrayLike, given: ArrayLike, member: Member) -> FloatArray:
        column = member_index(member)
        other, values = self._staircase(1 - column)
        levels = np.exp(-values * self._risks[1 - column])

        def at_points(t: FloatArray, given: FloatArray) -> FloatArray:
            # The margins move only at event times, so a time stands for the last one it reached.
            jump = np.maximum(other.position(given), other.first + 1)
            low, high, u = levels[jump], levels[jump - 1], self._level(column, t)
            with np.errstate(all="ignore"):
                box = np.array([[np.zeros_like(u), u], [low, high]])
                share = self._family.probability(self.parameter, box) / (high - low)
            return np.where((u > 0) & (u < 1), np.minimum(share, 1), u)

        return pointwise(t, given, at_points)

    def cross_ratio(self, t1: ArrayLike, t2: ArrayLike) -> FloatArray:
        """The factor by which one member's event multiplies the other's hazard, in the model.

        It is the copula's cross ratio at the levels S1(t1) and S2(t2). Where a margin is 1 or 0,
        the middle of its first or last jump is used. The result is NaN where S(t1, t2) is 0
        under a Clayton cross ratio below 1.
        """
        return pointwise(t1, t2, self._cross_ratio_points)

    def _cross_ratio_points(self, t1: FloatArray, t2: FloatArray) -> FloatArray:
        u, v = self._inner_level(0, t1), self._inner_level(1, t2)
        with np.errstate(all="ignore"):
            return self._family.cross_ratio(self.parameter, u, v)

    def _in_wedge(self, t1: ArrayLike, t2: ArrayLike) -> BoolArray:
        """Whether the terminal member's time, if there is one, is not the earlier."""
        first, second = np.maximum(as_times(t1), 0), np.maximum(as_times(t2), 0)
        if self.pairs.terminal is None:
            return np.ones(np.broadcast(first, second).shape, dtype=bool)
        return first <= second if self.pairs.terminal == 2 else second <= first

    def identified(self, t1: ArrayLike, t2: ArrayLike) -> BoolArray:
        """Whether any pair is still at risk at (t1, t2). Elsewhere the fit extrapolates.

        If one member's event ends the watch, only the wedge where it comes last is identified.
        """
        return (super().identified(t1, t2) & self._in_wedge(t1, t2))[()]

    def _unidentified_cause(self, t1: float, t2: float) -> str:
        if self._in_wedge(t1, t2):
            return super()._unidentified_cause(t1, t2)
        other, last = self.pairs.names[:: 1 if self.pairs.terminal == 2 else -1]
        return f"{other} is never watched after {last}"

    def _rank_caveat(self) -> str:
        wedge = (
            "It is the model's value on both sides of the diagonal, and the data show one wedge."
        )
        return wedge if self.pairs.terminal else ""

    @cached_property
    def _uncertainty(self) -> Uncertainty:
        return Uncertainty.of(self._profile.model, self._family, self._solution, self._held)

    def _errors(self, t1: FloatArray, t2: FloatArray) -> Errors:
        model, solution = self._profile.model, self._solution
        return Errors.of(model, self._family, solution, self._uncertainty, self._x, (t1, t2))

    def _variance(self, t1: FloatArray, t2: FloatArray) -> FloatArray | None:
        return self._errors(t1, t2).variance() if self.converged else None

    def _error_draws(
        self, t1: FloatArray, t2: FloatArray, draws: int, rng: np.random.Generator
    ) -> FloatArray | None:
        return self._errors(t1, t2).draws(draws, rng) if self.converged else None

    def _rank_at(self, measure: Measure, parameter: float) -> float:
        low, high = self._family.bounds
        if not low <= parameter <= high and parameter in self._family.limits:
            return math.copysign(1.0, parameter)
        law = self._family.law(parameter)
        return law.kendall_tau() if measure == "tau" else law.spearman_rho()

    def _rank_correlation(self, measure: Measure) -> float:
        return self._rank_at(measure, self.parameter)

    def _rank_interval(self, measure: Measure, level: float) -> tuple[float, float]:
        low, high = self.parameter_interval(level)
        return self._rank_at(measure, low), self._rank_at(measure, high)

    @property
    def kendall_tau_se(self) -> float:
        """The standard error of Kendall's tau by the delta method; NaN if `parameter_se` is."""
        if math.isnan(self.parameter_se):
            return math.nan
        family = self._family
        return self._solution.error_of(lambda s: self._rank_at("tau", family.parameter(s)))

    def parameter_interval(self, level: float = 0.95) -> tuple[float, float]:
        """The profile-likelihood interval: the parameters that a likelihood-ratio test accepts.

        An end that the data do not bound is the family's own limit, which may be infinite. The
        interval belongs to the data and the family, so holding the parameter does not change it.
        Where a note says that step margins overstate the dependence, it is widened to allow for it.
        """
        return self._profile.interval(check_level(level))

    def profile(self) -> pd.DataFrame:
        """The log-likelihood over a range of the parameter, with the margins refitted at each.

        The columns are ``parameter``, ``kendall_tau``, ``log_likelihood``, ``deviance`` (twice
        the fall from the maximum) and ``converged``.
        """
        curve, top = self._profile.curve, self._profile.estimate.value
        parameters = [self._family.parameter_within(found.strength) for found in curve]
        values = np.array([found.value for found in curve])
        return pd.DataFrame(
            {
                "parameter": parameters,
                "kendall_tau": [self._rank_at("tau", parameter) for parameter in parameters],
                "log_likelihood": values,
                "deviance": np.maximum(2 * (top - values), 0),
                "converged": [found.converged for found in curve],
            }
        )

    def independence_test(self) -> Significance:
        """The likelihood-ratio test of independence against this family.

        Gumbel's range ends at independence, so its statistic is 0 half of the time, and its
        p-value is half that of chi-squared. Holding the parameter does not change the test.
        """
        profile = self._profile
        gain = profile.estimate.value - profile.independence.value
        name = f"Likelihood-ratio test of independence against the {self._family.label} copula"
        test = likelihood_ratio(name, gain)
        if not profile.estimate.converged:
            test = replace(test, notes=("The fit did not converge: the statistic may be too low.",))
        if profile.model.jumps and self.pairs.total < _FEW_FOR_CHI_SQUARED:
            test = doubted(test, [_TOO_FEW_TO_TEST])
        if self._family.strength_bounds[0] < 0:
            return test
        note = "The test is one-sided: this family has no negative dependence."
        p_value = test.p_value / 2 if test.statistic > 0 else 1.0
        return replace(test, p_value=p_value, notes=(*test.notes, note))

    def goodness_of_fit(
        self,
        *,
        resamples: int | None = None,
        seed: Seed = 0,
        progress: bool = True,
        n_jobs: int | None = None,
    ) -> Significance:
        """Test this model against Dabrowska's estimate. A small p-value says that it is wrong.

        The statistic is n times a weighted mean of the squared gaps between the two estimates of
        S, on a grid where enough pairs are at risk. Its null law comes from resampling whole
        pairs and centring each resample's gaps at those observed, which needs no model of the
        censoring. The keywords are those of `survival_interval`.

        Raises
        ------
        FitError
            For pairs with a terminal member, gap times, intervals or late entry.

        Examples
        --------
        >>> import bivsurv_widgets as bs
        >>> pairs = bs.simulate(n=300, family="gumbel", tau=0.6, seed=1)
        >>> bs.copula(pairs, "gumbel").goodness_of_fit(resamples=19).p_value > 0.05
        True
        """
        if self._where:
            raise FitError(
                "This fit is for one set of covariates, and Dabrowska's estimate is for all the "
                "pairs together, so they cannot be compared. Compare the families' log_likelihood, "
                "and hold the coefficients against marginal_cox."
            )
        how = Resampling.of(resamples, seed, progress, n_jobs)
        return goodness_of_fit(self, self._family.label, how)

    @property
    def _title(self) -> str:
        return f"{super()._title}, at {self._where}" if self._where else super()._title

    def _facts(self) -> dict[str, object]:
        facts = super()._facts()
        facts["family"] = self.family
        facts["margins"] = "common" if self._options.get("common_margin") else "separate"
        facts["form of the margins"] = margins_of(self.pairs, self._options)
        facts[self._family.symbol + (" (held)" if self._held else "")] = self.parameter
        facts["Kendall's tau"] = self._rank_correlation("tau")
        if not math.isnan(self.parameter_se):
            facts[f"standard error of {self._family.symbol}"] = self.parameter_se
            facts["standard error of tau"] = self.kendall_tau_se
        return {**facts, "log-likelihood": self.log_likelihood, "converged": self.converged}
