"""How a guided density was reached: the weight of each start, and where the fit leaves them."""

from dataclasses import replace

import altair as alt

from bivsurv_widgets.charts.drawing.curves import Curve, curves
from bivsurv_widgets.charts.drawing.figure import Figure, layer, template, ticks
from bivsurv_widgets.charts.drawing.frame import Axis, Span, time_axes
from bivsurv_widgets.charts.drawing.levels import ratio_levels
from bivsurv_widgets.charts.drawing.palette import BLUE, GREY, SERIES
from bivsurv_widgets.charts.joint import Quantity, caption, fit_surface
from bivsurv_widgets.charts.kind import Kind
from bivsurv_widgets.core.estimators.guided import GuidedDensityFit
from bivsurv_widgets.core.internal import guided_departure, offer_of, plain_margins

_LEAST_DRAWN = 0.01
_DEPARTURE = Quantity(
    "Fit over starts",
    "Dependence: the fit over its parametric starts",
    "starts",
    guided_departure,
    ratio_levels,
)


@template
def _bars() -> list[alt.Chart]:
    x = alt.X("weight:Q", title="weight", scale=alt.Scale(domain=[0, 1]), axis=ticks(5, format="%"))
    # A start can appear in several parts, so a row's key is its number and then its label.
    axis = alt.Axis(labelExpr="slice(datum.value, 2)", labelLimit=200, ticks=False, domain=False)
    y = alt.Y("row:N", title=None, axis=axis)
    rows = layer("rows")
    return [
        rows.mark_bar(height=alt.RelativeBandSize(0.75), aria=False).encode(
            x, y, alt.Fill("colour:N", scale=None)
        ),
        layer("parts")
        .mark_text(x=0, align="left", fontWeight="bold", dx=2, aria=False)
        .encode(y, alt.Text("label:N")),
        rows.mark_text(
            align=alt.ExprRef("datum.weight > 0.8 ? 'right' : 'left'"),
            dx=alt.ExprRef("datum.weight > 0.8 ? -4 : 4"),
            fontSize=10,
            aria=False,
        ).encode(x, y, alt.Text("weight:Q", format=".0%")),
    ]


def _weights(fit: GuidedDensityFit) -> Figure:
    names = dict(zip(("member 1", "member 2"), fit.pairs.names, strict=True))
    rows: dict[str, list[object]] = {"row": [], "weight": [], "colour": []}
    parts: dict[str, list[object]] = {"row": [], "label": []}

    def key(label: str) -> str:
        return f"{len(rows['row']) + len(parts['row']):02d}{label}"

    for colour, (part, table) in zip(SERIES, fit.starts.groupby("part", sort=False), strict=False):
        parts["row"].append(key(""))
        parts["label"].append(names.get(str(part), str(part)))
        for start, weight in zip(table["start"], table["weight"], strict=True):
            if weight >= _LEAST_DRAWN:
                rows["row"].append(key(start.replace("generalised", "gen.")))
                rows["weight"].append(weight)
                rows["colour"].append(colour)
    data = {"rows": rows, "parts": parts}
    return Figure(_bars(), data, "Weight of each parametric start", caption(fit), 260, 320)


def _margin(fit: GuidedDensityFit, column: int, axis: Axis) -> Figure:
    t = axis.centres(200)
    lines = [
        Curve("starts alone", t, plain_margins(fit)[column].density(t), GREY, "dashed"),
        Curve("corrected", t, fit.margins[column].density(t), BLUE),
    ]
    title = f"Margin of {fit.pairs.names[column]}"
    return curves(lines, x_title=axis.title, y_title="density", title=title, subtitle=caption(fit))


def starts(
    fit: GuidedDensityFit,
    t1: Span | None = None,
    t2: Span | None = None,
    points: int = 100,
    data: bool = False,
) -> list[Figure]:
    """The correction of the dependence, the starts' weights, and each margin beside its starts."""
    axes = time_axes(fit.pairs, t1, t2)
    surface = fit_surface(fit, _DEPARTURE, axes, _DEPARTURE.grid(fit, axes, points), data=data)
    words = offer_of(fit).figures[0]
    key = "Blue has more pairs than the starts predict, and red fewer."
    surface = replace(surface, subtitle=f"{words[0].upper()}{words[1:]}. {key} {surface.subtitle}")
    return [surface, _weights(fit), *(_margin(fit, k, axes[k]) for k in (0, 1))]


KINDS = (Kind("starts", GuidedDensityFit, starts),)
