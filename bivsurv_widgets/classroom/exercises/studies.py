"""Exercises on studies with covariates, with a terminal event, and with visits and late entry."""

from typing import Any

import numpy as np
import pandas as pd

from bivsurv_widgets import alerts
from bivsurv_widgets.classroom.assignment import Exercise, Problem
from bivsurv_widgets.classroom.draws import Draws
from bivsurv_widgets.classroom.exercises.mistakes import INDEPENDENCE
from bivsurv_widgets.classroom.question import Question
from bivsurv_widgets.core.estimators.copula import copula
from bivsurv_widgets.core.estimators.cox import marginal_cox
from bivsurv_widgets.core.estimators.multistate.estimator import illness_death
from bivsurv_widgets.core.estimators.nonparametric import independence
from bivsurv_widgets.data.derived import with_fields
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.data.recensoring import recensor


def _simulated_table(**columns: Any) -> pd.DataFrame:
    table = pd.DataFrame(columns)
    table.attrs["simulated"] = True
    return table


def _hazard_ratios(draws: Draws) -> Problem:
    n = 150
    # The margins are exponential, so a hazard ratio is the inverse ratio of the means.
    young, old = (
        draws.pairs(n, cross_ratio=5, means=(40, treated), follow_up=96)
        for treated in (draws.integer(50, 60), draws.integer(110, 140))
    )
    table = _simulated_table(
        patient=np.repeat(np.arange(1, 2 * n + 1), 2),
        treated=np.tile([0, 1], 2 * n),
        adult=np.repeat([0, 1], 2 * n),
        months=np.concatenate([young.time, old.time]).ravel(),
        event=np.concatenate([young.event, old.event]).ravel().astype(int),
    )
    pairs = Pairs.from_long(
        table,
        pair="patient",
        member="treated",
        time="months",
        event="event",
        covariates=["treated", "adult"],
    )
    overall = marginal_cox(pairs, "treated", common_margin=True)
    log_ratio = overall.coefficients["treated"]
    by_onset = marginal_cox(pairs, "treated * adult", common_margin=True).coefficients
    main, interaction = by_onset["treated"], by_onset["treated:adult"]
    logarithm = "That is the logarithm of the hazard ratio."
    unpaired = "Independence assumed: that error takes the eyes to come from different patients."
    return table, [
        Question(
            "ratio",
            "The hazard ratio of treated to untreated eyes, with no other covariate.",
            np.exp(log_ratio),
            {logarithm: log_ratio, "That is untreated to treated.": np.exp(-log_ratio)},
        ),
        Question(
            "se",
            "The standard error of its logarithm, allowing for the pairing.",
            overall.standard_errors["treated"],
            {unpaired: overall.naive_standard_errors["treated"]},
            tolerance=0.001,
        ),
        Question(
            "adults",
            "The hazard ratio of treatment in adults, from the model treated * adult.",
            np.exp(main + interaction),
            {
                logarithm: main + interaction,
                "That is the ratio where adult is 0. Add the interaction.": np.exp(main),
                "That is the interaction alone: a ratio of two ratios.": np.exp(interaction),
            },
        ),
    ]


def _relapse_and_death(draws: Draws) -> Problem:
    latent = draws.pairs(400, cross_ratio=draws.integer(30, 50) / 10, means=(30, 36), follow_up=96)
    (relapse, death), (relapsed, died) = latent.time.T, latent.event.T
    observed = Pairs(
        np.minimum(relapse, death),
        death,
        relapsed & (relapse < death),
        died,
        terminal=2,
        names=("relapse", "death"),
        unit="months",
    )
    pairs = with_fields(observed, simulated=True)
    well, ill, dead = illness_death(pairs).shares([24]).iloc[0]
    curves = independence(recensor(pairs, ignore_terminal=True))
    no_relapse, alive = curves.marginal_survival(24, 1), curves.marginal_survival(24, 2)
    censored = "Death treated as censoring: Kaplan-Meier takes it to say nothing about relapse."
    return pairs, [
        Question(
            "well",
            "The chance of being alive and free of relapse at 24 months, with no model.",
            well,
            {
                censored: no_relapse,
                INDEPENDENCE: no_relapse * alive,
                "That includes those who are alive after a relapse.": 1 - dead,
            },
        ),
        Question(
            "ill",
            "The chance of being alive after a relapse at 24 months, with no model.",
            ill,
            {censored: 1 - no_relapse},
        ),
        Question(
            "latent",
            "The chance of relapse by 24 months if nobody died, by Clayton's model.",
            1 - copula(pairs, "clayton").marginal_survival(24, 1),
            {censored: 1 - no_relapse},
        ),
    ]


def _visits_and_entry(draws: Draws) -> Problem:
    n, gap, last_visit = 600, 24, 72
    time = draws.pairs(n, cross_ratio=draws.integer(30, 50) / 10, means=(40, 50)).time
    entry = np.floor(24 * draws.uniform(n))[:, None]
    entered = (time > entry).all(axis=1)
    time, entry = time[entered], entry[entered]
    # In whole hundredths, so that an event on the day of a visit is found by that visit.
    visits_passed = (np.round(100 * (time - entry)) - 1) // (100 * gap)
    well = entry + np.minimum(gap * visits_passed, last_visit)
    found = np.where(well < entry + last_visit, well + gap, np.inf)
    table = _simulated_table(
        entry=entry[:, 0],
        well1=well[:, 0],
        found1=found[:, 0],
        well2=well[:, 1],
        found2=found[:, 1],
    )
    pairs = Pairs.from_wide(
        table, time=("well1", "well2"), upper=("found1", "found2"), entry="entry"
    )
    fit = copula(pairs, "clayton", margins="weibull")
    mistaken = {
        "Late entry ignored: the pairs that failed before they could enter are missing.": recensor(
            pairs, ignore_entry=True
        ),
        "Midpoints used: an event is known only to lie between two visits.": recensor(
            pairs, midpoints=True
        ),
    }
    # The mistaken fits warn of their misfit, which is no fault of the student's data.
    with alerts.held():
        wrong = {hint: copula(p, "clayton", margins="weibull") for hint, p in mistaken.items()}

    def ask(name: str, text: str, figure: Any, tolerance: float) -> Question:
        mistakes = {hint: figure(other) for hint, other in wrong.items()}
        return Question(name, text, figure(fit), mistakes, tolerance)

    return table, [
        ask("cross_ratio", "The cross ratio, with Weibull margins.", lambda f: f.parameter, 0.01),
        ask(
            "both",
            "That model's chance that both members are event-free at 12 months.",
            lambda f: f.survival(12, 12),
            0.002,
        ),
        ask(
            "later",
            "Its chance that both reach 24 months, given that both reach 12.",
            lambda f: f.survival(24, 24) / f.survival(12, 12),
            0.002,
        ),
    ]


EXERCISES = (
    Exercise("hazard_ratios", "Does the treatment help, and for whom?", _hazard_ratios),
    Exercise("relapse_and_death", "Well, ill or dead", _relapse_and_death),
    Exercise("visits_and_entry", "Seen late, and seldom", _visits_and_entry),
)
