"""The nonparametric maximum likelihood estimator."""

from bivsurv_widgets.core.method import Method

METHODS: tuple[Method, ...] = ()

__all__: list[str] = []
