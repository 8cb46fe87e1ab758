"""What both regressions share: the terms of a formula, and the table of their coefficients."""

from bivsurv_widgets.core.estimators.regression_terms.divergence import (
    divergence_notes,
    infinite_terms,
)
from bivsurv_widgets.core.estimators.regression_terms.matrix import (
    Formula,
    ModelMatrix,
    model_matrix,
)
from bivsurv_widgets.core.estimators.regression_terms.result import RegressionResult

__all__ = [
    "Formula",
    "ModelMatrix",
    "RegressionResult",
    "divergence_notes",
    "infinite_terms",
    "model_matrix",
]
