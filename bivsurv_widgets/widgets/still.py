"""The picture and the words that a saved notebook shows in place of a widget."""

import base64
import re
import sys
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from bivsurv_widgets.charts.drawing.figure import Figure

_PNG = re.compile(r"data:image/png;base64,[A-Za-z0-9+/=]+")


def is_png(url: object) -> bool:
    """Whether something that a page sent is the data URL of a PNG, and nothing more."""
    return isinstance(url, str) and bool(_PNG.fullmatch(url))


def unattended() -> bool:
    """Whether the cell is run in a batch, as by nbconvert, where no page will send a picture."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    request = getattr(shell, "parent_header", None) or {}
    return request.get("content", {}).get("allow_stdin") is False


def hiding_dead_widget(name: str) -> str:
    """A style that hides JupyterLab's "model not found" above the still of the class ``name``."""
    output = f".jp-OutputArea-child:has(+ * .{name}):not(:has(.jp-OutputArea-output *))"
    return f"<style>{output}{{display:none}}</style>"


def _rendered(spec: Mapping[str, Any]) -> str:
    """A data URL of the whole chart, or "" if it cannot be drawn here."""
    try:
        import vl_convert
    except ImportError:
        return ""
    try:
        # An empty list forbids fetching any data that a user's chart may name.
        png = vl_convert.vegalite_to_png(dict(spec), allowed_base_urls=[])
    except (ValueError, RuntimeError):
        return ""
    return "data:image/png;base64," + base64.b64encode(png).decode()


def _bare(figure: Figure) -> str:
    """A surface's own image, with its axes in words."""
    image = {name: column[0] for name, column in figure.data["image"].items()}
    axes = (
        f"{figure.title}. Across: {image['x_title']}, {image['x']:.4g} to {image['x2']:.4g}. "
        f"Up: {image['y_title']}, {image['y']:.4g} to {image['y2']:.4g}."
    )
    return (
        f'<img src="{image["url"]}" alt="{escape(figure.title)}" width="320"><p>{escape(axes)}</p>'
    )


def still(
    spec: Mapping[str, Any] | None,
    figures: Sequence[Figure] = (),
    words: Sequence[str] = (),
    photograph: str = "",
) -> str:
    """HTML of the page's ``photograph``, or else of a chart, or else of the bare surfaces."""
    if url := photograph or (spec is not None and _rendered(spec)):
        picture = f'<img src="{url}" alt="A still picture of the chart" style="max-width:100%">'
    else:
        picture = "".join(_bare(figure) for figure in figures if "image" in figure.data)
    lines = "".join(f"<p>{escape(line)}</p>" for line in words if line)
    return f"{picture}{lines}<p><em>Run this cell to see it live.</em></p>"
