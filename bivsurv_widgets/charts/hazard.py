"""Charts of a hazard over time and a covariate."""

from collections.abc import Sequence

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.charts.drawing.anonymity import blurred, is_anonymous, widened
from bivsurv_widgets.charts.drawing.curves import Curve, curves
from bivsurv_widgets.charts.drawing.dots import dots_note, pair_dots
from bivsurv_widgets.charts.drawing.figure import Figure
from bivsurv_widgets.charts.drawing.frame import Axis, Span, read_axis, with_unit
from bivsurv_widgets.charts.drawing.levels import Levels, ratio_levels, sequential_levels
from bivsurv_widgets.charts.drawing.palette import SERIES, VERMILION
from bivsurv_widgets.charts.drawing.surface import surface
from bivsurv_widgets.core.estimators.spline import SplineHazardFit
from bivsurv_widgets.core.internal import effects_of, time_transform
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.wording import sentences

Covariates = float | Sequence[float] | None

_LADDERS = ((1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8), (1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1,))


def hazard_axes(fit: SplineHazardFit, t: Span | None = None) -> tuple[Axis, Axis]:
    """The axes of time and of the covariate, with a little room for the marks at their ends."""
    (first, last), (low, high) = fit.domain
    time, covariate = fit.data.names
    axis = read_axis(with_unit(time, fit.data.unit), widened(first, last) if t is None else t)
    if axis.low < 0:
        raise DataError(f"Time starts at 0, so t cannot be {t!r}.")
    room = 0.02 * (high - low)
    return axis, Axis(covariate, low - room, high + room)


def hazard_caption(fit: SplineHazardFit, *remarks: str) -> str:
    """What every chart of a hazard says about the fit, then ``remarks``."""
    model = "Smoothing spline" if "interaction" in effects_of(fit) else "Proportional hazards"
    subjects = f"{len(fit.data):,} {'simulated ' * fit.data.simulated}subjects"
    trouble = "" if fit.converged else "The fit did not converge."
    said = f"{model}, {subjects}, {fit.effective_df:.1f} degrees of freedom."
    return sentences(said, trouble, *remarks)


def _geometric_levels(values: FloatArray) -> Levels:
    """Round steps on a log scale, since a hazard may span several powers of ten."""
    low, high = np.quantile(values, [0.005, 0.995])
    low, high = max(low / 1.1, high * 1e-6), high * 1.1
    powers = 10.0 ** np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
    ladders = (np.outer(powers, steps).ravel() for steps in _LADDERS)
    breaks = next(b for x in ladders if len(b := x[(low <= x) & (x <= high)]) <= 13)
    if len(breaks) < 3:
        breaks = np.linspace(low, high, 6)[1:-1]
    return sequential_levels(breaks)


def over_subjects(
    fit: SplineHazardFit,
    axes: tuple[Axis, Axis],
    values: FloatArray,
    levels: Levels | None,
    title: str,
    quantity: str,
    data: bool = True,
    covariate: float | None = None,
) -> Figure:
    """Draw ``values`` over time and the covariate, with the subjects and the unidentified part."""
    x, y = axes
    # The axis reaches a little past the data, and that rim is not worth hatching.
    within = np.clip(y.centres(values.shape[1]), *fit.domain[1])
    hatched = ~fit.identified(x.centres(len(values))[:, None], within)
    marks = Pairs(fit.data.time, fit.data.covariate, fit.data.event, allow_negative=True)
    dots = pair_dots(marks, x, y) if data else None
    return surface(
        x,
        y,
        values,
        levels or _geometric_levels(values if hatched.all() else values[~hatched]),
        title=title,
        subtitle=hazard_caption(
            fit,
            "Hatched: beyond those at risk." if hatched.any() else "",
            dots_note(marks, dots),
        ),
        quantity=quantity,
        hatched=hatched,
        dots=dots,
        dot_labels=("event", "censored"),
        given=None if covariate is None else (1, _covariates(fit, covariate)[0]),
    )


def hazard_surface(
    fit: SplineHazardFit,
    covariate: float | None = None,
    t: Span | None = None,
    points: int = 100,
    data: bool = True,
) -> Figure:
    """The hazard over time and the covariate, with a line at ``covariate``."""
    x, y = axes = hazard_axes(fit, t)
    values = fit.hazard(x.centres(points)[:, None], y.centres(points))
    title = f"Hazard ({_rate(fit)})"
    return over_subjects(fit, axes, values, None, title, "Hazard", data, covariate)


def hazard_ratio(
    fit: SplineHazardFit,
    other: SplineHazardFit | None = None,
    t: Span | None = None,
    points: int = 100,
    data: bool = True,
    covariate: float | None = None,
) -> Figure:
    """The hazard over that of ``other``, or over that of the proportional fit."""
    title = f"Hazard over that of the {'proportional' if other is None else 'other'} fit"
    other = fit.with_options(interaction=False) if other is None else other
    if not isinstance(other, SplineHazardFit):
        raise DataError(f"other must be a spline_hazard fit, not {type(other).__name__}.")
    x, y = axes = hazard_axes(fit, t)
    at = x.centres(points)[:, None], y.centres(points)
    values = fit.hazard(*at) / other.hazard(*at)
    return over_subjects(fit, axes, values, ratio_levels(values), title, "Ratio", data, covariate)


