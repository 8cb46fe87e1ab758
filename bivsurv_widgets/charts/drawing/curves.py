"""Curves of one variable, with bands, marked points and labelled rules."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import cycle
from typing import Any, Literal

import altair as alt
import numpy as np

from bivsurv_widgets.arrays import FloatArray, IntArray
from bivsurv_widgets.charts.drawing.figure import Columns, Figure, layer, template, ticks
from bivsurv_widgets.charts.drawing.palette import GREY, SERIES

Style = Literal["solid", "dashed", "dotted", "thin", "faint"]
Look = tuple[str, str, Style]
"""A curve's label, colour and style."""

_STROKES: dict[Style, tuple[list[int], float]] = {
    "solid": ([1, 0], 2.4),
    "dashed": ([6, 4], 1.8),
    "dotted": ([2, 3], 2.0),
    "thin": ([1, 0], 1.2),
    "faint": ([1, 0], 4.5),
}
_RISK_TICKS = 4
# In print the solid curves are told apart by these, which differ from "dashed" and "dotted" too.
_PRINT_DASHES: tuple[Sequence[float], ...] = (
    [1, 0],
    [11, 3],
    [8, 2, 2, 2],
    [3.5, 1.5],
    [9, 2, 2, 2, 2, 2],
    [15, 2, 5, 2],
)
# Where events are rare, the axis starts at one of these.
_FLOORS = (0.999, 0.998, 0.995, 0.99, 0.98, 0.95, 0.9, 0.8, 0.5, 0)


@dataclass(frozen=True, eq=False)
class Curve:
    """One line. With ``steps``, it and its band hold each value until the next ``x``.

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
    steps: bool = False
    # The numbers at risk at any values of x, to be written under the axis.
    at_risk: Callable[[FloatArray], IntArray] | None = None


@template
def _curves(
    x_title: str,
    y_title: str,
    looks: tuple[Look, ...],
    zero: bool,
    log: bool,
    whole: bool,
    counted: bool,
    printed: bool = False,
) -> list[alt.Chart]:
    keys = list(range(len(looks)))
    listed = [key for key in keys if not looks[key][0].startswith("_")]
    longest = max((len(looks[key][0]) for key in listed), default=0)
    legend = alt.Legend(
        orient="top",
        title=None,
        columns=int(np.clip(46 // (longest + 6), 1, 3)) if printed else 3 if longest <= 11 else 2,
        symbolLimit=0,
        offset=6,
        symbolType="stroke",
        symbolSize=700 if printed else 200,
        clipHeight=11,
        columnPadding=6,
        labelLimit=280 if printed else 170,
        values=[_name(looks, key) for key in listed],
    )
    names = [_name(looks, key) for key in keys]
    shown = legend if len(listed) > 1 else None
    colours = [colour + ("55" if style == "faint" else "") for _, colour, style in looks]
    dashes, widths = zip(*_strokes(looks, printed), strict=True)
    x_axis = ticks(tickMinStep=1, format="d") if whole else ticks(_RISK_TICKS if counted else 6)
    x = alt.X("x:Q", title=x_title, scale=alt.Scale(nice=False, zero=False), axis=x_axis)
    y_scale = alt.Scale(type="log") if log else alt.Scale(zero=zero)
    y_axis = ticks(5, minExtent=34)
    y = alt.Y("y:Q", title=y_title, scale=y_scale, axis=y_axis)
    paint = alt.Scale(domain=names, range=colours)
    fill = alt.Fill("colour:N", scale=None)
    joins = alt.ExprRef("datum.steps ? 'step-after' : 'linear'")
    return [
        layer("bands")
        .mark_area(opacity=0.2, interpolate=joins, aria=False)
        .encode(x, y, alt.Y2("y2:Q"), fill),
        layer("span").mark_point(opacity=0, aria=False).encode(x),
        layer("reach").mark_point(opacity=0, aria=False).encode(y),
        *(_risk_layers(x) if counted else ()),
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
        .mark_line(aria=False, strokeJoin="round", interpolate=joins, order=False)
        .encode(
            x,
            y,
            alt.Stroke("curve:N", scale=paint, legend=shown),
            alt.StrokeDash("curve:N", scale=alt.Scale(domain=names, range=dashes), legend=shown),
            alt.StrokeWidth(
                "curve:O", scale=alt.Scale(type="ordinal", domain=names, range=widths), legend=shown
            ),
        ),
        layer("marks")
        .mark_point(opacity=1, strokeWidth=0, aria=False)
        .encode(x, y, fill, alt.Size("size:Q", scale=None)),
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


def _strokes(looks: Sequence[Look], printed: bool) -> list[tuple[Sequence[float], float]]:
    """Each curve's dashes and width. In print, dashes stand for the colours of the solid ones."""
    if not printed:
        return [_STROKES[style] for *_, style in looks]
    colours = dict.fromkeys(colour for _, colour, style in looks if style == "solid")
    patterns = dict(zip(colours, cycle(_PRINT_DASHES)))
    strokes = []
    for _, colour, style in looks:
        dashes, width = _STROKES[style]
        stands_in = style in ("solid", "faint") and colour in patterns
        strokes.append((patterns[colour] if stands_in else dashes, 0.7 * width))
    return strokes


def _risk_layers(x: alt.X) -> list[alt.Chart]:
    below: dict[str, Any] = {"y": "height", "fontSize": 10, "aria": False}
    below["dy"] = alt.ExprRef("45 + 12 * datum.line")
    text = alt.Text("text:N")
    names = layer("risk_names")
    return [
        layer("risk").mark_text(**below).encode(x, text),
        names.mark_text(x=0, dx=-32, align="right", limit=90, **below).encode(text),
        names.mark_text(x=0, dx=-24, text="■", **below).encode(alt.Fill("colour:N", scale=None)),
    ]


