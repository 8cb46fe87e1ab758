"""An exercise in running a simulation study."""

import numpy as np

from bivsurv_widgets.classroom.assignment import Exercise, Problem
from bivsurv_widgets.classroom.draws import Draws
from bivsurv_widgets.classroom.question import Question
from bivsurv_widgets.core.simulation import Design
from bivsurv_widgets.core.studies.study import study

_RUNS = 400
# A student's study has its own seed, so a reply may be this many Monte Carlo errors away.
_ERRORS = 4.5


def _small_study(draws: Draws) -> Problem:
    from scipy.stats import expon

    mean = draws.integer(100, 200) / 100
    design = Design(
        parameter=draws.integer(30, 60) / 10, censoring=expon(scale=mean), n=draws.integer(60, 90)
    )
    truth = float(design.survival(1, 1))
    # Kaplan-Meier is all but unbiased here, and a careless share estimates S(1, 1) P(C > 1).
    product, careless = np.exp(-2), truth * np.exp(-1 / mean)
    found = study(design, "dabrowska", runs=_RUNS, points=[(1, 1)], progress=False, n_jobs=1)
    sd = float(found.table["sd"].iloc[0])
    tolerance = _ERRORS * sd / np.sqrt(_RUNS)
    plain = "That is the mean of the estimates. The bias is that minus the truth."
    return design, [
        Question(
            "truth",
            "The true value of S(1, 1) in your design.",
            truth,
            {"Independence assumed: that is the product of the margins.": product},
        ),
        Question(
            "independence",
            f"The bias at (1, 1) of the product of Kaplan-Meier curves, from {_RUNS} runs.",
            product - truth,
            {plain: product},
            tolerance,
        ),
        Question(
            "as_events",
            "The bias of Dabrowska's estimator when censored times are counted as events.",
            careless - truth,
            {plain: careless, "That is its bias when the censoring is respected.": 0},
            tolerance,
        ),
        # An SD from r runs has an error of SD / sqrt(2 r), and here two such are compared.
        Question(
            "sd",
            "The standard deviation of Dabrowska's estimator, used properly.",
            sd,
            {"Give the SD of the estimates: not their variance, nor the error of their mean.": 0},
            tolerance,
        ),
    ]


EXERCISES = (Exercise("small_study", "A small simulation study", _small_study),)
