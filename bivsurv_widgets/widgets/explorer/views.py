"""The explorer's views, and the panels that make each of them."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from bivsurv_widgets.arrays import FloatArray, Member
from bivsurv_widgets.charts import sections
from bivsurv_widgets.charts.drawing.figure import Figure
from bivsurv_widgets.charts.drawing.frame import Axis
from bivsurv_widgets.charts.drawing.palette import BLUE, GREY, PINNED, PURPLE, SERIES, UNDISTORTED
from bivsurv_widgets.charts.drawing.raster import Outline
from bivsurv_widgets.charts.joint import QUANTITIES, Quantity, caption, fit_surface
from bivsurv_widgets.charts.nonparametric import mass_figure, mass_grid, mass_levels
from bivsurv_widgets.charts.perspective import CORNERS, perspective_figure
from bivsurv_widgets.charts.sections import Trace
from bivsurv_widgets.charts.table import figures
from bivsurv_widgets.core.fits.pair_fit import PairFit
from bivsurv_widgets.core.internal import offer_of
from bivsurv_widgets.widgets import sliding
from bivsurv_widgets.widgets.explorer.fitting import Fits
from bivsurv_widgets.widgets.explorer.words import labelled
from bivsurv_widgets.widgets.host import State
from bivsurv_widgets.widgets.memo import Memo
from bivsurv_widgets.widgets.scene import Panel

Place = Literal["main", "side"]

VIEWS = {
    "survival": "Survivor",
    "density": "Density",
    "conditional_density": "Conditional density",
    "conditional_survival": "Conditional survival",
    "cross_ratio": "Cross ratio",
    "margins": "Margins",
    "signed_mass": "Signed mass",
    "difference": "Minus independence",
    "perspective": "Perspective",
    "pinned": "Minus pinned",
}
SECTIONS = {
    "conditional_density": sections.DENSITY,
    "conditional_survival": sections.SURVIVAL[">"],
    "cross_ratio": sections.CROSS_RATIO,
}
_CURVES = {"main": 0.8, "side": 0.64}
_MINUS_PINNED = replace(QUANTITIES["difference"], title="Joint survival minus the pinned fit's")


def has_density(fit: PairFit) -> bool:
    """Whether a fit is smooth."""
    return hasattr(fit, "density")


def obstacle(view: str, fit: PairFit, pinned: bool) -> str:
    """Why ``view`` cannot be shown, or ""."""
    if view == "pinned" and not pinned:
        return "Pin a fit first."
    if view in ("density", "conditional_density", "cross_ratio") and not hasattr(fit, view):
        return f"This method gives no {VIEWS[view].lower()}: choose a smooth one."
    return ""


def _section_rows(
    section: sections.Slice, fit: PairFit, axes: tuple[Axis, Axis], member: Member
) -> FloatArray:
    given = axes[2 - member].centres(sliding.PREVIEW_ROWS)[:, None]
    t = sections.curve_times(fit, axes[member - 1], member)
    return section.values(fit, t[None, :], given, member)


def _brief(figure: Figure, fit: PairFit, label: Hashable = None) -> Figure:
    """A figure under its group's name, less the caption that the widget's heading repeats."""
    return replace(figure.without(caption(fit)), title=labelled(label, figure.title))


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

    @property
    def first(self) -> PairFit:
        """The fit, or that of the first group."""
        return next(iter(self.fits.values()))

    @property
    def view(self) -> str:
        """The view asked for, or the survivor function if this method lacks it."""
        wanted = self.state["view"]
        return "survival" if obstacle(wanted, self.first, bool(self.pinned)) else wanted

    @property
    def surface(self) -> str:
        """What the perspective view shows."""
        return self.state["surface"] if has_density(self.first) else "survival"

    @property
    def _interval(self) -> Mapping[str, Any] | None:
        return {} if self.state["intervals"] else None

    def panels(self) -> list[Panel]:
        """The main view, then the two small charts beside it."""
        view, smooth = self.view, has_density(self.first)
        along = "conditional_density" if smooth else "conditional_survival"
        if view in ("conditional_density", "conditional_survival"):
            return [self._section(view, "main"), *self._surfaces("survival", "side")]
        beside = self._section("cross_ratio" if view == "cross_ratio" else along, "side")
        if view == "margins":
            return [*self._margins("main", self.fits), beside]
        special = {"signed_mass": self._masses, "perspective": self._perspectives}
        main = special[view]() if view in special else self._surfaces(view, "main")
        return [*main, beside, self._diagnostic()]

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
            gestures = sliding.line(
                "given", "Line across the surface", column, self.axes[column], self.given
            )
            if offered := offer_of(fit).knots:
                positions = [knots.tolist() for knots in offered]
                symmetric = self.state["symmetric"]
                gestures["knots"] = {
                    "name": "positions",
                    "positions": positions,
                    "symmetric": symmetric,
                }
            panels.append(
                Panel(_brief(figure, fit, label), place, 1.02 if place == "main" else 0.8, gestures)
            )
        return panels

    def _masses(self) -> list[Panel]:
        masses = {label: self.memo(mass_grid, fit, self.axes) for label, fit in self.fits.items()}
        levels = mass_levels(np.array(list(masses.values())))
        return [
            Panel(_brief(mass_figure(fit, self.axes, masses[label], levels), fit, label))
            for label, fit in self.fits.items()
        ]

    def _perspectives(self) -> list[Panel]:
        quantity = QUANTITIES[self.surface]
        grids = {label: self._grid(quantity, fit, CORNERS) for label, fit in self.fits.items()}
        top = float(np.nan_to_num(list(grids.values()), posinf=0).max())
        eye = self.state["azimuth"], self.state["elevation"]
        return [
            Panel(
                _brief(perspective_figure(fit, quantity, self.axes, grids[k], *eye, top), fit, k),
                aspect=0.9,
                gestures={"turns": ["azimuth", "elevation"]},
            )
            for k, fit in self.fits.items()
        ]

    def _traces(self, fits: Fits, alone: str) -> list[Trace]:
        traces = []
        for (label, fit), hue in zip(fits.items(), SERIES, strict=False):
            name, one = str(label).lstrip("_"), label is None
            traces.append(Trace(alone if one else name, fit, BLUE if one else hue))
            if self.undistorted:
                text = "right fit" if one else f"{name}, right fit"
                traces.append(Trace(text, self.undistorted[label], GREY if one else hue, "faint"))
            if self.pinned:
                text = "pinned" if one else f"{name}, pinned"
                traces.append(Trace(text, self.pinned[label], PURPLE if one else hue, "dotted"))
        return traces

    def _section(self, view: str, place: Place) -> Panel:
        section, member = SECTIONS[view], self.state["member"]
        traces = [t for t in self._traces(self.fits, "given the other") if hasattr(t.fit, view)]
        own, other = self.axes[member - 1], self.axes[2 - member]
        figure = sections.section_figure(section, traces, own, self.given, member, self._interval)
        rows = {
            t.label: self.memo(_section_rows, section, t.fit, self.axes, member) for t in traces
        }
        gestures = sliding.preview("given", other, rows, section.title(self.first.pairs, member))
        return Panel(figure, place, _CURVES[place], gestures)

    def _margins(self, place: Place, fits: Fits) -> list[Panel]:
        panels = []
        for label, fit in fits.items():
            traces = tuple(self._traces({label: fit}, ""))
            figure = self.memo(_margins, traces, self.axes, self.state["intervals"])
            panels.append(Panel(_brief(figure, fit, label), place, _CURVES[place]))
        return panels

    def _diagnostic(self) -> Panel:
        label, fit = next(iter(self.fits.items()))
        if not (kind := offer_of(fit).diagnostic):
            return self._margins("side", {label: fit})[0]
        figure = self.memo(figures, fit, kind)[0]
        return Panel(_brief(figure, fit, label), "side", _CURVES["side"])


def _identified(fit: PairFit, axes: tuple[Axis, Axis]) -> np.ndarray:
    return fit.identified(axes[0].centres()[:, None], axes[1].centres())


def _margins(traces: tuple[Trace, ...], axes: tuple[Axis, Axis], intervals: bool) -> Figure:
    return sections.margins_figure(traces, axes, {} if intervals else None)
