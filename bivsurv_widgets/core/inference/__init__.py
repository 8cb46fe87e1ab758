"""Uncertainty of fits, measures of dependence, and simulation studies."""

from bivsurv_widgets.core.inference.bootstrap import bootstrap
from bivsurv_widgets.core.inference.independence import independence_test
from bivsurv_widgets.core.inference.squared_error import integrated_squared_error
from bivsurv_widgets.core.inference.study import study

__all__ = ["bootstrap", "independence_test", "integrated_squared_error", "study"]
