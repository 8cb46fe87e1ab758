"""Charts of the smoothing splines: their terms, their smoothing and their diagnostics."""

from dataclasses import replace

import numpy as np

from bivsurv_widgets import alerts
from bivsurv_widgets.arguments import member_index
from bivsurv_widgets.arrays import FloatArray, Member
from bivsurv_widgets.charts import hazard
from bivsurv_widgets.charts.drawing import levels
from bivsurv_widgets.charts.drawing.curves import Curve, curves
from bivsurv_widgets.charts.drawing.figure import Figure
from bivsurv_widgets.charts.drawing.frame import Axis, Span, time_axes, with_unit
from bivsurv_widgets.charts.drawing.palette import GREY
from bivsurv_widgets.charts.joint import Quantity, caption, fit_surface
from bivsurv_widgets.charts.kind import Kind
from bivsurv_widgets.core.estimators.spline import SplineDensityFit, SplineHazardFit
from bivsurv_widgets.core.estimators.spline.calibration import InteractionTest
from bivsurv_widgets.core.fits.pair_fit import ratio
from bivsurv_widgets.core.fits.smooth_fit import SmoothFit
from bivsurv_widgets.core.internal import after_truncation, effects_of, term_variables
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.wording import counted

SplineFit = SplineDensityFit | SplineHazardFit


def _caption(fit: SplineFit) -> str:
    return caption(fit) if isinstance(fit, SplineDensityFit) else hazard.hazard_caption(fit)


def _axes(fit: SplineFit) -> tuple[Axis, Axis]:
    return time_axes(fit.pairs) if isinstance(fit, SplineDensityFit) else hazard.hazard_axes(fit)


def _over_pairs(
    fit: SplineDensityFit,
    axes: tuple[Axis, Axis],
    values: FloatArray,
    breaks: levels.Levels,
    title: str,
    label: str,
) -> Figure:
    quantity = Quantity(label, title, "density", lambda *_: values, lambda _: breaks)
    return fit_surface(fit, quantity, axes, values)


def term(fit: SplineFit, name: str = "interaction", level: float = 0.95) -> Figure:
    """One ANOVA term or effect of the log-density or log-hazard."""
    across, axes = term_variables(fit, name), _axes(fit)
    of_density = isinstance(fit, SplineDensityFit)
    scale = "log-density" if of_density else "log-hazard"
    if across is None or all(across):
        values = fit.term(name, axes[0].centres()[:, None], axes[1].centres())
        title = f"{'The interaction' if name == 'interaction' else name} in the {scale}"
        title += "" if across else " (not in this model)"
        breaks = levels.signed_levels(values, least=0.005)
        if isinstance(fit, SplineDensityFit):
            return _over_pairs(fit, axes, values, breaks, title, "Term")
        return hazard.over_subjects(fit, axes, values, breaks, title, "Term")
    axis = axes[across[1]]
    x = np.linspace(axis.low, axis.high, 161)
    heading = f"Main effect of {axis.title}" if name in effects_of(fit)[:2] else f"Term {name}"
    return curves(
        [Curve("term", x, fit.term(name, x, x), band=fit.term_interval(name, x, x, level))],
        x_title=axis.title,
        y_title=f"part of the {scale}",
        title=heading,
        subtitle=f"{_caption(fit)} Shaded: {100 * level:g}% pointwise intervals.",
    )


def terms(fit: SplineFit, level: float = 0.95) -> list[Figure]:
    """The two main effects and the interaction."""
    return [term(fit, name, level) for name in effects_of(fit)]


def smoothing(fit: SplineFit) -> Figure:
    """The effective degrees of freedom as the smoothing moves from the automatic choice."""
    shifts, shift = np.linspace(-4, 4, 17), fit.options.get("smoothing_shift", 0.0)
    with alerts.held():
        fits = [fit.with_options(smoothing_shift=float(x)) for x in shifts]
    freedom = np.array([other.effective_df if other.converged else np.nan for other in fits])
    return curves(
        [Curve("degrees of freedom", shifts, freedom)],
        x_title="smoothing_shift (powers of ten)",
        y_title="effective degrees of freedom",
        title="More smoothing leaves fewer degrees of freedom",
        subtitle=_caption(fit),
        rules={"as given" if "smoothing" in fit.options else "automatic": 0.0}
        | ({"this fit": shift} if shift else {}),
    )


