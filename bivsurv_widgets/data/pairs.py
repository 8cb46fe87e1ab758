"""The checked, immutable container of paired times."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bivsurv_widgets.arrays import BoolArray, FloatArray, IntArray, Member, frozen
from bivsurv_widgets.data import describing, forms
from bivsurv_widgets.data.columns import as_frame
from bivsurv_widgets.data.covariate_columns import Covariate, decoded
from bivsurv_widgets.data.missing import Missing
from bivsurv_widgets.data.rows import RowLabels
from bivsurv_widgets.data.structure import known_events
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
    """Pairs of event times, each of which may be censored.

    Input is checked here, once, and copied. Times within a relative 1e-10 of each other are
    taken to differ by rounding error, and become one time.

    Parameters
    ----------
    time1, time2 : array_like
        Numbers, timedeltas, or text in which a plus sign marks a censoring ("6.2+") and
        brackets an interval ("[12.5, 14.5]"), as R prints them. Series must have equal indexes.
        A record array of scikit-survival's gives a member's times and events at once.
    event1, event2 : array_like, optional
        1/0, booleans, yes/no, true/false or event/censored. Without them all times are events.
    weights : array_like, optional
        How many pairs each row stands for. Rows of weight zero are left out.
    upper : (array_like, array_like), optional
        In place of the event codes: each event lies in (time, upper]. A blank or infinite upper
        end is right-censored, equal ends are an exact time, and a time of 0 is left-censored.
    entry : array_like or (array_like, array_like), optional
        A pair is in the sample only because both members outlasted their entry times.
    covariates : dict or DataFrame, optional
        Numbers or categories by name: one array for the pair, or one for each member.
    terminal : {1, 2, False}, optional
        That member's event ends the watch for the other, as death does for relapse. It is
        inferred from the times unless it is given; False denies it.
    last_seen : array_like or (array_like, array_like), optional
        Where a time is blank there was no event, and the member is censored at this time.
    event_value : scalar, list or dict, optional
        The code or codes that mean an event; all others then mean censored. A dict gives them by
        column, as in ``{"e1": 1, "e2": 2}``; for arrays, by "event1" and "event2".
    blank_is_censored : bool
        Whether a time with a blank event code is censored. Otherwise it is incomplete.
    na_values : scalar, list or dict, optional
        More words, numbers or dates that mean "missing". A dict gives them by column.
    missing : {"raise", "drop", "censor"}
        "drop" leaves out pairs with a missing value, and warns how many. "censor" keeps a lone
        member: a partner with neither a time nor a code is censored at zero.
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
    upper : ndarray of shape (n, 2), or None
        The upper ends, if any time is an interval. ``event`` is then True for exact times only,
        and a right-censored time has an infinite upper end.
    entry : ndarray of shape (n, 2), or None
        The entry times, if any member enters late.
    terminal : {1, 2, None}
        The member whose event ends the watch for the other.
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
    upper: FloatArray | None = None
    entry: FloatArray | None = None
    terminal: Member | None = None
    _gap_times: bool = False
    _censored_codes: str = ""
    _labels: tuple[str, ...] = ()
    _covariates: FloatArray | None = None
    _covariate_kinds: tuple[Covariate, ...] = ()
    _rows: RowLabels

    def __init__(
        self,
        time1: ArrayLike,
        time2: ArrayLike,
        event1: ArrayLike | None = None,
        event2: ArrayLike | None = None,
        *,
        weights: ArrayLike | None = None,
        upper: Any = None,
        entry: Any = None,
        last_seen: Any = None,
        covariates: Mapping[str, Any] | pd.DataFrame | None = None,
        terminal: int | None = None,
        event_value: Any = None,
        blank_is_censored: bool = False,
        na_values: Any = None,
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
            terminal=terminal,
            blank_is_censored=blank_is_censored,
            na_values=na_values,
        )
        more = {"weights": weights, "upper": upper, "entry": entry, "covariates": covariates}
        self._take(
            forms.read_arrays({**arrays, **more, "last_seen": last_seen}, rules), simulated=False
        )

    @classmethod
    def from_wide(
        cls,
        table: Any,
        *,
        time: Sequence[Hashable],
        event: Sequence[Hashable | None] | None = None,
        weights: Hashable | None = None,
        start: Hashable | Sequence[Hashable | None] | None = None,
        last_seen: Hashable | Sequence[Hashable | None] | None = None,
        upper: Sequence[Hashable | None] | None = None,
        entry: Hashable | Sequence[Hashable | None] | None = None,
        covariates: Sequence[Hashable] | Mapping[str, Any] | None = None,
        terminal: int | None = None,
        dayfirst: bool | None = None,
        event_value: Any = None,
        blank_is_censored: bool = False,
        na_values: Any = None,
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
            Dates or numbers, which are taken from ``time``. None is a member without one.
        last_seen : column or (column, column), optional
            Where ``time`` is blank there was no event, and the member is censored at this column.
        upper : (column, column), optional
            The upper ends of intervals, in place of ``event``.
        entry : column or (column, column), optional
        covariates : list or dict, optional
            A list names the pair's own columns. A dict may give a column for each member, as in
            ``{"age": "age", "dose": ("dose1", "dose2")}``.
        dayfirst : bool, optional
            Whether 01/02/2024 is in February. Needed only if the dates themselves do not tell.
        terminal, event_value, blank_is_censored, na_values, missing, names, unit, allow_negative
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
            allow_negative=allow_negative, upper=upper, entry=entry, covariates=covariates,
            terminal=terminal, last_seen=last_seen, blank_is_censored=blank_is_censored,
            na_values=na_values,
        )  # fmt: skip
        return from_reading(cls, reading, frame)

    @classmethod
    def from_long(
        cls,
        table: Any,
        *,
        pair: Hashable,
        member: Hashable | None = None,
        members: Sequence[Any] | None = None,
        time: Hashable,
        event: Hashable | None = None,
        weights: Hashable | None = None,
        start: Hashable | None = None,
        last_seen: Hashable | None = None,
        upper: Hashable | None = None,
        entry: Hashable | None = None,
        covariates: Sequence[Hashable] | None = None,
        terminal: int | None = None,
        dayfirst: bool | None = None,
        event_value: Any = None,
        blank_is_censored: bool = False,
        na_values: Any = None,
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
        members : (value, value), optional
            The two values of ``member`` that are wanted, in order. Other rows are left out.
        time, event, weights, last_seen, upper, entry : column
        start : column, optional
            If each second row starts where the first stops, the times are gap times, and a
            subject with no second row is kept.
        covariates : list of columns, optional
        missing : {"raise", "drop", "censor"}
            "drop" leaves out pairs with a missing value, and ids with a single row. "censor" keeps
            those ids, with the other member censored at zero.
        terminal, dayfirst, event_value, blank_is_censored, na_values, names, unit, allow_negative
            As for `Pairs.from_wide`.

        Examples
        --------
        >>> table = pd.DataFrame({"id": [7, 7], "eye": ["right", "left"], "months": [9, 4]})
        >>> Pairs.from_long(table, pair="id", member="eye", time="months").time
        array([[4., 9.]])
        """
        frame = as_frame(table)
        reading = forms.read_long(
            frame, pair=pair, member=member, members=members, time=time, event=event,
            weights=weights, start=start,
            dayfirst=dayfirst, event_value=event_value, missing=missing, names=names, unit=unit,
            allow_negative=allow_negative, upper=upper, entry=entry, covariates=covariates,
            terminal=terminal, last_seen=last_seen, blank_is_censored=blank_is_censored,
            na_values=na_values,
        )  # fmt: skip
        return from_reading(cls, reading, frame)

    def _take(self, reading: forms.Reading, simulated: bool) -> None:
        fields = reading._asdict()
        del fields["positions"]
        fields |= covariate_fields(fields.pop("covariates"))
        for private in ("rows", "gap_times", "censored_codes", "labels"):
            fields[f"_{private}"] = fields.pop(private)
        self._set(simulated=simulated, **fields)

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

    def _covariate_values(self) -> list[tuple[Covariate, FloatArray]]:
        if self._covariates is None:
            return []
        return list(zip(self._covariate_kinds, self._covariates.transpose(2, 0, 1), strict=True))

    @property
    def covariates(self) -> dict[str, np.ndarray]:
        """A new dict of the covariates by name, each of shape (n, 2): a column for each member."""
        return {
            covariate.name: np.column_stack([np.asarray(decoded(covariate, v)) for v in values.T])
            for covariate, values in self._covariate_values()
        }

    @property
    def patterns(self) -> Patterns:
        """The number of pairs with each censoring pattern, counting weights.

        An event that is known to lie in an interval counts as seen.
        """
        code = pattern_codes(known_events(self.event, self.upper))
        return Patterns(*(round(float(n)) for n in np.bincount(code, self.weights, minlength=4)))

    def to_frame(self) -> pd.DataFrame:
        """A new table with the columns time1, time2, event1, event2 and weight.

        Pairs that have them add upper1, upper2, entry1, entry2 and the covariates. A covariate
        that differs between the members takes two columns, such as dose1 and dose2.
        The index holds the labels of the rows that the pairs came from, or their ids.
        """
        columns = {f"time{m + 1}": self.time[:, m] for m in (0, 1)}
        columns |= {f"event{m + 1}": self.event[:, m] for m in (0, 1)}  # type: ignore[misc]
        frame = pd.DataFrame(columns, index=self._rows.labels.copy(), copy=True)
        frame["weight"] = self.weights.astype(np.int64)
        for role, values in (("upper", self.upper), ("entry", self.entry)):
            if values is not None:
                frame[[f"{role}1", f"{role}2"]] = values.copy()
        for covariate, values in self._covariate_values():
            shared = np.array_equal(*values.T)
            for suffix, own in zip([""] if shared else ["1", "2"], values.T, strict=False):
                name = covariate.name + suffix
                while name in frame:
                    name += "_"
                frame[name] = decoded(covariate, own)
        if self.simulated:
            frame.attrs["simulated"] = True
        return frame

    def __str__(self) -> str:
        seen, first, second, neither = self.patterns
        return (
            f"{counted(self.total, 'simulated pair' if self.simulated else 'pair')}: "
            f"{seen:,} both seen, {first + second:,} one censored, {neither:,} both censored"
            + ("" if self.upper is None else "; interval-censored")
            + ("" if self.entry is None else "; late entry")
            + (f" ({self.dropped:,} incomplete dropped)" if self.dropped else "")
        )

    def _facts(self) -> list[tuple[str, str]]:
        found = describing.facts(self, self._covariate_kinds, self._gap_times)
        return found + describing.as_read(self.names, self._labels, self._censored_codes)

    def __repr__(self) -> str:
        return "\n".join([str(self), *(f"  {name}: {text}" for name, text in self._facts())])

    def _repr_html_(self) -> str:
        return html_summary(str(self), self._facts())


def covariate_fields(covariates: Mapping[Covariate, FloatArray]) -> dict[str, Any]:
    """The fields of `Pairs` that hold ``covariates``, each given as an (n, 2) array."""
    values = np.stack(list(covariates.values()), axis=-1) if covariates else None
    return {"_covariates": values, "_covariate_kinds": tuple(covariates)}


def from_reading(kind: type[SomePairs], reading: forms.Reading, frame: pd.DataFrame) -> SomePairs:
    """The pairs that were read from ``frame``."""
    pairs = kind.__new__(kind)
    pairs._take(reading, simulated=bool(frame.attrs.get("simulated", False)))
    return pairs
