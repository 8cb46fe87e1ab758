"""Charts of studies and local dependence."""

from bivsurv_widgets.charts.kind import Kind

KINDS: tuple[Kind, ...] = ()
