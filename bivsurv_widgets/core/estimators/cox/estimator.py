"""`marginal_cox`: the regression that needs no copula."""

from dataclasses import replace
from functools import partial

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.base.method import Method, Option
from bivsurv_widgets.core.base.result import convergence_notes
from bivsurv_widgets.core.estimators.cox.caveats import changing_ratios, few_events
from bivsurv_widgets.core.estimators.cox.fit import Baseline, MarginalCoxFit
from bivsurv_widgets.core.estimators.cox.likelihood import RiskSets, Stratum, by_pair, stratum
from bivsurv_widgets.core.estimators.cox.proportionality import trend
from bivsurv_widgets.core.estimators.regression_terms import (
    Formula,
    ModelMatrix,
    divergence_notes,
    infinite_terms,
    model_matrix,
)
from bivsurv_widgets.core.estimators.regression_terms.names import FORMULA
from bivsurv_widgets.core.estimators.regression_terms.rank import first_collinear
from bivsurv_widgets.core.fits.vetting import doubted
from bivsurv_widgets.core.inference.dependent_censoring import dependent_censoring
from bivsurv_widgets.core.numerics.newton import dense_direction, maximize
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import FitError, MisfitWarning, listing

# The coefficients are then within 1e-8 standard errors of the maximum.
_TOLERANCE = 1e-17
_Curvature = tuple[FloatArray, list[RiskSets]]


def marginal_cox(
    pairs: Pairs,
    formula: Formula,
    *,
    ties: str = "efron",
    common_margin: bool = False,
    common_effects: bool = True,
) -> MarginalCoxFit:
    """Cox's model for each member, with standard errors that are robust to the pairing.

    The hazard of member j is h_j(t) exp(x'b). The coefficients maximise the partial likelihood as
    if the members were independent. Their covariance is V (sum of U U') V, where V is the inverse
    information and U a pair's score residual, so nothing is assumed about the dependence.

    Parameters
    ----------
    pairs : Pairs
        Right-censored pairs with covariates. A row of weight w counts as w separate pairs.
    formula : str or list of str
        The terms, as formulaic reads them: ``"age + C(stage) * dose"``. Text is evaluated as
        Python, so never build it from a file's column names. A list of names is never evaluated.
    ties : {"efron", "breslow"}
    common_margin : bool
        One baseline hazard for both members (Lee, Wei and Amato 1992). A covariate that tells the
        members apart, such as the treatment of one eye, needs this.
    common_effects : bool
        If False, each member has its own coefficients (Wei, Lin and Weissfeld 1989).

    Returns
    -------
    MarginalCoxFit

    Examples
    --------
    >>> import bivsurv_widgets as bs
    >>> eyes = bs.Pairs.from_long(
    ...     bs.datasets.load("retinopathy"), pair="id", member="trt", time="time",
    ...     event="status", covariates=["trt", "age"],
    ... )
    >>> fit = bs.marginal_cox(eyes, "trt + age", common_margin=True)
    >>> fit.hazard_ratios().loc["trt"].round(2).tolist()
    [0.46, 0.34, 0.61]
    """
    MARGINAL_COX.check(pairs, ties=ties, common_margin=common_margin, common_effects=common_effects)
    matrix = model_matrix(
        pairs, formula, common_effects=common_effects, common_margin=common_margin
    )
    fit = partial_likelihood_fit(pairs, matrix, ties, common_margin)
    scant = few_events(pairs, len(matrix.terms))
    if fit._trend and not scant:
        doubted(fit, [changing_ratios(fit._trend, matrix)], MisfitWarning)
    return doubted(fit, [*dependent_censoring(pairs, "marginal_cox"), scant])


