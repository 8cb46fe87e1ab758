"""The explorer's charts of curves: slices, conditional laws and margins."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, Literal, TypeVar

from bivsurv_widgets.arrays import FloatArray, Member
from bivsurv_widgets.charts import sections
from bivsurv_widgets.charts.drawing.figure import Figure
from bivsurv_widgets.charts.drawing.frame import Axis
from bivsurv_widgets.charts.drawing.palette import BLUE, GREY, PURPLE, SERIES
from bivsurv_widgets.charts.sections import Trace
from bivsurv_widgets.core.fits.pair_fit import PairFit
from bivsurv_widgets.widgets import sliding
from bivsurv_widgets.widgets.explorer.fitting import Fits
from bivsurv_widgets.widgets.explorer.slices import BANDED, Cut, group_margin, slice_figure
from bivsurv_widgets.widgets.explorer.views import SECTIONS, Display
from bivsurv_widgets.widgets.scene import Panel
from bivsurv_widgets.wording import sentences

_Drawn = TypeVar("_Drawn")
Place = Literal["main", "side"]
ASPECTS = {"main": 0.75, "side": 0.9}


def conditional_panel(display: Display, view: str) -> Panel:
    """One member's law, given the other's time."""
    section, member = SECTIONS[view], display.state["member"]
    traces = [t for t in _traces(display, display.fits, "given the other") if hasattr(t.fit, view)]
    own, other = display.axes[member - 1], display.axes[2 - member]
    painted = display.painted
    figure = _banded(display, _section, section, tuple(traces), own, display.given, member)
    if not painted:
        return _panel(display, figure, "main", {})
    rows = {
        t.label.lstrip("_"): display.memo(_section_rows, section, t.fit, display.axes, member)
        for t in traces
    }
    gestures = sliding.preview("given", other, rows, section.title(display.first.pairs, member))
    return _panel(display, figure, "main", gestures)


def slice_panel(display: Display, view: str) -> Panel:
    """The quantity of ``view`` along the line."""
    view, member = display.surface if view == "perspective" else view, display.state["member"]
    pins = tuple((fit, display.pinned[k]) for k, fit in display.fits.items() if view == "pinned")
    cut, other = Cut(view, display.axes, member, pins), display.axes[2 - member]
    traces = tuple(
        trace
        for trace in _traces(display, display.fits, "fit")
        if cut.offered_by(trace.fit) and (trace.style == "solid" or not pins)
    )
    painted = display.painted
    figure = _banded(display, slice_figure, cut, traces, display.given, can=view in BANDED)
    if not painted:
        return _panel(display, figure, "side", {})
    drawn = set(figure.data["lines"]["curve"])
    rows = {k: v for k, v in display.memo(_cut_rows, cut, traces).items() if k in drawn}
    gestures = sliding.preview("given", other, rows, cut.title(display.first))
    return _panel(display, figure, "side", gestures)


def margin_panels(display: Display) -> list[Panel]:
    """The members' own survivor functions."""
    traces = tuple(_traces(display, display.fits, ""))
    if display.split:
        cuts = Cut("survival", display.axes, 1), Cut("survival", display.axes, 2)
        drawn = [_banded(display, group_margin, cut, traces) for cut in cuts]
    else:
        drawn = _banded(display, _margins, traces, display.axes)
    return [_panel(display, figure, "main", {}) for figure in drawn]


def _traces(display: Display, fits: Fits, alone: str) -> list[Trace]:
    traces = []
    for (label, fit), hue in zip(fits.items(), SERIES, strict=False):
        name, one = display.name(label).lstrip("_"), label is None
        traces.append(Trace(alone if one else name, fit, BLUE if one else hue))
        if display.undistorted:
            text = "right fit" if one else f"_{name}, right fit"
            traces.append(Trace(text, display.undistorted[label], GREY if one else hue, "faint"))
        if display.pinned:
            text = "pinned" if one else f"_{name}, pinned"
            traces.append(Trace(text, display.pinned[label], PURPLE if one else hue, "dotted"))
    return traces


def _banded(
    display: Display, draw: Callable[..., _Drawn], *arguments: Hashable, can: bool = True
) -> _Drawn:
    """``draw(*arguments, bands)``, with the bands if they are wanted and ready."""
    ready = display.later(draw, *arguments, True) if display.state["intervals"] and can else None
    return ready or display.memo(draw, *arguments, False)


def _panel(display: Display, figure: Figure, place: Place, gestures: dict[str, Any]) -> Panel:
    """With groups, one remark stands for the references that would crowd the legend."""
    if display.split:
        faint = "Faint: the right fits." if display.undistorted else ""
        dotted = "Dotted: the pinned fits." if display.pinned and display.view != "pinned" else ""
        figure = replace(figure, subtitle=sentences(figure.subtitle, faint, dotted))
    return Panel(figure, place, ASPECTS[place], gestures)


def _section_rows(
    section: sections.Slice, fit: PairFit, axes: tuple[Axis, Axis], member: Member
) -> FloatArray:
    given = axes[2 - member].centres(sliding.PREVIEW_ROWS)[:, None]
    t = sections.curve_times(fit, axes[member - 1], member)
    return section.values(fit, t[None, :], given, member)


def _cut_rows(cut: Cut, traces: tuple[Trace, ...]) -> dict[str, FloatArray]:
    given = cut.axes[2 - cut.member].centres(sliding.PREVIEW_ROWS)
    rows = {trace.label.lstrip("_"): cut.rows(trace.fit, given) for trace in traces}
    return rows | cut.reference(traces[0].fit, given)


def _section(
    section: sections.Slice,
    traces: tuple[Trace, ...],
    axis: Axis,
    given: float,
    member: Member,
    bands: bool,
) -> Figure:
    alone = sum(trace.style == "solid" for trace in traces) == 1
    return sections.section_figure(
        section, traces, axis, given, member, {} if bands else None, alone
    )


def _margins(traces: tuple[Trace, ...], axes: tuple[Axis, Axis], bands: bool) -> list[Figure]:
    return sections.margins_figures(traces, axes, {} if bands else None, at_risk=True)
