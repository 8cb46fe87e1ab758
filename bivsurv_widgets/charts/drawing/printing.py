"""A figure as it goes into a paper: all vectors, and legible without its colours."""

import json
import re
from collections.abc import Sequence
from textwrap import wrap
from typing import Any

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.charts.drawing import contours
from bivsurv_widgets.charts.drawing.contours import Label, Size, Tracer
from bivsurv_widgets.charts.drawing.figure import Figure, rows_of
from bivsurv_widgets.charts.drawing.palette import INK, UNDISTORTED
from bivsurv_widgets.charts.drawing.raster import Relief
from bivsurv_widgets.wording import sentences

Spec = dict[str, Any]

_UNDEFINED = "#c8c8c8"
# The average width of a letter in the title and in the caption, in pixels.
_TITLE_LETTER, _CAPTION_LETTER = 6.5, 4.9


def _path_layer(path: str, **look: Any) -> list[Spec]:
    """A path in pixels, which Vega draws unscaled as a symbol of size 4."""
    mark = {"type": "point", "x": 0, "y": 0, "size": 4, "opacity": 1, "strokeJoin": "round"}
    paint = {"fill": None, "stroke": None, "shape": path, "aria": False, **look}
    return [{"data": {"values": [{}]}, "mark": mark | paint}] if path else []


def _label_layers(labels: Sequence[Label]) -> list[Spec]:
    mark: Spec = {name: {"expr": f"datum.{name}"} for name in Label._fields}
    mark |= {"type": "text", "fontSize": 9.5, "fill": INK, "aria": False}
    halo = {"stroke": "white", "strokeWidth": 3, "strokeJoin": "round", "strokeOpacity": 0.9}
    data = {"values": [label._asdict() for label in labels]}
    return [{"data": data, "mark": mark | halo}, {"data": data, "mark": mark}]


def _below_neutral(relief: Relief) -> tuple[np.ndarray, str]:
    """The cells that are red, which in grey look like the blue ones, and the key to their mark."""
    red, green, _ = relief.levels.colours.astype(int).T
    if not (reds := int((red - green > 10).sum())):
        return np.zeros(relief.values.shape, dtype=bool), ""
    cells = relief.values < relief.levels.breaks[reds - 1]
    return cells, f"Minus signs: below {relief.levels.labels[reds - 1]}." if cells.any() else ""


def _lone_label(relief: Relief, size: Size) -> list[Label]:
    """The range of a surface that has no contour."""
    known = relief.values[np.isfinite(relief.values)]
    if not len(known):
        return []
    ends = dict.fromkeys(f"{value:z.3g}".replace("-", "−") for value in (known.min(), known.max()))
    return [Label(0.5 * size[0], 0.2 * size[1], 0, f"{' to '.join(ends)} throughout")]


def _surface_layers(relief: Relief, size: Size, marks: FloatArray) -> tuple[list[Spec], list[Spec]]:
    """The layers that go under the pairs, and those that go over them."""
    levels, tracer = relief.levels, Tracer(relief.values, relief.smooth, size)
    under = []
    if np.isnan(relief.values).any():
        under += _path_layer("M0,0H{}V{}H0Z".format(*size), fill=_UNDEFINED)
    for floor, colour in zip([-np.inf, *levels.breaks], levels.hex_colours, strict=True):
        under += _path_layer(tracer.region(floor), fill=colour)
    traced = [tracer.lines(level) for level in levels.breaks]
    every = contours.path(line for lines in traced for line in lines)
    under += _path_layer(every, stroke=INK, strokeWidth=0.5, strokeOpacity=0.75)
    if relief.hatched is not None:
        stripes = contours.hatching(relief.hatched, size)
        under += _path_layer(stripes, stroke=INK, strokeWidth=0.6, strokeOpacity=0.45)
    signs = contours.minus_signs(_below_neutral(relief)[0], size)
    under += _path_layer(signs, stroke=INK, strokeWidth=0.7)
    for outline in relief.outlines:
        other = Tracer(outline.values, outline.smooth, size)
        lines = contours.path(line for level in levels.breaks for line in other.lines(level))
        dashes = [1.5, 2] if outline.colour == UNDISTORTED else [6, 2.5]
        under += _path_layer(lines, stroke=outline.colour, strokeWidth=1.4, strokeDash=dashes)
    if not every:
        return under, _label_layers(_lone_label(relief, size))
    if not relief.smooth and max(relief.values.shape) <= contours.COARSE:
        # A label would hide the cells that it is about.
        return under, []
    named = list(zip(levels.labels, traced, strict=True))
    return under, _label_layers(contours.labels(named, size, marks, relief.smooth))


def _dot_pixels(figure: Figure, size: Size) -> FloatArray:
    dots, image = figure.data.get("dots"), figure.data["image"]
    if not dots:
        return np.empty((0, 2))
    across, up = (
        (np.asarray(dots[k]) - image[k][0]) / (image[f"{k}2"][0] - image[k][0]) for k in "xy"
    )
    return np.column_stack([across * size[0], (1 - up) * size[1]])


def caption(figure: Figure) -> str:
    """The figure's subtitle, with the key to all that print adds or a widget explains elsewhere."""
    text = figure.subtitle
    if figure.relief is None:
        return sentences(text, figure.key)
    text = re.sub("Purple( lines)?:", "Dashed purple lines:", text)
    text = re.sub("Grey( lines)?:", "Dotted grey lines:", text)
    return sentences(text, figure.key, _below_neutral(figure.relief)[1])


def heading(title: str, text: str, width: float) -> Spec:
    """The title and the caption, wrapped to a figure that is ``width`` pixels wide in all."""
    return {
        "text": wrap(title, int(width / _TITLE_LETTER)) or "",
        "subtitle": wrap(text, int(width / _CAPTION_LETTER)) or "",
        "anchor": "start",
        "frame": "bounds",
        "fontSize": 12,
        "subtitleFontSize": 10,
        "offset": 8,
    }


def printed(figure: Figure, width: float, detail: bool = True) -> Spec:
    """The Vega-Lite of a figure with no heading, whose plotting area is ``width`` pixels wide.

    Without ``detail`` a surface is left blank, which is enough to measure the axes and keys.
    """
    template = figure.template.printed()
    spec: Spec = json.loads(template.spec)
    by_rows = any(
        part.get("encoding", {}).get("y", {}).get("type") == "nominal" for part in spec["layer"]
    )
    size = width, figure.height if by_rows else round(width * figure.height / figure.width)
    # The line is a control of the widget, and the slice along it is not in this figure.
    tables = {**figure.tables(), "given": {}}
    if "size" in (dots := tables.get("dots", {})):
        shrink = min(width / figure.width, 1.2)
        tables["dots"] = {**dots, "size": [round(shrink * area, 1) for area in dots["size"]]}
    spec["datasets"] = {
        part.data.name: rows_of(tables.get(part.data.name, {})) for part in template.layers
    }
    if figure.relief:
        layers = spec["layer"]
        at = next(k for k, part in enumerate(layers) if part["mark"]["type"] == "image")
        # An unseen rectangle holds the axes' ranges in the image's place.
        layers[at]["mark"] = {"type": "rect", "opacity": 0, "aria": False}
        del layers[at]["encoding"]["url"]
        if detail:
            under, over = _surface_layers(figure.relief, size, _dot_pixels(figure, size))
            spec["layer"] = [*layers[: at + 1], *under, *layers[at + 1 :], *over]
    return spec | {"width": size[0], "height": size[1], "padding": 2}
