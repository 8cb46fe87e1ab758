"""A surface cut along the explorer's line, and the groups' margins side by side."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from bivsurv_widgets import alerts
from bivsurv_widgets.arrays import FloatArray, IntArray, Member
from bivsurv_widgets.charts.drawing.curves import Curve, curves, survival_curves
from bivsurv_widgets.charts.drawing.figure import Figure
from bivsurv_widgets.charts.drawing.frame import Axis
from bivsurv_widgets.charts.drawing.palette import GREY
from bivsurv_widgets.charts.joint import QUANTITIES
from bivsurv_widgets.charts.nonparametric import mass_grid
from bivsurv_widgets.charts.sections import Trace, curve_times
from bivsurv_widgets.core.fits.pair_fit import PairFit
from bivsurv_widgets.core.inference.at_risk import number_at_risk
from bivsurv_widgets.errors import UnsupportedTimeWarning

_LABELS = {
    "survival": ("Both survive", "probability"),
    "density": ("Joint density", "density"),
    "cross_ratio": ("Cross ratio", "cross ratio"),
    "difference": ("Minus independence", "difference"),
    "pinned": ("Minus the pinned fit", "difference"),
    "signed_mass": ("Mass in each cell", "probability"),
}
# Past this many, the steps of a small chart are no wider than its line.
_MOST_POINTS = 120
BANDED = ("survival", "cross_ratio")
"""The views whose slices can have intervals."""


@dataclass(frozen=True)
class Cut:
    """The quantity of ``view`` along one ``member``'s time. ``pins`` pairs a fit with its pin."""

    view: str
    axes: tuple[Axis, Axis]
    member: Member
    pins: tuple[tuple[PairFit, PairFit], ...] = ()

    def offered_by(self, fit: PairFit) -> bool:
        """Whether ``fit`` has this quantity."""
        return self.view not in QUANTITIES or QUANTITIES[self.view].offered_by(fit)

    def times(self, fit: PairFit) -> FloatArray:
        """Where the curve of ``fit`` is drawn."""
        axis = self.axes[self.member - 1]
        if self.view == "signed_mass":
            return axis.centres()
        times = curve_times(fit, axis, self.member)
        crowded = len(times) > _MOST_POINTS
        return np.linspace(axis.low, axis.high, _MOST_POINTS) if crowded else times

    def rows(self, fit: PairFit, given: FloatArray) -> FloatArray:
        """The values at `times`, with a row for each of the other member's times ``given``."""
        t1, t2 = self._point(self.times(fit), given)
        if self.view == "signed_mass":
            mass = mass_grid(fit, self.axes)
            first, second = (
                ((t - axis.low) / (axis.high - axis.low) * len(mass)).clip(0, len(mass) - 1)
                for t, axis in zip((t1, t2), self.axes, strict=True)
            )
            grid = mass[first.astype(int)[:, None], second.astype(int)]
        elif self.view == "pinned":
            grid = fit.survival(t1[:, None], t2) - dict(self.pins)[fit].survival(t1[:, None], t2)
        else:
            grid = QUANTITIES[self.view].values(fit, t1[:, None], t2[None, :])
        return grid.T if self.member == 1 else grid

    def title(self, fit: PairFit) -> tuple[str, str]:
        """The words before and after the given value."""
        pairs = fit.pairs
        before = f"{_LABELS[self.view][0]}, along {pairs.names[2 - self.member]} = "
        return before, f" {pairs.unit}".rstrip()

    def _point(self, t: FloatArray, given: FloatArray) -> tuple[FloatArray, FloatArray]:
        return (t, given) if self.member == 1 else (given, t)

    def _at_risk(self, fit: PairFit, given: FloatArray, t: FloatArray) -> IntArray:
        return number_at_risk(fit.pairs, *self._point(t, given))

    def curve(self, trace: Trace, given: float, band: bool, counted: bool) -> Curve:
        """One fit's curve, with its 95% ``band`` and numbers at risk if they are asked for."""
        fit, place, solid = trace.fit, np.array([given]), trace.style == "solid"
        t, limits = self.times(fit), None
        if band and solid:
            with alerts.without(UnsupportedTimeWarning):
                limits = getattr(fit, f"{self.view}_interval")(*self._point(t, place))
        counts: Callable[[FloatArray], IntArray] = partial(self._at_risk, fit, place)
        return Curve(
            trace.label,
            t,
            self.rows(fit, place)[0],
            trace.colour,
            trace.style,
            limits,
            steps=self.view == "signed_mass" or not hasattr(fit, "density"),
            at_risk=counts if counted and solid else None,
        )

    def reference(self, fit: PairFit, given: FloatArray) -> dict[str, FloatArray]:
        """What independence would give, in the manner of `rows`, by its label."""
        t = self.times(fit)
        if self.view == "survival":
            other = fit.marginal_survival(given, 1 if self.member == 2 else 2)
            return {"independent": np.outer(other, fit.marginal_survival(t, self.member))}
        level = 1.0 if self.view == "cross_ratio" else 0.0
        name = "independent" if level else "_zero"
        return {} if self.view == "density" else {name: np.full((len(given), len(t)), level)}


def slice_figure(cut: Cut, traces: Sequence[Trace], given: float, bands: bool) -> Figure:
    """The curves of ``traces`` where the other member's time is ``given``."""
    first, axis = traces[0].fit, cut.axes[cut.member - 1]
    alone = sum(trace.style == "solid" for trace in traces) == 1
    lines = [cut.curve(trace, given, bands, alone) for trace in traces]
    if cut.view != "survival" or len(traces) == 1:
        for label, (values,) in cut.reference(first, np.array([given])).items():
            lines.append(Curve(label, lines[0].x, values, GREY, "dashed", steps=lines[0].steps))
    before, after = cut.title(first)
    return (survival_curves if cut.view == "survival" else curves)(
        lines,
        x_title=axis.title,
        y_title=_LABELS[cut.view][1],
        title=f"{before}{given:.4g}{after}",
        span=(axis.low, axis.high),
    )


def group_margin(cut: Cut, traces: Sequence[Trace], bands: bool) -> Figure:
    """One member's survivor function in each group."""
    axis, name = cut.axes[cut.member - 1], traces[0].fit.pairs.names[cut.member - 1]
    return survival_curves(
        [cut.curve(trace, -np.inf, bands, counted=False) for trace in traces],
        x_title=axis.title,
        y_title="survival",
        title=f"Margin of {name}",
        span=(axis.low, axis.high),
    )
