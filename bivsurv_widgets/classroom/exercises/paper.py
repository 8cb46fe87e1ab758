"""Exercises small enough to work on paper."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bivsurv_widgets.arrays import FloatArray, Member
from bivsurv_widgets.classroom.assignment import Exercise, Problem
from bivsurv_widgets.classroom.draws import Draws
from bivsurv_widgets.classroom.exercises.mistakes import AS_EVENTS, DROPPED, INDEPENDENCE
from bivsurv_widgets.classroom.question import Question
from bivsurv_widgets.core.estimators.nonparametric import dabrowska, independence, lin_ying
from bivsurv_widgets.core.estimators.nonparametric.common_censoring import censoring_curve
from bivsurv_widgets.core.estimators.npmle import npmle
from bivsurv_widgets.data.pairs import Pairs


def _written(pairs: Pairs) -> pd.DataFrame:
    """The pairs as on a blackboard, where a plus sign marks a censored time."""
    rows = [
        [f"{time:g}{'' if seen else '+'}" for time, seen in zip(times, events, strict=True)]
        for times, events in zip(pairs.time, pairs.event, strict=True)
    ]
    table = pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="pair"), ["T1", "T2"])
    table.attrs["simulated"] = True
    return table


def _if_telling(pairs: Pairs, questions: Sequence[Question]) -> Problem | None:
    return (_written(pairs), questions) if all(q.telling for q in questions) else None


def _untied(draws: Draws, n: int, censored: int) -> tuple[FloatArray, np.ndarray]:
    """Times from 1 to 9, untied within a member, and flags with so many censored in each."""
    time = np.array([draws.shuffled(range(1, 10))[:n] for _ in range(2)], dtype=float)
    return time, np.array([draws.shuffled(np.arange(n) >= censored) for _ in range(2)])


def _margin_question(name: str, pairs: Pairs, member: Member) -> Question:
    time, event = pairs.time[:, member - 1], pairs.event[:, member - 1]
    return Question(
        name,
        f"The Kaplan-Meier estimate of P(T{member} > 5).",
        independence(pairs).marginal_survival(5, member),
        {AS_EVENTS: np.mean(time > 5), DROPPED: np.mean(time[event] > 5)},
    )


def _five_pairs(draws: Draws) -> Problem | None:
    time, event = _untied(draws, 5, censored=1)
    early = (event & (time <= 5)).sum(axis=1)
    # At most four factors to work out, and a pair beyond (5, 5), so that none is 0/0.
    if early.max() > 2 or time[~event].max() >= 5 or not (time > 5).all(axis=0).any():
        return None
    pairs = Pairs(*time, *event)
    mistakes = {
        AS_EVENTS: (time > 5).all(axis=0).mean(),
        INDEPENDENCE: independence(pairs).survival(5, 5),
    }
    text = "Dabrowska's estimate of P(T1 > 5, T2 > 5)."
    joint = Question("joint", text, dabrowska(pairs).survival(5, 5), mistakes)
    margins = [_margin_question("first", pairs, 1), _margin_question("second", pairs, 2)]
    return _if_telling(pairs, [*margins, joint])


def _inverse_weights(draws: Draws) -> Problem | None:
    # Events fall on odd times and censorings on even ones, so that no rule for ties is needed.
    true = np.array([[2 * draws.integer(0, 7) + 1 for _ in range(8)] for _ in range(2)])
    end = np.array([2 * draws.integer(1, 9) for _ in range(8)])
    time, event = np.minimum(true, end), true < end
    share = np.mean((time[0] > 3) & (time[1] > 7))
    if not share or np.sum(~event.all(axis=0) & (end < 7)) not in (2, 3):
        return None
    pairs = Pairs(*time, *event)
    early, late = censoring_curve(pairs).survival(np.array([3.0, 7.0]))
    answer = lin_ying(pairs).survival(3, 7)
    followed = {
        "A pair whose events have both been seen is no longer at risk of being censored.": (
            1 - np.mean(~event.all(axis=0) & (end < 7))
        ),
    }
    joint = {
        "Censoring ignored: the plain share misses the pairs lost before time 7.": share,
        "To be seen past both times, a pair must be followed past the later one.": share / early,
        "A pair has one censoring time, not two: divide by G once.": share / (early * late),
        INDEPENDENCE: independence(pairs).survival(3, 7),
    }
    questions = [
        Question("share", "The share of all pairs that are seen to have T1 > 3 and T2 > 7.", share),
        Question("followed", "G(7), the Kaplan-Meier estimate of P(C > 7).", late, followed),
        Question("joint", "Lin and Ying's estimate of P(T1 > 3, T2 > 7).", answer, joint),
    ]
    return _if_telling(pairs, questions) if answer < 1 - 1e-9 else None


def _negative_mass(draws: Draws) -> Problem | None:
    time, event = _untied(draws, 7, censored=2)
    if not (time > 5).all(axis=0).any():
        return None
    pairs, sides = Pairs(*time, *event), np.array([2.0, 5.0])
    fit = dabrowska(pairs)
    (start, up), (across, end) = fit.survival(sides[:, None], sides)
    if (mass := start - up - across + end) > -0.02 + 1e-9:
        return None
    inside = ((time > 2) & (time <= 5)).all(axis=0)
    first, second = (-np.diff(fit.marginal_survival(sides, member)) for member in (1, 2))
    mistakes = {
        "Censoring ignored, or the result clipped: report what the estimate says.": inside.mean(),
        "S(2, 2) - S(5, 5) is the mass of a whole L-shaped band. Use four corners.": start - end,
        "S(5, 5) was taken away twice, so add it back once.": mass - end,
        INDEPENDENCE: first * second,
    }
    questions = [
        Question("corner", "Dabrowska's estimate of S(2, 2).", start),
        Question("square", "The mass that it gives to 2 < T1 ≤ 5, 2 < T2 ≤ 5.", mass, mistakes),
        Question(
            "total",
            "The total size of its negative masses, as a positive number.",
            fit.defects().negative_mass,
        ),
    ]
    return _if_telling(pairs, questions)


def _em_steps(draws: Draws) -> Problem | None:
    first, second = ["2", "2", "3", "3", "2", "1+", "1+"], ["2", "3", "2", "3", "1+", "2", "2+"]
    counts = [draws.integer(1, 9) for _ in range(4)] + [2 * draws.integer(2, 6) for _ in range(3)]
    fit = npmle(Pairs(first, second, weights=counts))
    # The rectangles are the four points that were seen, and (2, 2) is the lowest.
    steps = fit.em_iterates(2)
    one, two = steps.masses[1:, steps.rectangles[["t1_high", "t2_high"]].sum(axis=1).argmin()]
    ignored = {DROPPED: counts[0] / sum(counts[:4]), AS_EVENTS: counts[0] / sum(counts)}
    even = "Share each censored pair in proportion to the masses of step 1, no longer evenly."
    early = "EM has not settled after two steps. Go on until the masses stop changing."
    mass = "The mass at (2, 2)"
    questions = [
        Question("step1", f"{mass} after one step, to three decimals.", one, ignored, 0.001),
        Question("step2", f"{mass} after two steps.", two, {**ignored, even: one}, 0.001),
        Question("limit", f"{mass} in the NPMLE.", fit.cdf(2, 2), {**ignored, early: two}, 0.001),
    ]
    table = pd.DataFrame({"T1": first, "T2": second, "pairs": counts})
    table.attrs["simulated"] = True
    return (table, questions) if all(q.telling for q in questions) else None


EXERCISES = (
    Exercise("five_pairs", "Five pairs on paper", _five_pairs),
    Exercise("inverse_weights", "Weighting for censoring", _inverse_weights),
    Exercise("negative_mass", "A negative probability", _negative_mass),
    Exercise("em_steps", "EM by hand", _em_steps),
)
