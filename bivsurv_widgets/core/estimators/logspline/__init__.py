"""Kooperberg's bivariate logspline."""

from bivsurv_widgets.core.estimators.logspline.estimator import logspline
from bivsurv_widgets.core.estimators.logspline.fit import LogsplineFit
from bivsurv_widgets.core.estimators.logspline.groups import GroupComparison, compare_groups

__all__ = ["GroupComparison", "LogsplineFit", "compare_groups", "logspline"]
