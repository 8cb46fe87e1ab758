"""The EM stepper."""

from bivsurv_widgets.widgets.stepper.widget import EMStepper, em_stepper

__all__ = ["EMStepper", "em_stepper"]
