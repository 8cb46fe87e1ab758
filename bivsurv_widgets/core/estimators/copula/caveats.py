"""What the reader of a copula fit or a regression must be told."""

import numpy as np

from bivsurv_widgets.arrays import FloatArray, IntArray
from bivsurv_widgets.core.base.result import NOT_CONVERGED, convergence_notes
from bivsurv_widgets.core.estimators.copula.likelihood import MarginModel
from bivsurv_widgets.core.estimators.copula.profile import Profile
from bivsurv_widgets.core.estimators.copula.smooth_margins import SmoothMargins
from bivsurv_widgets.core.estimators.copula.solver import Solution
from bivsurv_widgets.core.estimators.copula.weibull import is_weibull, weibull_misfit
from bivsurv_widgets.core.fits.margin_misfit import FEWEST_AT_RISK, MATTERS
from bivsurv_widgets.core.fits.misfit import has_model_free_estimate
from bivsurv_widgets.core.inference.resampling import in_resample
from bivsurv_widgets.core.numerics.kaplan_meier import kaplan_meier_margins
from bivsurv_widgets.data.derived import row_labels
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.data.structure import known_events, lone_members, member_names

# The share of a member's events that the model puts before hardly any have entered: worth a
# note, and worth a warning.
_SOME_UNSEEN, _MUCH_UNSEEN = 0.05, 0.25
_MANY_TIED = 10
# Fewer terminal events than this with the other watch ending early hardly move the fit.
_FEW_EARLY, _SHARE_EARLY = 5, 0.2
# Rounding ties some relapses to deaths, but leaves more deaths than this with no relapse.
_FEW_ALONE = 0.1


def failure(pairs: Pairs, model: MarginModel) -> str:
    """What to say if the search did not converge."""
    if not isinstance(model, SmoothMargins):
        return NOT_CONVERGED
    if pairs.entry is not None and pairs.entry.min() > 0:
        cause = "Nobody is watched from time 0, so the data may not settle the early hazard."
    else:
        cause = "The data may be too few for these margins."
    fewer = "another family" if is_weibull(model) else 'fewer knots, or margins="weibull"'
    return f"{NOT_CONVERGED} {cause} Try {fewer}."


def boundary_note(profile: Profile, side: int, whose: str = "") -> str:
    """Why the estimate is at the lower or the upper ``side`` of the family's range."""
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
        f"The {family.label} parameter{whose} is at the boundary of its range ({family.symbol} = "
        f"{bound:g}) and has no standard error: {cause}. {advice}"
    )


def estimate_notes(pairs: Pairs, profile: Profile, whose: str = "") -> tuple[str, ...]:
    """Warn if the search failed or ended at a bound, and give the estimate's notes."""
    family, top = profile.family, profile.estimate
    if profile.edge is not None:
        return convergence_notes(False, boundary_note(profile, profile.edge, whose))
    notes = convergence_notes(top.converged, failure(pairs, profile.model))
    if profile.bias:
        notes += (
            f"With such strong dependence{whose} and so few pairs, step margins overstate it a "
            'little. Its interval is widened to allow for that; margins="spline" has no such bias.',
        )
    return notes + family.caveats(family.parameter(top.strength))


def _unseen(pairs: Pairs, model: MarginModel, solution: Solution) -> tuple[float, str]:
    """The larger share of a member's events that comes before a few have entered, in words too."""
    if pairs.entry is None:
        return 0.0, ""
    # A lone member's partner is never watched, whatever its entry time.
    lone = lone_members(pairs.time, known_events(pairs.event, pairs.upper))
    entry = np.where(lone, np.inf, pairs.entry)
    order = np.argsort(entry, axis=0)
    enough = pairs.weights[order].cumsum(axis=0) >= min(FEWEST_AT_RISK, pairs.total / 4)
    first = entry[order[enough.argmax(axis=0), [0, 1]], [0, 1]]
    shares = [-np.expm1(-model.baseline(solution.point, k, first[k : k + 1])[0]) for k in (0, 1)]
    k = int(np.argmax(shares))
    return shares[k], (
        f"Hardly anybody is watched before {first[k]:.4g}, by when the model puts {shares[k]:.0%} "
        f"of the events of {pairs.names[k]}. That share is extrapolation, and the curves rest on "
        "it. Report survival given that both members reached that time."
    )


