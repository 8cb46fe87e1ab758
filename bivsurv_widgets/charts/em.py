"""One step of the EM algorithm: where the mass lies, where it came from, and what it gained."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import altair as alt
import numpy as np

from bivsurv_widgets.arrays import FloatArray, IntArray
from bivsurv_widgets.charts.drawing.figure import Columns, Figure, layer, template
from bivsurv_widgets.charts.drawing.frame import Axis, with_unit
from bivsurv_widgets.charts.drawing.palette import BLUE, GREY, ORANGE, VERMILION
from bivsurv_widgets.charts.drawing.surface import plane
from bivsurv_widgets.core.estimators.npmle.em import EmIterates
from bivsurv_widgets.data.pairs import Pairs

# With more places than this, only the heaviest are named on the plane and given a bar.
_MOST_NAMED = 14
# The square of the diameter, in pixels, of a disc that holds all the mass.
_WHOLE = 9_000
# In pixels: the smallest plane that a laptop shows, on which labels are kept apart, and a letter.
_SMALLEST_PLANE, _LETTER = np.array([250, 270]), np.array([7.5, 13])
_MOST_BARS_WITH_VALUES = 8
_PALE = "#93cdf0"
_TYPE: dict[str, Any] = {"fontSize": 12, "fontWeight": 700, "aria": False}


def _letters(index: int) -> str:
    """A, B, ..., Z, AA, AB, ..."""
    return (_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


@dataclass(frozen=True, eq=False)
class Board:
    """Pairs and their EM iterates, laid out on the plane. A place is a maximal intersection."""

    pairs: Pairs
    iterates: EmIterates

    @cached_property
    def _sides(self) -> FloatArray:
        """By place, member, and low or high end."""
        return self.iterates.rectangles.to_numpy().reshape(-1, 2, 2)

    @cached_property
    def _frame(self) -> FloatArray:
        """For each member: the axis' start, where mass past every time is drawn, and its end."""
        low, high = self.pairs.time.min(axis=0), self.pairs.time.max(axis=0)
        room = np.where(high > low, high - low, np.where(high == 0, 1, np.abs(high)))
        return np.column_stack([low - 0.13 * room, high + 0.16 * room, high + 0.36 * room])

    @property
    def axes(self) -> list[Axis]:
        """The axes of the two members."""
        titles = (with_unit(name, self.pairs.unit) for name in self.pairs.names)
        return [Axis(t, low, end) for t, (low, _, end) in zip(titles, self._frame, strict=True)]

    @cached_property
    def centres(self) -> FloatArray:
        """Where each place's disc is drawn."""
        return np.minimum(self._sides[:, :, 1], self._frame[:, 1])

    @cached_property
    def order(self) -> IntArray:
        """The places from left to right, as they are lettered."""
        return np.lexsort(self.centres.T[::-1])

    @cached_property
    def names(self) -> list[str]:
        """The letters of each place."""
        return [_letters(rank) for rank in np.argsort(self.order).tolist()]

    @cached_property
    def named(self) -> IntArray:
        """The places that end with the most mass, in the order of their letters."""
        heaviest = np.argsort(-self.iterates.masses[-1], kind="stable")[:_MOST_NAMED]
        return self.order[np.isin(self.order, heaviest)]

    @cached_property
    def spots(self) -> list[str]:
        """Each place as the table would write it: (4, 5+)."""
        return [
            "({}, {})".format(*(f"{low:g}{'+' * bool(low < high)}" for low, high in sides))
            for sides in self._sides
        ]

    def own(self, step: int) -> FloatArray:
        """The part of each mass that comes from pairs with both times seen; none at the start."""
        seen = self.pairs.weights * self.pairs.event.all(axis=1)
        return seen @ self.iterates.shares(0) / self.pairs.total * (step > 0)


@template
def _plane(x_title: str, y_title: str) -> list[alt.Chart]:
    x, y = plane(x_title, y_title)
    ends = alt.X2("x2:Q"), alt.Y2("y2:Q")
    colour, opacity = alt.Color("colour:N", scale=None), alt.Opacity("opacity:Q", scale=None)
    size, text = alt.Size("size:Q", scale=None), alt.Text("text:N")
    tips = [alt.Tooltip("place:N"), alt.Tooltip("mass:Q", format=".4f")]
    # Words stand off a disc's diagonal, clear of the strips that run through its centre.
    right, above = alt.ExprRef("datum.offset"), alt.ExprRef("-datum.offset")
    words: dict[str, Any] = {"align": "left", "baseline": "bottom", "dx": right, "dy": above}
    return [
        layer("frame").mark_point(opacity=0, aria=False).encode(x, y),
        layer("quadrants").mark_rect(aria=False).encode(x, y, *ends, colour, opacity),
        layer("strips").mark_rule(strokeWidth=11, aria=False).encode(x, y, *ends, colour, opacity),
        layer("flows")
        .mark_trail(color=VERMILION, opacity=0.8, order=False, aria=False)
        .encode(x, y, size, alt.Detail("place:N")),
        layer("discs").mark_circle(opacity=1, aria=False).encode(x, y, size, colour, tooltip=tips),
        layer("rings")
        .mark_point(color=GREY, opacity=1, strokeWidth=1.4, strokeDash=[3, 2], aria=False)
        .encode(x, y, size),
        layer("starts").mark_square(size=290, opacity=1, aria=False).encode(x, y, colour),
        layer("starts")
        .mark_text(color="white", fontSize=11, fontWeight=700, dy=0.5, aria=False)
        .encode(x, y, text),
        layer("labels").mark_text(**words, **_TYPE).encode(x, y, text),
        layer("shares").mark_text(color=VERMILION, **words, **_TYPE).encode(x, y, text),
    ]


