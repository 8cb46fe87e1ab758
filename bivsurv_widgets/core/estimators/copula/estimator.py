"""Semiparametric maximum likelihood for copula models."""

import math
from typing import Any, Literal

import numpy as np

from bivsurv_widgets import limits
from bivsurv_widgets.core.base.method import Method, Option
from bivsurv_widgets.core.base.result import NOT_CONVERGED, convergence_notes
from bivsurv_widgets.core.copulas import FAMILIES
from bivsurv_widgets.core.estimators.copula.fit import CopulaFit
from bivsurv_widgets.core.estimators.copula.likelihood import PairRectangles
from bivsurv_widgets.core.estimators.copula.profile import Profile
from bivsurv_widgets.core.estimators.copula.solver import Solution
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import DataError, FitError


def copula(
    pairs: Pairs,
    family: Literal["normal", "clayton", "frank", "gumbel"] = "normal",
    *,
    common_margin: bool = False,
    parameter: float | None = None,
) -> CopulaFit:
    """A copula model, with its parameter and both margins fitted together by maximum likelihood.

    The model is S(t1, t2) = C(S1(t1), S2(t2)), where S1 and S2 are step functions that jump at
    the event times. Each pair contributes the probability of a rectangle: an event spans its
    jump, and a censored time all that lies beyond it. At independence the margins are
    Kaplan-Meier's; otherwise each borrows from the other member.

    Parameters
    ----------
    pairs : Pairs
        The censoring times must be independent of the event times.
    family : {"normal", "clayton", "frank", "gumbel"}
        The parameter is the correlation rho of the normal scores (-0.9995 to 0.9995), Clayton's
        cross ratio (0.5 to 100), Frank's theta (-200 to 200) or Gumbel's theta (1 to 50).
    common_margin : bool
        Give both members one distribution, as suits twins.
    parameter : float, optional
        Hold the parameter at this value and fit only the margins.

    Warns
    -----
    ConvergenceWarning
        If the likelihood is greatest at an end of the range. The fit then has ``at_boundary``
        true, ``converged`` false and no standard error.

    References
    ----------
    Li, Prentice and Lin (2008), Semiparametric maximum likelihood estimation in normal
    transformation models for bivariate survival data, Harvard Biostatistics Working Paper 85.

    Examples
    --------
    >>> import bivsurv_widgets as bs
    >>> eyes = bs.datasets.load("retinopathy")
    >>> pairs = bs.Pairs.from_long(eyes, pair="id", member="trt", time="time", event="status")
    >>> fit = bs.copula(pairs)
    >>> print(f"{fit.parameter:.3f} ({fit.parameter_se:.3f})")
    0.346 (0.090)
    """
    options = METHOD.check(pairs, family=family, common_margin=common_margin, parameter=parameter)
    profile = Profile(PairRectangles.of(pairs, bool(common_margin)), FAMILIES[family])
    return fit_profile(pairs, profile, options)


def _update(fit: CopulaFit, given: dict[str, Any]) -> CopulaFit:
    options = METHOD.check(fit.pairs, **given)
    if {**options, "parameter": None} != {**fit.options, "parameter": None}:
        return copula(fit.pairs, **options)
    return fit_profile(fit.pairs, fit._profile, options)


def _hold(profile: Profile, parameter: float) -> Solution:
    family = profile.family
    low, high = family.bounds
    if not low <= parameter <= high:
        raise DataError(
            f"The {family.label} family's parameter ({family.symbol}) must be from {low:g} to "
            f"{high:g}, not {parameter:g}. Pass parameter=None to estimate it."
        )
    solution = profile.at(family.strength(parameter))
    if not np.isfinite(solution.value):
        raise FitError(
            f"Some pairs are all but impossible with {family.symbol} held at {parameter:g}. "
            "Hold it nearer to independence, or pass parameter=None to estimate it."
        )
    return solution


