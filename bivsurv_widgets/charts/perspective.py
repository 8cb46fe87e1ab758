"""A surface seen from the side, as coloured tiles painted from the back to the front."""

from typing import Any

import altair as alt
import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.charts.drawing.anonymity import blurred
from bivsurv_widgets.charts.drawing.figure import Columns, Figure, layer, template
from bivsurv_widgets.charts.drawing.frame import Axis, Span, time_axes
from bivsurv_widgets.charts.drawing.levels import round_step
from bivsurv_widgets.charts.drawing.palette import GREY, SEQUENTIAL, blend
from bivsurv_widgets.charts.joint import QUANTITIES, Quantity, caption
from bivsurv_widgets.charts.kind import Kind
from bivsurv_widgets.core.fits.pair_fit import PairFit
from bivsurv_widgets.errors import DataError, suggestion

CORNERS = 25
_HEIGHT = 0.75
_UNIDENTIFIED = "#c8c8c8"


@template
def _tiles() -> list[alt.Chart]:
    flat: dict[str, Any] = {"type": "identity", "reflectY": True}
    tips = [alt.Tooltip("value:Q", format=".3~g"), alt.Tooltip("at:N")]
    shapes = layer("frame").mark_geoshape(filled=False, aria=False)
    return [
        shapes.encode(alt.Stroke("colour:N", scale=None)).project(**flat),
        layer("tiles")
        .mark_geoshape(stroke="#1b1b1f55", strokeWidth=0.4, strokeJoin="round", aria=False)
        .encode(alt.Fill("colour:N", scale=None), tooltip=tips)
        .project(**flat),
        layer("labels")
        .mark_text(fontSize=alt.ExprRef("datum.size"), limit=130, aria=False)
        .encode(alt.Longitude("x:Q"), alt.Latitude("y:Q"), alt.Text("label:N"))
        .project(**flat),
    ]


def _project(points: FloatArray, azimuth: float, elevation: float) -> FloatArray:
    """Points of the box [-1/2, 1/2]^2 x [0, 1] as (right, up, away), in thousandths."""
    turn, tilt = np.radians([azimuth, elevation])
    x, y, z = np.moveaxis(points, -1, 0)
    right, away = x * np.cos(turn) + y * np.sin(turn), y * np.cos(turn) - x * np.sin(turn)
    up = away * np.sin(tilt) + (z - 0.5) * _HEIGHT * np.cos(tilt)
    return np.round(1000 * np.stack([right, up, away], axis=-1))


def _features(kind: str, coordinates: list[Any]) -> Columns:
    shapes = [{"type": kind, "coordinates": shape} for shape in coordinates]
    return {"type": ["Feature"] * len(shapes), "geometry": shapes}


def _ticks(low: float, high: float) -> FloatArray:
    step = round_step((high - low) / 4)
    return step * np.arange(np.ceil(low / step), np.floor(high / step + 1e-9) + 1)


def _scaffold(
    axes: tuple[Axis, Axis], top: float, azimuth: float, elevation: float
) -> dict[str, Columns]:
    """The floor, the upright axis and their labels, on the sides where nothing hides them."""
    floor = np.array([[-0.5, -0.5, 0], [0.5, -0.5, 0], [0.5, 0.5, 0], [-0.5, 0.5, 0]])
    seen = _project(floor, azimuth, elevation)
    near, left = floor[seen[:, 2].argmin()], floor[seen[:, 0].argmin()]
    labels: list[tuple[Any, str, int]] = []
    for column, axis in enumerate(axes):
        along, out = np.eye(3)[column], np.eye(3)[1 - column] * near
        for tick in _ticks(axis.low, axis.high):
            share = (tick - axis.low) / (axis.high - axis.low) - 0.5
            labels.append((along * share + 1.16 * out, f"{tick:.4g}", 10))
        labels.append((1.55 * out, axis.title, 12))
    labels += [(1.12 * left + [0, 0, z / top], f"{z:.3g}", 10) for z in _ticks(0, top)[1:]]
    places = _project(np.array([place for place, *_ in labels]), azimuth, elevation)
    lines = [floor[[0, 1, 2, 3, 0]], np.array([left, left + np.eye(3)[2]])]
    # An unseen diagonal keeps the scale the same from every side.
    paths = [_project(line, azimuth, elevation)[:, :2].tolist() for line in lines]
    frame = _features("LineString", [*paths, [[-860, -790], [860, 700]]])
    return {
        "frame": {**frame, "colour": [GREY, GREY, "transparent"]},
        "labels": {
            "x": places[:, 0],
            "y": places[:, 1],
            "label": [text for _, text, _ in labels],
            "size": [size for *_, size in labels],
        },
    }


def perspective_figure(
    fit: PairFit,
    quantity: Quantity,
    axes: tuple[Axis, Axis],
    values: FloatArray,
    azimuth: float,
    elevation: float,
    top: float | None = None,
) -> Figure:
    """Draw ``values``, from `Quantity.grid`, under a ceiling of ``top`` or their own maximum."""
    count = len(values)
    values = np.nan_to_num(values, nan=0, posinf=0)
    top = top or float(values.max()) or 1.0
    across = (np.arange(count) + 0.5) / count - 0.5
    points = np.stack([*np.meshgrid(across, across, indexing="ij"), values / top], axis=-1)
    seen = _project(points, azimuth, elevation).astype(int)
    ring = [seen[:-1, :-1], seen[1:, :-1], seen[1:, 1:], seen[:-1, 1:], seen[:-1, :-1]]
    tiles = np.stack(ring, axis=2).reshape(-1, 5, 3)
    order = np.argsort(-tiles[:, :4, 2].sum(axis=1), kind="stable")
    t1, t2 = (axis.centres(count)[:-1] for axis in axes)
    heights = values[:-1, :-1].ravel()[order]
    known = ~blurred(~fit.identified(t1[:, None], t2)).ravel()[order]
    shades = blend(SEQUENTIAL, np.clip(heights / top, 0, 1))
    table = {
        **_features("Polygon", tiles[order][:, None, :, :2].tolist()),
        "colour": np.where(known, ["#" + shade.tobytes().hex() for shade in shades], _UNIDENTIFIED),
        "value": heights,
        "at": np.array([f"{a:.3g}, {b:.3g}" for a in t1 for b in t2])[order],
    }
    subtitle = caption(fit) + ("" if known.all() else " Grey: no pair is at risk.")
    data = {"tiles": table, **_scaffold(axes, top, azimuth, elevation)}
    return Figure(_tiles(), data, quantity.title, subtitle, width=440, height=380)


def perspective(
    fit: PairFit,
    of: str = "survival",
    azimuth: float = 125,
    elevation: float = 25,
    t1: Span | None = None,
    t2: Span | None = None,
) -> Figure:
    """The survivor function or the density, seen from a direction given in degrees."""
    if of not in ("survival", "density"):
        raise DataError(f"of cannot be {of!r}. {suggestion(of, ('survival', 'density'))}")
    axes = time_axes(fit.pairs, t1, t2)
    values = QUANTITIES[of].grid(fit, axes, CORNERS)
    return perspective_figure(fit, QUANTITIES[of], axes, values, azimuth, elevation)


KINDS = (Kind("perspective", PairFit, perspective),)
