"""The shares of an illness-death model: stacked, and each with its interval."""

from functools import partial

import altair as alt
import numpy as np

from bivsurv_widgets.arrays import FloatArray, IntArray
from bivsurv_widgets.charts.drawing.curves import Curve, curves
from bivsurv_widgets.charts.drawing.figure import Figure, layer, template, ticks
from bivsurv_widgets.charts.drawing.frame import Axis, Span, read_axis, with_unit
from bivsurv_widgets.charts.drawing.palette import BLUE, GREY, ORANGE
from bivsurv_widgets.charts.kind import Kind
from bivsurv_widgets.core.estimators.multistate.estimator import (
    STATES,
    IllnessDeathFit,
    state_names,
)
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.wording import counted, sentences

_COLOURS = (BLUE, ORANGE, GREY)
# Middling, dark and light, so that the bands differ in grey too.
_PRINT_COLOURS = ("#7fb8e0", "#9c4a00", "#ececec")
_MOST_STEPS = 300


def _labels(fit: IllnessDeathFit) -> tuple[str, str, str]:
    illness, _ = state_names(fit.pairs)
    return f"alive, no {illness}", f"alive after {illness}", "dead"


def _steps(fit: IllnessDeathFit, t: Span | None) -> tuple[Axis, FloatArray]:
    """The axis, and the times at which to draw. They stop where the follow-up does."""
    title, last = with_unit("time", fit.pairs.unit), float(fit.pairs.time.max())
    axis = Axis(title, 0.0, last) if t is None else read_axis(title, t)
    if axis.low > last:
        raise DataError(f"Nobody is followed past {last:g}. Start the range t earlier.")
    changes = fit.times[axis.holds(fit.times)]
    changes = changes[:: len(changes) // _MOST_STEPS + 1]
    return axis, np.union1d(changes, [axis.low, min(axis.high, last)])


def _caption(fit: IllnessDeathFit) -> str:
    subjects = "simulated subject" if fit.pairs.simulated else "subject"
    return f"Aalen-Johansen, {counted(fit.pairs.total, subjects)}."


@template
def _stack(x_title: str, labels: tuple[str, ...], printed: bool = False) -> list[alt.Chart]:
    x = alt.X("x:Q", title=x_title, scale=alt.Scale(nice=False, zero=False), axis=ticks())
    y = alt.Y("y:Q", title="share of subjects", scale=alt.Scale(domain=[0, 1]), axis=ticks(5))
    legend = alt.Legend(orient="top", title=None, offset=6, labelLimit=170)
    colours = _PRINT_COLOURS if printed else _COLOURS
    fill = alt.Fill("state:N", scale=alt.Scale(domain=labels, range=colours), legend=legend)
    tooltip = [
        alt.Tooltip("state:N"),
        alt.Tooltip("x:Q", title="at", format=".4~g"),
        alt.Tooltip("share:Q", format=".3f"),
    ]
    areas = layer("areas")
    return [
        areas.mark_area(interpolate="step-after", opacity=0.8, aria=False).encode(
            x, y, alt.Y2("y2:Q"), fill
        ),
        layer("span").mark_point(opacity=0, aria=False).encode(x),
        areas.mark_point(size=160, filled=True, opacity=0, aria=False).encode(
            x, y, tooltip=tooltip
        ),
    ]


def stacked(fit: IllnessDeathFit, t: Span | None = None) -> Figure:
    """The three shares on top of one another, so that the upper edges are survivor functions."""
    (axis, times), labels = _steps(fit, t), _labels(fit)
    shares = fit.shares(times).to_numpy().T
    tops = shares.cumsum(axis=0)
    areas = {
        "x": np.tile(times, len(STATES)),
        "y": tops.ravel(),
        "y2": (tops - shares).ravel(),
        "share": shares.ravel(),
        "state": np.repeat(labels, len(times)),
    }
    reading = "The lower edge is survival free of both events, and the upper is overall survival."
    data = {"areas": areas, "span": {"x": [axis.low, axis.high]}}
    subtitle = sentences(_caption(fit), reading)
    return Figure(_stack(axis.title, labels), data, "Share in each state", subtitle)


def _at_risk(fit: IllnessDeathFit, state: str, times: FloatArray) -> IntArray:
    followed = times <= fit.pairs.time.max()
    counts = np.zeros(len(times), dtype=int)
    counts[followed] = fit.intervals(times[followed])["at_risk"].xs(state, level="state")
    return counts


def intervals(fit: IllnessDeathFit, t: Span | None = None, level: float = 0.95) -> Figure:
    """Each share with its pointwise confidence intervals, over the numbers at risk."""
    axis, times = _steps(fit, t)
    table, lines = fit.intervals(times, level), []
    for state, label, colour in zip(STATES, _labels(fit), _COLOURS, strict=True):
        own = table.xs(state, level="state")
        share, low, high = (np.asarray(own[name]) for name in ("share", "low", "high"))
        counts = None if state == "dead" else partial(_at_risk, fit, state)
        lines.append(
            Curve(label, times, share, colour, band=(low, high), steps=True, at_risk=counts)
        )
    return curves(
        lines,
        x_title=axis.title,
        y_title="share of subjects",
        title="Share in each state",
        subtitle=sentences(_caption(fit), f"Shaded: pointwise {100 * level:g}% intervals."),
        span=(axis.low, axis.high),
        reach=(0, 1),
    )


KINDS = (Kind("states", IllnessDeathFit, stacked), Kind("intervals", IllnessDeathFit, intervals))
