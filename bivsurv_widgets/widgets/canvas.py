"""The anywidget that draws a scene with the bundled Vega."""

from functools import cache, cached_property
from importlib.resources import files
from typing import Any
from uuid import uuid4

import anywidget
import traitlets

from bivsurv_widgets.widgets.still import hiding_dead_widget, is_png
from bivsurv_widgets.wording import html_block


@cache
def bundled(name: str) -> str:
    """A file of the built front end."""
    path = files("bivsurv_widgets") / "static" / name
    if not path.is_file():
        raise RuntimeError(
            f"The widgets' JavaScript ({name}) has not been built. Install the package with pip, "
            "which builds it, instead of importing it from a bare checkout."
        )
    return path.read_text(encoding="utf-8")


class Canvas(anywidget.AnyWidget):
    """A widget that shows whatever `scene.encode` made, and serves Vega to a page that asks."""

    _esm = traitlets.Unicode().tag(sync=True)
    _css = traitlets.Unicode().tag(sync=True)
    _scene = traitlets.Unicode().tag(sync=True)
    _displayed = False
    _model_id: str | None

    def __init__(self, **traits: Any) -> None:
        super().__init__(_esm=bundled("widget.js"), _css=bundled("style.css"), **traits)
        self.on_msg(self._serve)

    @cached_property
    def _still(self) -> str:
        """The class by which the page knows this widget's stand-in."""
        return f"bsw-still-{uuid4().hex[:12]}"

    @cached_property
    def _channel(self) -> str:
        """The name of the widget's channel, by which the page can ask if the kernel knows it."""
        return uuid4().hex

    def open(self) -> None:
        """Connect to the page."""
        if self.comm is None and self._model_id is None:
            self._model_id = self._channel
        super().open()

    def _serve(self, widget: object, message: Any, buffers: object) -> None:
        if not isinstance(message, dict):
            return
        if message.get("vega"):
            self.send({"vega": bundled("vega.js")})
        if self._displayed and is_png(photograph := message.get("still")):
            from IPython.display import update_display

            update_display(self._still_output(photograph), display_id=self._still, raw=True)

    def _stand_in(self, photograph: str = "") -> str:
        """HTML to show where there is no kernel. ``photograph`` is the page's, if it sent one."""
        raise NotImplementedError

    def _still_output(self, photograph: str = "") -> dict[str, str]:
        html = self._stand_in(photograph) + hiding_dead_widget(self._still)
        return {"text/html": html_block(html, self._still)}

    def _ipython_display_(self) -> None:
        """Show the widget, then its stand-in, which the live widget hides.

        They are two outputs because a front end that knows widgets never falls back on the
        other forms of the same output.
        """
        from IPython.display import display

        if self.comm is None:
            display({"text/plain": f"This {type(self).__name__} is closed."}, raw=True)
            return
        data, metadata = self._repr_mimebundle_() or ({}, {})
        display(data, metadata=metadata, raw=True)
        display(self._still_output(), display_id=self._still, raw=True)
        self._displayed = True
