"""The result of `copula`."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bivsurv_widgets.arguments import member_index
from bivsurv_widgets.arrays import FloatArray, IntArray, Member, Seed
from bivsurv_widgets.core.base.evaluation import pointwise
from bivsurv_widgets.core.base.offer import Offer, SliderPlace
from bivsurv_widgets.core.base.protocols import Measure
from bivsurv_widgets.core.base.significance import Significance, likelihood_ratio
from bivsurv_widgets.core.copulas.family import Family
from bivsurv_widgets.core.estimators.copula.delta import Errors
from bivsurv_widgets.core.estimators.copula.goodness import goodness_of_fit
from bivsurv_widgets.core.estimators.copula.profile import Profile
from bivsurv_widgets.core.estimators.copula.solver import Solution
from bivsurv_widgets.core.fits.cross_ratio_fit import CrossRatioFit
from bivsurv_widgets.core.inference.arguments import check_level
from bivsurv_widgets.core.inference.resampling import Resampling


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CopulaFit(CrossRatioFit):
    """A copula on two step-function margins, all fitted by maximum likelihood.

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

    @property
    def _family(self) -> Family:
        return self._profile.family

    @property
    def _held(self) -> bool:
        return "parameter" in self._options

    def _offer(self) -> Offer:
        sliders = {"parameter": SliderPlace(self.parameter, self._profile.span)}
        figures = (f"parameter {self.parameter:.3g}",)
        return Offer(sliders, diagnostic="profile", figures=figures, held=self._held)

    def _index(self, t1: FloatArray, t2: FloatArray) -> IntArray:
        first, second = self._profile.data.margins
        return np.array([first.position(t1), second.position(t2)])

    def _level(self, column: int, t: FloatArray) -> FloatArray:
        return self._solution.levels[self._profile.data.margins[column].position(t)]

    def _survival_points(self, t1: FloatArray, t2: FloatArray) -> FloatArray:
        return self._family.joint(self.parameter, self._level(0, t1), self._level(1, t2))

    def _survival_grid(self, t1: FloatArray, t2: FloatArray) -> FloatArray:
        u, row = np.unique(self._level(0, t1), return_inverse=True)
        v, column = np.unique(self._level(1, t2), return_inverse=True)
        return self._family.joint(self.parameter, u[:, None], v)[row][:, column]

    def _survival_given_event(self, t: ArrayLike, given: ArrayLike, member: Member) -> FloatArray:
        column = member_index(member)
        other, levels = self._profile.data.margins[1 - column], self._solution.levels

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
        levels = self._solution.levels

        def inside(column: int, t: FloatArray) -> FloatArray:
            _, first, last = self._profile.data.margins[column]
            return self._level(column, t).clip(levels[last - 1] / 2, (1 + levels[first + 1]) / 2)

        def at_points(t1: FloatArray, t2: FloatArray) -> FloatArray:
            with np.errstate(all="ignore"):
                return self._family.cross_ratio(self.parameter, inside(0, t1), inside(1, t2))

        return pointwise(t1, t2, at_points)

    def _errors(self, t1: FloatArray, t2: FloatArray) -> Errors:
        return Errors.of(self._profile, self._solution, self._index(t1, t2), not self._held)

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
        >>> bs.copula(pairs, "clayton").goodness_of_fit(resamples=19).p_value
        0.05
        """
        how = Resampling.of(resamples, seed, progress, n_jobs)
        return goodness_of_fit(self, self._family.label, how)

    def _facts(self) -> dict[str, object]:
        facts = super()._facts()
        facts["family"] = self.family
        facts["margins"] = "common" if self._options.get("common_margin") else "separate"
        facts[self._family.symbol + (" (held)" if self._held else "")] = self.parameter
        facts["Kendall's tau"] = self._rank_correlation("tau")
        if not math.isnan(self.parameter_se):
            facts[f"standard error of {self._family.symbol}"] = self.parameter_se
            facts["standard error of tau"] = self.kendall_tau_se
        return {**facts, "log-likelihood": self.log_likelihood, "converged": self.converged}