def dependence(fit: SplineDensityFit, t1: Span | None = None, t2: Span | None = None) -> Figure:
    """The density over the product of its margins, whose mean log is the mutual information."""
    axes, whole = time_axes(fit.pairs, t1, t2), fit.before_truncation()
    x, y = axes[0].centres()[:, None], axes[1].centres()
    values = ratio(whole.conditional_density(y, x, 2), whole.marginal_density(y, 2))
    title = "Density over the product of its margins" + (
        "" if whole is fit else ", before truncation"
    )
    figure = _over_pairs(fit, axes, values, levels.ratio_levels(values), title, "Ratio")
    strength = (
        f"Mutual information {fit.mutual_information():.3f}, "
        f"as for a normal correlation of {fit.equivalent_correlation():.2f}."
    )
    return replace(figure, subtitle=f"{strength} {figure.subtitle}")


def density_ratio(
    fit: SplineDensityFit,
    other: SmoothFit | None = None,
    t1: Span | None = None,
    t2: Span | None = None,
) -> Figure:
    """The density over that of ``other``, or over that of the fit without the interaction."""
    title = f"Density over that of the {'independent' if other is None else 'other'} fit"
    other = fit.with_options(interaction=False) if other is None else other
    axes = time_axes(fit.pairs, t1, t2)
    values = fit.density_ratio(other, axes[0].centres()[:, None], axes[1].centres())
    figure = _over_pairs(fit, axes, values, levels.ratio_levels(values), title, "Ratio")
    distance = f"Kullback-Leibler distance {fit.kullback_leibler(other):.3g}."
    return replace(figure, subtitle=f"{distance} {figure.subtitle}")


def density_curve(
    fit: SplineDensityFit, given: float | None = None, member: Member = 1, level: float = 0.95
) -> Figure:
    """A slice of the joint density along one member's time, with pointwise intervals."""
    column = member_index(member)
    axis = time_axes(fit.pairs)[column]
    given = float(np.median(fit.pairs.time[:, 1 - column])) if given is None else given
    if np.ndim(given):
        raise DataError(f"given must be one time, not {given!r}.")
    x = axis.centres(200)
    t1, t2 = (given, x) if column else (x, given)
    return curves(
        [Curve("density", x, fit.density(t1, t2), band=fit.density_interval(t1, t2, level))],
        x_title=axis.title,
        y_title="joint density",
        title=f"Joint density where {fit.pairs.names[1 - column]} = {float(given):.4g}",
        subtitle=f"{caption(fit)} Shaded: {100 * level:g}% pointwise intervals.",
    )


def before_truncation(fit: SplineDensityFit) -> list[Figure]:
    """Each margin before truncation, beside that of the pairs that can be seen."""
    if "truncation" not in fit.options or fit.domain is None:
        raise DataError('This fit is not truncated. Fit with a truncation, such as "t1<=t2".')
    whole, seen = fit.before_truncation(), after_truncation(fit)
    warning = (
        " With the interaction, the unseen part is extrapolated."
        if "interaction" in effects_of(fit)
        else ""
    )
    figures = []
    members: tuple[Member, Member] = (1, 2)
    for member, name, ends in zip(members, fit.pairs.names, fit.domain, strict=True):
        x = np.linspace(*ends, 161)
        lines = [
            Curve("before truncation", x, whole.marginal_density(x, member)),
            Curve("as seen", x, seen.marginal_density(x, member), GREY, "dashed"),
        ]
        figure = curves(
            lines,
            x_title=with_unit(name, fit.pairs.unit),
            y_title="density",
            title=f"Density of {name}",
            subtitle=caption(fit) + warning,
        )
        figures.append(figure)
    return figures


def null_distribution(test: InteractionTest) -> Figure:
    """The observed statistic among those simulated without the interaction."""
    count = len(test.simulated)
    steps = np.repeat(np.arange(count, -1, -1) / count, 2)[1:-1]
    return curves(
        [Curve("simulated", np.repeat(test.simulated, 2), steps)],
        x_title="twice the log-likelihood ratio",
        y_title="share of simulations above",
        title=test.name,
        subtitle=f"p = {test.p_value:.3g}, from {counted(count, 'simulation')}.",
        rules={"observed": test.statistic},
    )


_BOTH = (SplineDensityFit, SplineHazardFit)

KINDS = (
    Kind("hazard", SplineHazardFit, hazard.hazard_surface),
    Kind("hazard_curve", SplineHazardFit, hazard.hazard_curve),
    Kind("survival_curve", SplineHazardFit, hazard.survival_curve),
    Kind("base_hazard", SplineHazardFit, hazard.base_hazard),
    Kind("hazard_ratio", SplineHazardFit, hazard.hazard_ratio),
    Kind("terms", _BOTH, terms),
    Kind("term", _BOTH, term),
    Kind("smoothing", _BOTH, smoothing),
    Kind("dependence", SplineDensityFit, dependence),
    Kind("density_ratio", SplineDensityFit, density_ratio),
    Kind("density_curve", SplineDensityFit, density_curve),
    Kind("before_truncation", SplineDensityFit, before_truncation),
    Kind("null_distribution", InteractionTest, null_distribution),
)
