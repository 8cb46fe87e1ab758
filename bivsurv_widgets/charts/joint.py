"""Surfaces of any fit to pairs, and the pairs themselves."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import altair as alt
import numpy as np

from bivsurv_widgets.arrays import BoolArray, FloatArray
from bivsurv_widgets.charts.drawing import levels
from bivsurv_widgets.charts.drawing.dots import PATTERNS, dots_note, extras_of, pair_dots
from bivsurv_widgets.charts.drawing.figure import Figure, layer, template
from bivsurv_widgets.charts.drawing.frame import Axis, Span, time_axes
from bivsurv_widgets.charts.drawing.palette import BLUE, VERMILION
from bivsurv_widgets.charts.drawing.raster import Outline
from bivsurv_widgets.charts.drawing.surface import dot_layers, plane, surface
from bivsurv_widgets.charts.kind import Kind
from bivsurv_widgets.core.copulas import FAMILIES
from bivsurv_widgets.core.estimators.nonparametric.step_fit import RepairedFit
from bivsurv_widgets.core.fits.misfit import has_model_free_estimate
from bivsurv_widgets.core.fits.pair_fit import PairFit
from bivsurv_widgets.core.fits.smooth_fit import SmoothFit
from bivsurv_widgets.core.internal import conditions_of, method_of
from bivsurv_widgets.data.kinds import check_pairs
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.data.structure import member_names
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.wording import counted, sentences


def require_method(fit: PairFit, method: str, label: str) -> None:
    """Refuse to draw the quantity called ``label`` of a fit that lacks its ``method``."""
    if not hasattr(fit, method):
        plain = has_model_free_estimate(fit.pairs)
        smooth = "logspline or spline_density" if plain else 'copula with margins="spline"'
        if fit.method == "regression":
            smooth = 'regression with margins="spline"'
        raise DataError(f"The {fit.method} fit has no {label.lower()}. Use {smooth}.")


@dataclass(frozen=True)
class Quantity:
    """A function of two times that a fit may offer; ``needs`` names the method it rests on."""

    label: str
    title: str
    needs: str
    values: Callable[..., FloatArray]
    levels: Callable[[FloatArray], levels.Levels]

    def offered_by(self, fit: PairFit) -> bool:
        """Whether ``fit`` can give this quantity."""
        return hasattr(fit, self.needs)

    def grid(self, fit: PairFit, axes: tuple[Axis, Axis], points: int = 100) -> FloatArray:
        """The values at the centres of a ``points`` x ``points`` grid."""
        require_method(fit, self.needs, self.label)
        return self.values(fit, axes[0].centres(points)[:, None], axes[1].centres(points)[None, :])


def _beyond_independence(fit: PairFit, t1: FloatArray, t2: FloatArray) -> FloatArray:
    joint = fit.survival(np.append(-np.inf, t1)[:, None], np.append(-np.inf, t2)[None, :])
    return joint[1:, 1:] - joint[1:, :1] * joint[:1, 1:]


QUANTITIES = {
    "survival": Quantity(
        "Survivor",
        "Probability that both survive",
        "survival",
        lambda fit, t1, t2: fit.survival(t1, t2),
        levels.probability_levels,
    ),
    "density": Quantity(
        "Density",
        "Joint density",
        "density",
        lambda fit, t1, t2: fit.density(t1, t2),
        levels.positive_levels,
    ),
    "cross_ratio": Quantity(
        "Cross ratio",
        "Cross ratio (1 is independence)",
        "cross_ratio",
        lambda fit, t1, t2: fit.cross_ratio(t1, t2),
        levels.ratio_levels,
    ),
    "difference": Quantity(
        "Difference",
        "Joint survival minus the product of its margins",
        "survival",
        _beyond_independence,
        lambda values: levels.signed_levels(values, least=1e-4),
    ),
}


def estimator_name(fit: PairFit) -> str:
    """The method, with the family of a copula and any covariates that the fit is for."""
    label = method_of(fit).label + (" (repaired)" if isinstance(fit, RepairedFit) else "")
    if family := FAMILIES.get(getattr(fit, "family", "")):
        label = f"{family.label[0].upper()}{family.label[1:]} copula"
        if isinstance(fit, SmoothFit):
            weibull = fit.options.get("margins") == "weibull"
            label += f" with {'Weibull' if weibull else 'spline'} margins"
    return f"{label} at {where}" if (where := conditions_of(fit)) else label


def caption(fit: PairFit) -> str:
    """What every chart of a fit says about it: the method, and what must not be overlooked."""
    pairs = counted(fit.pairs.total, "simulated pair" if fit.pairs.simulated else "pair")
    trouble = "" if getattr(fit, "converged", True) else " The fit did not converge."
    return f"{estimator_name(fit)}, {pairs}.{trouble}"


def hatching_note(fit: PairFit, hatched: BoolArray) -> str:
    """What the stripes on a surface of ``fit`` mean, if it has any."""
    if not hatched.any():
        return ""
    if fit.pairs.terminal and "terminal" in method_of(fit).takes:
        illness, death = member_names(fit.pairs.names, fit.pairs.terminal)
        return f"Hatched: no pair is at risk, or {illness} would follow {death}."
    return "Hatched: no pair is at risk."


def fit_surface(
    fit: PairFit,
    quantity: Quantity,
    axes: tuple[Axis, Axis],
    values: FloatArray,
    *,
    shared: levels.Levels | None = None,
    data: bool = True,
    given: tuple[int, float] | None = None,
    outlines: Sequence[Outline] = (),
) -> Figure:
    """Draw ``values`` of ``quantity`` with the fit's pairs, knots and unidentified region."""
    x, y = axes
    hatched = ~fit.identified(x.centres(values.shape[0])[:, None], y.centres(values.shape[1]))
    dots = pair_dots(fit.pairs, x, y) if data else None
    offered = getattr(fit, "offered_knots", None)
    return surface(
        x,
        y,
        values,
        shared or quantity.levels(values[~hatched] if not hatched.all() else values),
        title=quantity.title,
        subtitle=sentences(caption(fit), hatching_note(fit, hatched), dots_note(fit.pairs, dots)),
        quantity=quantity.label,
        smooth=isinstance(fit, SmoothFit),
        hatched=hatched,
        dots=dots,
        dot_labels=() if fit.pairs.event.all() else PATTERNS,
        knots=(offered, fit.knots) if offered else None,  # type: ignore[attr-defined]
        given=given,
        outlines=outlines,
    )


