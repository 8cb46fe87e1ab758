"""Proportional hazards in each margin, joined by a copula."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from bivsurv_widgets import alerts
from bivsurv_widgets.core.base.method import Method, Option
from bivsurv_widgets.core.base.significance import likelihood_ratio
from bivsurv_widgets.core.copulas import FAMILIES
from bivsurv_widgets.core.estimators.copula import caveats
from bivsurv_widgets.core.estimators.copula.fit import CopulaFit
from bivsurv_widgets.core.estimators.copula.regression_fit import RegressionFit
from bivsurv_widgets.core.estimators.copula.regression_model import Groups, Scaling, joint_maximum
from bivsurv_widgets.core.estimators.copula.specification import (
    OPTIONS,
    TAKES,
    FamilyName,
    Margins,
    refusal,
)
from bivsurv_widgets.core.estimators.cox.cross_check import marginal_doubts, marginally_infinite
from bivsurv_widgets.core.estimators.regression_terms import (
    Formula,
    ModelMatrix,
    divergence_notes,
    infinite_terms,
    model_matrix,
)
from bivsurv_widgets.core.estimators.regression_terms.names import FORMULA
from bivsurv_widgets.core.fits.vetting import doubted
from bivsurv_widgets.core.inference.resampling import in_resample
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import ConvergenceWarning, DataError, MisfitWarning

# The size of the test that relapse and death share their hazard ratios.
_UNLIKE_EFFECTS = 0.01


def regression(
    pairs: Pairs,
    formula: Formula = "",
    family: FamilyName = "normal",
    *,
    margins: Margins | None = None,
    knots: int | None = None,
    common_margin: bool = False,
    common_effects: bool = True,
    dependence: Hashable | None = None,
) -> RegressionFit:
    """Proportional hazards for each member and a copula between them, by joint maximum likelihood.

    The model is S(t1, t2 | x) = C(S1(t1) ^ exp(x1'b), S2(t2) ^ exp(x2'b)). The hazard ratios are
    marginal, like those of `marginal_cox`. They are more precise than those if the family is
    right, and can be biased if it is not. It takes every kind of data that `copula` does.

    Parameters
    ----------
    pairs : Pairs
        With ``covariates``.
    formula : str or list of str
        A formula such as ``"age + dose"`` or ``"trt * C(stage)"``, which formulaic evaluates as
        Python; or a list of covariates' names, which is never evaluated.
    family, margins, knots, common_margin
        As for `copula`. With ``common_margin`` the members share one baseline, and a covariate
        such as the treatment can tell them apart.
    common_effects : bool
        False gives each member its own coefficients.
    dependence : str, optional
        A categorical covariate of the pair, such as zygosity. Each level gets its own parameter.

    Warns
    -----
    ConvergenceWarning
        If a coefficient runs to infinity, or a parameter to the end of its range.
    DataWarning
        If a hazard ratio changes with time, or is at odds with that of `marginal_cox`.

    References
    ----------
    Li, Prentice and Lin (2008), section 6, propose the model.

    Examples
    --------
    >>> import bivsurv_widgets as bs
    >>> eyes = bs.datasets.load("retinopathy")
    >>> pairs = bs.Pairs.from_long(
    ...     eyes, pair="id", member="eye", time="time", event="status", covariates=["trt", "age"]
    ... )
    >>> fit = bs.regression(pairs, "trt + age", family="clayton", common_margin=True)
    >>> print(f"{fit.table.loc['trt', 'hazard_ratio']:.2f}")
    0.46
    >>> print(f"{fit.at(trt=(0, 1), age=20).survival(24, 24):.2f}")
    0.55
    """
    method = _method(_Estimator(formula if isinstance(formula, str) else _kept(formula)))
    options = method.check(
        pairs,
        family=family,
        margins=margins,
        knots=knots,
        common_margin=common_margin,
        common_effects=common_effects,
        dependence=dependence,
    )
    matrix = model_matrix(
        pairs, formula, common_effects=common_effects, common_margin=common_margin
    )
    fit = _fit(pairs, matrix, method, options)
    if fit.converged and pairs.terminal and common_effects and matrix.terms and not in_resample():
        doubted(fit, [_unlike_effects(fit, formula)])
    return fit


def _refit(
    matrix: ModelMatrix, method: Method, options: dict[str, Any], pairs: Pairs
) -> RegressionFit:
    method.check(pairs)
    return _fit(pairs, matrix.on(pairs, options.get("common_margin", False)), method, options)


def _fit(
    pairs: Pairs, matrix: ModelMatrix, method: Method, options: dict[str, Any]
) -> RegressionFit:
    """The fit of checked terms to checked pairs."""
    family, common_margin = options.get("family", "normal"), options.get("common_margin", False)
    groups = Groups.of(pairs, options.get("dependence"))
    scaling = Scaling.of(pairs, matrix.x, common_margin)
    x = scaling(matrix.x)
    pooled, profiles, exact_options = joint_maximum(pairs, options, FAMILIES[family], x, groups)
    model, top = profiles[0].model, profiles[0].estimate
    coefficients, covariance = scaling.effects(model, FAMILIES[family], top)
    infinite = infinite_terms(matrix, coefficients, covariance)
    with alerts.held() as caught:
        notes = [
            note
            for profile, whose in zip(profiles, groups.phrases, strict=True)
            for note in caveats.estimate_notes(pairs, profile, whose)
        ]
    if caught and not infinite:
        infinite = marginally_infinite(pairs, matrix, common_margin)
    if infinite:  # That is then the cause, and one warning says it.
        caught, notes = [], []
    for message in dict.fromkeys(map(str, caught)):
        alerts.warn(message, ConvergenceWarning)
    notes = [*divergence_notes(infinite), *notes, *caveats.design_notes(pairs, model, top)]
    fit = RegressionFit(
        pairs=pairs,
        notes=tuple(dict.fromkeys(notes)),
        family=family,
        log_likelihood=top.value,
        converged=not (infinite or caught),
        _matrix=matrix,
        _coefficients=coefficients,
        _covariance=covariance,
        _refit=partial(_refit, matrix, method, options),
        _infinite=infinite,
        _method=method,
        _options=options,
        _exact_options=exact_options,
        _groups=groups,
        _scaling=scaling,
        _pooled=pooled,
        _profiles=profiles,
    )
    if not fit.converged:
        return fit
    doubted(fit, marginal_doubts(pairs, matrix, common_margin, coefficients), MisfitWarning)
    return doubted(fit, caveats.doubts(pairs, profiles[0], x, groups.codes))


def _unlike_effects(fit: RegressionFit, formula: Formula) -> str:
    """The doubt if a covariate acts otherwise on the terminal event than on the other, or ""."""
    try:
        with alerts.held():
            apart = regression(fit.pairs, formula, **fit.options, common_effects=False)
    except DataError:
        return ""
    gain, count = apart.log_likelihood - fit.log_likelihood, len(fit.coefficients)
    if likelihood_ratio("", gain, count).p_value > _UNLIKE_EFFECTS:
        return ""
    first, second = fit.pairs.names
    return (
        f"This fit gives {first} and {second} the same hazard ratios, but the data say that they "
        "differ. Use common_effects=False."
    )


def _kept(formula: Any) -> Any:
    """A copy of a list of names, which its owner may change."""
    return tuple(formula) if isinstance(formula, list) else formula


@dataclass(frozen=True, eq=False)
class _Estimator:
    """The regression as an estimator of the joint law at some covariates, for refits."""

    formula: Formula
    covariates: dict[str, Any] | None = None

    def at(self, covariates: dict[str, Any]) -> _Estimator:
        return replace(self, covariates=covariates)

    def __call__(self, pairs: Pairs, **options: Any) -> CopulaFit:
        return regression(pairs, self.formula, **options).at(**self.covariates or {})


def _method(estimator: _Estimator) -> Method:
    own = (
        Option(
            "common_effects",
            "bool",
            "Common effects",
            "Give each covariate the same hazard ratio in both members.",
            default=True,
            advanced=True,
        ),
        Option(
            "dependence",
            "object",
            "Dependence by",
            "Give each level of this covariate its own dependence.",
            reset_by=("table",),
        ),
    )
    about = "Proportional hazards for each member, joined by a copula."
    return Method("regression", "Regression", about, estimator, (*OPTIONS, *own), refusal, TAKES)


_OF_A_FIT = _method(_Estimator(""))
METHOD = replace(_OF_A_FIT, estimator=regression, options=(FORMULA, *_OF_A_FIT.options))
