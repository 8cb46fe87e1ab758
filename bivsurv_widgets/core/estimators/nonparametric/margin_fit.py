"""The base of the step estimators that are built on the two Kaplan-Meier curves."""

from dataclasses import dataclass

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.estimators.nonparametric.step_fit import StepFit
from bivsurv_widgets.core.numerics.kaplan_meier import KaplanMeier


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class KaplanMeierMarginsFit(StepFit):
    """A step function that jumps at the event times, and whose margins are Kaplan-Meier's."""

    _margins: tuple[KaplanMeier, KaplanMeier]

    @property
    def _steps(self) -> tuple[FloatArray, FloatArray]:
        return self._margins[0].times, self._margins[1].times
