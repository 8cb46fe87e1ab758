"""The picture and the words that a saved notebook shows in place of a widget."""

import re
import sys
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any, TypeGuard

from bivsurv_widgets.charts.drawing.figure import Figure
from bivsurv_widgets.widgets.rendering import png_url

_PNG = re.compile(r"data:image/png;base64,[A-Za-z0-9+/=]+")


def is_png(url: object) -> TypeGuard[str]:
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
    drawn = None if photograph or spec is None else png_url(spec)
    if url := drawn[0] if drawn else photograph:
        size = f"max-width:min(100%,{drawn[1]}px)" if drawn else "max-width:100%"
        picture = f'<img src="{url}" alt="A still picture of the chart" style="{size}">'
    else:
        picture = "".join(_bare(figure) for figure in figures if "image" in figure.data)
    lines = "".join(f"<p>{escape(line)}</p>" for line in words if line)
    return f"{picture}{lines}<p><em>Run this cell to see it live.</em></p>"
