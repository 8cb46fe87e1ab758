"""Exercises in analysing a simulated study with the package."""

from typing import Any

import numpy as np

from bivsurv_widgets import alerts
from bivsurv_widgets.classroom.assignment import Exercise, Problem
from bivsurv_widgets.classroom.draws import Draws
from bivsurv_widgets.classroom.exercises.mistakes import INDEPENDENCE, censoring_ignored
from bivsurv_widgets.classroom.question import Question
from bivsurv_widgets.core.estimators.copula import copula
from bivsurv_widgets.core.estimators.logspline import compare_groups
from bivsurv_widgets.core.estimators.nonparametric import dabrowska, independence
from bivsurv_widgets.core.estimators.spline import spline_density
from bivsurv_widgets.data.derived import reweighted, with_fields
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.data.recensoring import recensor

_EYES = ("untreated", "treated")


def _joint_chances(draws: Draws) -> Problem:
    pairs = draws.pairs(
        300, cross_ratio=draws.integer(3, 5), means=(30, 48), follow_up=72, names=_EYES
    )
    fit, product = dabrowska(pairs), independence(pairs)

    def ask(name: str, text: str, figure: Any, mistakes: dict[str, Any]) -> Question:
        usual = censoring_ignored(pairs, lambda wrong: figure(dabrowska(wrong)))
        return Question(
            name, text, figure(fit), {**usual, INDEPENDENCE: figure(product), **mistakes}
        )

    both, joint = fit.survival([24, 12], [24, 36])
    return pairs, [
        ask("both", "The chance that both eyes last 24 months.", lambda f: f.survival(24, 24), {}),
        ask(
            "neither",
            "The chance that neither does.",
            lambda f: f.cdf(24, 24),
            {"1 - S(24, 24) is the chance that at least one eye fails, not both.": 1 - both},
        ),
        ask(
            "given",
            "The chance that the treated eye lasts 36 months, given that the untreated lasts 12.",
            lambda f: f.conditional_survival(36, 12, 2),
            {
                "That is the joint chance. Divide by the chance of the condition.": joint,
                "The eyes are the wrong way round.": fit.conditional_survival(36, 12, 1),
            },
        ),
    ]


def _benefit(pairs: Pairs) -> float:
    fit = independence(pairs)
    return float(fit.marginal_survival(24, 2) - fit.marginal_survival(24, 1))


def _paired_errors(draws: Draws) -> Problem:
    n = 200
    pairs = draws.pairs(
        n, cross_ratio=draws.integer(12, 16), means=(30, 40), follow_up=96, names=_EYES
    )
    left_out = [_benefit(reweighted(pairs, weights)) for weights in 1 - np.eye(n)]
    jackknife = np.sqrt((n - 1) * np.var(left_out))
    apart = np.hypot(*dabrowska(pairs).survival_se([24, -np.inf], [-np.inf, 24]))
    separate = "Independence assumed: the two estimates come from the same patients."
    return pairs, [
        Question(
            "benefit",
            "The Kaplan-Meier chance of lasting 24 months, treated minus untreated.",
            _benefit(pairs),
            censoring_ignored(pairs, _benefit),
            tolerance=0.001,
        ),
        Question(
            "unpaired",
            "Its standard error, if the eyes came from different patients.",
            apart,
            {"That is the variance. Take its square root.": apart**2},
            tolerance=0.001,
        ),
        # A bootstrap of 1,000 resamples strays from the jackknife by about 2.5%.
        Question(
            "paired",
            "Its standard error as it is, by resampling whole patients 1,000 times.",
            jackknife,
            {separate: apart},
            tolerance=0.11 * jackknife,
        ),
    ]


