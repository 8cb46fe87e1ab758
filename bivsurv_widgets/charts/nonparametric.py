"""Charts of the step estimators."""

from bivsurv_widgets.charts.kind import Kind

KINDS: tuple[Kind, ...] = ()
