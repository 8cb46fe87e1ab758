"""One panel as a file for a paper."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from numbers import Real
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

import numpy as np

from bivsurv_widgets.arguments import check_whole
from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.charts.drawing import printing
from bivsurv_widgets.charts.drawing.figure import Figure
from bivsurv_widgets.charts.table import figures
from bivsurv_widgets.data import datasets
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.widgets import rendering
from bivsurv_widgets.widgets.scene import Picture
from bivsurv_widgets.wording import sentences

FORMATS = ("svg", "png", "pdf")
ONE_COLUMN = 85
"""The usual width of a journal's column, in millimetres."""
_WIDTHS = (50, 400)
# At this scale the smallest text is about 7 points, the least that most journals allow.
_PIXELS_PER_MM = 4


@runtime_checkable
class _Widget(Protocol):
    def _finished_picture(self) -> Picture: ...


def _full_stop(text: str) -> str:
    return text if not text or text[-1] in ".?!" else f"{text}."


def _bundled_title(subject: object) -> str:
    """The name of the data, if they are one of the bundled sets."""
    data = getattr(subject, "pairs", getattr(subject, "data", subject))
    time = getattr(data, "time", ())
    return next((title for title, own in _bundled_times() if np.array_equal(own, time)), "")


@cache
def _bundled_times() -> list[tuple[str, FloatArray]]:
    found = []
    for name in datasets.names():
        about = datasets.describe(name)
        if about.kind == "pairs":
            found.append((about.title, datasets.pairs(name).time))
        else:
            found.append((about.title, datasets.load(name)[about.columns["time"]].to_numpy()))
    return found


def panels_of(picture: Picture) -> list[Figure]:
    """A widget's charts, each as it would stand alone."""
    return [panel.whole or panel.figure for panel in picture.panels if panel.area != "key"]


def described(figure: Figure, picture: Picture, source: str | None = None) -> Figure:
    """One of a widget's charts, with the words that the widget shows around it."""
    name = _bundled_title(picture.outputs.get("fit")) if source is None else source
    about = ([] if name in picture.heading else [name]) + picture.heading.split("\n")
    # A forest plot's legend names its models, and it holds at any value of the covariates.
    provenance = "" if "ratios" in figure.data else picture.provenance
    words = *map(_full_stop, about), provenance, figure.subtitle, *picture.notices
    return replace(figure, subtitle=sentences(*words))


def _chosen(panels: Sequence[Figure], panel: int | None) -> Figure:
    if panel is None and len(panels) == 1:
        return panels[0]
    if panel is None or check_whole(panel, "panel", 1) > len(panels):
        listed = "; ".join(f"{k}, {figure.title!r}" for k, figure in enumerate(panels, 1))
        raise DataError(f"A figure holds one panel. Choose it with panel=: {listed}.")
    return panels[panel - 1]


def figure_file(figure: Figure, format: str, width: float) -> bytes:
    """The contents of a file in one of the `FORMATS`, ``width`` millimetres wide."""
    pixels = width * _PIXELS_PER_MM
    # Axes and keys take the same room at any width, and the plot gets the rest.
    margins = rendering.svg_size(rendering.svg(printing.printed(figure, pixels, False)))[0] - pixels
    spec = printing.printed(figure, max(pixels - margins, 0.35 * pixels))
    spec["title"] = printing.heading(figure.title, printing.caption(figure), pixels)
    return rendering.converted(rendering.svg(spec), format, width)


def save_figure(
    subject: object,
    path: str | os.PathLike[str],
    kind: str | None = None,
    *,
    width: float = ONE_COLUMN,
    panel: int | None = None,
    title: str | None = None,
    source: str | None = None,
    **options: Any,
) -> None:
    """Save one panel for a paper, with a caption that names the estimator and the data.

    Contours are labelled vectors and curves differ in their dashes, so it reads in greyscale.

    Parameters
    ----------
    subject
        Whatever `plot` takes, or a widget.
    path : str or Path
        The file to write, ending in .svg, .pdf or .png. A PNG has 600 dots per inch.
    kind, **options
        As for `plot`. A widget takes none, and gives what it shows.
    width : float
        The width of the whole figure, in millimetres. Text keeps its size at any width.
    panel : int, optional
        Which panel, from 1, if the chart has several. A widget gives its first by default.
    title : str, optional
        Replaces the chart's title.
    source : str, optional
        What to call the data in the caption. The bundled sets are named without it.
    """
    file = Path(path)
    format = file.suffix[1:].lower()
    if format not in FORMATS:
        raise DataError(f"A figure's name must end in .svg, .pdf or .png, not {file.name!r}.")
    if not isinstance(width, Real) or not _WIDTHS[0] <= float(width) <= _WIDTHS[1]:
        raise DataError(
            f"width is in millimetres, from {_WIDTHS[0]} to {_WIDTHS[1]}, not {width!r}. "
            f"One column is about {ONE_COLUMN}, and two are about 175."
        )
    if isinstance(subject, _Widget):
        if kind is not None or options:
            raise DataError("A widget is saved as it stands. Set its view, or pass its fit.")
        picture = subject._finished_picture()
        figure = _chosen(panels_of(picture), 1 if panel is None else panel)
        figure = described(figure, picture, None if source is None else str(source))
    else:
        figure = _chosen(figures(subject, kind, **options), panel)
        name = _bundled_title(subject) if source is None else str(source)
        figure = replace(figure, subtitle=sentences(_full_stop(name), figure.subtitle))
    figure = figure if title is None else replace(figure, title=str(title))
    file.write_bytes(figure_file(figure, format, float(width)))
