"""The Volterra estimator for any number of times.

By inclusion and exclusion S(t) is the sum, over the subsets J of the members, of (-1)^|J| F_J(t).
F_J, the distribution function of the members in J, jumps by S_J(X-) / Y_J(X) at each X of which
those members are all observed. This is equation (2.2) of Wang and Zafra, unrolled.
"""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.linalg import solve_triangular

from bivsurv_widgets import limits
from bivsurv_widgets.arrays import BoolArray, FloatArray
from bivsurv_widgets.core.base.evaluation import as_times
from bivsurv_widgets.core.base.result import Result
from bivsurv_widgets.core.fits.vetting import doubted
from bivsurv_widgets.core.numerics.batching import batches
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.data.structure import infer_terminal
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.wording import counted

# For each subset of the members: the rows of times at which its F jumps, and the jumps.
Jumps = dict[tuple[int, ...], tuple[FloatArray, FloatArray]]


def _all(
    compare: np.ufunc, points: FloatArray, at: FloatArray, among: tuple[int, ...]
) -> BoolArray:
    """Whether compare(points[j], at[i]) holds for all the members ``among``, as a matrix [i, j]."""
    holds = compare(points[:, among[0]], at[:, among[0], None])
    for member in among[1:]:
        holds &= compare(points[:, member], at[:, member, None])
    return holds


def _total(
    compare: np.ufunc, points: FloatArray, sizes: FloatArray, at: FloatArray, among: tuple[int, ...]
) -> FloatArray:
    total = np.empty(len(at))
    for rows in batches(len(at), len(points)):
        total[rows] = _all(compare, points, at[rows], among) @ sizes
    return total


def _survival(compare: np.ufunc, jumps: Jumps, at: FloatArray) -> FloatArray:
    terms = ((-1) ** len(J) * _total(compare, *jumps[J], at, J) for J in jumps)
    return sum(terms, np.ones(len(at)))


def _all_jumps(time: FloatArray, event: BoolArray, weights: FloatArray) -> Jumps:
    jumps: Jumps = {}
    for size in range(1, time.shape[1] + 1):
        for among in combinations(range(time.shape[1]), size):
            seen = np.flatnonzero(event[:, among].all(axis=1))
            seen = seen[np.argsort(time[seen, among[0]])]
            points, sign = time[seen], (-1) ** size
            hazard = weights[seen] / _total(np.greater_equal, time, weights, points, among)
            border = _survival(np.less, {J: jumps[J] for J in jumps if {*J} < {*among}}, points)
            sizes = np.zeros(len(seen))
            for rows in batches(len(seen), len(seen)):
                before = _all(np.less, points[: rows.stop], points[rows], among)
                known = hazard[rows] * (border[rows] + sign * (before @ sizes[: rows.stop]))
                system = -sign * hazard[rows, None] * before[:, rows]
                sizes[rows] = solve_triangular(system, known, lower=True, unit_diagonal=True)
            jumps[among] = points, sizes
    return jumps


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MultivariateVolterraFit(Result):
    """The result of `multivariate_volterra`."""

    _jumps: Jumps
    _total: int
    _events: tuple[int, ...]

    def survival(self, *times: ArrayLike) -> FloatArray:
        """P(T1 > t1, ..., Tm > tm). The m arguments broadcast; -inf leaves a member out."""
        members = len(self._events)
        if len(times) != members:
            raise DataError(f"Give one time for each of the {members} members, not {len(times)}.")
        each = [as_times(t, f"t{k}") for k, t in enumerate(times, 1)]
        try:
            each = list(np.broadcast_arrays(*each))
        except ValueError:
            raise DataError(
                f"Times of shapes {[t.shape for t in each]} do not broadcast."
            ) from None
        limits.check_limit(each[0].size, limits.GRID_POINTS, "points", "Use a coarser grid.")
        at = np.stack(each, axis=-1).reshape(-1, members)
        return _survival(np.less_equal, self._jumps, at).reshape(each[0].shape)[()]

    @property
    def _title(self) -> str:
        return (
            f"Volterra fit to {counted(self._total, 'set')} of {counted(len(self._events), 'time')}"
        )

    def _facts(self) -> dict[str, object]:
        return {
            f"member {k}": f"{counted(events, 'event')}, {self._total - events:,} censored"
            for k, events in enumerate(self._events, 1)
        }


