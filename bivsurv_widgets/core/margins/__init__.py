"""Smooth fits to one censored time."""

from bivsurv_widgets.core.margins.estimators import heft, logspline_margin
from bivsurv_widgets.core.margins.fit import MarginFit

__all__ = ["MarginFit", "heft", "logspline_margin"]
