"""The panels that make each of the explorer's views."""

from dataclasses import replace
from typing import Any

import numpy as np

from bivsurv_widgets.charts.drawing.curves import Curve, curves
from bivsurv_widgets.charts.drawing.figure import Figure
from bivsurv_widgets.charts.drawing.frame import Axis
from bivsurv_widgets.charts.drawing.palette import PINNED, UNDISTORTED
from bivsurv_widgets.charts.drawing.raster import Outline
from bivsurv_widgets.charts.drawing.surface import colour_key, compact
from bivsurv_widgets.charts.joint import QUANTITIES, caption, fit_surface
from bivsurv_widgets.charts.nonparametric import mass_figure, mass_grid, mass_levels
from bivsurv_widgets.charts.perspective import CORNERS, perspective_figure
from bivsurv_widgets.charts.table import figures
from bivsurv_widgets.core.estimators.copula.fit import CopulaFit
from bivsurv_widgets.core.estimators.copula.profile import Profile
from bivsurv_widgets.core.fits.pair_fit import PairFit
from bivsurv_widgets.core.internal import offer_of, profile_of
from bivsurv_widgets.widgets import sliding
from bivsurv_widgets.widgets.explorer.curve_panels import (
    ASPECTS,
    Place,
    conditional_panel,
    margin_panels,
    slice_panel,
)
from bivsurv_widgets.widgets.explorer.views import SECTIONS, Display, has_density
from bivsurv_widgets.widgets.scene import Panel


def panels_of(display: Display) -> tuple[list[Panel], str]:
    """The main view and the chart beside it; and the caption that groups' charts share."""
    view = display.view
    if view == "margins":
        return margin_panels(display), ""
    if view == "forest":
        forest = display.regressions.forest(display.name, display.memo)
        beside = (
            [slice_panel(display, "survival")]
            if display.split
            else _surfaces(display, "survival", "side")
        )
        return [Panel(forest, aspect=ASPECTS["main"]), *beside], ""
    if view in SECTIONS:
        under = "density" if view == "conditional_density" else "survival"
        beside = [] if display.split else _surfaces(display, under, "side")
        return [conditional_panel(display, view), *beside], ""
    special = {
        "signed_mass": _masses,
        "perspective": _perspectives,
        "diagnostic": _diagnostics,
    }
    main = special[view](display) if view in special else _surfaces(display, view, "main")
    beside = [] if view == "diagnostic" else [slice_panel(display, view)]
    if not display.split:
        return [*main, *beside], ""
    return [*_multiples(display, main), *beside], _caption(display, main[0].figure)


def _multiples(display: Display, panels: list[Panel]) -> list[Panel]:
    """The groups' panels, small, each under its name, with one colour bar for all."""
    small = [
        replace(
            panel,
            figure=replace(_small(display, panel.figure), title=display.name(label)),
            whole=replace(panel.figure, title=display.labelled(label, panel.figure.title)),
        )
        for label, panel in zip(display.fits, panels, strict=True)
    ]
    first = panels[0].figure
    return [*small, Panel(colour_key(first), "key")] if "image" in first.data else small


def _small(display: Display, figure: Figure) -> Figure:
    """Among more than two surfaces, the pairs and the knots would hide the colours."""
    if len(display.fits) > 2 and "image" in figure.data:
        figure = replace(figure, data={**figure.data, "dots": {}, "knots": {}})
    return compact(figure)


def _caption(display: Display, figure: Figure) -> str:
    axes = f"\nAcross: {display.axes[0].title}. Up: {display.axes[1].title}. Hatched: none at risk."
    return figure.title + (axes if "image" in figure.data else "")


