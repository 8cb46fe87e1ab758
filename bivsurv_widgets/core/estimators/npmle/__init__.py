"""The nonparametric maximum likelihood estimator."""

from bivsurv_widgets.core.estimators.npmle.estimator import npmle

__all__ = ["npmle"]
