"""Curves along one member's time: conditional laws, the cross ratio and the margins."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from bivsurv_widgets.arguments import check_condition, member_index
from bivsurv_widgets.arrays import FloatArray, Member, Seed
from bivsurv_widgets.charts.drawing.curves import Curve, Style, curves
from bivsurv_widgets.charts.drawing.figure import Figure
from bivsurv_widgets.charts.drawing.frame import Axis, Span, time_axes, time_axis, with_unit
from bivsurv_widgets.charts.drawing.palette import BLUE, GREY, SERIES, VERMILION
from bivsurv_widgets.charts.joint import caption, require_method
from bivsurv_widgets.charts.kind import Kind
from bivsurv_widgets.core.base.evaluation import as_times
from bivsurv_widgets.core.fits.pair_fit import PairFit
from bivsurv_widgets.core.numerics.kaplan_meier import kaplan_meier_margins
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.wording import sentences

POINTS = 100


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
    seen = pairs.time[pairs.event[:, column], column]
    median = float(np.median(seen if len(seen) else pairs.time[:, column]))
    step = 2 * time_axis(pairs, column).step
    return float(f"{round(median / step) * step:.12g}")


def section_figure(
    section: Slice,
    traces: Sequence[Trace],
    axis: Axis,
    given: float,
    member: Member,
    interval: Mapping[str, Any] | None = None,
) -> Figure:
    """Draw ``section`` of each fit; ``interval`` holds the keywords of the bands, if any."""
    t = axis.centres(POINTS)
    lines = []
    for trace in traces:
        values = section.values(trace.fit, t, given, member)
        band = None
        if interval is not None and trace.style == "solid":
            ask = getattr(trace.fit, f"{section.method}_interval")
            band = ask(**section.arguments(t, given, member), **interval)
        lines.append(Curve(trace.label, t, values, trace.colour, trace.style, band))
    solid = [trace.fit for trace in traces if trace.style == "solid"]
    if len(solid) == 1 or section is CROSS_RATIO:
        baseline = section.baseline(solid[0], t, member)
        lines.append(Curve(section.baseline_label, t, baseline, GREY, "dashed"))
    points = CROSS_RATIO.arguments(t, given, member)
    beyond = t[~np.any([fit.identified(**points) for fit in solid], axis=0)]
    before, after = section.title(solid[0].pairs, member)
    return curves(
        lines,
        x_title=axis.title,
        y_title=section.label.lower(),
        title=f"{before}{given:.4g}{after}",
        subtitle=_band_note(interval),
        rules={"none at risk beyond": beyond[0]} if len(beyond) > 0.05 * len(t) else {},
    )


def _band_note(interval: Mapping[str, Any] | None) -> str:
    level = (interval or {}).get("level", 0.95)
    return "" if interval is None else f"Bands: {100 * level:g}% pointwise intervals."


def margins_figure(
    traces: Sequence[Trace], axes: tuple[Axis, Axis], interval: Mapping[str, Any] | None = None
) -> Figure:
    """The marginal survivor functions of each fit, the first one's over Kaplan-Meier's steps."""
    pairs = traces[0].fit.pairs
    lines = []
    for column, steps in enumerate(kaplan_meier_margins(pairs)):
        colour = (BLUE, VERMILION)[column]
        name, t = pairs.names[column], axes[column].centres(POINTS)
        times = (-np.inf, t) if column else (t, -np.inf)
        fine = axes[column].centres(2 * POINTS)
        fine = fine[fine <= pairs.time[:, column].max()]
        corners = np.repeat(fine, 2)[1:], np.repeat(steps.survival(fine), 2)[:-1]
        lines.append(Curve(f"_{name}, Kaplan-Meier", *corners, colour, "thin"))
        for trace in traces:
            solid = trace.style == "solid"
            label = name.lstrip("_") if solid else f"_{name}, {trace.label}"
            banded = solid and interval is not None
            band = trace.fit.survival_interval(*times, **(interval or {})) if banded else None
            lines.append(Curve(label, t, trace.fit.survival(*times), colour, trace.style, band))
    return curves(
        lines,
        x_title=with_unit("time", pairs.unit),
        y_title="survival",
        title="Margins over Kaplan-Meier",
        subtitle=sentences("Thin steps: Kaplan-Meier.", _band_note(interval)),
    )


def _captioned(figure: Figure, fit: PairFit) -> Figure:
    return replace(figure, subtitle=sentences(caption(fit), figure.subtitle))


def _bands(
    interval: bool, level: float, seed: Seed, resamples: int | None
) -> dict[str, Any] | None:
    return {"level": level, "seed": seed, "resamples": resamples} if interval else None


def _kind(name: str, choose: Callable[[str], Slice]) -> Kind:
    def draw(
        fit: PairFit,
        given: ArrayLike | None = None,
        member: Member = 2,
        condition: Literal[">", "="] = ">",
        t: Span | None = None,
        intervals: bool = False,
        level: float = 0.95,
        seed: Seed = 0,
        resamples: int | None = None,
    ) -> Sequence[Figure]:
        column = member_index(member)
        check_condition(condition)
        places = as_times(typical_time(fit.pairs, 1 - column) if given is None else given, "given")
        if not 1 <= places.size <= len(SERIES):
            raise DataError(f"given must be from 1 to {len(SERIES)} times, not {places.size}.")
        axis, bands = time_axis(fit.pairs, column, t), _bands(intervals, level, seed, resamples)
        traces = [Trace("given the other", fit)]
        return [
            _captioned(section_figure(choose(condition), traces, axis, place, member, bands), fit)
            for place in places.ravel().tolist()
        ]

    return Kind(name, PairFit, draw)


def margins(
    fit: PairFit,
    t1: Span | None = None,
    t2: Span | None = None,
    intervals: bool = False,
    level: float = 0.95,
    seed: Seed = 0,
    resamples: int | None = None,
) -> Figure:
    """Both marginal survivor functions over their Kaplan-Meier curves."""
    axes, bands = time_axes(fit.pairs, t1, t2), _bands(intervals, level, seed, resamples)
    return _captioned(margins_figure([Trace("", fit)], axes, bands), fit)


KINDS = (
    _kind("conditional_density", lambda condition: DENSITY),
    _kind("conditional_survival", SURVIVAL.__getitem__),
    _kind("cross_ratio_curve", lambda condition: CROSS_RATIO),
    Kind("margins", PairFit, margins),
)
