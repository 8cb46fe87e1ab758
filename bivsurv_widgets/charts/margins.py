"""Charts of a smooth fit to one time, each over what the data say without smoothing."""

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.charts.drawing.curves import Curve, curves
from bivsurv_widgets.charts.drawing.figure import Figure
from bivsurv_widgets.charts.drawing.frame import Axis, Span, time_axis
from bivsurv_widgets.charts.drawing.palette import BLUE, GREY, VERMILION
from bivsurv_widgets.charts.kind import Kind
from bivsurv_widgets.core.internal import margin_details
from bivsurv_widgets.core.margins import MarginFit
from bivsurv_widgets.data.derived import with_fields
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.wording import counted

_POINTS = 300


def _axis(fit: MarginFit, t: Span | None) -> Axis:
    sample, name, unit, *_ = margin_details(fit)
    twice = Pairs(sample.times, sample.times, allow_negative=True)
    return time_axis(with_fields(twice, names=(name, name), unit=unit), 0, t)


def _figure(fit: MarginFit, axis: Axis, quantity: str, raw: Curve) -> Figure:
    function = getattr(fit, quantity)
    x, knots = axis.centres(_POINTS), fit.knots[axis.holds(fit.knots)]
    size, events = margin_details(fit).sample.size, margin_details(fit).sample.events.sum()
    lines = [raw, Curve(margin_details(fit).method, x, function(x), BLUE)]
    # One curve a knot, or a line would join them.
    lines += [Curve("_knot", k, function(k), VERMILION, dots=True) for k in knots[:, None]]
    return curves(
        lines,
        x_title=axis.title,
        y_title=quantity,
        title=margin_details(fit).title,
        subtitle=f"{counted(size, 'time')}, {counted(events, 'event')}."
        + (" Dots mark the knots." if len(knots) else ""),
    )


def _bins(fit: MarginFit, axis: Axis) -> FloatArray:
    """Equal bins over the data. They are whole steps of rounded times, lest they alternate."""
    times = margin_details(fit).sample.times
    low, high = max(axis.low, min(times[0], margin_details(fit).origin)), min(axis.high, times[-1])
    if not low < high:
        return np.array([axis.low, axis.high])
    count = int(np.clip(2 * margin_details(fit).sample.events.sum() ** (1 / 3), 1, 40))
    width, gaps = (high - low) / count, np.diff(times)
    step = gaps.min(initial=np.inf)
    if len(gaps) > 1 and np.allclose(gaps / step, np.round(gaps / step), rtol=0, atol=1e-6):
        width = step * np.ceil(width / step)
        low = max(
            times[0] + step * (np.ceil((low - times[0]) / step) - 0.5), margin_details(fit).lower
        )
        high += step / 2
    return np.unique(np.minimum(low + width * np.arange(count + 2), high))


def _steps(label: str, edges: FloatArray, heights: FloatArray) -> Curve:
    return Curve(label, np.repeat(edges, 2)[1:-1], np.repeat(heights, 2), GREY, "thin")


def survival(fit: MarginFit, t: Span | None = None) -> Figure:
    """The fitted survivor function over the Kaplan-Meier curve."""
    axis, curve = _axis(fit, t), margin_details(fit).sample.kaplan_meier()
    end = float(np.clip(margin_details(fit).sample.times[-1], axis.low, axis.high))
    jumps = curve.times[axis.holds(curve.times)]
    inner = jumps if len(jumps) <= _POINTS else np.linspace(axis.low, end, _POINTS)[1:-1]
    edges = np.concatenate([[axis.low], inner, [end]])
    return _figure(fit, axis, "survival", _steps("Kaplan-Meier", edges, curve.survival(edges[:-1])))


def density(fit: MarginFit, t: Span | None = None) -> Figure:
    """The fitted density over a histogram of the Kaplan-Meier masses."""
    axis, curve = _axis(fit, t), margin_details(fit).sample.kaplan_meier()
    edges = _bins(fit, axis)
    masses = np.histogram(curve.times, edges, weights=-np.diff(curve.levels))[0]
    return _figure(fit, axis, "density", _steps("histogram", edges, masses / np.diff(edges)))


def hazard(fit: MarginFit, t: Span | None = None) -> Figure:
    """The fitted hazard over the events per unit of time at risk, in bins."""
    axis, sample = _axis(fit, t), margin_details(fit).sample
    edges = _bins(fit, axis)
    at_risk = -np.diff([sample.counts @ np.maximum(sample.times - edge, 0) for edge in edges])
    events = np.histogram(sample.times, edges, weights=sample.events)[0]
    rates = np.divide(events, at_risk, out=np.full(len(events), np.nan), where=at_risk > 0)
    return _figure(fit, axis, "hazard", _steps("events / time at risk", edges, rates))


KINDS = (
    Kind("survival", MarginFit, survival),
    Kind("density", MarginFit, density),
    Kind("hazard", MarginFit, hazard),
)
