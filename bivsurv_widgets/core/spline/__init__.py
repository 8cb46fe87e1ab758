"""Gu's smoothing-spline density and hazard."""

from bivsurv_widgets.core.method import Method

METHODS: tuple[Method, ...] = ()

__all__: list[str] = []
