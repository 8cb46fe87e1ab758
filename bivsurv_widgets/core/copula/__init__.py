"""Semiparametric copula models, and the doubly robust estimator that leans on one."""

from bivsurv_widgets.core.copula.comparison import compare_copulas
from bivsurv_widgets.core.copula.doubly_robust import METHOD as _AUGMENTED_IPCW
from bivsurv_widgets.core.copula.doubly_robust import augmented_ipcw
from bivsurv_widgets.core.copula.estimator import METHOD as _COPULA
from bivsurv_widgets.core.copula.estimator import copula
from bivsurv_widgets.core.method import Method

METHODS: tuple[Method, ...] = (_COPULA, _AUGMENTED_IPCW)

__all__ = ["augmented_ipcw", "compare_copulas", "copula"]