def _at(points: FloatArray, **more: object) -> Columns:
    return {"x": points[:, 0], "y": points[:, 1], **more}


def _regions(board: Board, follow: int) -> dict[str, Columns]:
    """Each censored row's strip or quadrant, and its number where that starts."""
    time, event = board.pairs.time, board.pairs.event
    far = np.where(event, time, [axis.high for axis in board.axes])
    # The followed row comes last, and so lies on top.
    rows = np.argsort(np.arange(len(time)) == follow, kind="stable")
    censored = (~event).sum(axis=1)[rows]

    def areas(chosen: IntArray, faint: float, strong: float) -> Columns:
        followed = chosen == follow
        faint *= min(1, 6 / max(len(chosen), 1))
        looks = {
            "colour": np.where(followed, ORANGE, GREY),
            "opacity": np.where(followed, strong, faint),
        }
        return _at(time[chosen], x2=far[chosen, 0], y2=far[chosen, 1], **looks)

    numbered = rows[(censored > 0) & ((rows == follow) | (len(rows) <= 2 * _MOST_NAMED))]
    colours = np.where(numbered == follow, VERMILION, "#707078")
    return {
        "quadrants": areas(rows[censored == 2], 0.13, 0.2),
        "strips": areas(rows[censored == 1], 0.28, 0.5),
        "starts": _at(time[numbered], text=numbered + 1, colour=colours),
    }


def _flows(board: Board, follow: int, shares: FloatArray) -> Columns:
    """Arcs from a row to its places, as wide as its shares. A line would hide in a strip."""
    places = np.flatnonzero(shares > 1e-3)
    scale = np.array([axis.high - axis.low for axis in board.axes])
    way = (board.centres[places] - board.pairs.time[follow]) / scale
    s = np.linspace(0, 1, 17)[:, None, None]
    bow = 0.45 * s * (1 - s) * way[:, ::-1] * [-1, 1]
    points = board.pairs.time[follow] + (s * way + bow) * scale
    widths = (0.4 + 0.6 * s[:, 0]) * (0.8 + 13 * shares[places])
    return _at(points.reshape(-1, 2), size=widths.ravel(), place=np.tile(places, len(s)))


def _labels(board: Board, offset: FloatArray, shares: FloatArray) -> dict[str, Columns]:
    """Each named place's letters, and its share. Where there is no room, the lighter go without."""
    lengths = np.array([axis.high - axis.low for axis in board.axes])
    corners = board.centres / lengths * _SMALLEST_PLANE + offset[:, None]
    heaviest = board.named[np.argsort(-board.iterates.masses[-1, board.named], kind="stable")]
    texts: dict[int, str] = {}

    def put(place: int, text: str) -> None:
        far = corners[place] + _LETTER * [len(text), 1]
        if not any(
            (corners[k] < far).all() and (corners[place] < corners[k] + _LETTER * [len(t), 1]).all()
            for k, t in texts.items()
            if k != place
        ):
            texts[place] = text

    for place in heaviest:
        put(place, board.names[place])
    for place in heaviest[shares[heaviest] > 0]:
        put(place, f"{board.names[place]} {shares[place]:.0%}")
    tables = {}
    for name, shared in (("labels", False), ("shares", True)):
        kept = [k for k in board.named if k in texts and (shares[k] > 0) == shared]
        tables[name] = _at(board.centres[kept], offset=offset[kept], text=[texts[k] for k in kept])
    return tables


def mass_plane(board: Board, step: int, follow: int) -> Figure:
    """The masses at ``step`` over the pairs' regions, and how the row ``follow`` is shared next."""
    masses, centres, named = board.iterates.masses, board.centres, board.named
    mass, previous = masses[step], masses[max(step - 1, 0)]
    shares = board.iterates.shares(step)[follow]
    offset = np.maximum(0.36 * np.sqrt(_WHOLE * np.maximum(mass, previous)) + 1, 6).round()
    places = [f"{name} at {spot}" for name, spot in zip(board.names, board.spots, strict=True)]
    # Before any sharing, a small core still tells where a pair was seen.
    core = _WHOLE * board.own(step) if step else 60.0 * (board.own(1) > 0)
    x, y = board.axes
    data = {
        "frame": {"x": [x.low, x.high], "y": [y.low, y.high]},
        **_regions(board, follow),
        "flows": _flows(board, follow, shares),
        "discs": _at(
            np.tile(centres, (2, 1)),
            size=np.append(_WHOLE * mass, core).round(1),
            colour=np.repeat([_PALE, BLUE], len(mass)),
            place=places * 2,
            mass=np.tile(mass, 2),
        ),
        "rings": _at(centres, size=(_WHOLE * previous).round(1)) if step else {},
        **_labels(board, offset, shares),
    }
    subtitle = "Numbers: censored rows. Discs: mass (dashed: the step before)."
    if later := [board.names[k] for k in named if "+" in board.spots[k]]:
        subtitle += f" Mass at {', '.join(later)} could lie anywhere further out."
    return Figure(_plane(x.title, y.title), data, "Where the mass lies", subtitle, 420, 400)


