"""Uncertainty of fits, and simulation studies."""

from bivsurv_widgets.core.inference.squared_error import integrated_squared_error
from bivsurv_widgets.core.inference.study import study

__all__ = ["integrated_squared_error", "study"]
