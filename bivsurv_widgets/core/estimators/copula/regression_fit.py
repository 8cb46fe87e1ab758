"""The result of `regression`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.base.method import Method
from bivsurv_widgets.core.base.significance import Significance, likelihood_ratio
from bivsurv_widgets.core.copulas import FAMILIES
from bivsurv_widgets.core.estimators.copula.delta import Uncertainty
from bivsurv_widgets.core.estimators.copula.fit import CopulaFit
from bivsurv_widgets.core.estimators.copula.profile import Profile
from bivsurv_widgets.core.estimators.copula.regression_model import Groups, Scaling, joint_maximum
from bivsurv_widgets.core.estimators.copula.smooth_fit import fit_of
from bivsurv_widgets.core.estimators.copula.specification import margins_of
from bivsurv_widgets.core.estimators.copula.weibull import weibull_table
from bivsurv_widgets.core.estimators.regression_terms import RegressionResult
from bivsurv_widgets.data.covariates import covariate_frames
from bivsurv_widgets.errors import DataError, FitError

_UNSETTLED = "A fit did not converge, so the statistic may be wrong."
# Past this, against a typical pair's, a hazard overflows.
_MOST_LOG_RATIO = 600.0


def _shown(value: Any) -> str:
    if np.ndim(value):
        return f"({', '.join(map(_shown, value))})"
    return f"{value:.6g}" if isinstance(value, float) else str(value)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RegressionFit(RegressionResult):
    """Hazard ratios, baselines and a copula, fitted together.

    Attributes
    ----------
    family : str
    converged : bool
        False too if a coefficient runs to infinity or a parameter to the end of its range.
    """

    family: str
    _method: Method
    _options: Mapping[str, Any]
    _exact_options: Mapping[str, Any]
    _groups: Groups
    _scaling: Scaling
    _pooled: Profile
    _profiles: tuple[Profile, ...]

    @property
    def options(self) -> dict[str, Any]:
        """The options of this fit that differ from the defaults."""
        return dict(self._options)

    def _fit(self, group: int, x: FloatArray, method: Method, where: str = "") -> CopulaFit:
        profile, notes = self._profiles[group], self.notes
        return fit_of(self.pairs, method, self._options, profile, profile.estimate, x, notes, where)

    @cached_property
    def _typical(self) -> tuple[CopulaFit, ...]:
        """For each group, the fit at the mean of the terms."""
        x = np.zeros(self._scaling.centres.shape)
        return tuple(self._fit(group, x, self._method) for group in range(len(self._profiles)))

    @cached_property
    def _uncertainty(self) -> Uncertainty:
        first = self._profiles[0]
        return Uncertainty.of(first.model, first.family, first.estimate, held=False)

    def _by_level(self, name: str, figure: Callable[[CopulaFit], float]) -> Any:
        values = [figure(fit) for fit in self._typical]
        if self._groups.name is None:
            return values[0]
        return pd.Series(values, pd.Index(self._groups.levels, name=self._groups.name), name=name)

    @property
    def parameter(self) -> Any:
        """The copula's parameter, as for `copula`; with ``dependence``, a Series by level."""
        return self._by_level("parameter", lambda fit: fit.parameter)

    @property
    def parameter_se(self) -> Any:
        """Its standard error, allowing for all else that is estimated. It is NaN at a boundary."""
        return self._by_level("se", lambda fit: fit.parameter_se)

    @property
    def at_boundary(self) -> bool:
        """Whether the likelihood is greatest with a parameter at an end of the family's range."""
        return any(fit.at_boundary for fit in self._typical)

    def parameter_interval(self, level: float = 0.95) -> tuple[Any, Any]:
        """The ends ``(low, high)`` of the profile-likelihood interval, each like `parameter`."""
        return (
            self._by_level("low", lambda fit: fit.parameter_interval(level)[0]),
            self._by_level("high", lambda fit: fit.parameter_interval(level)[1]),
        )

    def dependence_table(self, level: float = 0.95) -> pd.DataFrame:
        """The dependence that the covariates leave: a row for each level, or one for all pairs.

        The columns are ``parameter``, ``se``, its interval ``low`` and ``high``, and
        ``kendall_tau`` with its interval ``tau_low`` and ``tau_high``.
        """
        rows = [
            (
                *(fit.parameter, fit.parameter_se, *fit.parameter_interval(level)),
                *(fit._rank_correlation("tau"), *fit._rank_interval("tau", level)),
            )
            for fit in self._typical
        ]
        name, levels, _ = self._groups
        index = pd.Index(levels if name else ["all pairs"], name=name)
        columns = ["parameter", "se", "low", "high", "kendall_tau", "tau_low", "tau_high"]
        return pd.DataFrame(rows, index, columns)

    def weibull_parameters(self) -> pd.DataFrame:
        """Each member's Weibull ``scale`` and ``shape`` where every term is 0, with errors."""
        first, zero = self._profiles[0], np.zeros(self._scaling.centres.shape)
        root = self._uncertainty.root if self.converged else None
        x, names = self._scaling(zero), self.pairs.names
        return weibull_table(first.model, first.estimate.point, root, x, names)

    def at(self, /, **covariates: Any) -> CopulaFit:
        """The joint distribution of a pair with these covariates: a fit to pairs like any other.

        Give one value for both members, or two, as in ``at(age=50, dose=(0, 1))``. With
        ``dependence``, give its level too. Nothing is refitted, and the intervals allow for the
        errors of the coefficients.
        """
        name, terms, group = self._groups.name, dict(covariates), 0
        if name is not None:
            if name not in covariates:
                raise DataError(f"Give the level of {name!r}, which sets the dependence.")
            group = self._groups.code(covariates[name])
            if name not in self._matrix.variables:
                del terms[name]
        x = self._scaling(self._matrix.at(**terms))
        first = self._profiles[0]
        log_ratios = x @ first.estimate.point[first.model.effects]
        if not self._infinite and np.abs(log_ratios).max() > _MOST_LOG_RATIO:
            hints = " ".join(self._extrapolation(terms)) or "Check their units."
            raise DataError(f"These covariates give a hazard too extreme to compute. {hints}")
        method = replace(self._method, estimator=self._method.estimator.at(covariates))  # type: ignore[attr-defined]
        where = ", ".join(f"{name} = {_shown(value)}" for name, value in covariates.items())
        fit = self._fit(group, x, method, where)
        fit = replace(fit, notes=(*self._extrapolation(terms), *fit.notes))
        if self._infinite:
            return replace(fit, converged=False)
        if fit.converged:  # A slider asks for many of these, which share their errors.
            vars(fit)["_uncertainty"] = self._uncertainty
        return fit

    @cached_property
    def _ranges(self) -> dict[str, tuple[float, float]]:
        table = pd.concat(covariate_frames(self.pairs)).select_dtypes("number")
        return {str(name): (values.min(), values.max()) for name, values in table.items()}

    def _extrapolation(self, covariates: Mapping[str, Any]) -> list[str]:
        return [
            f"The model extrapolates: in the data {name} runs only from {low:.6g} to {high:.6g}."
            for name, (low, high) in self._ranges.items()
            if name in covariates
            and not low <= np.min(covariates[name]) <= np.max(covariates[name]) <= high
        ]

    def _against(self, name: str, null: Profile, df: int, **details: object) -> Significance:
        test = likelihood_ratio(name, self.log_likelihood - null.estimate.value, df)
        settled = all(p.estimate.converged or p.edge is not None for p in (null, *self._profiles))
        notes = () if settled or self._infinite else (_UNSETTLED,)
        return replace(test, notes=notes, _details=details)

    def likelihood_ratio_test(self, *terms: str) -> Significance:
        """The likelihood-ratio test that ``terms`` have no effect; with none named, that none has.

        The terms are named as for `wald_test`. Unlike that, it holds for an infinite coefficient.
        """
        matrix = self._matrix
        named = {column for term in terms for column in matrix.columns_of(term)}
        if not (dropped := sorted(named) if terms else list(range(len(matrix.terms)))):
            raise FitError("The model has no terms to test.")
        x, common = np.delete(matrix.x, dropped, axis=2), self._options.get("common_margin", False)
        x, family = Scaling.of(self.pairs, x, common)(x), FAMILIES[self.family]
        _, (null, *_), _ = joint_maximum(self.pairs, self._exact_options, family, x, self._groups)
        names = ", ".join(matrix.terms[column] for column in dropped)
        return self._against("Likelihood-ratio test of no effect", null, len(dropped), terms=names)

    def dependence_test(self) -> Significance:
        """The likelihood-ratio test that the parameter is the same at every level."""
        if len(self._profiles) == 1:
            raise FitError(
                "There is one parameter, and nothing to compare it with. Fit with dependence=, "
                "naming a covariate of two or more levels; or see independence_test()."
            )
        name = f"Likelihood-ratio test of equal dependence at every level of {self._groups.name}"
        return self._against(name, self._pooled, len(self._profiles) - 1)

    def independence_test(self) -> Significance:
        """The likelihood-ratio test that the members are independent, given the covariates.

        The alternative has one parameter for all the pairs. For one level, ask `at` that level.
        """
        return replace(self._typical[0], _profile=self._pooled).independence_test()

    @property
    def _title(self) -> str:
        return f"Copula regression fit to {self.pairs}"

    def _facts(self) -> dict[str, object]:
        common, symbol = self._options.get("common_margin"), FAMILIES[self.family].symbol
        facts: dict[str, object] = {
            "formula": self.formula or "no covariates",
            "family": self.family,
            "baselines": f"{'common' if common else 'separate'}, "
            + margins_of(self.pairs, self._options),
        }
        for fit, whose in zip(self._typical, self._groups.phrases, strict=True):
            error = "" if np.isnan(fit.parameter_se) else f" (SE {fit.parameter_se:.3g})"
            tau = fit._rank_correlation("tau")
            facts[symbol + whose] = f"{fit.parameter:.4g}{error}; Kendall's tau {tau:.3f}"
        return {**facts, "log-likelihood": self.log_likelihood, "converged": self.converged}
