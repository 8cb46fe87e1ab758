"""Charts of the step estimators: their signed mass, and the support of the NPMLE."""

import altair as alt
import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.charts.drawing.dots import PATTERNS, dots_note, pair_dots
from bivsurv_widgets.charts.drawing.figure import Columns, Figure, layer, template
from bivsurv_widgets.charts.drawing.frame import Axis, Span, time_axes
from bivsurv_widgets.charts.drawing.levels import Levels, round_step
from bivsurv_widgets.charts.drawing.palette import BLUE, DIVERGING, GREY, blend
from bivsurv_widgets.charts.drawing.surface import dot_layers, plane, surface
from bivsurv_widgets.charts.joint import caption, hatching_note
from bivsurv_widgets.charts.kind import Kind
from bivsurv_widgets.core.estimators.nonparametric.defects import (
    ROUNDING,
    cell_masses,
    negative_total,
)
from bivsurv_widgets.core.estimators.npmle.fit import NpmleFit
from bivsurv_widgets.core.fits.pair_fit import PairFit
from bivsurv_widgets.wording import sentences

# Coarser cells would let the negative masses cancel against their neighbours unseen.
_CELLS = 50
_MOST_RECTANGLES = 1_500


def mass_levels(mass: FloatArray) -> Levels:
    """Steps of about three on both sides of zero: small masses show beside large ones."""
    top = round_step(max(float(np.abs(mass).max()) / 5, 1e-6))
    sizes = top * np.array([0.003, 0.01, 0.03, 0.1, 0.3, 1])
    breaks = np.concatenate([-sizes[::-1], sizes])
    return Levels(breaks, blend(DIVERGING, np.linspace(0, 1, len(breaks) + 1)))


def mass_grid(fit: PairFit, axes: tuple[Axis, Axis]) -> FloatArray:
    """The probability that the fit gives each of the equal cells between the axes."""
    rows, columns = (np.linspace(axis.low, axis.high, _CELLS + 1) for axis in axes)
    for edges in rows, columns:
        # An event at the very start of an axis belongs to its first cell.
        edges[0] = np.nextafter(edges[0] - 1e-9 * (edges[-1] - edges[0]), -np.inf)
    mass = cell_masses(fit.survival(rows[:, None], columns))[:-1, :-1]
    return np.where(np.abs(mass) < ROUNDING, 0, mass)


def signed_mass(fit: PairFit, t1: Span | None = None, t2: Span | None = None) -> Figure:
    """The probability that the fit gives each cell of a grid: red where it is negative."""
    axes = time_axes(fit.pairs, t1, t2)
    mass = mass_grid(fit, axes)
    return mass_figure(fit, axes, mass, mass_levels(mass))


def mass_figure(fit: PairFit, axes: tuple[Axis, Axis], mass: FloatArray, levels: Levels) -> Figure:
    """Draw what `mass_grid` gave."""
    rows, columns = (np.linspace(axis.low, axis.high, _CELLS, endpoint=False) for axis in axes)
    hatched = ~fit.identified(rows[:, None], columns)
    negative = negative_total(mass)
    remarks = [
        caption(fit),
        f"The negative cells add up to −{negative:.2g}." if negative else "No cell is negative.",
        f"{1 - mass.sum():.0%} of the mass lies off the chart." if mass.sum() < 0.99 else "",
        hatching_note(fit, hatched),
    ]
    return surface(
        *axes,
        mass,
        levels,
        title="Probability in each cell",
        subtitle=sentences(*remarks),
        quantity="Mass",
        smooth=False,
        hatched=hatched,
    )


@template
def _support(x_title: str, y_title: str, marked: bool) -> list[alt.Chart]:
    x, y = plane(x_title, y_title)
    ends = alt.X2("x2:Q"), alt.Y2("y2:Q")
    tooltip = [alt.Tooltip("where:N"), alt.Tooltip("mass:Q", format=".3g")]
    return [
        layer("corners").mark_point(opacity=0, aria=False).encode(x, y),
        layer("boxes")
        .mark_rect(
            color=BLUE,
            fillOpacity=0.08,
            stroke=BLUE,
            strokeOpacity=0.45,
            strokeWidth=0.8,
            aria=False,
        )
        .encode(x, y, *ends),
        layer("masses")
        .mark_circle(color=BLUE, opacity=0.55, aria=False)
        .encode(x, y, alt.Size("size:Q", scale=None), tooltip=tooltip),
        *dot_layers(x, y, PATTERNS if marked else (), GREY),
    ]


def _side(low: float, high: float) -> str:
    if low == high:
        return f"{low:.4g}"
    if high == np.inf:
        return "any time" if low == -np.inf else f"after {low:.4g}"
    return f"up to {high:.4g}" if low == -np.inf else f"{low:.4g} to {high:.4g}"


def _rectangle_tables(sides: FloatArray, mass: FloatArray, x: Axis, y: Axis) -> dict[str, Columns]:
    left, right = sides[:, :2].clip(x.low, x.high).T
    bottom, top = sides[:, 2:].clip(y.low, y.high).T
    wide = (left < right) | (bottom < top)
    # Areas are in proportion to mass, on a scale that keeps a few large discs within the chart.
    size = mass * min(6_000, 350 * len(mass))
    where = [f"{_side(*row[:2])}; {_side(*row[2:])}" for row in sides.tolist()]
    centres = {"x": (left + right) / 2, "y": (bottom + top) / 2}
    return {
        "boxes": {"x": left[wide], "x2": right[wide], "y": bottom[wide], "y2": top[wide]},
        "masses": {**centres, "size": size, "mass": mass, "where": where},
    }


def support(
    fit: NpmleFit, t1: Span | None = None, t2: Span | None = None, data: bool = True
) -> Figure:
    """The rectangles on which the NPMLE puts its mass. Those that reach an edge run on for ever."""
    table, pairs = fit.support, fit.pairs
    x, y = time_axes(pairs, t1, t2)
    sides, mass = table.drop(columns="mass").to_numpy(), table["mass"].to_numpy()
    shown = np.flatnonzero(
        (sides[:, ::2] <= [x.high, y.high]).all(axis=1)
        & (sides[:, 1::2] >= [x.low, y.low]).all(axis=1)
    )
    shown = np.sort(shown[np.argsort(-mass[shown], kind="stable")[:_MOST_RECTANGLES]])
    # The data's boxes could not be told from those of the support.
    dots = pair_dots(pairs, x, y) if data and pairs.upper is None else {}
    remarks = [caption(fit), "A disc's area is the mass of the point, line or box that it sits on."]
    if len(shown) < len(mass):
        remarks.append(
            f"{len(shown):,} of {len(mass):,} are drawn, with {mass[shown].sum():.0%} of the mass."
        )
    tables = {
        "corners": {"x": [x.low, x.high], "y": [y.low, y.high]},
        **_rectangle_tables(sides[shown], mass[shown], x, y),
        "dots": dots,
    }
    title, text = "Support of the NPMLE", sentences(*remarks, dots_note(pairs, dots))
    return Figure(
        _support(x.title, y.title, bool(dots)), tables, title, text, width=380, height=340
    )


KINDS = (Kind("signed_mass", PairFit, signed_mass), Kind("support", NpmleFit, support))
