"""Semiparametric copula models, and the doubly robust estimator that leans on one."""

from bivsurv_widgets.core.estimators.copula.comparison import compare_copulas
from bivsurv_widgets.core.estimators.copula.doubly_robust import augmented_ipcw
from bivsurv_widgets.core.estimators.copula.estimator import copula
from bivsurv_widgets.core.estimators.copula.fit import CopulaFit

__all__ = ["CopulaFit", "augmented_ipcw", "compare_copulas", "copula"]
