"""The options that `copula` and `regression` share, and the data that each margin can take."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from bivsurv_widgets import limits
from bivsurv_widgets.arrays import FloatArray, IntArray
from bivsurv_widgets.core.base.method import Option
from bivsurv_widgets.core.copulas import FAMILIES
from bivsurv_widgets.core.estimators.copula.likelihood import MarginModel
from bivsurv_widgets.core.estimators.copula.profile import Profile
from bivsurv_widgets.core.estimators.copula.smooth_margins import SmoothMargins
from bivsurv_widgets.core.estimators.copula.step_margins import StepMargins
from bivsurv_widgets.data.derived import row_labels, upper_ends
from bivsurv_widgets.data.kinds import kinds_of
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.data.structure import lone_members
from bivsurv_widgets.errors import DataError, FitError

FamilyName = Literal["normal", "clayton", "frank", "gumbel"]
Margins = Literal["step", "weibull", "spline"]

TAKES = ("upper", "entry", "terminal", "gap_times")
OPTIONS = (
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
        "margins",
        "choice",
        "Margins",
        "Step margins assume nothing. Weibull and spline margins give a density, and take "
        "intervals and late entry.",
        choices=("step", "weibull", "spline"),
        reset_by=("method",),
    ),
    Option(
        "knots",
        "int",
        "Knots",
        "The inner knots of a spline margin. With none it is Weibull.",
        low=0,
        high=limits.MARGIN_KNOTS,
        slider=(0, limits.MARGIN_KNOTS, 1),
        reset_by=("margins",),
    ),
    Option(
        "common_margin",
        "bool",
        "Common margin",
        "Give both members one distribution, as suits twins.",
        default=False,
    ),
)


def margins_of(pairs: Pairs, options: Mapping[str, Any]) -> Margins:
    """The margins that were asked for; failing that, steps wherever they will do."""
    return options.get("margins") or ("spline" if kinds_of(pairs) or "knots" in options else "step")


def tabulate(
    pairs: Pairs,
    options: Mapping[str, Any],
    x: FloatArray | None = None,
    group: IntArray | None = None,
) -> MarginModel:
    """The model of the margins under checked ``options``."""
    margins, common = margins_of(pairs, options), options.get("common_margin", False)
    if margins != "spline" and "knots" in options and (margins == "step" or options["knots"]):
        raise DataError(f'{margins.title()} margins have no knots. Use margins="spline" with them.')
    if margins == "step":
        if kinds_of(pairs):
            cause = "late entry" if pairs.upper is None else "intervals"
            raise FitError(f'Step margins cannot take {cause}. Use margins="spline" or "weibull".')
        return StepMargins.of(pairs, common, x, group)
    if reason := _smooth_refusal(pairs):
        raise FitError(reason)
    knots = 0 if margins == "weibull" else options.get("knots")
    return SmoothMargins.of(pairs, common, knots, x, group)


def settled(
    pairs: Pairs, options: Mapping[str, Any], x: FloatArray | None = None
) -> tuple[Profile, Mapping[str, Any]]:
    """The profile under ``options``, and the options that give its margins.

    If the number of knots was left open, there are fewer where that makes the search converge.
    """
    family, kept = FAMILIES[options.get("family", "normal")], options
    while True:
        profile = Profile(model := tabulate(pairs, kept, x), family)
        sides = model.sides if isinstance(model, SmoothMargins) else ()
        knots = max((len(side.shape.knots) - 2 for side in sides), default=0)
        if "knots" in options or not knots:
            return profile, kept
        # The search at independence fails soonest.
        if profile.independence.converged and profile.estimate.converged:
            return profile, kept
        kept = {**options, "knots": knots - 1}


def refusal(pairs: Pairs) -> str:
    """Why the pairs can say nothing about a copula under their default margins, or ""."""
    return _smooth_refusal(pairs) if kinds_of(pairs) else _step_refusal(pairs)


def _no_events(name: str) -> str:
    return (
        f"{name} has no events, so the pairs say nothing about dependence. "
        "Check the event codes, or use independence for the other member's curve."
    )


def _smooth_refusal(pairs: Pairs) -> str:
    time, upper = pairs.time, upper_ends(pairs)
    early = (time < 0) | (upper <= 0) | (False if pairs.entry is None else pairs.entry < 0)
    if (rows := early[:, 0] | early[:, 1]).any():
        return (
            "Weibull and spline margins cannot take a negative time, or an event at time 0, as in "
            f"{row_labels(pairs).name(rows)}. Count time from an earlier origin, give "
            "an event on the first day as an interval from 0 (upper)"
            + ("." if kinds_of(pairs) else ', or use margins="step".')
        )
    for name, low, high in zip(pairs.names, time.T, upper.T, strict=True):
        seen = high < np.inf
        if not seen.any():
            return _no_events(name)
        # The likelihood then grows for ever as the law closes in on one time.
        if low.max() <= high.min():
            return (
                f"All the events of {name} could have come at one time, so they cannot settle a "
                "smooth margin. That needs more pairs, or more visits; npmle takes any."
            )
        if len(np.union1d(low[low > 0], high[seen])) < 2:
            return f"{name} was seen at one time only, which cannot settle a curve. Use npmle."
    if lone_members(time, upper < np.inf).any(axis=1).all():
        return "No pair has two members under watch, so the pairs say nothing about dependence."
    return ""


def _step_refusal(pairs: Pairs) -> str:
    if pairs.weights.sum() > limits.COPULA_WEIGHT_RATIO * pairs.weights.min():
        return (
            f"Some rows weigh less than 1 in {limits.COPULA_WEIGHT_RATIO:,} of all, too little for "
            "their jumps to be told from rounding error. Leave them out, or use dabrowska."
        )
    informative = np.ones(len(pairs), dtype=bool)
    for name, time, event in zip(pairs.names, pairs.time.T, pairs.event.T, strict=True):
        if not event.any():
            return _no_events(name)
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