def survival_name(fit: SplineHazardFit) -> str:
    """What to call the survivor function, which under late entry starts at the first entry."""
    start = fit.domain[0][0]
    since = "the first entry" if is_anonymous() else f"{start:g}"
    return f"Survival from {since}" if start > 0 else "Survival"


def _rate(fit: SplineHazardFit) -> str:
    return f"events per {fit.data.unit.removesuffix('s') or 'unit of time'}"


def _covariates(fit: SplineHazardFit, given: Covariates) -> list[float]:
    """The values asked for; by default each of a few, or the 10th, 50th and 90th percentiles."""
    if given is None:
        values = np.unique(fit.data.covariate)
        if len(values) > 4:
            values = np.unique(np.quantile(fit.data.covariate, [0.1, 0.5, 0.9], method="nearest"))
        return list(map(float, values))
    fit.hazard(0.0, given)  # This refuses whatever is not a covariate value.
    if not 1 <= np.size(given) <= len(SERIES):
        raise DataError(f"covariate must be from 1 to {len(SERIES)} values, not {np.size(given)}.")
    return list(map(float, np.ravel(given)))


def times_along(fit: SplineHazardFit, axis: Axis) -> FloatArray:
    """Times on the axis, closer together where the fit's own scale stretches them."""
    if is_anonymous():
        return np.linspace(axis.low, axis.high, 141)
    own = time_transform(fit).time(np.linspace(0, 1, 61))
    return np.union1d(np.linspace(axis.low, axis.high, 81), own[axis.holds(own)])


def _slices(
    fit: SplineHazardFit, name: str, covariate: Covariates, level: float | None, t: Span | None
) -> Figure:
    axis, values = hazard_axes(fit, t)[0], _covariates(fit, covariate)
    times, of_hazard = times_along(fit, axis), name == "hazard"
    if of_hazard:
        # The hazard may be infinite at time 0, and a logarithmic axis has no place for 0.
        times = times[times >= axis.low + (axis.high - axis.low) / 1000]
    labels, lines = [f"{fit.data.names[1]} = {value:.4g}" for value in values], []
    for value, label, colour in zip(values, labels, SERIES, strict=False):
        y = getattr(fit, name)(times, value)
        band = None if level is None else getattr(fit, f"{name}_interval")(times, value, level)
        # A lone curve keeps one label, so that a slider changes its data and not its template.
        label, colour = (label, colour) if len(values) > 1 else (name, VERMILION)
        known = np.where(blurred(~fit.identified(times, value)), np.nan, y)
        lines.append(Curve(f"_{label} (all times)", times, y, colour, "dotted", band))
        lines.append(Curve(label, times, known, colour))
    what = "Hazard" if of_hazard else survival_name(fit)
    return curves(
        lines,
        x_title=axis.title,
        y_title=_rate(fit) if of_hazard else "probability",
        title=f"{what} at {labels[0]}" if len(values) == 1 else f"{what} by {fit.data.names[1]}",
        subtitle=hazard_caption(
            fit,
            "" if level is None else f"Shaded: {100 * level:g}% pointwise intervals.",
            "Dotted: beyond those at risk."
            if any(np.isnan(line.y).any() for line in lines)
            else "",
        ),
        log=of_hazard,
        span=(axis.low, axis.high),
    )


def hazard_curve(
    fit: SplineHazardFit,
    covariate: Covariates = None,
    intervals: bool = False,
    level: float = 0.95,
    t: Span | None = None,
) -> Figure:
    """The hazard over time at one or more covariate values, on a logarithmic axis."""
    return _slices(fit, "hazard", covariate, level if intervals else None, t)


def survival_curve(
    fit: SplineHazardFit,
    covariate: Covariates = None,
    intervals: bool = False,
    level: float = 0.95,
    t: Span | None = None,
) -> Figure:
    """The survival curve at one or more covariate values."""
    return _slices(fit, "survival", covariate, level if intervals else None, t)


def ratio_curve(fit: SplineHazardFit, other: SplineHazardFit, covariate: float) -> Figure:
    """The hazard over that of ``other``, along one value of the covariate."""
    axis = hazard_axes(fit)[0]
    times = times_along(fit, axis)[1:]
    ratio = fit.hazard(times, covariate) / other.hazard(times, covariate)
    known = np.where(blurred(~fit.identified(times, covariate)), np.nan, ratio)
    return curves(
        [
            Curve("_all times", times, ratio, VERMILION, "dotted"),
            Curve("ratio", times, known, VERMILION),
        ],
        x_title=axis.title,
        y_title="ratio",
        title=f"Ratio at {fit.data.names[1]} = {covariate:.4g}",
        zero=False,
        span=(axis.low, axis.high),
        reach=(0.9, 1.1),
    )


def base_hazard(fit: SplineHazardFit, t: Span | None = None) -> list[Figure]:
    """The base hazard and the covariate's factor on it, under proportional hazards."""
    fit = fit.with_options(interaction=False)
    x, y = hazard_axes(fit, t)
    times, values = times_along(fit, x), np.linspace(*fit.domain[1], 101)
    times = times[times > 0]
    panels = (
        ("Base hazard", x, times, fit.base_hazard(times), _rate(fit)),
        (f"Effect of {y.title}", y, values, fit.covariate_effect(values), "factor on the hazard"),
    )
    return [
        curves(
            [Curve("fit", at, height)],
            x_title=axis.title,
            y_title=y_title,
            title=title,
            subtitle=hazard_caption(fit),
            log=True,
        )
        for title, axis, at, height, y_title in panels
    ]
