"""The domain of a density, and the region of it to which the data are truncated."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bivsurv_widgets.arrays import BoolArray, FloatArray
from bivsurv_widgets.core.estimators.spline.rule import Rule
from bivsurv_widgets.errors import DataError, suggestion

Truncation = Callable[[FloatArray, FloatArray], ArrayLike]

_NAMED: dict[str, Truncation] = {
    "t1<=t2": np.less_equal,
    "t1<t2": np.less,
    "t1>=t2": np.greater_equal,
    "t1>t2": np.greater,
}
_SCAN = np.linspace(0, 1, 257)
_BISECTIONS = 36


@dataclass(frozen=True)
class Span:
    """An interval, with the uniform distribution that maps it onto [0, 1].

    Users meet it among a fit's ``margins``, where it stands in for a `MarginFit`.
    """

    low: float
    high: float

    def _scale(self, t: ArrayLike) -> FloatArray:
        return (np.asarray(t, dtype=float) - self.low) / (self.high - self.low)

    def _holds(self, t: ArrayLike) -> BoolArray:
        return (np.asarray(t) >= self.low) & (np.asarray(t) <= self.high)

    def cdf(self, t: ArrayLike) -> FloatArray:
        return np.clip(self._scale(t), 0, 1)

    def survival(self, t: ArrayLike) -> FloatArray:
        return 1 - self.cdf(t)

    def density(self, t: ArrayLike) -> FloatArray:
        return self._holds(t) / (self.high - self.low)

    def _log_density(self, t: ArrayLike) -> FloatArray:
        return np.where(self._holds(t), -np.log(self.high - self.low), -np.inf)

    def quantile(self, p: ArrayLike) -> FloatArray:
        return self.low + np.asarray(p, dtype=float) * (self.high - self.low)


def read_truncation(truncation: object) -> Truncation:
    """The function for a ``truncation`` argument."""
    if callable(truncation):
        return truncation
    name = "".join(truncation.lower().split()) if isinstance(truncation, str) else None
    if name not in _NAMED:
        raise DataError(
            f"truncation cannot be {truncation!r}. Give a function of (t1, t2) that says where "
            f"a pair can be seen, or a name. {suggestion(truncation, _NAMED)}"
        )
    return _NAMED[name]


def portable(function: Any) -> Any:
    """``function`` in a form that pickles by value if need be, as a lambda must."""
    from joblib import wrap_non_picklable_objects

    return wrap_non_picklable_objects(function, keep_wrapper=False)


@dataclass(frozen=True, eq=False)
class Region:
    """The part of the rectangle ``spans`` where ``truncation`` is true."""

    truncation: Truncation
    spans: tuple[Span, Span]

    def __reduce__(self) -> tuple[Any, ...]:
        return Region, (portable(self.truncation), self.spans)

    def holds(self, t1: FloatArray, t2: FloatArray) -> BoolArray:
        """Whether pairs of times could be seen."""
        t1, t2 = np.broadcast_arrays(t1, t2)
        try:
            answer = np.asarray(self.truncation(t1, t2))
        except (TypeError, ValueError):
            # A function written with `and`, `if` or `math` takes one pair at a time.
            answer = np.vectorize(self.truncation)(t1, t2)
        if answer.dtype != bool or answer.shape != t1.shape:
            raise DataError(
                "truncation must give True or False for each pair, as lambda t1, t2: t1 <= t2 does."
            )
        return answer

    def contains(self, t1: FloatArray, t2: FloatArray) -> BoolArray:
        """As `holds`, for any times: the user's function is asked only about the rectangle."""
        first, second = self.spans
        near = np.clip(t1, first.low, first.high), np.clip(t2, second.low, second.high)
        return self.holds(*near) & first._holds(t1) & second._holds(t2)

    def covers(self, u: FloatArray, v: FloatArray) -> BoolArray:
        """Whether points of the unit square lie in the region."""
        return self.holds(self.spans[0].quantile(u), self.spans[1].quantile(v))

    def share(self) -> float:
        """About how much of the rectangle lies in the region."""
        # The two scans are offset, so that a region that is only a diagonal line has no share.
        return float(self.covers(_SCAN[:, None], _SCAN[1:] - 0.0017).mean())

    def sections(self, column: int, fixed: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Where the lines on which coordinate ``column`` is ``fixed`` enter and leave the region.

        Each result has a row for each line and a column for each stretch inside the region,
        padded with empty stretches. One shorter than 1/256 of the side may be missed.
        """

        def covers(x: FloatArray, y: FloatArray) -> BoolArray:
            return self.covers(y, x) if column else self.covers(x, y)

        inside = np.pad(covers(fixed[:, None], _SCAN), ((0, 0), (1, 1)))
        line, step = np.nonzero(inside[:, 1:] != inside[:, :-1])
        scan = np.concatenate([[0], _SCAN, [1]])
        low, high, before = scan[step], scan[step + 1], inside[line, step]
        for _ in range(_BISECTIONS if len(line) else 0):
            middle = (low + high) / 2
            same = covers(fixed[line], middle) == before
            low, high = np.where(same, middle, low), np.where(same, high, middle)
        rank = np.arange(len(line)) - np.searchsorted(line, line)
        ends = np.ones((len(fixed), rank.max(initial=1) + 1))
        ends[line, rank] = np.where(before, low, high)
        return ends[:, ::2], ends[:, 1::2]

    def rule(self, breaks: FloatArray, order: int) -> Rule:
        """A rule for the first axis that also breaks where the region's edge is vertical."""
        ends, lines = np.unique(np.hstack(self.sections(1, _SCAN)).round(10), return_counts=True)
        walls = ends[lines > 2]
        apart = np.abs(walls[:, None] - breaks).min(1) > 1e-9
        return Rule(np.union1d(breaks, walls[apart]), order)

    def area(self, rules: tuple[Rule, Rule]) -> FloatArray:
        """The weights of a product rule, less what lies outside the region."""
        enter, leave = self.sections(0, rules[0].nodes)
        line = np.repeat(np.arange(len(enter)), enter.shape[1])
        lengths = rules[1].tally(
            np.concatenate([leave.ravel(), enter.ravel()]),
            np.repeat([1.0, -1.0], len(line)),
            np.tile(line, 2),
            len(enter),
        )
        return np.where(lengths.T > 1e-14, lengths.T, 0) * rules[0].weights[:, None]
