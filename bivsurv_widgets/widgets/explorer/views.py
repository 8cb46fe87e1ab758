"""The explorer's views, and the panels that make each of them."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeVar

import numpy as np

from bivsurv_widgets.arrays import FloatArray, Member
from bivsurv_widgets.charts import sections
from bivsurv_widgets.charts.drawing.figure import Figure
from bivsurv_widgets.charts.drawing.frame import Axis
from bivsurv_widgets.charts.drawing.palette import BLUE, GREY, PINNED, PURPLE, SERIES, UNDISTORTED
from bivsurv_widgets.charts.drawing.raster import Outline
from bivsurv_widgets.charts.drawing.surface import colour_key, compact
from bivsurv_widgets.charts.joint import QUANTITIES, Quantity, caption, fit_surface
from bivsurv_widgets.charts.nonparametric import mass_figure, mass_grid, mass_levels
from bivsurv_widgets.charts.perspective import CORNERS, perspective_figure
from bivsurv_widgets.charts.sections import Trace
from bivsurv_widgets.charts.table import figures
from bivsurv_widgets.core.fits.pair_fit import PairFit
from bivsurv_widgets.core.internal import offer_of
from bivsurv_widgets.widgets import sliding
from bivsurv_widgets.widgets.explorer.fitting import Fits
from bivsurv_widgets.widgets.explorer.regression import Regressions
from bivsurv_widgets.widgets.explorer.slices import BANDED, Cut, group_margin, slice_figure
from bivsurv_widgets.widgets.extras import Extras
from bivsurv_widgets.widgets.host import State
from bivsurv_widgets.widgets.memo import Memo
from bivsurv_widgets.widgets.scene import Panel

_Drawn = TypeVar("_Drawn")
Place = Literal["main", "side"]

VIEWS = {
    "survival": "Survivor",
    "density": "Density",
    "conditional_survival": "Conditional",
    "margins": "Margins",
    "conditional_density": "Conditional density",
    "cross_ratio": "Cross ratio",
    "signed_mass": "Signed mass",
    "difference": "Minus independence",
    "perspective": "Perspective",
    "diagnostic": "How the fit was chosen",
    "pinned": "Minus pinned",
    "forest": "Hazard ratios",
}
TABS = 4
"""How many of the views are tabs. The rest are in a menu."""
SECTIONS = {
    "conditional_density": sections.DENSITY,
    "conditional_survival": sections.SURVIVAL[">"],
}
_CURVES = {"main": 0.75, "side": 0.9}
_MINUS_PINNED = replace(QUANTITIES["difference"], title="Joint survival minus the pinned fit's")


def has_density(fit: PairFit) -> bool:
    """Whether a fit is smooth."""
    return hasattr(fit, "density")


def obstacle(view: str, fit: PairFit, pinned: bool) -> str:
    """Why ``view`` cannot be shown, or ""."""
    if view == "pinned" and not pinned:
        return "Pin a fit first."
    if view == "forest" and fit.method != "regression":
        return "Only a regression has hazard ratios."
    if view == "diagnostic" and not offer_of(fit).diagnostic:
        return "This method has no chart of how its fit was chosen."
    if view in ("density", "conditional_density", "cross_ratio") and not hasattr(fit, view):
        return f"This method gives no {VIEWS[view].lower()}: choose a smooth one."
    return ""


def _section_rows(
    section: sections.Slice, fit: PairFit, axes: tuple[Axis, Axis], member: Member
) -> FloatArray:
    given = axes[2 - member].centres(sliding.PREVIEW_ROWS)[:, None]
    t = sections.curve_times(fit, axes[member - 1], member)
    return section.values(fit, t[None, :], given, member)


@dataclass(frozen=True)
class Display:
    """Fits with their references, ready to be drawn in any view.

    ``undistorted`` holds the fits to the undistorted data while a toggle distorts them.
    """

    state: State
    fits: Fits
    undistorted: Fits
    pinned: Fits
    axes: tuple[Axis, Axis]
    given: float
    memo: Memo
    later: Extras
    regressions: Regressions

    @property
    def first(self) -> PairFit:
        """The fit, or that of the first group."""
        return next(iter(self.fits.values()))

    @property
    def view(self) -> str:
        """The view asked for, or the survivor function if this method lacks it."""
        wanted = self.state["view"]
        if wanted == "forest" and not self.regressions.has_terms:
            return "survival"
        return "survival" if obstacle(wanted, self.first, bool(self.pinned)) else wanted

    @property
    def surface(self) -> str:
        """What the perspective view shows."""
        return self.state["surface"] if has_density(self.first) else "survival"

    @property
    def split(self) -> bool:
        """Whether there are groups."""
        return None not in self.fits

    def name(self, label: Hashable) -> str:
        """What a group is called, such as "zyg = 1"; "" if the data are not split."""
        if label is None:
            return ""
        return str(label) if self.state["by"] is None else f"{self.state['by']} = {label}"

    def labelled(self, label: Hashable, text: str) -> str:
        """``text`` under its group's name, if it has one."""
        return text if label is None else f"{self.name(label)}: {text}"

    def panels(self) -> tuple[list[Panel], str]:
        """The main view and the chart beside it; and the caption that groups' charts share."""
        view = self.view
        if view == "margins":
            return self._margins(), ""
        if view == "forest":
            forest = self.regressions.forest(self.name, self.memo)
            beside = [self._slice("survival")] if self.split else self._surfaces("survival", "side")
            return [Panel(forest, aspect=_CURVES["main"]), *beside], ""
        if view in SECTIONS:
            under = "density" if view == "conditional_density" else "survival"
            beside = [] if self.split else self._surfaces(under, "side")
            return [self._section(view), *beside], ""
        special = {
            "signed_mass": self._masses,
            "perspective": self._perspectives,
            "diagnostic": self._diagnostics,
        }
        main = special[view]() if view in special else self._surfaces(view, "main")
        beside = [] if view == "diagnostic" else [self._slice(view)]
        if not self.split:
            return [*main, *beside], ""
        return [*self._multiples(main), *beside], self._caption(main[0].figure)

    def _multiples(self, panels: list[Panel]) -> list[Panel]:
        """The groups' panels, small, each under its name, with one colour bar for all."""
        small = [
            replace(
                panel,
                figure=replace(compact(panel.figure), title=self.name(label)),
                whole=replace(panel.figure, title=self.labelled(label, panel.figure.title)),
            )
            for label, panel in zip(self.fits, panels, strict=True)
        ]
        first = panels[0].figure
        return [*small, Panel(colour_key(first), "key")] if "image" in first.data else small

    def _caption(self, figure: Figure) -> str:
        axes = f"\nAcross: {self.axes[0].title}. Up: {self.axes[1].title}. Hatched: none at risk."
        return figure.title + (axes if "image" in figure.data else "")

    def _grid(self, quantity: Quantity, fit: PairFit, points: int = 100) -> FloatArray:
        return self.memo(quantity.grid, fit, self.axes, points)

    def values(self, view: str) -> tuple[Quantity, dict[Hashable, FloatArray]]:
        """A surface's quantity, and its values for each group."""
        quantity = QUANTITIES.get(view, QUANTITIES["survival"])
        grids = {label: self._grid(quantity, fit) for label, fit in self.fits.items()}
        if view != "pinned":
            return quantity, grids
        return _MINUS_PINNED, {
            k: v - self._grid(quantity, self.pinned[k]) for k, v in grids.items()
        }

    def _surfaces(self, view: str, place: Place) -> list[Panel]:
        quantity, grids = self.values(view)
        references = [
            (self.undistorted, UNDISTORTED, "Grey lines: the right fit."),
            (self.pinned, PINNED, "Purple lines: the pinned fit."),
        ]
        references = [r for r in references if r[0] and view != "pinned"]
        known = {k: self.memo(_identified, fit, self.axes) for k, fit in self.fits.items()}
        seen = np.concatenate([grid[known[label]] for label, grid in grids.items()])
        levels = quantity.levels(seen if len(seen) else np.ravel(list(grids.values())))
        column = 2 - self.state["member"]
        panels = []
        for label, fit in self.fits.items():
            others = [r for r in references if quantity.offered_by(r[0][label])]
            outlines = [
                Outline(self._grid(quantity, fits[label]), hue, has_density(fits[label]))
                for fits, hue, _ in others
            ]
            figure = fit_surface(
                fit, quantity, self.axes, grids[label], shared=levels, data=place == "main",
                given=(column, self.given), outlines=outlines,
            )  # fmt: skip
            keys = [key for *_, key in others]
            figure = replace(figure, subtitle=" ".join([figure.subtitle, *keys]))
            gestures = self._line()
            # On a small chart the knots' handles would hide the surface.
            if (offered := offer_of(fit).knots) and len(self.fits) <= 2:
                positions = [knots.tolist() for knots in offered]
                symmetric = self.state["symmetric"]
                gestures["knots"] = {
                    "name": "positions",
                    "positions": positions,
                    "symmetric": symmetric,
                }
            aspect = 1.02 if place == "main" else 0.72
            panels.append(Panel(figure.without(caption(fit)), place, aspect, gestures))
        return panels

    def _line(self) -> dict[str, Any]:
        column = 2 - self.state["member"]
        axis = self.axes[column]
        return sliding.line("given", "Line across the surface", column, axis, self.given)

    def _masses(self) -> list[Panel]:
        masses = {label: self.memo(mass_grid, fit, self.axes) for label, fit in self.fits.items()}
        levels = mass_levels(np.array(list(masses.values())))
        return [
            Panel(
                mass_figure(fit, self.axes, masses[label], levels).without(caption(fit)),
                gestures=self._line(),
            )
            for label, fit in self.fits.items()
        ]

    def _perspectives(self) -> list[Panel]:
        quantity = QUANTITIES[self.surface]
        grids = {label: self._grid(quantity, fit, CORNERS) for label, fit in self.fits.items()}
        top = float(np.nan_to_num(list(grids.values()), posinf=0).max())
        eye = self.state["azimuth"], self.state["elevation"]
        return [
            Panel(
                perspective_figure(fit, quantity, self.axes, grids[k], *eye, top).without(
                    caption(fit)
                ),
                aspect=0.9,
                gestures={"turns": ["azimuth", "elevation"]},
            )
            for k, fit in self.fits.items()
        ]

    def _traces(self, fits: Fits, alone: str) -> list[Trace]:
        traces = []
        for (label, fit), hue in zip(fits.items(), SERIES, strict=False):
            name, one = self.name(label).lstrip("_"), label is None
            traces.append(Trace(alone if one else name, fit, BLUE if one else hue))
            if self.undistorted:
                text = "right fit" if one else f"{name}, right fit"
                traces.append(Trace(text, self.undistorted[label], GREY if one else hue, "faint"))
            if self.pinned:
                text = "pinned" if one else f"{name}, pinned"
                traces.append(Trace(text, self.pinned[label], PURPLE if one else hue, "dotted"))
        return traces

    def _banded(
        self, draw: Callable[..., _Drawn], *arguments: Hashable, can: bool = True
    ) -> _Drawn:
        """``draw(*arguments, bands)``, with the bands if they are wanted and ready."""
        ready = self.later(draw, *arguments, True) if self.state["intervals"] and can else None
        return ready or self.memo(draw, *arguments, False)

    def _section(self, view: str) -> Panel:
        section, member = SECTIONS[view], self.state["member"]
        traces = [t for t in self._traces(self.fits, "given the other") if hasattr(t.fit, view)]
        own, other = self.axes[member - 1], self.axes[2 - member]
        figure = self._banded(_section, section, tuple(traces), own, self.given, member)
        rows = {
            t.label: self.memo(_section_rows, section, t.fit, self.axes, member) for t in traces
        }
        gestures = sliding.preview("given", other, rows, section.title(self.first.pairs, member))
        return Panel(figure, "main", _CURVES["main"], gestures)

    def _slice(self, view: str) -> Panel:
        view, member = self.surface if view == "perspective" else view, self.state["member"]
        pins = tuple((fit, self.pinned[k]) for k, fit in self.fits.items() if view == "pinned")
        cut, other = Cut(view, self.axes, member, pins), self.axes[2 - member]
        traces = tuple(
            trace
            for trace in self._traces(self.fits, "this fit")
            if cut.offered_by(trace.fit) and (trace.style == "solid" or not pins)
        )
        figure = self._banded(slice_figure, cut, traces, self.given, can=view in BANDED)
        drawn = set(figure.data["lines"]["curve"])
        rows = {k: v for k, v in self.memo(_cut_rows, cut, traces).items() if k in drawn}
        gestures = sliding.preview("given", other, rows, cut.title(self.first))
        return Panel(figure, "side", _CURVES["side"], gestures)

    def _margins(self) -> list[Panel]:
        traces = tuple(self._traces(self.fits, ""))
        if self.split:
            cuts = Cut("survival", self.axes, 1), Cut("survival", self.axes, 2)
            drawn = [self._banded(group_margin, cut, traces) for cut in cuts]
        else:
            drawn = self._banded(_margins, traces, self.axes)
        return [Panel(figure, "main", _CURVES["main"]) for figure in drawn]

    def _diagnostics(self) -> list[Panel]:
        panels = []
        for fit in self.fits.values():
            drawn = self.memo(figures, fit, offer_of(fit).diagnostic)
            first, *more = (figure.without(caption(fit)) for figure in drawn[:2])
            panels.append(Panel(first, aspect=_CURVES["main"]))
            if more and not self.split:
                panels.append(Panel(more[0], "side"))
        return panels


def _identified(fit: PairFit, axes: tuple[Axis, Axis]) -> np.ndarray:
    return fit.identified(axes[0].centres()[:, None], axes[1].centres())


def _cut_rows(cut: Cut, traces: tuple[Trace, ...]) -> dict[str, FloatArray]:
    given = cut.axes[2 - cut.member].centres(sliding.PREVIEW_ROWS)
    rows = {trace.label: cut.rows(trace.fit, given) for trace in traces}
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