def _read_member(time: Any, event: Any, weights: Any, k: int) -> Pairs:
    """Check one member's columns as `Pairs` would, by pairing the member with itself."""
    own, code = f"time[:, {k}]", None if event is None else f"event[:, {k}]"
    table = pd.DataFrame(dict.fromkeys((own, "its copy"), pd.DataFrame(time).iloc[:, k].array))
    table["weights"] = 1 if weights is None else np.asarray(weights)
    if code:
        table[code] = pd.DataFrame(event).iloc[:, k].array
    return Pairs.from_wide(table, time=(own, "its copy"), event=(code, None), weights="weights")


def _terminal_doubt(time: FloatArray, event: BoolArray, weights: FloatArray) -> str:
    """A warning if one member's event ends the watch for another, or ""."""
    for two in map(list, combinations(range(time.shape[1]), 2)):
        if terminal := infer_terminal(time[:, two], event[:, two], None, weights):
            return (
                f"An event in time[:, {two[terminal - 1]}] ends the watch for "
                f"time[:, {two[2 - terminal]}], as death does for relapse, so "
                "multivariate_volterra is biased. Use copula or illness_death on those two."
            )
    return ""


def multivariate_volterra(
    time: ArrayLike, event: ArrayLike | None = None, weights: ArrayLike | None = None
) -> MultivariateVolterraFit:
    """The Volterra estimator of the joint survivor function of m times.

    S(t) = (-1)^m times the sum of S(X-) / Y(X) over the fully observed X <= t, plus the
    alternating sum of the same estimator for every proper subset of the members. For one time it
    is Kaplan-Meier's curve, and for two it is `volterra`, which is faster and offers more.

    Parameters
    ----------
    time : array_like, shape (n, m)
        Up to 8 members. The work grows as n^2 3^m, so n is limited too: to about 60,000 for
        three members, and 3,900 for eight.
    event : array_like, shape (n, m), optional
        1 for an event and 0 for a censoring. Without it all times are events.
    weights : array_like, shape (n,), optional
        How many sets of times each row stands for.

    References
    ----------
    Wang and Zafra (2009), Journal of Data Science 7, equation (2.2).

    Examples
    --------
    >>> import bivsurv_widgets as bs
    >>> time = [[1, 2, 3], [2, 3, 1], [3, 4, 5], [4, 5, 4]]
    >>> fit = bs.multivariate_volterra(time, [[1, 1, 1], [1, 1, 1], [1, 0, 1], [0, 1, 1]])
    >>> print(f"{fit.survival(2, 2, 4):.2f}")
    0.25
    """
    try:
        shape = np.shape(time)
        suits = (event is None or np.shape(event) == shape) and len(shape) == 2 and shape[1] > 0
        suits = suits and (weights is None or np.shape(weights) == shape[:1])
    except ValueError:
        suits = False
    if not suits:
        raise DataError(
            "time must have a row for each subject and a column for each member, event the same "
            "shape, and weights one number for each row."
        )
    limits.check_limit(shape[1], limits.MEMBERS, "members", "Fit fewer at a time.")
    most = int(np.sqrt(limits.VOLTERRA_WORK / 3 ** shape[1]))
    limits.check_limit(shape[0], most, "rows", "Round the times, and count equal rows in weights.")
    members = [_read_member(time, event, weights, k) for k in range(shape[1])]
    seen, counted = np.column_stack([m.event[:, 0] for m in members]), members[0].weights
    times = np.column_stack([m.time[:, 0] for m in members])
    fit = MultivariateVolterraFit(
        _jumps=_all_jumps(times, seen, counted),
        _total=members[0].total,
        _events=tuple(round(n) for n in (counted @ seen).tolist()),
    )
    return doubted(fit, [_terminal_doubt(times, seen, counted)])
