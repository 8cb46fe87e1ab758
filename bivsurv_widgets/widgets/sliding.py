"""What lets the page move a line across a surface, and its curves, without asking the kernel."""

from collections.abc import Mapping
from typing import Any

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.charts.drawing.frame import Axis
from bivsurv_widgets.charts.drawing.raster import packed

PREVIEW_ROWS = 60


def line(name: str, label: str, column: int, axis: Axis, value: float) -> dict[str, Any]:
    """The gesture of a line across the axis numbered ``column``, which moves a slider."""
    return {
        "line": {"name": name, "label": label, "axis": column, "value": value, "step": axis.step}
    }


def preview(
    name: str, axis: Axis, curves: Mapping[str, FloatArray], title: tuple[str, str]
) -> dict[str, Any]:
    """The gesture of curves that follow a slider; each has a row for ``PREVIEW_ROWS`` centres."""
    rows = [[label, packed(values)] for label, values in curves.items()]
    ends = {"low": axis.low, "high": axis.high, "rows": PREVIEW_ROWS}
    return {"preview": {"name": name, **ends, "curves": rows, "title": title}}
