"""A function of two variables as filled contours, with data, knots and a line over it."""

from collections.abc import Sequence
from dataclasses import replace

import altair as alt
import numpy as np

from bivsurv_widgets.arrays import BoolArray, FloatArray
from bivsurv_widgets.charts.drawing.anonymity import blurred, is_anonymous
from bivsurv_widgets.charts.drawing.dots import EXTRAS, KEY_SHAPES, PATTERNS, SHAPES, extras_of
from bivsurv_widgets.charts.drawing.figure import Columns, Figure, layer, template, ticks
from bivsurv_widgets.charts.drawing.frame import Axis
from bivsurv_widgets.charts.drawing.levels import Levels
from bivsurv_widgets.charts.drawing.palette import GREY, INK, VERMILION
from bivsurv_widgets.charts.drawing.raster import Outline, Relief, contour_image, packed

Knots = tuple[FloatArray, FloatArray]

_EXACT = alt.Scale(nice=False, zero=False)


def plane(x_title: str | None, y_title: str | None, count: int = 6) -> tuple[alt.X, alt.Y]:
    """The fields x and y on axes that end exactly where the data do."""
    axis = ticks(count, grid=False)
    return (
        alt.X("x:Q", title=x_title, scale=_EXACT, axis=axis),
        alt.Y("y:Q", title=y_title, scale=_EXACT, axis=axis),
    )


def _extra_layers(x: alt.X, y: alt.Y, extras: tuple[str, ...], colour: str) -> list[alt.Chart]:
    """The boxes and segments of intervals, and the lines from each entry to its exit."""

    def at(across: str, up: str) -> tuple[alt.X, alt.Y]:
        first, second = x.copy(), y.copy()
        first.shorthand, second.shorthand = f"{across}:Q", f"{up}:Q"
        return first, second

    dots, layers = layer("dots"), []
    if "entry_x" in extras:
        entry = at("entry_x", "entry_y")
        trail = dots.mark_rule(color=colour, opacity=0.22, strokeWidth=0.7, aria=False)
        start = dots.mark_point(
            shape="M-1,0H1M0,-1V1", size=26, stroke=colour, strokeWidth=1, opacity=0.5, aria=False
        )
        layers += [trail.encode(*entry, alt.X2("x:Q"), alt.Y2("y:Q")), start.encode(*entry)]
    if "left" in extras:
        # A segment must stand out from the edges of the boxes that it runs along.
        flat = "datum.left == datum.right || datum.bottom == datum.top"
        boxes = dots.mark_rect(
            fill=colour,
            fillOpacity=0.03,
            stroke=colour,
            strokeOpacity=alt.ExprRef(f"{flat} ? 0.7 : 0.55"),
            strokeWidth=alt.ExprRef(f"{flat} ? 1.3 : 0.9"),
            aria=False,
        )
        layers.append(boxes.encode(*at("left", "bottom"), alt.X2("right:Q"), alt.Y2("top:Q")))
    return layers


def dot_layers(
    x: alt.X,
    y: alt.Y,
    labels: tuple[str, ...],
    colour: str,
    seen: str = "",
    extras: tuple[str, ...] = (),
) -> list[alt.Chart]:
    """The table "dots", with ``labels`` for the first of the patterns in `dots.SHAPES`.

    ``seen`` is another colour for the pairs with both seen, and ``extras`` is `dots.extras_of`.
    """
    dots = (
        layer("dots")
        .mark_point(
            shape=alt.ExprRef(f"{list(SHAPES)}[datum.pattern]"),
            # A white rim sets an event off from any colour, and from the marks beneath it.
            stroke=alt.ExprRef(f"datum.pattern ? '{colour}' : 'white'"),
            fill=alt.ExprRef(f"datum.pattern ? '{colour}' : '{seen or colour}'"),
            strokeWidth=alt.ExprRef("datum.pattern ? 1 : 0.7"),
            opacity=alt.ExprRef("[1, 0.8, 0.8, 0.5][min(datum.pattern, 3)]"),
            aria=False,
        )
        .encode(x, y, alt.Size("size:Q", scale=None))
    )
    marks = [*_extra_layers(x, y, extras, colour), dots]
    if len(labels) < 2:
        return marks
    # The key stands on the page and not on the surface, so it takes a colour of its own.
    legend = alt.Legend(
        orient="bottom",
        title=None,
        direction="horizontal",
        # A count that followed the width would add a row after the room for it was settled.
        columns=3 if extras else 2,
        rowPadding=1,
        offset=6,
        columnPadding=6,
        labelFontSize=10,
        symbolSize=60,
        symbolStrokeWidth=1.3,
        labelOffset=5,
    )
    shapes = dict([*zip(labels, KEY_SHAPES, strict=False), *(EXTRAS[name] for name in extras)])
    scale = alt.Scale(domain=list(shapes), range=list(shapes.values()))
    key = layer("key").mark_point(color=GREY, fill=GREY, opacity=1, aria=False)
    return [*marks, key.encode(alt.Shape("pattern:N", scale=scale, legend=legend))]


