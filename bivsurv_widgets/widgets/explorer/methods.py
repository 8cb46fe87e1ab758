"""The entries of the explorer's Method menu."""

from collections import ChainMap

from bivsurv_widgets.core import table

REGRESSION = table.REGRESSIONS["regression"]
# A regression is shown as its fit to pairs at chosen covariates.
METHODS = ChainMap({REGRESSION.name: REGRESSION}, table.METHODS)
