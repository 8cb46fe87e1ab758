"""A chart as a cell's output: a picture, which the page makes live while there is a kernel.

A widget would reopen as "model not found", and Altair's own output needs the network. So the
output is plain HTML, and one unseen widget brings the bundled Vega to the page for every chart.
"""

import json
from html import escape
from typing import ClassVar

import anywidget
import traitlets

from bivsurv_widgets.widgets.canvas import bundled
from bivsurv_widgets.widgets.rendering import png_url
from bivsurv_widgets.wording import html_block


class _Painter(anywidget.AnyWidget):
    """The widget that is never shown. Its front end is js/src/plots.ts."""

    current: ClassVar["_Painter | None"] = None

    _esm = traitlets.Unicode().tag(sync=True)
    _css = traitlets.Unicode().tag(sync=True)

    def __init__(self) -> None:
        super().__init__(_esm=bundled("plots.js"), _css=bundled("style.css"))
        self.on_msg(lambda *_: self.send({"vega": bundled("vega.js")}))


def _description(spec: dict[str, object]) -> str:
    title = spec.get("title")
    text = title.get("text") if isinstance(title, dict) else title
    words = " ".join(map(str, text)) if isinstance(text, list) else text
    return f"A still picture of the chart: {words}" if words else "A still picture of the chart"


def chart_output(spec: str) -> str:
    """The HTML for a Vega-Lite specification, given as JSON."""
    if _Painter.current is None or _Painter.current.comm is None:
        _Painter.current = _Painter()
    chart = json.loads(spec)
    if picture := png_url(chart):
        url, width = picture
        still = f'<img src="{url}" width="{width}" alt="{escape(_description(chart))}">'
    else:
        still = "<p><em>Run this cell to see the chart.</em></p>"
    # Jupyter strips scripts from a notebook that is not trusted, which then shows only the picture.
    inert = spec.replace("<", "\\u003c")
    script = f'<script type="application/json">{inert}</script>'
    return html_block(f"<bsw-chart>{still}{script}</bsw-chart>")