def partial_likelihood_fit(
    pairs: Pairs, matrix: ModelMatrix, ties: str, common_margin: bool
) -> MarginalCoxFit:
    """The fit of checked terms to checked pairs."""
    members = [slice(0, 2)] if common_margin else [slice(0, 1), slice(1, 2)]
    members = [own for own in members if pairs.event[:, own].any()]
    strata = [
        stratum(pairs.time[:, j], pairs.event[:, j], matrix.x[:, j], pairs.weights, ties == "efron")
        for j in members
    ]
    units = _orthonormal_units(strata, matrix)
    strata = [replace(s, x=units.T @ s.x, centre=s.centre @ units) for s in strata]

    def objective(coefficients: FloatArray) -> tuple[float, FloatArray, _Curvature]:
        sets = [RiskSets(s, coefficients) for s in strata]
        parts = zip(*(own.score_and_information() for own in sets), strict=True)
        score, information = (np.sum(part, axis=0) for part in parts)
        return sum(own.value for own in sets), score, (information, sets)

    top = maximize(
        objective,
        np.zeros(len(units)),
        lambda curvature, score: dense_direction(curvature[0], score),
        tolerance=_TOLERANCE,
    )
    information, sets = top.information
    with np.errstate(all="ignore"):
        inverse = dense_direction(information, np.eye(len(units)))
        residuals = by_pair(sets, [own.score_residuals() for own in sets], len(pairs))
        influence = units @ inverse @ residuals
        estimate, naive = units @ top.point, units @ inverse @ units.T
        covariance = (influence * pairs.weights) @ influence.T
    infinite = infinite_terms(matrix, estimate, naive * pairs.weights.min())
    testable = bool(matrix.terms) and top.converged and not infinite
    slopes = trend(sets, inverse, residuals, pairs, units) if testable else None
    baselines = [Baseline(np.zeros(0), np.zeros(1), 0.0)] * 2
    for own, risk_sets in zip(members, sets, strict=True):
        for column in range(2)[own]:
            baselines[column] = _baseline(risk_sets, top.point)
    return MarginalCoxFit(
        pairs=pairs,
        ties=ties,
        common_margin=bool(common_margin),
        log_likelihood=top.value,
        converged=top.converged and not infinite,
        notes=divergence_notes(infinite) or convergence_notes(top.converged),
        _matrix=matrix,
        _coefficients=estimate,
        _covariance=covariance,
        _naive_covariance=naive,
        _refit=partial(_refit, matrix, ties, common_margin),
        _infinite=infinite,
        _baselines=(baselines[0], baselines[1]),
        _trend=slopes,
    )


def _refit(matrix: ModelMatrix, ties: str, common_margin: bool, pairs: Pairs) -> MarginalCoxFit:
    MARGINAL_COX.check(pairs)
    return partial_likelihood_fit(pairs, matrix.on(pairs, common_margin), ties, common_margin)


def _orthonormal_units(strata: list[Stratum], matrix: ModelMatrix) -> FloatArray:
    """Combinations of the terms, as columns, that are uncorrelated within the strata.

    Risk sets are nested, so the information is singular only if these products are.
    """
    products = np.sum([s.x @ s.x.T for s in strata], axis=0) / sum(len(s.pair) for s in strata)
    spread = np.sqrt(np.diag(products))
    size = np.max([np.abs(s.centre) for s in strata], axis=0)
    lost = np.flatnonzero(spread <= 1e-12 * size).tolist()
    if lost := lost or first_collinear(products / np.outer(spread, spread)):
        names = [matrix.terms[column] for column in lost]
        raise FitError(
            f"No event tells anything of {listing(names, len(names))}: the members that would "
            "show the effect were not at risk at any event. Use fewer terms."
        )
    factor = np.linalg.cholesky(products / np.outer(spread, spread))
    return np.linalg.inv(factor).T / spread[:, None]


def _baseline(sets: RiskSets, coefficients: FloatArray) -> Baseline:
    origin = float(sets.shift + sets.stratum.centre @ coefficients)
    with np.errstate(over="ignore"):  # A coefficient may have run to infinity.
        hazard = np.append(0.0, np.cumsum(sets.hazard[::-1]))
    return Baseline(sets.stratum.times[::-1], hazard, origin)


def _refusal(pairs: Pairs) -> str:
    return "" if pairs.event.any() else "marginal_cox needs events, and every time is censored."


MARGINAL_COX = Method(
    "marginal_cox",
    "Marginal Cox",
    "Hazard ratios with errors that are robust to the pairing, and no copula.",
    marginal_cox,
    (
        FORMULA,
        Option(
            "ties", "choice", "Ties", "The rule for tied events.", "efron", ("efron", "breslow")
        ),
        Option("common_margin", "bool", "Common margin", "One baseline for both members.", False),
        Option("common_effects", "bool", "Common effects", "One effect for both members.", True),
    ),
    refusal=_refusal,
)
