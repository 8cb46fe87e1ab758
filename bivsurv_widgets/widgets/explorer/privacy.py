"""Which of the explorer's pictures can be saved with no individual's time in them."""

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.internal import method_of
from bivsurv_widgets.widgets.explorer.source import GroupedPairs
from bivsurv_widgets.widgets.explorer.views import VIEWS, Display, has_density
from bivsurv_widgets.widgets.sharing.privacy import refusal

# Each is a smooth fit's values on an even grid, or its coefficients. A new view must be
# vouched for here.
ANONYMOUS_VIEWS = (
    *("survival", "density", "cross_ratio", "difference", "pinned", "perspective"),
    *("conditional_survival", "conditional_density", "margins", "forest"),
)


def individual_times(display: Display | None, reading: GroupedPairs | None) -> FloatArray:
    """Every time in the data, unless ``display`` would give some of them away."""
    if display is None or reading is None:
        raise refusal("The pairs themselves are all that is on screen.")
    for fit in (*display.fits.values(), *display.pinned.values()):
        if not has_density(fit):
            raise refusal(
                f"The {method_of(fit).label} fit steps at the individual times. Choose a smooth "
                'method, such as logspline, or margins="spline". If the method is among the '
                'controls, list the smooth ones: controls={"method": [...]}.'
            )
    if display.view not in ANONYMOUS_VIEWS:
        raise refusal(f"The view {VIEWS[display.view]!r} may show them. Choose another.")
    columns = (x for p in reading.groups.values() for x in (p.time, p.upper, p.entry))
    return np.concatenate([column.ravel() for column in columns if column is not None])
