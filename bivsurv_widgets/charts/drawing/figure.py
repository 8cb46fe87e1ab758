"""A figure: an Altair chart that names its data, and the data, kept apart.

Building an Altair chart takes far longer than a slider may wait. So the marks and axes of a
chart are a `Template`, built once for each set of labels, and a `Figure` adds the numbers.
`Figure.chart` joins the two for `plot`; a widget's page keeps the view of a template, and
changes only its data.

Most charts need no template of their own: `curves.curves` and `surface.surface` make figures.
A chart that does need one decorates a function with `template`::

    @template
    def _bars(x_title: str) -> list[alt.Chart]:
        return [layer("bars").mark_bar().encode(alt.X("x:Q", title=x_title), alt.Y("y:Q"))]

    Figure(_bars("time"), {"bars": {"x": x, "y": y}}, title="Counts")

Users' text goes only into titles and data values, never into a field name or an expression.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from inspect import signature
from textwrap import wrap
from typing import Any, ParamSpec, cast

import altair as alt
import numpy as np

from bivsurv_widgets.charts.drawing.raster import Relief
from bivsurv_widgets.wording import sentences

Columns = Mapping[str, Any]
"""A table, as equally long sequences by name. An empty mapping is a table with no rows."""

_Labels = ParamSpec("_Labels")
_LEGENDS = ("color", "fill", "stroke", "strokeDash", "strokeWidth", "shape", "size", "opacity")


@dataclass(frozen=True, eq=False)
class Template:
    """The layers of a chart, each reading a named table."""

    layers: Sequence[alt.Chart]
    # The same template with other values of its keyword arguments.
    but: Callable[..., Template]
    # The keywords, among those that it has, that suit it to print.
    for_print: Mapping[str, bool]

    def printed(self) -> Template:
        """The template for a figure that stands alone, and may lose its colours."""
        return self.but(**self.for_print)

    @cached_property
    def spec(self) -> str:
        """The Vega-Lite specification, as JSON."""
        # Users' Altair themes and data transformers are for their own charts.
        spec = alt.layer(*self.layers).to_dict(validate=False)
        spec.pop("config", None)
        return json.dumps(spec)


def template(build: Callable[_Labels, list[alt.Chart]]) -> Callable[_Labels, Template]:
    """Cache a function from hashable labels to a list of `layer` charts.

    If it has the keyword ``printed``, that is true in a figure for a paper.
    """
    for_print = dict.fromkeys({"printed"} & {*signature(build).parameters}, True)

    @lru_cache(maxsize=64)
    def cached(*args: Any, **kwargs: Any) -> Template:
        return Template(build(*args, **kwargs), partial(cached, *args, **kwargs), for_print)

    return cast("Callable[_Labels, Template]", cached)


def layer(table: str) -> alt.Chart:
    """An empty chart that reads the table called ``table``."""
    return alt.Chart(alt.NamedData(name=table))


def ticks(count: int = 6, **more: Any) -> alt.Axis:
    """An axis of about ``count`` ticks, which drops the labels that would touch."""
    return alt.Axis(tickCount=count, labelOverlap=True, labelSeparation=5, **more)


def plain(column: Any) -> list[Any]:
    """A column as JSON values: floats to 6 digits of their range, and None if not finite."""
    values = np.asarray(column)
    if values.dtype.kind != "f":
        return list(values.tolist())
    finite = np.isfinite(values)
    spread = float(np.ptp(values[finite])) if finite.any() else 0.0
    # A column that spans many powers of ten may be bound for a logarithmic axis.
    smallest = float(np.abs(values[finite & (values != 0)]).min(initial=np.inf))
    if 1e-290 < spread < 1e6 * smallest:
        values = np.round(values, 6 - int(np.floor(np.log10(spread))))
    return list(values.tolist() if finite.all() else np.where(finite, values, None).tolist())  # type: ignore[call-overload]


def rows_of(table: Columns) -> list[dict[str, Any]]:
    """A table as a list of its rows."""
    return [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]


@dataclass(frozen=True, eq=False)
class Figure:
    """A template, its tables by name, and its caption. The size is of the plotting area.

    ``key`` explains marks that a widget explains by other means, and ``relief`` is the surface
    behind the table "image".
    """

    template: Template
    data: Mapping[str, Columns]
    title: str = ""
    subtitle: str = ""
    width: int = 380
    height: int = 240
    key: str = ""
    relief: Relief | None = None

    def without(self, caption: str) -> Figure:
        """The figure less the part of its subtitle that a widget says elsewhere."""
        return replace(self, subtitle=self.subtitle.replace(caption, "").strip())

    def tables(self) -> dict[str, dict[str, list[Any]]]:
        """The data as JSON values, by table and column."""
        return self._tables

    @cached_property
    def _tables(self) -> dict[str, dict[str, list[Any]]]:
        return {
            name: {field: plain(column) for field, column in table.items()}
            for name, table in self.data.items()
        }

    def chart(self) -> alt.LayerChart:
        """The figure as one Altair chart that holds its data."""
        tables = self.tables()
        layers = []
        for original in self.template.layers:
            filled = original.copy(deep=False)
            filled.data = {"values": rows_of(tables.get(original.data.name, {}))}
            layers.append(filled)
        title = alt.Title(
            wrap(self.title, self.width // 6) or "",
            subtitle=wrap(sentences(self.subtitle, self.key), self.width // 5) or "",
            anchor="start",
            frame="group",
            offset=8,
        )
        return _keeping_legends(layers).properties(
            width=self.width, height=self.height, title=title
        )


def _keeping_legends(layers: Sequence[alt.Chart]) -> alt.LayerChart:
    """Layers whose legends stay with them, where Vega-Lite would pool those of a row of charts."""
    scaled = [
        channel
        for part in layers
        for channel, encoding in _encodings(part).items()
        if channel in _LEGENDS and "field" in encoding and encoding.get("scale", {}) is not None
    ]
    chart = alt.LayerChart(layer=list(layers))
    if len(set(scaled)) < len(scaled):
        # Layers that share a scale must go on sharing it, one level down.
        chart = alt.LayerChart(layer=[chart])
    apart: dict[str, Any] = dict.fromkeys(scaled, "independent")
    return chart.resolve_scale(**apart) if apart else chart


def _encodings(part: alt.Chart) -> dict[str, Any]:
    return {} if part.encoding is alt.Undefined else part.encoding.to_dict(validate=False)
