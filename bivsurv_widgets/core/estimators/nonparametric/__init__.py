"""Nonparametric survivor estimators."""

from bivsurv_widgets.core.estimators.nonparametric.dabrowska import dabrowska
from bivsurv_widgets.core.estimators.nonparametric.independence import independence
from bivsurv_widgets.core.estimators.nonparametric.lin_ying import lin_ying
from bivsurv_widgets.core.estimators.nonparametric.multivariate import multivariate_volterra
from bivsurv_widgets.core.estimators.nonparametric.prentice_cai import prentice_cai
from bivsurv_widgets.core.estimators.nonparametric.volterra import volterra

__all__ = [
    "dabrowska",
    "independence",
    "lin_ying",
    "multivariate_volterra",
    "prentice_cai",
    "volterra",
]
