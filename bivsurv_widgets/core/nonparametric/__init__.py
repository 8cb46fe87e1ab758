"""Nonparametric survivor estimators."""

from bivsurv_widgets.core.method import Method
from bivsurv_widgets.core.nonparametric.dabrowska import METHOD as _DABROWSKA
from bivsurv_widgets.core.nonparametric.dabrowska import dabrowska
from bivsurv_widgets.core.nonparametric.independence import METHOD as _INDEPENDENCE
from bivsurv_widgets.core.nonparametric.independence import independence
from bivsurv_widgets.core.nonparametric.lin_ying import METHOD as _LIN_YING
from bivsurv_widgets.core.nonparametric.lin_ying import lin_ying
from bivsurv_widgets.core.nonparametric.multivariate import multivariate_volterra
from bivsurv_widgets.core.nonparametric.prentice_cai import METHOD as _PRENTICE_CAI
from bivsurv_widgets.core.nonparametric.prentice_cai import prentice_cai
from bivsurv_widgets.core.nonparametric.volterra import METHOD as _VOLTERRA
from bivsurv_widgets.core.nonparametric.volterra import volterra

METHODS: tuple[Method, ...] = (_DABROWSKA, _VOLTERRA, _PRENTICE_CAI, _LIN_YING, _INDEPENDENCE)

__all__ = [
    "dabrowska",
    "independence",
    "lin_ying",
    "multivariate_volterra",
    "prentice_cai",
    "volterra",
]
