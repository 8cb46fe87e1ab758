"""Charts of the smoothing splines."""

from bivsurv_widgets.charts.kind import Kind

KINDS: tuple[Kind, ...] = ()
