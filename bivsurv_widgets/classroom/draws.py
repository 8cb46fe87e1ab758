"""Random numbers that depend on a piece of text and on nothing else."""

from collections.abc import Iterable
from hashlib import shake_256
from typing import TypeVar

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.data.derived import with_fields
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import DataError

_Item = TypeVar("_Item")


class Draws:
    """A stream of random numbers fixed by ``key``, on every machine and in every version.

    NumPy may change what its generators give for a seed, so these come from SHAKE-256.

    Examples
    --------
    >>> Draws("a key").integer(1, 6) == Draws("a key").integer(1, 6)
    True
    """

    def __init__(self, key: str) -> None:
        self._key, self._calls = key, 0

    def uniform(self, n: int) -> FloatArray:
        """``n`` numbers strictly between 0 and 1."""
        self._calls += 1
        stream = shake_256(f"{self._calls}:{self._key}".encode(errors="replace")).digest(8 * n)
        return ((np.frombuffer(stream, dtype=">u8") >> np.uint64(12)) + 0.5) / 2.0**52

    def integer(self, low: int, high: int) -> int:
        """A whole number from ``low`` to ``high``, both included."""
        if high < low:
            raise DataError(f"There is no whole number from {low} to {high}. Give low first.")
        return low + int(self.uniform(1)[0] * (high - low + 1))

    def shuffled(self, items: Iterable[_Item]) -> list[_Item]:
        """The items in a random order."""
        listed = list(items)
        return [listed[i] for i in np.argsort(self.uniform(len(listed)), kind="stable")]

    def pairs(
        self,
        n: int,
        *,
        cross_ratio: float = 3.0,
        means: tuple[float, float] = (36.0, 36.0),
        follow_up: float | None = None,
        names: tuple[str, str] = ("T1", "T2"),
        unit: str = "months",
    ) -> Pairs:
        """``n`` simulated pairs from Clayton's model, with exponential margins of these ``means``.

        ``cross_ratio`` is 1 for independence, and at most 20. Both members are censored at one
        time, uniform from 0 to ``follow_up``. Times are rounded up to hundredths, which also
        hides the last digits, in which machines' logarithms differ.
        """
        if not 1 <= cross_ratio <= 20:
            raise DataError(f"cross_ratio must be from 1 to 20, not {cross_ratio!r}.")
        first, second, end = (self.uniform(n) for _ in range(3))
        if theta := cross_ratio - 1:
            second = (1 + first**-theta * (second ** (-theta / cross_ratio) - 1)) ** (-1 / theta)
        times = -np.log([first, second]) * np.array(means)[:, None]
        ends = np.inf if follow_up is None else end * follow_up
        time, event = np.ceil(np.minimum(times, ends) * 100) / 100, times <= ends
        pairs = Pairs(time[0], time[1], event[0], event[1], names=names, unit=unit)
        return with_fields(pairs, simulated=True)
