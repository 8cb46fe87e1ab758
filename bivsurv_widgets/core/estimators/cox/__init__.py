"""Cox's model for each member, with errors that are robust to the pairing."""

from bivsurv_widgets.core.estimators.cox.estimator import marginal_cox
from bivsurv_widgets.core.estimators.cox.fit import MarginalCoxFit

__all__ = ["MarginalCoxFit", "marginal_cox"]