def _tick_values(low: float, high: float) -> FloatArray:
    """Where Vega puts `_RISK_TICKS` ticks: at the nearest of 1, 2 or 5 times a power of ten."""
    rough = (high - low) / _RISK_TICKS or 1.0
    steps = 10 ** np.floor(np.log10(rough)) * np.array([1, 2, 5, 10])
    step = steps[np.abs(np.log(steps / rough)).argmin()]
    multiples = np.arange(np.ceil(low / step - 1e-9), np.floor(high / step + 1e-9) + 1)
    return np.array([float(f"{k * step:.12g}") for k in multiples])


def _risk_tables(painted: Sequence[tuple[str, Curve]], every_x: FloatArray) -> dict[str, Columns]:
    times = _tick_values(every_x.min(), every_x.max())
    rows = [(hue, line.label, line.at_risk(times)) for hue, line in painted if line.at_risk]
    lone = len(rows) == 1
    names = ["At risk"] if lone else ["At risk", *(label for _, label, _ in rows)]
    return {
        "risk": {
            "x": np.tile(times, len(rows)),
            "line": np.arange(len(rows)).repeat(len(times)),
            "text": [f"{count:,}" for *_, counts in rows for count in counts],
        },
        "risk_names": {
            "line": np.arange(len(rows) - len(names), len(rows)),
            "text": names,
            "colour": ["transparent"] * (len(names) - len(rows)) + [hue for hue, *_ in rows],
        },
    }


def _name(looks: Sequence[tuple[str, ...]], key: int) -> str:
    """A curve's label, made distinct from those before it."""
    label = looks[key][0].lstrip("_")
    earlier = sum(look[0].lstrip("_") == label for look in looks[:key])
    return f"{label} ({earlier + 1})" if earlier else label


def _stacked(tag: str, parts: Sequence[tuple[str, Curve, Mapping[str, FloatArray]]]) -> Columns:
    if not parts:
        return {}
    sizes = [len(line.x) for _, line, _ in parts]
    columns: dict[str, Any] = {"x": np.concatenate([line.x for _, line, _ in parts])}
    columns |= {field: np.concatenate([part[field] for *_, part in parts]) for field in parts[0][2]}
    if any(line.steps for _, line, _ in parts):
        columns["steps"] = np.repeat([int(line.steps) for _, line, _ in parts], sizes)
    return {**columns, tag: [name for name, line, _ in parts for _ in line.x]}


def _marks(line: Curve) -> Mapping[str, FloatArray]:
    """A lone point is larger, so that it stands out from a line's even without its colour."""
    return {"y": line.y, "size": np.full(len(line.y), 100 if len(line.y) == 1 else 40)}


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
    span: Sequence[float] = (),
    reach: Sequence[float] = (),
) -> Figure:
    """Draw ``lines``, with labelled ``rules`` at places on the x axis.

    ``zero`` starts y at 0, ``log`` makes it logarithmic, and ``whole`` says that x is a count.
    The x axis also covers the values in ``span``, and the y axis those in ``reach``.
    """
    looks = tuple(
        (line.label, line.colour or SERIES[i % len(SERIES)], line.style)
        for i, line in enumerate(lines)
    )
    named = [(_name(looks, i), line) for i, line in enumerate(lines)]
    painted = [(look[1], line) for look, line in zip(looks, lines, strict=True)]
    places = np.array(list((rules or {}).values()), dtype=float)
    every_x = np.concatenate([places, span, *(line.x for line in lines)])
    middle = (every_x.min() + every_x.max()) / 2 if len(every_x) else 0.0
    data = {
        "lines": _stacked("curve", [(name, c, {"y": c.y}) for name, c in named]),
        "marks": _stacked("colour", [(hue, c, _marks(c)) for hue, c in painted if c.dots]),
        "bands": _stacked(
            "colour", [(hue, c, {"y": c.band[0], "y2": c.band[1]}) for hue, c in painted if c.band]
        ),
        "span": {"x": span},
        "reach": {"y": reach},
        "rules": {
            "x": places,
            "label": list(rules or {}),
            "line": np.arange(len(places)),
            "right": places > middle,
        },
    }
    if counted := any(line.at_risk for line in lines):
        data |= _risk_tables(painted, every_x)
    layout = _curves(x_title, y_title, looks, zero, log, whole, counted)
    return Figure(layout, data, title, subtitle)


def survival_curves(lines: Sequence[Curve], **words: Any) -> Figure:
    """`curves` of probabilities, from 0 up to 1; or from their lowest, if events are rare."""
    lowest = min(np.min(line.y, initial=1, where=np.isfinite(line.y)) for line in lines)
    if lowest < 0.6:
        return curves(lines, zero=False, reach=(0, 1), **words)
    lows = [line.band[0][np.isfinite(line.band[0])] for line in lines if line.band]
    if not any(map(len, lows)):
        return curves(lines, zero=False, reach=(1,), **words)
    # A band plunges where the last few are at risk. There it runs off the foot of the axis.
    lowest = min(lowest, np.quantile(np.concatenate(lows), 0.15))
    floor = next(floor for floor in _FLOORS if floor <= max(lowest, 0))
    cut = [replace(c, band=c.band and (c.band[0].clip(floor), c.band[1])) for c in lines]
    return curves(cut, zero=False, reach=(floor, 1), **words)
