"""Charts of a fit to one time."""

from bivsurv_widgets.charts.kind import Kind

KINDS: tuple[Kind, ...] = ()