def _kind(name: str) -> Kind:
    quantity = QUANTITIES[name]

    def draw(
        fit: PairFit,
        t1: Span | None = None,
        t2: Span | None = None,
        points: int = 100,
        data: bool = True,
    ) -> Figure:
        axes = time_axes(fit.pairs, t1, t2)
        return fit_surface(fit, quantity, axes, quantity.grid(fit, axes, points), data=data)

    return Kind(name, PairFit, draw)


def between(fit: PairFit, other: PairFit, names: tuple[str, str] | None = None) -> Quantity:
    """The survivor function of ``fit`` minus that of ``other``."""
    if not isinstance(other, PairFit):
        raise DataError(f"other must be a fit to pairs, not {type(other).__name__}.")
    first, second = names or (estimator_name(fit), estimator_name(other))
    return Quantity(
        "Difference",
        f"Joint survival: {first} minus {'the other' if first == second else second}",
        "survival",
        lambda one, t1, t2: one.survival(t1, t2) - other.survival(t1, t2),
        QUANTITIES["difference"].levels,
    )


def difference(
    fit: PairFit,
    other: PairFit | None = None,
    t1: Span | None = None,
    t2: Span | None = None,
    points: int = 100,
    data: bool = True,
) -> Figure:
    """The survivor function minus that of ``other``, or minus the product of its own margins."""
    quantity = QUANTITIES["difference"] if other is None else between(fit, other)
    axes = time_axes(fit.pairs, t1, t2)
    return fit_surface(fit, quantity, axes, quantity.grid(fit, axes, points), data=data)


@template
def _scatter(
    x_title: str, y_title: str, censored: bool, extras: tuple[str, ...]
) -> list[alt.Chart]:
    x, y = plane(x_title, y_title)
    corners = layer("corners").mark_point(opacity=0, aria=False).encode(x, y)
    return [
        corners,
        *dot_layers(
            x, y, PATTERNS if censored else (), BLUE, VERMILION if censored else "", extras
        ),
    ]


def scatter(subject: Pairs | PairFit, t1: Span | None = None, t2: Span | None = None) -> Figure:
    """The pairs, with the four censoring patterns told apart by shape."""
    pairs = check_pairs(getattr(subject, "pairs", subject), "This chart", ("upper", "entry"))
    x, y = time_axes(pairs, t1, t2)
    dots = pair_dots(pairs, x, y, most=5_000)
    data = {"dots": dots, "corners": {"x": [x.low, x.high], "y": [y.low, y.high]}}
    censored = not pairs.event.all()
    key = "A mark points to where the true times lie." if censored else ""
    subtitle = sentences(key, dots_note(pairs, dots))
    layout = _scatter(x.title, y.title, censored, extras_of(dots))
    return Figure(layout, data, str(pairs), subtitle, width=380, height=340)


KINDS = (
    _kind("survival"),
    _kind("density"),
    _kind("cross_ratio"),
    Kind("difference", PairFit, difference),
    Kind("data", (Pairs, PairFit), scatter),
)
