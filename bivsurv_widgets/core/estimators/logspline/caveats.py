"""What a reader of a logspline fit must be told about its pairs and its path."""

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.data.pairs import Pairs

FEW_SEEN = 10
# Members that are alike pass this many standard errors in one sample of a thousand.
_UNLIKE = 3.3


def caveats(
    pairs: Pairs, points: FloatArray, symmetric: bool, fitted: int, possible: int
) -> tuple[str, ...]:
    """The notes of a path that holds ``fitted`` of its ``possible`` models."""
    notes = (
        _short_path(fitted, possible),
        few_seen(pairs) if fitted > 1 else "",
        diagonal(pairs),
        unlike_members(pairs, points) if symmetric else "",
    )
    return tuple(filter(None, notes))


def _short_path(fitted: int, possible: int) -> str:
    if fitted == 1:
        return (
            "These pairs cannot measure dependence: no model with an interaction has a finite "
            "maximum. The fit treats the two times as independent, which is no evidence of it."
        )
    if fitted < possible:
        return (
            f"The path leaves out {possible - fitted} of its {possible} models, which are too rich "
            "for these pairs: where part of the square holds no events, a maximum may not exist."
        )
    return ""


def few_seen(pairs: Pairs) -> str:
    seen = pairs.patterns.both_seen
    if seen >= FEW_SEEN:
        return ""
    share = f"only {seen}" if seen else "none"
    return f"Both events are seen in {share} of the pairs, so they say little about dependence."


def diagonal(pairs: Pairs) -> str:
    """Say so if the two events coincide far more often than the rounding of times explains."""
    seen = pairs.event.all(1)
    time, weights = pairs.time[seen], pairs.weights[seen]
    equal = weights @ (time[:, 0] == time[:, 1])
    if equal < max(5, weights.sum() / 5):
        return ""
    _, level = np.unique(time.ravel(), return_inverse=True)
    first, second = (np.bincount(x, weights, level.max() + 1) for x in level.reshape(-1, 2).T)
    if equal < 3 * first @ second / weights.sum():
        return ""
    return (
        f"The two events fall at the same time in {equal:,.0f} pairs. A density cannot put mass "
        "on that line, so the fit understates the dependence near it: compare with dabrowska."
    )


def unlike_members(pairs: Pairs, points: FloatArray) -> str:
    """A paired log-rank test: each event less its cumulative hazard under the pooled margin."""
    difference = (pairs.event + np.log1p(-points)) @ [1.0, -1.0]
    total = pairs.weights @ difference
    if abs(total) <= _UNLIKE * np.sqrt(pairs.weights @ difference**2):
        return ""
    sooner, later = pairs.names if total > 0 else pairs.names[::-1]
    return (
        f"Events come clearly sooner in {sooner} than in {later}, which a symmetric fit cannot "
        "show. If the order of the members means something, use symmetric=False."
    )
