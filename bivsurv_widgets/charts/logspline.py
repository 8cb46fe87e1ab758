"""Charts of the bivariate logspline."""

from bivsurv_widgets.charts.kind import Kind

KINDS: tuple[Kind, ...] = ()
