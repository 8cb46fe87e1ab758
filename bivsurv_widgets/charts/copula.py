"""Charts of copula fits: the profile likelihood, and each family against Dabrowska's estimate."""

from dataclasses import replace

import numpy as np
from scipy.special import chdtri

from bivsurv_widgets.charts.drawing.curves import Curve, curves
from bivsurv_widgets.charts.drawing.figure import Figure
from bivsurv_widgets.charts.drawing.frame import Span, time_axes
from bivsurv_widgets.charts.drawing.palette import BLUE, GREY, VERMILION
from bivsurv_widgets.charts.joint import QUANTITIES, caption, fit_surface
from bivsurv_widgets.charts.kind import Kind
from bivsurv_widgets.core.copulas import FAMILIES
from bivsurv_widgets.core.estimators.copula.comparison import CopulaComparison
from bivsurv_widgets.core.estimators.copula.fit import CopulaFit
from bivsurv_widgets.core.estimators.nonparametric import dabrowska
from bivsurv_widgets.core.internal import conditions_of, profile_of

# How far the log-likelihood falls at the ends of a 95% interval.
_FALL = float(chdtri(1, 0.05)) / 2


def profile(fit: CopulaFit) -> Figure:
    """The profile log-likelihood, with the estimate, its 95% interval and any held value."""
    shared, family, is_held = profile_of(fit), FAMILIES[fit.family], "parameter" in fit.options
    top, (low, high) = shared.estimate, fit.parameter_interval()
    estimate, fall = family.parameter_within(top.strength), top.value - fit.log_likelihood
    x, y = shared.outline
    inside = np.clip([low, high], x[0], x[-1])
    lines = [
        Curve("profile", x, y - top.value, BLUE),
        Curve("_cut-off", x[[0, -1]], np.full(2, -_FALL), GREY, "dotted"),
        Curve("95% interval", inside, np.full(2, -_FALL), BLUE, "faint"),
        Curve("_estimate", np.array([estimate]), np.zeros(1), BLUE, dots=True),
        # An unseen point lifts the axis, so that the rules' labels stand clear of the curve.
        Curve("_top", x[:1], np.array([max(float(np.ptp(y)), _FALL) / 5]), "transparent"),
    ]
    where = " (at the boundary)" if shared.edge is not None else ""
    remarks = [f"Estimate {estimate:.3g}{where}; 95% interval {low:.3g} to {high:.3g}."]
    rules = {"independence": family.parameter(0.0), "estimate": estimate}
    held = np.array([fit.parameter] if is_held else [])
    # The line is there even when it is empty, so that holding the parameter keeps the template.
    lines.append(Curve("_held", held, np.full(len(held), -fall), VERMILION, dots=True))
    if is_held:
        rules[f"held at {fit.parameter:.3g}"] = fit.parameter
        verdict = "allow" if low <= fit.parameter <= high else "reject"
        remarks.append(f"The data {verdict} the held value: {max(fall, 0):,.1f} below the top.")
    return curves(
        lines,
        x_title=family.symbol,
        y_title="log-likelihood less its maximum",
        title=f"Profile likelihood of the {family.label} copula",
        subtitle=" ".join([*remarks, caption(fit)]),
        rules=rules,
    )


def against_dabrowska(
    subject: CopulaFit | CopulaComparison,
    t1: Span | None = None,
    t2: Span | None = None,
    points: int = 100,
    data: bool = False,
) -> list[Figure]:
    """Each family's survivor function minus Dabrowska's estimate, on one scale of colours."""
    fits = [subject] if isinstance(subject, CopulaFit) else list(subject.fits.values())
    axes, difference = time_axes(fits[0].pairs, t1, t2), QUANTITIES["difference"]
    at = axes[0].centres(points)[:, None], axes[1].centres(points)
    free, known = dabrowska(fits[0].pairs).survival(*at), fits[0].identified(*at)
    gaps = np.array([fit.survival(*at) - free for fit in fits])
    shared = difference.levels(gaps[:, known] if known.any() else gaps)
    figures = []
    for fit, gap in zip(fits, gaps, strict=True):
        figure = fit_surface(fit, difference, axes, gap, shared=shared, data=data)
        remarks = [f"Log-likelihood {fit.log_likelihood:,.1f}."]
        if known.any():
            remarks.append(f"Root mean square {np.sqrt(np.mean(gap[known] ** 2)):.2g}.")
        if conditions_of(fit):
            remarks = [
                "Dabrowska's estimate ignores the covariates, so a gap is no sign of misfit."
            ]
        title = f"Joint survival: {FAMILIES[fit.family].label} copula minus Dabrowska"
        figures.append(replace(figure, title=title, subtitle=" ".join([*remarks, figure.subtitle])))
    return figures


KINDS = (
    Kind("profile", CopulaFit, profile),
    Kind("dabrowska", (CopulaFit, CopulaComparison), against_dabrowska),
)