def colour_bar(x: alt.X, y: alt.Y) -> list[alt.Chart]:
    """The table "bands" as a key at the right. It is data, so new levels need no new view."""
    bands = layer("bands")
    return [
        bands.mark_rule(xOffset=14, strokeWidth=12, aria=False).encode(
            x, y, alt.Y2("y2:Q"), alt.Color("colour:N", scale=None)
        ),
        bands.mark_text(dx=24, align="left", fontSize=10, aria=False).encode(
            x, y, alt.Text("label:N")
        ),
        # This holds the room for the labels, so that new ones do not resize the surface.
        bands.mark_rule(xOffset=54, stroke="transparent", aria=False).encode(x, y, alt.Y2("y2:Q")),
    ]


def band_table(levels: Levels, x: Axis, y: Axis) -> Columns:
    """The rows that `colour_bar` draws."""
    edges = np.linspace(y.low, y.high, len(levels.colours) + 1)
    return {
        "x": np.full(len(levels.colours), x.high),
        "y": edges[1:],
        "y2": edges[:-1],
        "colour": levels.hex_colours,
        "label": [*levels.labels, ""],
    }


@template
def _surface(
    x_title: str,
    y_title: str,
    dot_labels: tuple[str, ...],
    extras: tuple[str, ...],
    small: bool = False,
    bar: bool = True,
) -> list[alt.Chart]:
    x, y = plane(None, None, 3) if small else plane(x_title, y_title)
    ends = alt.X2("x2:Q"), alt.Y2("y2:Q")
    kept = alt.datum.kept
    return [
        layer("image").mark_image(aspect=False, aria=False).encode(x, y, *ends, alt.Url("url:N")),
        *dot_layers(x, y, () if small else dot_labels, INK, extras=extras),
        layer("knots")
        .mark_rule(color=INK, aria=False)
        .encode(
            x,
            y,
            *ends,
            opacity=alt.when(kept).then(alt.value(0.9)).otherwise(alt.value(0.35)),
            strokeWidth=alt.when(kept).then(alt.value(1.8)).otherwise(alt.value(1)),
            strokeDash=alt.when(kept).then(alt.value([1, 0])).otherwise(alt.value([4, 3])),
        ),
        layer("given").mark_rule(color=VERMILION, strokeWidth=2.5, aria=False).encode(x, y, *ends),
        *(colour_bar(x, y) if bar else ()),
    ]


