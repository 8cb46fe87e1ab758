"""Curves along one member's time: conditional laws, the cross ratio and the margins."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bivsurv_widgets import alerts
from bivsurv_widgets.arrays import FloatArray, IntArray, Member
from bivsurv_widgets.charts.drawing.anonymity import blurred, is_anonymous
from bivsurv_widgets.charts.drawing.curves import Curve, Style, curves, survival_curves
from bivsurv_widgets.charts.drawing.figure import Figure
from bivsurv_widgets.charts.drawing.frame import Axis, time_axis, with_unit
from bivsurv_widgets.charts.drawing.palette import BLUE, GREY, VERMILION
from bivsurv_widgets.charts.joint import require_method
from bivsurv_widgets.core.fits.pair_fit import PairFit
from bivsurv_widgets.core.inference.at_risk import number_at_risk
from bivsurv_widgets.core.internal import conditions_of, method_of, steps_of
from bivsurv_widgets.core.numerics.kaplan_meier import kaplan_meier_margins
from bivsurv_widgets.data.kinds import has_gap_times, kinds_of
from bivsurv_widgets.data.mistakes import at_midpoints
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.data.structure import member_names
from bivsurv_widgets.errors import UnsupportedTimeWarning
from bivsurv_widgets.wording import sentences

POINTS = 100
# Past this many, steps are finer than the pixels.
_MOST_STEPS = 300


@dataclass(frozen=True)
class Trace:
    """One of the fits in a chart of curves. Only solid ones get bands and a baseline."""

    label: str
    fit: PairFit
    colour: str = BLUE
    style: Style = "solid"


@dataclass(frozen=True)
class Slice:
    """A function of one member's time at a given value of the other's.

    ``method`` names the fit's method, which takes ``arguments(t, given, member)``, as does the
    one for its interval.
    """

    label: str
    method: str
    sign: str
    arguments: Callable[[FloatArray, ArrayLike, Member], dict[str, Any]]
    baseline: Callable[[Any, FloatArray, Member], FloatArray]
    baseline_label: str = "ignoring it"

    def values(self, fit: PairFit, t: FloatArray, given: ArrayLike, member: Member) -> FloatArray:
        """The function at ``t``, which broadcasts with ``given``."""
        require_method(fit, self.method, self.label)
        return getattr(fit, self.method)(**self.arguments(t, given, member))

    def title(self, pairs: Pairs, member: Member) -> tuple[str, str]:
        """The words before and after the given value."""
        own, other = pairs.names[member - 1], pairs.names[2 - member]
        return f"{self.label} of {own}, given {other} {self.sign} ", f" {pairs.unit}".rstrip()


def _survival(sign: str) -> Slice:
    return Slice(
        "Survival",
        "conditional_survival",
        sign,
        lambda t, given, member: {"t": t, "given": given, "member": member, "condition": sign},
        lambda fit, t, member: fit.marginal_survival(t, member),
    )


SURVIVAL = {sign: _survival(sign) for sign in (">", "=")}
DENSITY = Slice(
    "Density",
    "conditional_density",
    "=",
    lambda t, given, member: {"t": t, "given": given, "member": member},
    lambda fit, t, member: fit.marginal_density(t, member),
)
CROSS_RATIO = Slice(
    "Cross ratio",
    "cross_ratio",
    "=",
    lambda t, given, member: {"t1": t, "t2": given} if member == 1 else {"t1": given, "t2": t},
    lambda fit, t, member: np.ones_like(t),
    "independence",
)


def typical_time(pairs: Pairs, column: int) -> float:
    """A round number near the median of one member's event times."""
    dated = at_midpoints(pairs)
    seen = dated.time[dated.event[:, column], column]
    median = float(np.median(seen if len(seen) else pairs.time[:, column]))
    step = 2 * time_axis(pairs, column).step
    return float(f"{round(median / step) * step:.12g}")


