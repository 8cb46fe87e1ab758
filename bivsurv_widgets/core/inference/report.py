"""The table of survival probabilities that goes into a report."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bivsurv_widgets import alerts, limits
from bivsurv_widgets.arrays import FloatArray, IntArray, Member
from bivsurv_widgets.core.base.evaluation import as_times
from bivsurv_widgets.core.base.protocols import SurvivorFit
from bivsurv_widgets.core.inference.arguments import check_level
from bivsurv_widgets.core.inference.at_risk import number_at_risk
from bivsurv_widgets.core.inference.headline import time_text, typical_points
from bivsurv_widgets.core.inference.intervals import SurvivalErrors, conditional_interval
from bivsurv_widgets.core.inference.margin_difference import margin_difference
from bivsurv_widgets.core.inference.resampling import Resampling
from bivsurv_widgets.errors import DataError, UnsupportedTimeWarning
from bivsurv_widgets.wording import sentences

_MOST_POINTS = 1_000
_BEYOND = "Extrapolated: no pair is at risk."
_COLUMNS = ["quantity", "t1", "t2", "estimate", "low", "high", "at_risk", "note"]


def _points(fit: SurvivorFit, t1: ArrayLike | None, t2: ArrayLike | None) -> FloatArray:
    if t1 is None and t2 is None:
        return typical_points(fit.pairs).T
    if t1 is None:
        raise DataError("Give t1 as well as t2; or t1 alone, to use its times for both members.")
    first, second = as_times(t1, "t1"), as_times(t1 if t2 is None else t2, "t2")
    try:
        points = np.reshape(np.broadcast_arrays(first, second), (2, -1))
    except ValueError:
        raise DataError(
            f"t1 has {first.size} times and t2 has {second.size}. Give as many of each, or one "
            "of either. For every combination, pass t1[:, None] and t2[None, :]."
        ) from None
    if not points.size or not np.isfinite(points).all():
        raise DataError("A survival table needs at least one time, and every time must be finite.")
    limits.check_limit(points.shape[1], _MOST_POINTS, "points in a table", "Ask for fewer times.")
    return pd.DataFrame(points.T).drop_duplicates().to_numpy().T


def _notes(
    fit: SurvivorFit, quantity: str, t1: FloatArray, t2: FloatArray, at_risk: IntArray
) -> list[str]:
    """For each point, what its figure rests on beyond the data."""
    pairs, free = fit.pairs, np.full(len(t1), -np.inf)
    if quantity == "difference":
        known = fit.identified(t1, free) & fit.identified(free, t2)
    else:
        known = fit.identified(t1, t2)
    hidden, unseen = np.zeros(len(t1), dtype=bool), ""
    if terminal := pairs.terminal:
        hidden = (t2 > t1 if terminal == 1 else t1 > t2) | (quantity == "difference")
        unseen = f"Hypothetical: as if {pairs.names[terminal - 1]} did not end follow-up."
    early = "" if pairs.entry is None else "Rests on the model for the time before entry."
    beyond = np.where(hidden, at_risk == 0, ~known) & ~pairs.event.all()
    return [
        sentences(_BEYOND if b else "", unseen if h else "", early)
        for b, h in zip(beyond, hidden, strict=True)
    ]


def _block(
    fit: SurvivorFit, quantity: str, labels: list[str], t1: FloatArray, t2: FloatArray, *found: Any
) -> pd.DataFrame:
    """The rows of one quantity, from the estimates, their limits and the numbers at risk."""
    times = (np.where(np.isfinite(t), t, np.nan) for t in (t1, t2))
    columns = [quantity, *times, *found, _notes(fit, quantity, t1, t2, found[-1])]
    return pd.DataFrame(dict(zip(_COLUMNS, columns, strict=True)), pd.Index(labels))


def _blocks(
    fit: SurvivorFit, t1: FloatArray, t2: FloatArray, level: float, how: Resampling
) -> list[pd.DataFrame]:
    pairs, free = fit.pairs, np.full(len(t1), -np.inf)
    first, second = (
        [f"{name} > {time_text(time)}" for time in t]
        for name, t in zip(_names(fit), (t1, t2), strict=True)
    )

    def labels(form: str) -> list[str]:
        return list(map(form.format, first, second))

    blocks = []
    both = number_at_risk(pairs, t1, t2)
    for quantity, form, a, b in (
        ("joint", "P({0}, {1})", t1, t2),
        ("marginal", "P({0})", t1, free),
        ("marginal", "P({1})", free, t2),
    ):
        errors = SurvivalErrors(fit, a, b, how)
        found = errors.estimate, *errors.interval(level, False), number_at_risk(pairs, a, b)
        block = _block(fit, quantity, labels(form), a, b, *found)
        blocks.append(block.drop_duplicates(["t1", "t2"]))
    conditionals: dict[str, tuple[FloatArray, FloatArray, Member]]
    conditionals = {"P({0} | {1})": (t1, t2, 1), "P({1} | {0})": (t2, t1, 2)}
    for form, arguments in conditionals.items():
        estimate = fit.conditional_survival(*arguments)
        ends = conditional_interval(fit, *arguments, level, how)
        blocks.append(_block(fit, "conditional", labels(form), t1, t2, estimate, *ends, both))
    gap, low, high = margin_difference(fit, t1, t2, level, how)
    fewer = np.minimum(number_at_risk(pairs, t1, free), number_at_risk(pairs, free, t2))
    last = _block(fit, "difference", labels("P({0}) - P({1})"), t1, t2, gap, low, high, fewer)
    last.loc[np.isnan(low) & (gap == 0), "note"] = "The fit assumes that the margins are equal."
    return [*blocks, last]


def _names(fit: SurvivorFit) -> tuple[str, str]:
    first, second = fit.pairs.names
    return (first, second) if first != second else (f"{first} 1", f"{second} 2")


def survival_table(
    fit: SurvivorFit, t1: ArrayLike | None, t2: ArrayLike | None, level: float, how: Resampling
) -> pd.DataFrame:
    """The table that `PairFit.survival_table` describes."""
    level, (first, second) = check_level(level), _points(fit, t1, t2)
    with alerts.held() as caught:
        table = pd.concat(_blocks(fit, first, second, level, how))
    # Every block would repeat the warning about a time, which the joint one gives first.
    unsupported = [w for w in caught if isinstance(w, UnsupportedTimeWarning)]
    if fit.pairs.terminal and not table["note"].str.startswith(_BEYOND).any():
        # No choice of times avoids the hypothetical margin, and its rows say what it is.
        unsupported = []
    others = {str(w): w for w in caught if not isinstance(w, UnsupportedTimeWarning)}
    for warning in (*unsupported[:1], *others.values()):
        alerts.warn(str(warning), type(warning))
    return table
