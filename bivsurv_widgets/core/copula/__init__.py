"""Semiparametric copula models."""

from bivsurv_widgets.core.copula.estimator import METHOD as _COPULA
from bivsurv_widgets.core.copula.estimator import copula
from bivsurv_widgets.core.method import Method

METHODS: tuple[Method, ...] = (_COPULA,)

__all__ = ["copula"]
