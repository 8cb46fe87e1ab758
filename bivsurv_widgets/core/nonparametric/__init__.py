"""Nonparametric survivor estimators."""

from bivsurv_widgets.core.method import Method

METHODS: tuple[Method, ...] = ()

__all__: list[str] = []