@template
def _bars() -> list[alt.Chart]:
    x = alt.X(
        "name:N", title=None, sort=None, axis=alt.Axis(labelAngle=0, labelFontSize=10, ticks=False)
    )
    y = alt.Y("y:Q", title="mass", axis=alt.Axis(tickCount=4, minExtent=36))
    tips = [alt.Tooltip("name:N", title="place"), alt.Tooltip("mass:Q", format=".4f")]
    return [
        layer("bars")
        .mark_bar(aria=False)
        .encode(x, y, alt.Y2("y2:Q"), alt.Color("colour:N", scale=None), tooltip=tips),
        layer("before").mark_tick(color=GREY, thickness=2.5, opacity=1, aria=False).encode(x, y),
        layer("values").mark_text(dy=-8, fontSize=10, aria=False).encode(x, y, alt.Text("text:N")),
        layer("frame").mark_tick(opacity=0, aria=False).encode(x, y),
    ]


def mass_bars(board: Board, step: int) -> Figure:
    """Each mass, split into what was seen there and what censored pairs gave."""
    masses, named = board.iterates.masses, board.named
    names, own, mass = [board.names[k] for k in named], board.own(step)[named], masses[step, named]
    tops = np.maximum(mass, masses[max(step - 1, 0), named])
    values = {"name": names, "y": tops, "text": [f"{one:.3f}" for one in mass]}
    data: dict[str, Columns] = {
        "bars": {
            "name": names * 2,
            "y": np.append(own, mass),
            "y2": np.append(0 * own, own),
            "colour": np.repeat([BLUE, _PALE], len(named)),
            "mass": np.tile(mass, 2),
        },
        "before": {"name": names, "y": masses[step - 1, named]} if step else {},
        "values": values if len(named) <= _MOST_BARS_WITH_VALUES else {},
        "frame": {"name": names[:1], "y": [1.12 * masses.max()]},
    }
    subtitle = "Dark: seen pairs. Pale: censored. Line: the step before."
    if not step:
        subtitle = "Nowhere yet: the equal masses at the start are only a guess."
    if len(named) < masses.shape[1]:
        subtitle += f" The {len(named)} of {masses.shape[1]} places that end heaviest."
    return Figure(_bars(), data, "Where it came from", subtitle)


@template
def _climb() -> list[alt.Chart]:
    x = alt.X(
        "x:Q",
        title="step",
        scale=alt.Scale(nice=False),
        axis=alt.Axis(format="d", tickCount=5, tickMinStep=1, grid=False),
    )
    y = alt.Y(
        "y:Q",
        title="log-likelihood",
        scale=alt.Scale(zero=False),
        axis=alt.Axis(tickCount=4, minExtent=36),
    )
    tips = [alt.Tooltip("x:Q", title="step"), alt.Tooltip("y:Q", title="value", format=".4f")]
    return [
        layer("all").mark_line(color=GREY, opacity=0.4, strokeWidth=1.5, aria=False).encode(x, y),
        layer("done").mark_line(color=BLUE, strokeWidth=2.4, aria=False).encode(x, y),
        layer("done").mark_circle(color=BLUE, opacity=1, aria=False).encode(x, y, tooltip=tips),
        layer("now").mark_circle(color=VERMILION, size=100, opacity=1, aria=False).encode(x, y),
    ]


def climb(iterates: EmIterates, step: int, last: int) -> Figure:
    """The log-likelihood up to ``step``, with the way on to the step ``last`` in grey."""
    # The first steps gain the most, and must not be squeezed by a long crawl after them.
    values = iterates.log_likelihoods[: max(min(last, 40 * (step // 40 + 1)), step, 1) + 1]
    steps = np.arange(len(values))
    data = {
        name: {"x": steps[part], "y": values[part].round(6)}
        for name, part in (
            ("all", slice(None)),
            ("done", slice(step + 1)),
            ("now", slice(step, step + 1)),
        )
    }
    gap = iterates.gaps[step]
    title = f"Log-likelihood {values[step]:.4f}".replace(" -", " −")
    bound = f"{gap:.4f}" if gap >= 5e-5 else "under 0.0001"
    return Figure(_climb(), data, title, f"Gap {bound}: the most that is left to gain.")
