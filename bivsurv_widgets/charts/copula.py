"""Charts of the copula models."""

from bivsurv_widgets.charts.kind import Kind

KINDS: tuple[Kind, ...] = ()
