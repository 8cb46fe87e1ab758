"""The share of subjects in each state of the illness-death model."""

from bivsurv_widgets.core.estimators.multistate.estimator import IllnessDeathFit, illness_death

__all__ = ["IllnessDeathFit", "illness_death"]
