"""Copula models, with or without covariates, and the doubly robust estimator that leans on one."""

from bivsurv_widgets.core.estimators.copula.comparison import compare_copulas
from bivsurv_widgets.core.estimators.copula.doubly_robust import augmented_ipcw
from bivsurv_widgets.core.estimators.copula.estimator import copula
from bivsurv_widgets.core.estimators.copula.fit import CopulaFit
from bivsurv_widgets.core.estimators.copula.regression import regression
from bivsurv_widgets.core.estimators.copula.regression_fit import RegressionFit
from bivsurv_widgets.core.estimators.copula.smooth_fit import SmoothCopulaFit

__all__ = [
    "CopulaFit",
    "RegressionFit",
    "SmoothCopulaFit",
    "augmented_ipcw",
    "compare_copulas",
    "copula",
    "regression",
]
