"""What a widget shows, and its form on the way to the page; js/src/scene.ts reads it."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from bivsurv_widgets.charts.drawing.figure import Figure
from bivsurv_widgets.widgets.controls import Section


@dataclass(frozen=True, eq=False)
class Panel:
    """A figure in its place. ``aspect`` is height over width; ``gestures`` are as in scene.ts.

    The "key" is a strip under the main panels, for the colour bar that they share. ``whole``
    is what to save of a figure that is shown cut down, as one of several small ones.
    """

    figure: Figure
    area: Literal["main", "side", "key"] = "main"
    aspect: float = 1.0
    gestures: Mapping[str, Any] = field(default_factory=dict)
    whole: Figure | None = None

    def shown(self) -> dict[str, Any]:
        """The panel as JSON values."""
        figure = self.figure
        return {
            **blank_panel(figure.template.spec),
            "area": self.area,
            "tables": figure.tables(),
            "title": figure.title,
            "subtitle": figure.subtitle,
            "aspect": self.aspect,
            **self.gestures,
        }


def spec_text(spec: Mapping[str, Any]) -> str:
    """A chart as JSON. NaN and infinity, which JSON lacks, become null."""
    return json.dumps(json.loads(json.dumps(spec), parse_constant=lambda _: None))


def blank_panel(spec: str) -> dict[str, Any]:
    """A panel for a chart that holds its own data, caption and size."""
    nothing = dict.fromkeys(("aspect", "line", "knots", "preview", "turns"))
    return {"area": "main", "spec": spec, "tables": {}, "title": "", "subtitle": "", **nothing}


@dataclass(frozen=True, eq=False)
class Picture:
    """All that stays on the page when the next attempt fails.

    ``outputs`` are the values of the widget's read-only traits that go with the picture.
    ``caption`` heads several main panels, ``status`` follows the charts, and ``footnote`` is one
    line of fine print that opens for more. ``summary`` says in words what the controls' figures
    do, for a saved picture, and ``provenance`` names the estimators, for a saved panel.
    """

    heading: str = ""
    panels: Sequence[Panel] = ()
    status: Sequence[str] = ()
    notices: Sequence[str] = ()
    outputs: Mapping[str, Any] = field(default_factory=dict)
    caption: str = ""
    footnote: str = ""
    summary: Sequence[str] = ()
    provenance: str = ""


def encode(picture: Picture, sections: Sequence[Section], **more: Any) -> str:
    """The scene as one JSON text, so that the page gets all of it at once and never a NaN."""
    listed = [
        {
            "area": section.area,
            "title": section.title,
            "folded": section.folded,
            "controls": [c.shown for c in section.controls if "kind" in c.shown],
        }
        for section in sections
    ]
    scene = {
        "heading": picture.heading,
        "sections": [section for section in listed if section["controls"]],
        "panels": [panel.shown() for panel in picture.panels],
        "status": list(picture.status),
        "notices": list(picture.notices),
        "caption": picture.caption,
        "footnote": picture.footnote,
        "pending": False,
        **more,
    }
    return json.dumps(scene, allow_nan=False, separators=(",", ":"))
