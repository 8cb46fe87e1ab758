"""The checked, immutable container of paired times."""

from __future__ import annotations

import copy
from collections.abc import Hashable
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bivsurv_widgets.arrays import BoolArray, FloatArray, frozen
from bivsurv_widgets.errors import DataError, listing


class Patterns(NamedTuple):
    """How many pairs show each censoring pattern."""

    both_seen: int
    first_censored: int
    second_censored: int
    both_censored: int


class Pairs:
    """Pairs of event times, each of which may be right-censored.

    Attributes
    ----------
    time, event : ndarray, shape (n, 2)
        The times, and whether each is an event (True) or a censoring (False).
    weights : ndarray, shape (n,)
        How many pairs each row stands for: whole numbers from 1 up, as floats.
    names : (str, str)
    unit : str
        The unit of time, or "" if it is not known.
    simulated : bool
    """

    time: FloatArray
    event: BoolArray
    weights: FloatArray
    names: tuple[str, str]
    unit: str
    simulated: bool

    def __init__(
        self,
        time1: ArrayLike,
        time2: ArrayLike,
        event1: ArrayLike | None = None,
        event2: ArrayLike | None = None,
        *,
        weights: ArrayLike | None = None,
        names: tuple[str, str] = ("T1", "T2"),
        unit: str = "",
        allow_negative: bool = False,
    ) -> None:
        time = np.column_stack([time1, time2]).astype(float)
        ones = np.ones(len(time))
        event = np.column_stack([ones if e is None else e for e in (event1, event2)]) == 1
        bad = np.flatnonzero((~np.isfinite(time) | ((time < 0) & ~np.bool_(allow_negative))).any(1))
        if len(bad):
            raise DataError(f"Rows {listing(bad, len(bad))} hold negative or missing times.")
        counts = ones if weights is None else np.array(weights, dtype=float)
        self._set(time=time, event=event, weights=counts, names=names, unit=unit, simulated=False)

    @classmethod
    def from_wide(
        cls,
        table: pd.DataFrame,
        *,
        time: tuple[str, str],
        event: tuple[str, str] | None = None,
        weights: str | None = None,
    ) -> Self:
        """Pairs from a table with one row per pair."""
        events = [table[name] for name in event or ()]
        counts = None if weights is None else table[weights]
        return cls(table[time[0]], table[time[1]], *events, weights=counts, names=time)

    @classmethod
    def from_long(
        cls, table: pd.DataFrame, *, pair: str, member: str, time: str, event: str
    ) -> Self:
        """Pairs from a table with one row per member."""
        times, events = (table.pivot(index=pair, columns=member, values=v) for v in (time, event))
        levels: list[Hashable] = list(times.columns)
        names = (f"{member} {levels[0]}", f"{member} {levels[1]}")
        return cls(*times.to_numpy().T, *events.to_numpy().T, names=names)

    def _set(self, **fields: Any) -> None:
        for name, value in fields.items():
            self.__dict__[name] = frozen(value) if isinstance(value, np.ndarray) else value

    def _replace(self, **fields: Any) -> Self:
        """A copy with some fields changed, unchecked: for arrays derived from checked ones."""
        changed = copy.copy(self)
        changed._set(**fields)
        return changed

    def _reweighted(self, weights: FloatArray) -> Self:
        """The same rows with new frequency weights, less the rows whose weight is zero."""
        keep = weights > 0
        counts = np.asarray(weights[keep], dtype=float)
        return self._replace(time=self.time[keep], event=self.event[keep], weights=counts)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("Pairs is immutable: make a new one.")

    def __len__(self) -> int:
        return len(self.time)

    @property
    def total(self) -> int:
        """The number of pairs, counting weights."""
        return round(float(self.weights.sum()))

    @property
    def patterns(self) -> Patterns:
        """The number of pairs with each censoring pattern, counting weights."""
        code = ~self.event[:, 0] + 2 * ~self.event[:, 1]
        return Patterns(*(round(float(n)) for n in np.bincount(code, self.weights, minlength=4)))

    def __str__(self) -> str:
        seen, first, second, neither = self.patterns
        return (
            f"{self.total:,} {'simulated ' if self.simulated else ''}pairs: {seen:,} both seen, "
            f"{first + second:,} one censored, {neither:,} both censored"
        )
