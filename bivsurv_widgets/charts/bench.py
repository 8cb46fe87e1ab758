"""The simulation bench's charts: truth beside estimate, and the errors of many samples."""

from collections.abc import Sequence
from typing import Any, NamedTuple, cast

import altair as alt
import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.charts.drawing.dots import pair_dots
from bivsurv_widgets.charts.drawing.figure import Columns, Figure, layer, template
from bivsurv_widgets.charts.drawing.frame import Axis
from bivsurv_widgets.charts.drawing.levels import (
    probability_levels,
    sequential_levels,
    signed_levels,
)
from bivsurv_widgets.charts.drawing.palette import BLUE, GREY, PINNED, VERMILION
from bivsurv_widgets.charts.drawing.raster import Outline
from bivsurv_widgets.charts.drawing.surface import surface
from bivsurv_widgets.charts.joint import QUANTITIES
from bivsurv_widgets.core.fits.pair_fit import PairFit
from bivsurv_widgets.core.fits.smooth_fit import SmoothFit
from bivsurv_widgets.core.simulation import Design
from bivsurv_widgets.core.table import METHODS

# Nine in ten of the bench's unit exponential times come before the end of these axes.
END = 2.5
AXES = Axis("T1", 0.0, END), Axis("T2", 0.0, END)
_TITLES = {"survival": "P(both survive)", "difference": "S − S₁S₂", "density": "joint density"}
# The colours never follow the data: so they keep their meaning while a slider moves, and noise
# near independence does not look like a finding.
_DENSITIES = np.array([0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5])
_LEVELS = {
    "survival": probability_levels(),
    "difference": signed_levels(np.array([0.15])),
    "density": sequential_levels(_DENSITIES),
}
_MOST_CURVES = 30
_REACHES = (0.05, 0.1, 0.15, 0.2, 0.3, 0.5, 1.0)
_COLUMNS_A_SIDE = 16


class Heap(NamedTuple):
    """The errors of many samples, and what gave them."""

    errors: FloatArray
    label: str


def side_by_side(truth: Design, fit: PairFit, view: str) -> tuple[Figure, Figure]:
    """The true surface and the fitted one, on the same colours."""
    quantity = QUANTITIES[view]
    true = quantity.grid(cast(PairFit, truth), AXES)
    shared: dict[str, Any] = {"levels": _LEVELS[view], "quantity": quantity.label, "dot_labels": ()}
    dots = pair_dots(fit.pairs, *AXES, most=200)
    contours = [Outline(true, PINNED, True)] if view == "survival" else []
    hatched = ~fit.identified(AXES[0].centres()[:, None], AXES[1].centres())
    keys = ["Purple: truth."] * len(contours) + (
        ["Hatched: not identified." if fit.pairs.terminal else "Hatched: none at risk."]
        if hatched.any()
        else []
    )
    return (
        surface(
            *AXES,
            true,
            title=f"Truth: {_TITLES[view]}",
            subtitle=f"{len(dots['x'])} of the simulated pairs; → censored.",
            dots=dots,
            **shared,
        ),
        surface(
            *AXES,
            quantity.grid(fit, AXES),
            title=f"Estimate: {METHODS[fit.method].label}",
            subtitle=" ".join(keys) or "On the same colours.",
            smooth=isinstance(fit, SmoothFit),
            hatched=hatched,
            outlines=contours,
            **shared,
        ),
    )


@template
def _paths() -> list[alt.Chart]:
    x = alt.X("x:Q", title="t", scale=alt.Scale(domain=[0, END]), axis=alt.Axis(tickCount=5))
    y = alt.Y("y:Q", title="error", scale=alt.Scale(nice=False), axis=_signed_axis(minExtent=36))
    return [
        layer("frame").mark_point(opacity=0, aria=False).encode(x, y),
        layer("earlier")
        .mark_line(color=BLUE, opacity=0.3, strokeWidth=1, aria=False)
        .encode(x, y, alt.Detail("draw:N")),
        layer("zero").mark_rule(color=GREY, strokeWidth=1.5, aria=False).encode(y),
        layer("at").mark_rule(color=GREY, strokeDash=[4, 3], aria=False).encode(x),
        layer("mean").mark_line(color=BLUE, strokeWidth=3, aria=False).encode(x, y),
        layer("newest").mark_line(color=VERMILION, strokeWidth=1.8, aria=False).encode(x, y),
        layer("at").mark_circle(color=VERMILION, size=70, opacity=1, aria=False).encode(x, y),
    ]


