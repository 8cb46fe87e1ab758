"""The table of methods, from which `fit`, the explorer's controls and the magics are made."""

from typing import Any

from bivsurv_widgets.core import copula, logspline, nonparametric, npmle, spline
from bivsurv_widgets.core.fit import PairFit
from bivsurv_widgets.core.method import Method
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import DataError, suggestion

METHODS: dict[str, Method] = {
    method.name: method
    for family in (logspline, spline, copula, nonparametric, npmle)
    for method in family.METHODS
}


def find_method(name: str) -> Method:
    """The entry for the estimator called ``name``."""
    if not isinstance(name, str) or name not in METHODS:
        raise DataError(f"There is no method {name!r}. {suggestion(name, METHODS)}")
    return METHODS[name]


def fit(pairs: Pairs, method: str = "logspline", **options: Any) -> PairFit:
    """Fit ``pairs`` with the estimator called ``method``, passing ``options`` on to it."""
    entry = find_method(method)
    for name in options:
        entry.option(name)
    return entry.estimator(pairs, **options)
