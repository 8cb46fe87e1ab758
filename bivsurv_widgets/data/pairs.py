"""The checked, immutable container of paired times."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bivsurv_widgets.arrays import BoolArray, FloatArray, IntArray, frozen
from bivsurv_widgets.data import forms
from bivsurv_widgets.data.columns import as_frame
from bivsurv_widgets.data.missing import Missing
from bivsurv_widgets.data.rows import RowLabels
from bivsurv_widgets.wording import counted, html_summary

SomePairs = TypeVar("SomePairs", bound="Pairs")


class Patterns(NamedTuple):
    """How many pairs show each censoring pattern."""

    both_seen: int
    first_censored: int
    second_censored: int
    both_censored: int


def pattern_codes(event: BoolArray) -> IntArray:
    """Each row's censoring pattern, as its place among the fields of `Patterns`."""
    return ~event[:, 0] + 2 * ~event[:, 1]


class Pairs:
    """Pairs of event times, each of which may be right-censored.

    Input is checked here, once, and copied. Times within a relative 1e-10 of each other are
    taken to differ by rounding error, and become one time.

    Parameters
    ----------
    time1, time2 : array_like
        Numbers, timedeltas, or text in which a plus sign marks a censoring ("6.2+").
        Series must have equal indexes.
    event1, event2 : array_like, optional
        1/0, booleans, yes/no, true/false or event/censored. Without them all times are events.
    weights : array_like, optional
        How many pairs each row stands for. Rows of weight zero are left out.
    event_value : scalar or list, optional
        The code or codes that mean an event; all others then mean censored.
    missing : {"raise", "drop"}
        "drop" leaves out pairs with a missing value, and warns how many.
    names : (str, str), optional
        What to call the members in charts and summaries.
    unit : str, optional
        The unit of time. Timedeltas and dates are converted to it (to days, if it is not given).
    allow_negative : bool
        Accept negative values, for measurements that are not times.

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
        Whether the pairs were simulated, as a table says by ``attrs["simulated"]``.
    dropped : int
        How many incomplete pairs ``missing="drop"`` left out.

    Raises
    ------
    DataError
        For input that cannot be read with certainty. It says which column and rows are wrong,
        and how to fix them.

    Examples
    --------
    >>> Pairs([5, 8, 12], ["3", "9+", "4"], event1=[1, 0, 0], unit="months")
    3 pairs: 1 both seen, 1 one censored, 1 both censored
      T1: 1 event, 2 censored, from 5 to 12 months
      T2: 2 events, 1 censored, from 3 to 9 months
    """

    time: FloatArray
    event: BoolArray
    weights: FloatArray
    names: tuple[str, str]
    unit: str
    simulated: bool
    dropped: int
    _rows: RowLabels

    def __init__(
        self,
        time1: ArrayLike,
        time2: ArrayLike,
        event1: ArrayLike | None = None,
        event2: ArrayLike | None = None,
        *,
        weights: ArrayLike | None = None,
        event_value: Any = None,
        missing: Missing = "raise",
        names: Sequence[str] | None = None,
        unit: str = "",
        allow_negative: bool = False,
    ) -> None:
        arrays = {"time1": time1, "time2": time2, "event1": event1, "event2": event2}
        rules = forms.Rules(
            event_value=event_value,
            missing=missing,
            names=names,
            unit=unit,
            allow_negative=allow_negative,
        )
        self._take(forms.read_arrays({**arrays, "weights": weights}, rules), simulated=False)

    @classmethod
    def from_wide(
        cls,
        table: Any,
        *,
        time: Sequence[Hashable],
        event: Sequence[Hashable | None] | None = None,
        weights: Hashable | None = None,
        start: Hashable | Sequence[Hashable] | None = None,
        dayfirst: bool | None = None,
        event_value: Any = None,
        missing: Missing = "raise",
        names: Sequence[str] | None = None,
        unit: str = "",
        allow_negative: bool = False,
    ) -> Self:
        """Pairs from a table with one row per pair.

        Parameters
        ----------
        table : DataFrame
            A pandas, Polars or Arrow table. It is left as it was.
        time, event : (column, column)
            The columns of each member. An event column may be None: that member is uncensored.
        weights : column, optional
        start : column or (column, column), optional
            Start dates. With them, ``time`` names end dates.
        dayfirst : bool, optional
            Whether 01/02/2024 is in February. Needed only if the dates themselves do not tell.
        event_value, missing, names, unit, allow_negative
            As for `Pairs`.

        Examples
        --------
        >>> table = pd.DataFrame({"left": [2, 5], "right": [3, 4], "seen": ["yes", "no"]})
        >>> print(Pairs.from_wide(table, time=("left", "right"), event=(None, "seen")))
        2 pairs: 1 both seen, 1 one censored, 0 both censored
        """
        frame = as_frame(table)
        reading = forms.read_wide(
            frame, time=time, event=event, weights=weights, start=start, dayfirst=dayfirst,
            event_value=event_value, missing=missing, names=names, unit=unit,
            allow_negative=allow_negative,
        )  # fmt: skip
        return from_reading(cls, reading, frame)

    @classmethod
    def from_long(
        cls,
        table: Any,
        *,
        pair: Hashable,
        member: Hashable | None = None,
        time: Hashable,
        event: Hashable | None = None,
        weights: Hashable | None = None,
        start: Hashable | None = None,
        dayfirst: bool | None = None,
        event_value: Any = None,
        missing: Missing = "raise",
        names: Sequence[str] | None = None,
        unit: str = "",
        allow_negative: bool = False,
    ) -> Self:
        """Pairs from a table with one row per member, in the order of their ids.

        Parameters
        ----------
        table : DataFrame
            A pandas, Polars or Arrow table. It is left as it was.
        pair : column
            The id that the two rows of a pair share.
        member : column, optional
            Member 1 has its lower value (or first category). Without it, the earlier row does.
        time, event, weights, start : column
        missing : {"raise", "drop"}
            "drop" leaves out pairs with a missing value, and ids with a single row.
        dayfirst, event_value, names, unit, allow_negative
            As for `Pairs.from_wide`.

        Examples
        --------
        >>> table = pd.DataFrame({"id": [7, 7], "eye": ["right", "left"], "months": [9, 4]})
        >>> Pairs.from_long(table, pair="id", member="eye", time="months").time
        array([[4., 9.]])
        """
        frame = as_frame(table)
        reading = forms.read_long(
            frame, pair=pair, member=member, time=time, event=event, weights=weights, start=start,
            dayfirst=dayfirst, event_value=event_value, missing=missing, names=names, unit=unit,
            allow_negative=allow_negative,
        )  # fmt: skip
        return from_reading(cls, reading, frame)

    def _take(self, reading: forms.Reading, simulated: bool) -> None:
        fields = reading._asdict()
        del fields["positions"]
        self._set(_rows=fields.pop("rows"), simulated=simulated, **fields)

    def _set(self, **fields: Any) -> None:
        for name, value in fields.items():
            self.__dict__[name] = frozen(value) if isinstance(value, np.ndarray) else value

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._set(**state)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("Pairs is immutable: make a new one.")

    def __delattr__(self, name: str) -> None:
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
        code = pattern_codes(self.event)
        return Patterns(*(round(float(n)) for n in np.bincount(code, self.weights, minlength=4)))

    def to_frame(self) -> pd.DataFrame:
        """A new table with the columns time1, time2, event1, event2 and weight.

        Its index holds the labels of the rows that the pairs came from, or their ids.
        """
        columns = {f"time{m + 1}": self.time[:, m] for m in (0, 1)}
        columns |= {f"event{m + 1}": self.event[:, m] for m in (0, 1)}  # type: ignore[misc]
        frame = pd.DataFrame(columns, index=self._rows.labels.copy(), copy=True)
        frame["weight"] = self.weights.astype(np.int64)
        if self.simulated:
            frame.attrs["simulated"] = True
        return frame

    def __str__(self) -> str:
        seen, first, second, neither = self.patterns
        return (
            f"{counted(self.total, 'simulated pair' if self.simulated else 'pair')}: "
            f"{seen:,} both seen, {first + second:,} one censored, {neither:,} both censored"
            + (f" ({self.dropped:,} incomplete dropped)" if self.dropped else "")
        )

    def _member_facts(self) -> list[tuple[str, str]]:
        facts = []
        for name, time, event in zip(self.names, self.time.T, self.event.T, strict=True):
            events = round(float(self.weights @ event))
            span = f", from {time.min():g} to {time.max():g} {self.unit}" if len(time) else ""
            counts = f"{counted(events, 'event')}, {self.total - events:,} censored"
            facts.append((name, counts + span.rstrip()))
        return facts

    def __repr__(self) -> str:
        return "\n".join([str(self), *(f"  {name}: {text}" for name, text in self._member_facts())])

    def _repr_html_(self) -> str:
        return html_summary(str(self), self._member_facts())


def from_reading(kind: type[SomePairs], reading: forms.Reading, frame: pd.DataFrame) -> SomePairs:
    """The pairs that were read from ``frame``."""
    pairs = kind.__new__(kind)
    pairs._take(reading, simulated=bool(frame.attrs.get("simulated", False)))
    return pairs