def _signed_axis(**more: Any) -> alt.Axis:
    return alt.Axis(tickCount=5, grid=False, format="~f", **more)


def _reach(errors: Sequence[FloatArray]) -> float:
    """Half an axis, from a short list, so that the axis seldom moves while errors arrive."""
    largest = max(float(np.abs(part).max(initial=0.0)) for part in errors)
    return next((reach for reach in _REACHES if reach >= largest), largest)


def error_paths(times: FloatArray, errors: FloatArray, at: int) -> Figure:
    """Each draw's error along the diagonal: a row of ``errors``, the newest last."""
    earlier = errors[:-1][-_MOST_CURVES:]
    reach = _reach([errors])
    data: dict[str, Columns] = {
        "frame": {"x": [0, 0], "y": [-reach, reach]},
        "earlier": {
            "x": np.tile(times, len(earlier)),
            "y": earlier.ravel().round(4),
            "draw": np.arange(len(earlier)).repeat(len(times)),
        },
        "zero": {"y": [0]},
        "mean": {"x": times, "y": errors.mean(axis=0)} if len(earlier) else {},
        "newest": {"x": times, "y": errors[-1]},
        "at": {"x": [times[at]], "y": [errors[-1, at]]},
    }
    title = "Error in P(both survive to t)"
    subtitle = "Orange: this draw. Thin: earlier ones. Thick: the mean."
    return Figure(_paths(), data, title, subtitle)


@template
def _pile() -> list[alt.Chart]:
    x = alt.X("x:Q", title="estimate − truth", scale=alt.Scale(nice=False), axis=_signed_axis())
    y = alt.Y("y:Q", scale=alt.Scale(nice=False), axis=None)
    ends = alt.X2("x2:Q"), alt.Y2("y2:Q")
    tips = [alt.Tooltip("draw:Q"), alt.Tooltip("error:Q", format="+.4f")]
    return [
        layer("frame").mark_point(opacity=0, aria=False).encode(x, y),
        layer("bricks")
        .mark_rect(cornerRadius=2, aria=False)
        .encode(x, y, *ends, alt.Fill("colour:N", scale=None), tooltip=tips),
        layer("rules").mark_rule(color=GREY, strokeWidth=1.2, aria=False).encode(x, y, *ends),
        layer("words")
        .mark_text(align="left", baseline="bottom", dy=-2, limit=alt.ExprRef("width"), aria=False)
        .encode(x, y, alt.Text("text:N")),
    ]


def _stack(errors: FloatArray, width: float) -> tuple[FloatArray, FloatArray]:
    """For each error, the middle of its column and how many came to that column before it."""
    column = np.round(errors / width)
    return column * width, np.tril(column[:, None] == column, -1).sum(axis=1)


def error_pile(now: Heap, before: Heap | None, draws: Sequence[int], t: float) -> Figure:
    """A brick for each draw, stacked by its error. The pile ``before`` hangs below."""
    old = before.errors if before else np.empty(0)
    reach = _reach([now.errors, old])
    width = reach / _COLUMNS_A_SIDE
    (x, level), (old_x, old_level) = _stack(now.errors, width), _stack(old, width)
    top = max(level.max() + 2, 8)
    bottom = -1.15 * (old_level.max() + 1) - 0.2 * top if before else 0
    middles, floors = np.append(x, old_x), np.append(level, -1 - old_level)
    edge = reach + width / 2
    data: dict[str, Columns] = {
        "frame": {"x": [-edge, edge], "y": [bottom, top]},
        "bricks": {
            "x": middles - 0.45 * width,
            "x2": middles + 0.45 * width,
            "y": floors + 0.06,
            "y2": floors + 0.94,
            "colour": [BLUE] * (len(x) - 1) + [VERMILION] + [GREY] * len(old),
            "draw": [*draws, *range(1, len(old) + 1)],
            "error": np.append(now.errors, old),
        },
        "rules": {"x": [0, -edge], "x2": [0, edge], "y": [bottom / 2, 0], "y2": [top, 0]},
        "words": {"x": [-edge], "y": [bottom], "text": [f"Before: {before.label}"]}
        if before
        else {},
    }
    subtitle = f"One brick a draw. Now: {now.label}."
    return Figure(_pile(), data, f"The errors at t = {t:g}, piling up", subtitle)