def _clayton(draws: Draws) -> Problem:
    pairs = draws.pairs(400, cross_ratio=draws.integer(18, 26) / 10, follow_up=54)
    fit = copula(pairs, "clayton")
    c = fit.parameter
    # The mistaken fit warns of its misfit, which is no fault of the student's data.
    with alerts.held():
        as_events = copula(recensor(pairs, censoring="as_event"), "clayton").parameter
    shared = "Censoring ignored: counted as events, the shared censoring times pass for dependence."
    theta = "Many books write Clayton's parameter as theta = c - 1. Here c is the cross ratio."

    def both(cross_ratio: float) -> float:
        return (2 * 0.5 ** (1 - cross_ratio) - 1) ** (1 / (1 - cross_ratio))

    return pairs, [
        Question(
            "cross_ratio",
            "The cross ratio c of the Clayton model, fitted with separate margins.",
            c,
            {shared: as_events, theta: c - 1, INDEPENDENCE: 1},
            tolerance=0.01,
        ),
        Question(
            "tau",
            "Kendall's tau in that model.",
            (c - 1) / (c + 1),
            {shared: (as_events - 1) / (as_events + 1), theta: c / (c + 2), INDEPENDENCE: 0},
        ),
        Question(
            "both",
            "The model's chance that both members outlast their median times.",
            both(c),
            {INDEPENDENCE: 0.25, theta: both(c + 1)},
        ),
    ]


def _two_groups(draws: Draws) -> Problem:
    twins: dict[str, Any] = {"means": (60, 60), "follow_up": 90, "unit": "years"}
    groups = {
        name: draws.pairs(400, cross_ratio=c, names=("twin 1", "twin 2"), **twins)
        for name, c in (("MZ", draws.integer(30, 40) / 10), ("DZ", draws.integer(14, 18) / 10))
    }
    found = compare_groups(groups, symmetric=True, knots=0)
    careless = {name: recensor(pairs, censoring="as_event") for name, pairs in groups.items()}
    with alerts.held():
        wrong = compare_groups(careless, symmetric=True, knots=0)
    ignored = "Censoring ignored: twins leave the study together, which passes for dependence."
    questions = [
        Question(
            name.lower(),
            f"The coefficient of t1*t2 for {name} twins, on the margin that both groups share.",
            found.table["coefficient"][name],
            {ignored: wrong.table["coefficient"][name], INDEPENDENCE: 0},
            tolerance=0.01,
        )
        for name in groups
    ]
    mistakes = {
        ignored: wrong.statistic,
        "That is the gain in log-likelihood. The statistic is twice it.": found.statistic / 2,
        "That is the p-value, not the statistic.": found.p_value,
    }
    text = "The likelihood-ratio statistic for equal dependence in the two groups."
    return groups, [*questions, Question("statistic", text, found.statistic, mistakes, 0.05)]


def _truncation(draws: Draws) -> Problem:
    n, slow = 900, draws.integer(0, 20) / 100
    # Incubation is a mean of three uniforms, stretched toward long times; it stays below 100.
    incubation = 100 * np.mean([draws.uniform(n) for _ in range(3)], axis=0) ** (1 - slow)
    window = 100 * draws.uniform(n)
    first, second = np.ceil(np.array([incubation, window]) * 100) / 100
    seen = first <= second
    names = ("incubation", "observable")
    pairs = with_fields(
        Pairs(first[seen], second[seen], names=names, unit="months"), simulated=True
    )
    fit = spline_density(pairs, domain=((0, 100), (0, 100)), truncation="t1<=t2", interaction=False)
    share, everyone = np.mean(pairs.time[:, 0] > 50), fit.before_truncation()
    ignored = "Truncation ignored: that describes the patients who were seen, not all of them."
    return pairs, [
        Question("seen", "The share of your patients whose incubation is over 50 months.", share),
        Question(
            "everyone",
            "The chance of that among all who were infected, by the fit.",
            everyone.marginal_survival(50, 1),
            {ignored: fit.marginal_survival(50, 1)},
            tolerance=0.02,
        ),
    ]


EXERCISES = (
    Exercise("joint_chances", "Both, neither, one given the other", _joint_chances),
    Exercise("paired_errors", "What pairing buys", _paired_errors),
    Exercise("clayton", "One number for dependence", _clayton),
    Exercise("two_groups", "Two kinds of twins", _two_groups),
    Exercise("truncation", "The patients who were never seen", _truncation),
)