def design_notes(pairs: Pairs, model: MarginModel, solution: Solution) -> tuple[str, ...]:
    """What the design keeps the data from showing."""
    share, unseen = _unseen(pairs, model, solution)
    notes = (unseen,) if share > _SOME_UNSEEN else ()
    if pairs.terminal is None:
        return notes
    other, last = pairs.names[:: 1 if pairs.terminal == 2 else -1]
    return (
        f"The data show only the wedge in which {other} comes before {last}. The margin of {other} "
        f"is the model's answer to what would happen if {last} did not end the watch. "
        "illness_death gives the shares that need no model.",
        *notes,
    )


def _watch_ends_early(pairs: Pairs) -> str:
    """The doubt if the other member is often censored before the terminal event, and not at it."""
    if pairs.terminal is None or pairs.upper is not None:
        return ""
    last, other = pairs.terminal - 1, 2 - pairs.terminal
    ended = pairs.event[:, last] & ~pairs.event[:, other]
    early = ended & (pairs.time[:, other] < pairs.time[:, last])
    if pairs.weights @ early < max(_FEW_EARLY, _SHARE_EARLY * float(pairs.weights @ ended)):
        return ""
    name, terminal = pairs.names[other], pairs.names[last]
    return (
        f"{name} is censored before {terminal}, not at it, in {row_labels(pairs).name(early)}. The "
        f"fit takes it that an event of {name} in between would have been missed. If every one was "
        f"recorded, it overstates the dependence: censor {name} at the time of {terminal}."
    )


def _heaped(pairs: Pairs) -> list[bool]:
    """For each member, whether its events are heaped on a few times."""
    return [
        bool(((curve.events >= _MANY_TIED) & (-np.diff(curve.levels) > 2 * MATTERS)).any())
        for curve in kaplan_meier_margins(pairs)
    ]


def _rounded_deaths(pairs: Pairs) -> str:
    """The doubt if rounding hides when the terminal event ended the other's watch, or ""."""
    if pairs.terminal is None or pairs.upper is not None or not _heaped(pairs)[pairs.terminal - 1]:
        return ""
    name, ender = member_names(pairs.names, pairs.terminal)
    return (
        f"Many events of {ender} are tied, as rounded times are. The fit takes {name} to be "
        f"watched to the end of the period in which {ender} came, which understates the "
        "dependence. Give finer times, or use illness_death."
    )


def _rounded(pairs: Pairs) -> str:
    """The doubt about smooth margins if the events are heaped on a few times, or ""."""
    for name, heaped in zip(pairs.names, _heaped(pairs), strict=True):
        if heaped:
            return (
                f"Many events of {name} are tied, as rounded times are, and smooth margins take "
                "them as exact, which biases the fit. Give the ends of each rounded time as time "
                "and upper" + ("." if pairs.entry is not None else ', or use margins="step".')
            )
    return ""


def _includes_death(pairs: Pairs) -> str:
    """The doubt if the terminal event counts as the other member's event too, or ""."""
    if pairs.terminal is None:
        return ""
    last, other = pairs.terminal - 1, 2 - pairs.terminal
    at_once = pairs.event[:, last] & (pairs.time[:, 0] == pairs.time[:, 1])
    both = pairs.weights @ (at_once & pairs.event[:, other])
    alone = pairs.weights @ (
        pairs.event[:, last] & ~known_events(pairs.event, pairs.upper)[:, other]
    )
    if both < _MANY_TIED or alone > _FEW_ALONE * both:
        return ""
    name, ender = member_names(pairs.names, pairs.terminal)
    return (
        f"In {both:,.0f} pairs {name} has its event at the very time of {ender}, so it seems to "
        "include it, as progression-free survival includes death. A copula has no such ties, and "
        f"overstates the dependence. Censor {name} at those times, or use illness_death."
    )


def doubts(
    pairs: Pairs, profile: Profile, x: FloatArray | None = None, group: IntArray | None = None
) -> list[str]:
    """The reasons to doubt a converged estimate, with covariates ``x`` if it is a regression's."""
    model, top = profile.model, profile.estimate
    if in_resample():
        return []
    if of_death := _includes_death(pairs) or _rounded_deaths(pairs):
        return [of_death]
    share, unseen = _unseen(pairs, model, top)
    found = [_watch_ends_early(pairs), unseen if share > _MUCH_UNSEEN else ""]
    if not isinstance(model, SmoothMargins):
        return found
    if x is None and has_model_free_estimate(pairs):
        return found  # The fit is held against that estimate.
    if pairs.upper is None and (rounded := _rounded(pairs)):
        return [*found, rounded]
    if is_weibull(model):
        common = model.sides[0].place == model.sides[1].place
        spline = SmoothMargins.of(pairs, common, None, x, group)
        names = ("the members",) * 2 if common else pairs.names
        found.append(weibull_misfit(model, spline, profile.family, top.point, names))
    return found
