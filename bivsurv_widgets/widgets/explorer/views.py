"""The explorer's views, and the fits that they show."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.charts import sections
from bivsurv_widgets.charts.drawing.frame import Axis
from bivsurv_widgets.charts.joint import QUANTITIES, Quantity
from bivsurv_widgets.core.fits.pair_fit import PairFit
from bivsurv_widgets.core.internal import offer_of
from bivsurv_widgets.widgets.explorer.fitting import Fits
from bivsurv_widgets.widgets.explorer.regression import Regressions
from bivsurv_widgets.widgets.extras import Extras
from bivsurv_widgets.widgets.host import State
from bivsurv_widgets.widgets.memo import Memo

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


def _reached(*fits: PairFit) -> bool:
    """An extra that takes no work, and is done once the page has asked for those of ``fits``."""
    return True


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

    @property
    def painted(self) -> bool:
        """Whether the page has shown these fits and come back for the rest.

        Quick extras wait for this and are then made in the drawing, not behind a bootstrap.
        Ask before any slow extra: they are made in the order asked.
        """
        return bool(self.later(_reached, *self.fits.values()))

    def name(self, label: Hashable) -> str:
        """What a group is called, such as "zyg = 1"; "" if the data are not split."""
        if label is None:
            return ""
        return str(label) if self.state["by"] is None else f"{self.state['by']} = {label}"

    def labelled(self, label: Hashable, text: str) -> str:
        """``text`` under its group's name, if it has one."""
        return text if label is None else f"{self.name(label)}: {text}"

    def grid(self, quantity: Quantity, fit: PairFit, points: int = 100) -> FloatArray:
        """A quantity of one fit, over the axes."""
        return self.memo(quantity.grid, fit, self.axes, points)

    def values(self, view: str) -> tuple[Quantity, dict[Hashable, FloatArray]]:
        """A surface's quantity, and its values for each group."""
        quantity = QUANTITIES.get(view, QUANTITIES["survival"])
        grids = {label: self.grid(quantity, fit) for label, fit in self.fits.items()}
        if view != "pinned":
            return quantity, grids
        return _MINUS_PINNED, {k: v - self.grid(quantity, self.pinned[k]) for k, v in grids.items()}