def _boundary_note(profile: Profile, side: int) -> str:
    family = profile.family
    bound, advice = family.bounds[side], "Use parameter_interval() to see what the data allow."
    if (
        abs(profile.estimate.value - profile.independence.value) < 1e-6
        and family.strength_bounds[side]
    ):
        cause = "the likelihood is flat, so these pairs do not determine it"
    elif bound != family.limits[side]:
        cause = f"the pairs are consistent with perfect {('negative', 'positive')[side]} dependence"
    else:
        cause = "the pairs lean to more negative dependence than this family can describe"
        advice = 'Try family="normal" or "frank".'
    return (
        f"The {family.label} parameter is at the boundary of its range ({family.symbol} = "
        f"{bound:g}) and has no standard error: {cause}. {advice}"
    )


def fit_profile(pairs: Pairs, profile: Profile, options: dict[str, Any]) -> CopulaFit:
    """The fit with checked ``options``, from a profile that may already know some solutions."""
    family, error, reason = profile.family, math.nan, NOT_CONVERGED
    notes: tuple[str, ...] = ()
    if "parameter" in options:
        parameter, edge = options["parameter"], None
        solution = _hold(profile, parameter)
        notes = ("The parameter is held, not estimated: it has no standard error.",)
    else:
        solution, edge = profile.estimate, profile.edge
        parameter = family.parameter_within(solution.strength)
        if edge is not None:
            reason = _boundary_note(profile, edge)
        else:
            notes = family.caveats(parameter)
            error = solution.error_of(family.parameter) if solution.converged else math.nan
    converged = solution.converged and edge is None
    return CopulaFit(
        pairs=pairs,
        _method=METHOD,
        _options=options,
        notes=convergence_notes(converged, reason) + notes,
        family=family.name,
        parameter=parameter,
        parameter_se=error,
        log_likelihood=solution.value,
        converged=converged,
        at_boundary=edge is not None,
        _profile=profile,
        _solution=solution,
    )


def refusal(pairs: Pairs) -> str:
    """Why the pairs can say nothing about a copula, or ""."""
    if pairs.weights.sum() > limits.COPULA_WEIGHT_RATIO * pairs.weights.min():
        return (
            f"Some rows weigh less than 1 in {limits.COPULA_WEIGHT_RATIO:,} of all, too little for "
            "their jumps to be told from rounding error. Leave them out, or use dabrowska."
        )
    informative = np.ones(len(pairs), dtype=bool)
    for name, time, event in zip(pairs.names, pairs.time.T, pairs.event.T, strict=True):
        if not event.any():
            return (
                f"{name} has no events, so the pairs say nothing about dependence. "
                "Check the event codes, or use independence for the other member's curve."
            )
        first = time[event].min()
        if not ((time > first) | ((time == first) & ~event)).any():
            return (
                f"No time of {name} outlasts its first event, so the pairs say nothing about "
                "dependence. A copula needs more pairs; dabrowska takes any number."
            )
        informative &= time >= first
    if not informative.any():
        return (
            "Every pair has a member censored before that member's first event time, so the "
            "pairs say nothing about dependence. Use independence for the two curves."
        )
    return ""


METHOD = Method(
    "copula",
    "Copula",
    "One parameter of dependence, fitted together with free margins by maximum likelihood.",
    copula,
    (
        Option(
            "family",
            "choice",
            "Family",
            "The shape of the dependence. The cross ratio is constant under clayton, and fades "
            "with time under the others.",
            default="normal",
            choices=tuple(FAMILIES),
        ),
        Option(
            "common_margin",
            "bool",
            "Common margin",
            "Give both members one distribution, as suits twins.",
            default=False,
        ),
        Option(
            "parameter",
            "float",
            "Parameter",
            "Hold the dependence parameter at this value and refit the margins.",
            reset_by=("family", "columns"),
        ),
    ),
    refusal,
    update=_update,
)