def _step_times(axis: Axis, jumps: FloatArray) -> FloatArray:
    jumps = jumps[axis.holds(jumps)]
    if len(jumps) > _MOST_STEPS:
        return np.linspace(axis.low, axis.high, _MOST_STEPS)
    return np.union1d(jumps, np.linspace(axis.low, axis.high, POINTS // 2))


def _is_stepwise(fit: PairFit) -> bool:
    return not hasattr(fit, "density")


def curve_times(fit: PairFit, axis: Axis, member: Member) -> FloatArray:
    """The times at which a curve of ``fit`` is drawn. They include those at which it steps."""
    if _is_stepwise(fit):
        return _step_times(axis, steps_of(fit)[member - 1])
    return axis.centres(POINTS)


def _at_risk(pairs: Pairs, member: Member, given: float, t: FloatArray) -> IntArray:
    """Those at risk at ``t`` whose partner is known to have outlived ``given``."""
    beyond = np.nextafter(given, np.inf) if np.isfinite(given) else given
    return number_at_risk(pairs, *((t, beyond) if member == 1 else (beyond, t)))


def _slice_curve(
    section: Slice,
    trace: Trace,
    given: float,
    axis: Axis,
    member: Member,
    interval: Mapping[str, Any] | None,
    at_risk: bool,
) -> Curve:
    fit, solid = trace.fit, trace.style == "solid"
    t = curve_times(fit, axis, member)
    values, band = section.values(fit, t, given, member), None
    if interval is not None and solid:
        ask = getattr(fit, f"{section.method}_interval")
        with alerts.without(UnsupportedTimeWarning):
            band = ask(**section.arguments(t, given, member), **interval)
    counts = partial(_at_risk, fit.pairs, member, given) if at_risk and solid else None
    steps = _is_stepwise(fit)
    return Curve(trace.label, t, values, trace.colour, trace.style, band, False, steps, counts)


def slices_figure(
    section: Slice,
    slices: Sequence[tuple[Trace, float]],
    axis: Axis,
    member: Member,
    interval: Mapping[str, Any] | None,
    at_risk: bool,
) -> Figure:
    """Draw each trace at its own given time."""
    at_risk = at_risk and section.sign == ">"
    lines = [_slice_curve(section, *one, axis, member, interval, at_risk) for one in slices]
    solid = [(trace.fit, given) for trace, given in slices if trace.style == "solid"]
    first = solid[0][0]
    if all(fit is first for fit, _ in solid) or section is CROSS_RATIO:
        t = curve_times(first, axis, member)
        baseline, steps = section.baseline(first, t, member), _is_stepwise(first)
        lines.append(Curve(section.baseline_label, t, baseline, GREY, "dashed", steps=steps))
    t = axis.centres(POINTS)
    known = [fit.identified(**CROSS_RATIO.arguments(t, given, member)) for fit, given in solid]
    beyond = t[blurred(~np.any(known, axis=0))]
    before, after = section.title(first.pairs, member)
    places = ", ".join(dict.fromkeys(f"{given:.4g}" for _, given in slices))
    return (survival_curves if section.label == "Survival" else curves)(
        lines,
        x_title=axis.title,
        y_title=section.label.lower(),
        title=f"{before}{places}{after}",
        subtitle=_band_note(interval),
        rules={"none at risk beyond": beyond[0]} if len(beyond) > 0.05 * len(t) else {},
        span=(axis.low, axis.high),
    )


def section_figure(
    section: Slice,
    traces: Sequence[Trace],
    axis: Axis,
    given: float,
    member: Member,
    interval: Mapping[str, Any] | None = None,
    at_risk: bool = False,
) -> Figure:
    """Draw ``section`` of each fit; ``interval`` holds the keywords of the bands, if any.

    ``at_risk`` writes the numbers at risk under a curve that is conditional on survival.
    """
    slices = [(trace, given) for trace in traces]
    return slices_figure(section, slices, axis, member, interval, at_risk)


def _band_note(interval: Mapping[str, Any] | None) -> str:
    level = (interval or {}).get("level", 0.95)
    return "" if interval is None else f"Bands: {100 * level:g}% pointwise intervals."


def _margin_curves(
    traces: Sequence[Trace],
    axis: Axis,
    member: Member,
    interval: Mapping[str, Any] | None,
    at_risk: bool,
) -> list[Curve]:
    pairs, column = traces[0].fit.pairs, member - 1
    name, colour = pairs.names[column], (BLUE, VERMILION)[column]
    lines = []
    if _has_kaplan_meier(pairs, member):
        curve, last = kaplan_meier_margins(pairs)[column], pairs.time[:, column].max()
        t = _step_times(replace(axis, high=np.clip(last, axis.low, axis.high)), curve.times)
        label = f"_{name}, Kaplan-Meier"
        lines.append(Curve(label, t, curve.survival(t), colour, "thin", steps=True))
    for trace in traces:
        fit, solid = trace.fit, trace.style == "solid"
        t = curve_times(fit, axis, member)
        times = (-np.inf, t) if column else (t, -np.inf)
        label = name.lstrip("_") if solid else f"_{name}, {trace.label}"
        band = None
        if solid and interval is not None:
            with alerts.without(UnsupportedTimeWarning):
                band = fit.survival_interval(*times, **interval)
        counts = partial(_at_risk, fit.pairs, member, -np.inf) if at_risk and solid else None
        values, steps = fit.survival(*times), _is_stepwise(fit)
        lines.append(Curve(label, t, values, colour, trace.style, band, False, steps, counts))
    return lines


def _has_kaplan_meier(pairs: Pairs, member: Member) -> bool:
    """Whether Kaplan-Meier's curve is right for this member: the other may decide its censoring."""
    censored_by_other = pairs.terminal == 3 - member or (has_gap_times(pairs) and member == 2)
    return not (kinds_of(pairs) or censored_by_other or is_anonymous())


def _margins_note(fit: PairFit, members: Sequence[Member]) -> str:
    """What the thin steps are, and what the margin of a member that death censors means."""
    pairs = fit.pairs
    compared = [pairs.names[m - 1] for m in members if _has_kaplan_meier(pairs, m)]
    which = f" of {compared[0]}" if 0 < len(compared) < len(members) else ""
    which += " for all the pairs, whatever their covariates" if conditions_of(fit) else ""
    steps = f"Thin steps: Kaplan-Meier{which}." if compared else ""
    if not pairs.terminal or 3 - pairs.terminal not in members:
        return steps
    illness, death = member_names(pairs.names, pairs.terminal)
    if "terminal" not in method_of(fit).takes:
        return sentences(f"The {illness} curve is biased, since {death} censors it.", steps)
    return sentences(f"The {illness} curve is the model's, as if there were no {death}.", steps)


def margins_figure(
    traces: Sequence[Trace],
    axes: tuple[Axis, Axis],
    interval: Mapping[str, Any] | None = None,
    at_risk: bool = False,
    members: Sequence[Member] = (1, 2),
) -> Figure:
    """The marginal survivor functions of each fit, the first one's over Kaplan-Meier's steps."""
    pairs, shown = traces[0].fit.pairs, [axes[member - 1] for member in members]
    lines = [
        line
        for member, axis in zip(members, shown, strict=True)
        for line in _margin_curves(traces, axis, member, interval, at_risk)
    ]
    both, compared = len(members) == 2, all(_has_kaplan_meier(pairs, m) for m in members)
    title = "Margins" if both else f"Margin of {pairs.names[members[0] - 1]}"
    return survival_curves(
        lines,
        x_title=with_unit("time", pairs.unit) if both else shown[0].title,
        y_title="survival",
        title=f"{title} over Kaplan-Meier" if compared else title,
        subtitle=sentences(_margins_note(traces[0].fit, members), _band_note(interval)),
        span=(min(axis.low for axis in shown), max(axis.high for axis in shown)),
    )


def margins_figures(
    traces: Sequence[Trace],
    axes: tuple[Axis, Axis],
    interval: Mapping[str, Any] | None = None,
    at_risk: bool = False,
) -> list[Figure]:
    """Both margins on one axis; or each on its own, if one would fill under 40% of it."""
    whole = max(axis.high for axis in axes) - min(axis.low for axis in axes)
    alike = all(axis.high - axis.low >= 0.4 * whole for axis in axes)
    groups: Sequence[Sequence[Member]] = [(1, 2)] if alike else [(1,), (2,)]
    return [margins_figure(traces, axes, interval, at_risk, members) for members in groups]