def _surfaces(display: Display, view: str, place: Place) -> list[Panel]:
    quantity, grids = display.values(view)
    references = [
        (display.undistorted, UNDISTORTED, "Grey lines: the right fit."),
        (display.pinned, PINNED, "Purple lines: the pinned fit."),
    ]
    references = [r for r in references if r[0] and view != "pinned"]
    known = {k: display.memo(_identified, fit, display.axes) for k, fit in display.fits.items()}
    seen = np.concatenate([grid[known[label]] for label, grid in grids.items()])
    levels = quantity.levels(seen if len(seen) else np.ravel(list(grids.values())))
    column = 2 - display.state["member"]
    panels = []
    for label, fit in display.fits.items():
        others = [r for r in references if quantity.offered_by(r[0][label])]
        outlines = [
            Outline(display.grid(quantity, fits[label]), hue, has_density(fits[label]))
            for fits, hue, _ in others
        ]
        figure = fit_surface(
            fit, quantity, display.axes, grids[label], shared=levels, data=place == "main",
            given=(column, display.given), outlines=outlines,
        )  # fmt: skip
        keys = [key for *_, key in others]
        figure = replace(figure, subtitle=" ".join([figure.subtitle, *keys]))
        gestures = _line(display)
        # On a small chart the knots' handles would hide the surface.
        if (offered := offer_of(fit).knots) and len(display.fits) <= 2:
            positions = [knots.tolist() for knots in offered]
            symmetric = display.state["symmetric"]
            gestures["knots"] = {
                "name": "positions",
                "positions": positions,
                "symmetric": symmetric,
            }
        aspect = 1.02 if place == "main" else 0.72
        panels.append(Panel(figure.without(caption(fit)), place, aspect, gestures))
    return panels


def _line(display: Display) -> dict[str, Any]:
    column = 2 - display.state["member"]
    axis = display.axes[column]
    return sliding.line("given", "Line across the surface", column, axis, display.given)


def _masses(display: Display) -> list[Panel]:
    masses = {
        label: display.memo(mass_grid, fit, display.axes) for label, fit in display.fits.items()
    }
    levels = mass_levels(np.array(list(masses.values())))
    return [
        Panel(
            mass_figure(fit, display.axes, masses[label], levels).without(caption(fit)),
            gestures=_line(display),
        )
        for label, fit in display.fits.items()
    ]


def _perspectives(display: Display) -> list[Panel]:
    quantity = QUANTITIES[display.surface]
    grids = {label: display.grid(quantity, fit, CORNERS) for label, fit in display.fits.items()}
    top = float(np.nan_to_num(list(grids.values()), posinf=0).max())
    eye = display.state["azimuth"], display.state["elevation"]
    return [
        Panel(
            perspective_figure(fit, quantity, display.axes, grids[k], *eye, top).without(
                caption(fit)
            ),
            aspect=0.9,
            gestures={"turns": ["azimuth", "elevation"]},
        )
        for k, fit in display.fits.items()
    ]


def _diagnostics(display: Display) -> list[Panel]:
    panels = []
    for fit in display.fits.values():
        # Fits that differ only in a held parameter share a profile, so its slider never waits.
        if isinstance(fit, CopulaFit) and not display.later(_traced, profile_of(fit)):
            panels.append(Panel(_awaited_profile(), aspect=ASPECTS["main"]))
            continue
        drawn = display.memo(figures, fit, offer_of(fit).diagnostic)
        first, *more = (figure.without(caption(fit)) for figure in drawn[:2])
        panels.append(Panel(first, aspect=ASPECTS["main"]))
        if more and not display.split:
            panels.append(Panel(more[0], "side"))
    return panels


def _traced(profile: Profile) -> object:
    """Do the refits that a chart of ``profile`` needs; it keeps them."""
    return profile.outline, profile.interval(0.95)


def _awaited_profile() -> Figure:
    nothing = [Curve("profile", np.empty(0), np.empty(0))]
    return curves(nothing, x_title="", y_title="", title="The profile likelihood is to come…")


def _identified(fit: PairFit, axes: tuple[Axis, Axis]) -> np.ndarray:
    return fit.identified(axes[0].centres()[:, None], axes[1].centres())
