"""The table of methods, from which `fit`, the explorer's controls and the magics are made."""

from collections.abc import Mapping
from typing import Any

from bivsurv_widgets.core.base.method import Method
from bivsurv_widgets.core.estimators.copula.doubly_robust import METHOD as AUGMENTED_IPCW
from bivsurv_widgets.core.estimators.copula.estimator import METHOD as COPULA
from bivsurv_widgets.core.estimators.copula.regression import METHOD as REGRESSION
from bivsurv_widgets.core.estimators.cox.estimator import MARGINAL_COX
from bivsurv_widgets.core.estimators.guided.estimator import METHOD as GUIDED_DENSITY
from bivsurv_widgets.core.estimators.logspline.estimator import METHOD as LOGSPLINE
from bivsurv_widgets.core.estimators.nonparametric.dabrowska import METHOD as DABROWSKA
from bivsurv_widgets.core.estimators.nonparametric.independence import METHOD as INDEPENDENCE
from bivsurv_widgets.core.estimators.nonparametric.lin_ying import METHOD as LIN_YING
from bivsurv_widgets.core.estimators.nonparametric.prentice_cai import METHOD as PRENTICE_CAI
from bivsurv_widgets.core.estimators.nonparametric.volterra import METHOD as VOLTERRA
from bivsurv_widgets.core.estimators.npmle.estimator import METHOD as NPMLE
from bivsurv_widgets.core.estimators.spline.density import METHOD as SPLINE_DENSITY
from bivsurv_widgets.core.fits.pair_fit import PairFit
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import DataError, suggestion

METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        LOGSPLINE,
        SPLINE_DENSITY,
        GUIDED_DENSITY,
        COPULA,
        AUGMENTED_IPCW,
        DABROWSKA,
        VOLTERRA,
        PRENTICE_CAI,
        LIN_YING,
        INDEPENDENCE,
        NPMLE,
    )
}
REGRESSIONS = {method.name: method for method in (REGRESSION, MARGINAL_COX)}
"""The estimators whose result is a table of coefficients, and not itself a fit to pairs."""


def find_method(name: str, among: Mapping[str, Method] = METHODS) -> Method:
    """The entry for the estimator called ``name``."""
    if not isinstance(name, str) or name not in among:
        if isinstance(name, str) and name in REGRESSIONS:
            raise DataError(f"{name} cannot be used here. Call bs.{name}(pairs, formula).")
        raise DataError(f"There is no method {name!r}. {suggestion(name, among)}")
    return among[name]


def fit(pairs: Pairs, method: str = "logspline", **options: Any) -> PairFit:
    """Fit ``pairs`` with the estimator called ``method``, passing ``options`` on to it."""
    return find_method(method).fit(pairs, options)
