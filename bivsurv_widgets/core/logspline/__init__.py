"""Kooperberg's bivariate logspline."""

from bivsurv_widgets.core.logspline.estimator import METHOD, logspline
from bivsurv_widgets.core.logspline.fit import LogsplineFit
from bivsurv_widgets.core.logspline.groups import GroupComparison, compare_groups
from bivsurv_widgets.core.method import Method

METHODS: tuple[Method, ...] = (METHOD,)

__all__ = ["GroupComparison", "LogsplineFit", "compare_groups", "logspline"]
