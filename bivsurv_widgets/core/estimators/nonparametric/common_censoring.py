"""Pairs that share one censoring time: whether they can, and that time's survivor function."""

import numpy as np

from bivsurv_widgets.arrays import BoolArray, FloatArray
from bivsurv_widgets.core.numerics.kaplan_meier import KaplanMeier
from bivsurv_widgets.data.derived import row_labels
from bivsurv_widgets.data.kinds import has_gap_times
from bivsurv_widgets.data.pairs import Pairs


def common_censoring_refusal(pairs: Pairs) -> str:
    """Why the pairs cannot have had one censoring time each, or "": a `Method.refusal`."""
    early = ~pairs.event & (pairs.time < pairs.time[:, ::-1])
    conflict = early[:, 0] | early[:, 1]
    if not conflict.any():
        return ""
    instead = "Use dabrowska, which lets each member have a censoring time of its own."
    if pairs.terminal or has_gap_times(pairs):
        instead = "Use copula, which lets one member's event decide when the other is censored."
    return (
        "This estimator needs one censoring time per pair, but one member is censored while the "
        f"other is followed for longer in "
        f"{row_labels(pairs).name(conflict)}. {instead}"
    )


def censoring_times(pairs: Pairs) -> tuple[FloatArray, BoolArray]:
    """When each pair was last seen, and whether that is its censoring time C."""
    return pairs.time.max(axis=1), ~(pairs.event[:, 0] & pairs.event[:, 1])


def censoring_curve(pairs: Pairs) -> KaplanMeier:
    """The Kaplan-Meier estimate of G(t) = P(C > t).

    At a tie events come first, so a pair whose second event falls at t is not at risk of being
    censored at t. With that rule, weighting by 1 / G gives back Kaplan-Meier when T1 = T2.
    """
    time, censored = censoring_times(pairs)
    distinct, position = np.unique(time, return_inverse=True)
    lost = np.bincount(position, pairs.weights * censored).astype(float)
    later = pairs.weights.sum() - np.cumsum(np.bincount(position, pairs.weights))
    return KaplanMeier(distinct[lost > 0], lost[lost > 0], (later + lost)[lost > 0])
