"""Maximum likelihood for copula models."""

from typing import Any

import numpy as np

from bivsurv_widgets.core.base.method import Method, Option
from bivsurv_widgets.core.base.result import convergence_notes
from bivsurv_widgets.core.estimators.copula import caveats
from bivsurv_widgets.core.estimators.copula.fit import CopulaFit
from bivsurv_widgets.core.estimators.copula.profile import Profile
from bivsurv_widgets.core.estimators.copula.smooth_fit import fit_of
from bivsurv_widgets.core.estimators.copula.solver import Solution
from bivsurv_widgets.core.estimators.copula.specification import (
    OPTIONS,
    TAKES,
    FamilyName,
    Margins,
    refusal,
    settled,
)
from bivsurv_widgets.core.fits.vetting import doubted, vetted
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import DataError, FitError


def copula(
    pairs: Pairs,
    family: FamilyName = "normal",
    *,
    margins: Margins | None = None,
    knots: int | None = None,
    common_margin: bool = False,
    parameter: float | None = None,
) -> CopulaFit:
    """A copula model, with its parameter and both margins fitted together by maximum likelihood.

    The model is S(t1, t2) = C(S1(t1), S2(t2)). Each pair contributes the probability of a
    rectangle: an interval spans its two ends, a censored time all that lies beyond it, and an
    exact time its jump or its density. Under late entry that is divided by the chance that both
    members outlast their entry. The likelihood is right for relapse and death, and for gap times.

    Parameters
    ----------
    pairs : Pairs
        Censoring, visits and entry must not depend on events that have not been seen.
    family : {"normal", "clayton", "frank", "gumbel"}
        The parameter is the correlation rho of the normal scores (-0.9995 to 0.9995), Clayton's
        cross ratio (0.5 to 100), Frank's theta (-200 to 200) or Gumbel's theta (1 to 50).
    margins : {"step", "weibull", "spline"}, optional
        Step margins jump at the event times; at independence they are Kaplan-Meier's. Weibull
        margins, and splines in log time for the log hazard, give the fit a density. The default
        is "step", or "spline" for intervals, late entry or if ``knots`` is given.
    knots : int, optional
        The inner knots of a spline, at quantiles of the events. 0 is Weibull. By default there
        are from 1 to 5, by the number of events, or fewer if the data cannot settle that many.
    common_margin : bool
        Give both members one distribution, as suits twins.
    parameter : float, optional
        Hold the parameter at this value and fit only the margins.

    Warns
    -----
    ConvergenceWarning
        If the likelihood is greatest at an end of the range. The fit then has ``at_boundary``
        true, ``converged`` false and no standard error.
    DataWarning
        If the model is at odds with the estimate that assumes no model.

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
    options = METHOD.check(
        pairs,
        family=family,
        margins=margins,
        knots=knots,
        common_margin=common_margin,
        parameter=parameter,
    )
    return fit_profile(pairs, settled(pairs, options)[0], options)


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


def fit_profile(pairs: Pairs, profile: Profile, options: dict[str, Any]) -> CopulaFit:
    """The fit with checked ``options``, from a profile that may already know some solutions."""
    if "parameter" in options:
        solution = _hold(profile, options["parameter"])
        notes = convergence_notes(solution.converged, caveats.failure(pairs, profile.model))
        notes += ("The parameter is held, not estimated: it has no standard error.",)
    else:
        solution, notes = profile.estimate, caveats.estimate_notes(pairs, profile)
    notes += caveats.design_notes(pairs, profile.model, solution)
    fit = fit_of(pairs, METHOD, options, profile, solution, np.empty((2, 0)), notes)
    if "parameter" in options or not fit.converged:
        return fit
    return vetted(doubted(fit, caveats.doubts(pairs, profile)))


METHOD = Method(
    "copula",
    "Copula",
    "One parameter of dependence, fitted together with the margins by maximum likelihood.",
    copula,
    (
        *OPTIONS,
        Option(
            "parameter",
            "float",
            "Parameter",
            "Hold the dependence parameter at this value and refit the margins.",
            reset_by=("family", "columns"),
        ),
    ),
    refusal,
    takes=TAKES,
    update=_update,
)
