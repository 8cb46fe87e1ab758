"""The nonparametric maximum likelihood estimator."""

from bivsurv_widgets.core.method import Method
from bivsurv_widgets.core.npmle.estimator import METHOD as _NPMLE
from bivsurv_widgets.core.npmle.estimator import npmle

METHODS: tuple[Method, ...] = (_NPMLE,)

__all__ = ["npmle"]