def compact(figure: Figure, bar: bool = False, titles: bool = False) -> Figure:
    """A surface as one of several small ones: no colour bar, axis titles, key or subtitle.

    `colour_key` then draws the one bar for them all. Any other figure loses only its subtitle.
    """
    if "image" not in figure.data:
        return replace(figure, subtitle="")
    dots = figure.data["dots"]
    data = {**figure.data, "dots": dots and {**dots, "size": np.asarray(dots["size"]) // 3}}
    layout = figure.template.but(small=not titles, bar=bar)
    return replace(figure, template=layout, data=data, subtitle="", key="", width=170, height=160)


@template
def _key() -> list[alt.Chart]:
    x = alt.X("x:Q", scale=_EXACT, axis=None)
    bands = layer("bands")
    return [
        bands.mark_rect(y=0, y2=10, aria=False).encode(
            alt.X("x2:Q", scale=_EXACT, axis=None), alt.X2("x:Q"), alt.Fill("colour:N", scale=None)
        ),
        bands.mark_text(y=19, fontSize=10, aria=False).encode(x, alt.Text("label:N")),
    ]


def colour_key(figure: Figure) -> Figure:
    """A surface's colour bar alone, lying down. It needs about 300 by 30 pixels."""
    bands = figure.data["bands"]
    edges = np.arange(len(bands["colour"]))
    # Long labels would touch, so every other one goes.
    crowded = sum(len(label) + 1 for label in bands["label"]) > 56
    labels = ["" if crowded and k % 2 else label for k, label in enumerate(bands["label"])]
    table = {"x": edges + 1, "x2": edges, "colour": bands["colour"], "label": labels}
    return Figure(_key(), {"bands": table}, width=340, height=24)


def _lines(x: Axis, y: Axis, upright: Sequence[float], level: Sequence[float]) -> Columns:
    return {
        "x": [*upright, *[x.low] * len(level)],
        "x2": [*upright, *[x.high] * len(level)],
        "y": [*[y.low] * len(upright), *level],
        "y2": [*[y.high] * len(upright), *level],
    }


def _knot_table(x: Axis, y: Axis, offered: Knots, kept: Knots) -> Columns:
    shown = [knots[axis.holds(knots)] for knots, axis in zip(offered, (x, y), strict=True)]
    solid = [np.isin(knots, chosen) for knots, chosen in zip(shown, kept, strict=True)]
    return {**_lines(x, y, shown[0].tolist(), shown[1].tolist()), "kept": np.concatenate(solid)}


def _knot_key(table: Columns) -> str:
    words = {
        True: "Solid straight lines: knots kept.",
        False: "Dashed straight lines: knots offered but not kept.",
    }
    return " ".join(text for kept, text in words.items() if kept in table.get("kept", ()))


def surface(
    x: Axis,
    y: Axis,
    values: FloatArray,
    levels: Levels,
    *,
    title: str,
    subtitle: str = "",
    quantity: str = "value",
    smooth: bool = True,
    hatched: BoolArray | None = None,
    dots: Columns | None = None,
    dot_labels: tuple[str, ...] = PATTERNS,
    knots: tuple[Knots, Knots] | None = None,
    given: tuple[int, float] | None = None,
    outlines: Sequence[Outline] = (),
) -> Figure:
    """Draw ``values[i, j]``, taken at ``x.centres(n)[i]`` and ``y.centres(m)[j]``.

    Parameters
    ----------
    quantity
        What to call the value under the pointer.
    smooth
        Interpolate between the cells; False for a step function.
    hatched
        Cells to hatch, where the data say nothing.
    dots, dot_labels
        Marks as `dots.pair_dots` makes them, and fixed names (not users' text) for the patterns.
    knots
        The knots offered and those kept, each along x and along y.
    given
        A line across the axis numbered 0 or 1, at a value.
    outlines
        Other surfaces to compare with.
    """
    if is_anonymous():
        dots, knots, hatched = None, None, None if hatched is None else blurred(hatched)
    relief = Relief(values, levels, smooth, hatched, outlines)
    image = {
        "x": [x.low],
        "x2": [x.high],
        "y": [y.low],
        "y2": [y.high],
        "url": [contour_image(*relief)],
        # The page reads values off this grid as the pointer moves.
        "grid": [packed(values)],
        "rows": [len(values)],
        "x_title": [x.title],
        "y_title": [y.title],
        "quantity": [quantity],
    }
    line: Columns = {}
    if given and (x, y)[given[0]].holds(np.array(given[1])):
        line = _lines(x, y, [], [given[1]]) if given[0] else _lines(x, y, [given[1]], [])
    data = {
        "image": image,
        "bands": band_table(levels, x, y),
        "dots": dots or {},
        "knots": _knot_table(x, y, *knots) if knots else {},
        "given": line,
    }
    layout = _surface(x.title, y.title, dot_labels if dots else (), extras_of(dots))
    return Figure(layout, data, title, subtitle, 340, 320, _knot_key(data["knots"]), relief)
