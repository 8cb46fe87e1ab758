"""Curves of one variable, with bands, marked points and labelled rules."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import altair as alt
import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.charts.drawing.figure import Columns, Figure, layer, template
from bivsurv_widgets.charts.drawing.palette import GREY, SERIES

Style = Literal["solid", "dashed", "dotted", "thin", "faint"]

_STROKES: dict[Style, tuple[list[int], float]] = {
    "solid": ([1, 0], 2.4),
    "dashed": ([6, 4], 1.8),
    "dotted": ([2, 3], 2.0),
    "thin": ([1, 0], 1.2),
    "faint": ([1, 0], 4.5),
}


@dataclass(frozen=True, eq=False)
class Curve:
    """One line. A step function is drawn by giving enough points, or each corner twice.

    ``label`` goes in the legend and so in the template: keep changing figures out of it. A label
    that starts with an underscore stays out of the legend. ``dots`` also marks each point.
    """

    label: str
    x: FloatArray
    y: FloatArray
    colour: str = ""
    style: Style = "solid"
    band: tuple[FloatArray, FloatArray] | None = None
    dots: bool = False


@template
def _curves(
    x_title: str,
    y_title: str,
    looks: tuple[tuple[str, str, Style], ...],
    zero: bool,
    log: bool,
    whole: bool,
) -> list[alt.Chart]:
    keys = list(range(len(looks)))
    listed = [key for key in keys if not looks[key][0].startswith("_")]
    legend = alt.Legend(
        orient="top",
        title=None,
        columns=2,
        offset=6,
        symbolType="stroke",
        symbolSize=200,
        columnPadding=6,
        labelLimit=170,
        values=[_name(looks, key) for key in listed],
    )
    names = [_name(looks, key) for key in keys]
    shown = legend if len(listed) > 1 else None
    colours = [colour + ("55" if style == "faint" else "") for _, colour, style in looks]
    dashes, widths = zip(*(_STROKES[style] for *_, style in looks), strict=True)
    x_axis = alt.Axis(tickCount=6, tickMinStep=1, format="d") if whole else alt.Axis(tickCount=6)
    x = alt.X("x:Q", title=x_title, scale=alt.Scale(nice=False, zero=False), axis=x_axis)
    y_scale = alt.Scale(type="log") if log else alt.Scale(zero=zero)
    y_axis = alt.Axis(tickCount=5, minExtent=34)
    y = alt.Y("y:Q", title=y_title, scale=y_scale, axis=y_axis)
    paint = alt.Scale(domain=names, range=colours)
    fill = alt.Fill("colour:N", scale=None)
    return [
        layer("bands").mark_area(opacity=0.2, aria=False).encode(x, y, alt.Y2("y2:Q"), fill),
        layer("rules").mark_rule(color=GREY, strokeDash=[3, 3], aria=False).encode(x),
        layer("rules")
        .mark_text(
            y=alt.ExprRef("7 + 11 * datum.line"),
            align=alt.ExprRef("datum.right ? 'right' : 'left'"),
            dx=alt.ExprRef("datum.right ? -4 : 4"),
            fontSize=10,
            aria=False,
        )
        .encode(x, alt.Text("label:N")),
        layer("lines")
        .mark_line(aria=False, strokeJoin="round", order=False)
        .encode(
            x,
            y,
            alt.Stroke("curve:N", scale=paint, legend=shown),
            alt.StrokeDash("curve:N", scale=alt.Scale(domain=names, range=dashes), legend=shown),
            alt.StrokeWidth(
                "curve:O", scale=alt.Scale(type="ordinal", domain=names, range=widths), legend=shown
            ),
        ),
        layer("marks").mark_point(size=45, opacity=1, strokeWidth=0, aria=False).encode(x, y, fill),
        layer("lines")
        .mark_point(size=160, filled=True, opacity=0, aria=False)
        .encode(
            x,
            y,
            tooltip=[
                alt.Tooltip("curve:N"),
                alt.Tooltip("x:Q", title="at", format=".4~g"),
                alt.Tooltip("y:Q", title="value", format=".3~g"),
            ],
        ),
    ]


def _name(looks: Sequence[tuple[str, ...]], key: int) -> str:
    """A curve's label, made distinct from those before it."""
    label = looks[key][0].lstrip("_")
    earlier = sum(look[0].lstrip("_") == label for look in looks[:key])
    return f"{label} ({earlier + 1})" if earlier else label


def _stacked(tag: str, parts: Sequence[tuple[str, Mapping[str, FloatArray]]]) -> Columns:
    if not parts:
        return {}
    columns = {field: np.concatenate([part[field] for _, part in parts]) for field in parts[0][1]}
    return {**columns, tag: [name for name, part in parts for _ in part["x"]]}


def curves(
    lines: Sequence[Curve],
    *,
    x_title: str,
    y_title: str,
    title: str,
    subtitle: str = "",
    rules: Mapping[str, float] | None = None,
    zero: bool = True,
    log: bool = False,
    whole: bool = False,
) -> Figure:
    """Draw ``lines``, with labelled ``rules`` at places on the x axis.

    ``zero`` starts y at 0, ``log`` makes it logarithmic, and ``whole`` says that x is a count.
    """
    looks = tuple(
        (line.label, line.colour or SERIES[i % len(SERIES)], line.style)
        for i, line in enumerate(lines)
    )
    named = [(_name(looks, i), line) for i, line in enumerate(lines)]
    painted = [(look[1], line) for look, line in zip(looks, lines, strict=True)]
    places = np.array(list((rules or {}).values()), dtype=float)
    every_x = np.concatenate([places, *(line.x for line in lines)])
    middle = (every_x.min() + every_x.max()) / 2 if len(every_x) else 0.0
    data = {
        "lines": _stacked("curve", [(name, {"x": c.x, "y": c.y}) for name, c in named]),
        "marks": _stacked("colour", [(hue, {"x": c.x, "y": c.y}) for hue, c in painted if c.dots]),
        "bands": _stacked(
            "colour",
            [(hue, {"x": c.x, "y": c.band[0], "y2": c.band[1]}) for hue, c in painted if c.band],
        ),
        "rules": {
            "x": places,
            "label": list(rules or {}),
            "line": np.arange(len(places)),
            "right": places > middle,
        },
    }
    return Figure(_curves(x_title, y_title, looks, zero, log, whole), data, title, subtitle)
