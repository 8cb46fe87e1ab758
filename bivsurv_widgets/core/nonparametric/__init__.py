"""Nonparametric survivor estimators."""

from bivsurv_widgets.core.method import Method
from bivsurv_widgets.core.nonparametric.dabrowska import METHOD as _DABROWSKA
from bivsurv_widgets.core.nonparametric.dabrowska import dabrowska

METHODS: tuple[Method, ...] = (_DABROWSKA,)

__all__ = ["dabrowska"]
