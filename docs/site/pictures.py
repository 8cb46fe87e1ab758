"""The charts that a page's examples draw, as pictures.

An example that is followed by a picture from the folder ``pictures`` ends in the chart it shows.
"""

import base64
import contextlib
import io
import re
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from IPython.core.interactiveshell import InteractiveShell
from PIL import Image
from traitlets.config import Config

from bivsurv_widgets.widgets.rendering import png_url

_EXAMPLE = re.compile(
    r"^```i?python\n(.*?)^```\n(?:\n!\[[^\]]*\]\((\S*pictures/\S+)\))?", re.M | re.S
)


def links(text: str) -> list[str]:
    """The files that some Markdown links to."""
    return re.findall(r"\]\((?!https?:)([^)#\s]+)", text)


def _results(examples: list[re.Match[str]]) -> Iterator[tuple[re.Match[str], Any]]:
    """Run examples in order, in a folder of their own; give each with its last line's value."""
    shell = InteractiveShell(config=Config(HistoryManager={"enabled": False}))
    shell.display_formatter.format = lambda *_, **__: ({}, {})
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for example in examples:
            with (
                warnings.catch_warnings(action="ignore"),
                contextlib.redirect_stdout(io.StringIO()),
            ):
                outcome = shell.run_cell(example[1])
            outcome.raise_error()
            yield example, outcome.result


def _save(chart: Any, path: Path) -> None:
    path.parent.mkdir(exist_ok=True)
    if (drawn := png_url(chart.to_dict())) is None:
        raise RuntimeError(f"vl-convert could not draw {path.name}.")
    picture = Image.open(io.BytesIO(base64.b64decode(drawn[0].partition(",")[2])))
    # A palette makes the file a third of the size.
    picture.convert("RGB").quantize(dither=Image.Dither.NONE).save(path, optimize=True)


def redraw(page: Path) -> None:
    """Rewrite the pictures of a page's examples."""
    examples = list(_EXAMPLE.finditer(page.read_text(encoding="utf-8")))
    while examples and not examples[-1][2]:
        examples.pop()
    for example, chart in _results(examples):
        if example[2]:
            print(f"Drawing {example[2]} for {page.name}", flush=True)
            _save(chart, page.parent / example[2])


def illustrate(page: Path) -> None:
    """Put a picture after every example that ends in a chart."""
    text, parts, done = page.read_text(encoding="utf-8"), [], 0
    for number, (example, chart) in enumerate(_results(list(_EXAMPLE.finditer(text)))):
        if hasattr(chart, "to_dict") and hasattr(chart, "save"):
            name = f"pictures/{page.stem}-{number}.png"
            _save(chart, page.parent / name)
            parts += [text[done : example.end()], f"\n![The chart that this code draws]({name})\n"]
            done = example.end()
    page.write_text("".join([*parts, text[done:]]), encoding="utf-8")
