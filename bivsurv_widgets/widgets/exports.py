"""The toolbar that takes a widget's work elsewhere: as Python, as a picture, as a table."""

import csv
import io
import json
import sys
from base64 import b64encode
from collections.abc import Callable, Mapping
from functools import partial
from keyword import iskeyword
from typing import Any

import numpy as np
import pandas as pd

from bivsurv_widgets.data import datasets
from bivsurv_widgets.widgets.controls import (
    Choice,
    Control,
    Download,
    Section,
    button,
    control,
    select,
)
from bivsurv_widgets.widgets.figures import FORMATS, ONE_COLUMN, described, figure_file, panels_of
from bivsurv_widgets.widgets.host import Host

_WIDTHS = {
    ONE_COLUMN: f"One column, {ONE_COLUMN} mm",
    120: "One and a half, 120 mm",
    175: "Two columns, 175 mm",
}


def literal(value: Any) -> str:
    """Python source for an option or a column name. Text is always quoted."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, str):
        plain = value.isprintable()
        return json.dumps(value, ensure_ascii=False) if plain else ascii(str(value))
    if isinstance(value, float) and not np.isfinite(value):
        return f'float("{value}")'
    if isinstance(value, tuple):
        return f"({', '.join(map(literal, value))}{',' * (len(value) == 1)})"
    if isinstance(value, list | set | frozenset):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{literal(k)}: {literal(v)}" for k, v in value.items()) + "}"
    if callable(value):
        return variable_name(value) or "your_function"
    return repr(value) if value is None or isinstance(value, int | float) else literal(str(value))


def call(function: str, *arguments: str, **keywords: Any) -> str:
    """The source of a call; ``arguments`` are source already."""
    named = [f"{name}={literal(value)}" for name, value in keywords.items()]
    return f"{function}({', '.join([*arguments, *named])})"


def script(*lines: str) -> str:
    """What "Copy as Python" gives: the package's import, then ``lines``."""
    return "\n".join(["import bivsurv_widgets as bs", "", *lines, ""])


def variable_name(value: object) -> str:
    """The name under which the notebook, or else the nearest outside caller, holds it."""
    frame: Any = sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("bivsurv_widgets"):
        frame = frame.f_back
    for scope in (vars(sys.modules["__main__"]), frame.f_locals, frame.f_globals):
        for name, held in list(scope.items()):
            if held is value and name.isidentifier() and not iskeyword(name) and name[0] != "_":
                return name
    return ""


def table_expression(table: Any) -> str:
    """Source for a table: its variable, or the call that loads it if it is a bundled one."""
    if name := variable_name(table):
        return name
    for name in datasets.names():
        if isinstance(table, pd.DataFrame) and table.equals(datasets.load(name)):
            return call("bs.datasets.load", literal(name))
    return "your_table"


def _inert(cell: object) -> object:
    """Text that a spreadsheet will not take for a formula."""
    risky = isinstance(cell, str) and cell.lstrip(" ")[:1] in tuple("=+-@\t\r\n")
    return f"'{cell}" if risky else cell


def as_csv(table: pd.DataFrame) -> str:
    """A table as CSV, with undefined values empty."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_inert, table.columns))
    for row in table.itertuples(index=False):
        writer.writerow("" if pd.isna(cell) else _inert(cell) for cell in row)
    return text.getvalue()


def _figure_controls(host: Host, stem: str) -> list[Control]:
    """The choice of a panel and a width, and a button for each format."""
    panels, chosen = panels_of(host._picture), host._saving

    def panel() -> int:
        return chosen.get("panel", 0) if chosen.get("panel", 0) < len(panels) else 0

    def save(format: str) -> Download:
        picture = host._finished_picture()
        figure = described(panels_of(picture)[panel()], picture)
        file = figure_file(figure, format, chosen.get("width", ONE_COLUMN))
        if format == "svg":
            return Download(f"{stem}.svg", file.decode())
        return Download(f"{stem}.{format}", b64encode(file).decode(), base64=True)

    def choice(name: str, help: str, value: int, labels: Mapping[int, str]) -> Control:
        choices = [Choice(*entry) for entry in labels.items()]
        put = partial(chosen.__setitem__, name)
        return select(f"save_{name}", name.capitalize(), help, value, choices, put)

    titles = dict(enumerate(figure.title for figure in panels))
    return [
        *([choice("panel", "The chart to save.", panel(), titles)] if len(panels) > 1 else []),
        choice("width", "The figure's width in print.", chosen.get("width", ONE_COLUMN), _WIDTHS),
        *(
            button(f"save_{name}", name, f"Save one chart as {name}.", partial(save, name.lower()))
            for name in map(str.upper, FORMATS)
        ),
    ]


def toolbar(host: Host, stem: str, code: str, grid: Callable[[], pd.DataFrame]) -> list[Section]:
    """Copy as Python, and the menu that saves files called ``stem``."""

    def table() -> Download:
        return Download(f"{stem}.csv", as_csv(grid()))

    copy = control("copy", "copy", "Copy as Python", "Code that gives this fit.", None, value=code)
    saves = [
        *_figure_controls(host, stem),
        button("save_CSV", "CSV", "Save the values behind the main chart as CSV.", table),
        *host._more_to_save(stem),
    ]
    return [Section("toolbar", [copy]), Section("toolbar", saves, "Save", folded=True)]
