"""Columns of event codes, read without guessing."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.data.codes import (
    Codes,
    by_column_example,
    listed,
    meaning,
    warn_if_coded_alike,
    warn_if_reversed,
    warn_of_doubts,
    zero_is_event,
)
from bivsurv_widgets.data.columns import Column, match_name
from bivsurv_widgets.data.times import Times
from bivsurv_widgets.errors import DataError, suggestion


def read_events(
    columns: Sequence[Column | None], times: Sequence[Times], event_value: Any
) -> list[FloatArray]:
    """For each of ``times``: 1 for an event, 0 for a censoring and NaN for a missing code.

    Without a column, every time is an event unless a plus sign marks it.
    """
    coded = {column.title: Codes(column) for column in columns if column is not None}
    is_event = _event_values(list(coded.values()), event_value)
    events = []
    for given, time in zip(columns, times, strict=True):
        if given is None:
            events.append((~time.plus).astype(float))
            continue
        codes = coded[given.title]
        event = np.array([*is_event[codes], np.nan])[codes.places]
        if time.plus.any():
            time.column.require(
                (event != time.plus) | np.isnan(time.values),
                f"plus signs that disagree with the event codes of {codes.key!r}",
                "A plus sign means censored: correct the signs or the codes.",
            )
        events.append(event)
    return events


def _event_values(columns: list[Codes], event_value: Any) -> dict[Codes, list[bool]]:
    """Which of each column's distinct values mean an event."""
    given = _given_codes(columns, event_value)
    plain = {codes: _read_by_default(codes, columns) for codes in columns if codes not in given}
    for codes in plain:
        warn_if_reversed(codes, columns)
    shared = not isinstance(event_value, Mapping)
    for codes, wanted in given.items():
        # A member may have had no event at all; its code must then occur in the other column.
        searched = columns if shared or len(codes.values) < 2 else [codes]
        for code in wanted:
            if not any(any(other.matching([code])) for other in searched):
                raise DataError(
                    f"event_value={code!r} occurs nowhere among the event codes. "
                    f"Choose from {_all_codes(searched)}."
                )
    chosen = {codes: codes.matching(wanted) for codes, wanted in given.items()}
    warn_of_doubts(chosen, given, shared)
    for codes in plain:
        warn_if_coded_alike(codes, chosen)
    return plain | chosen


def _all_codes(columns: Sequence[Codes]) -> str:
    if len(columns) == 1:
        return str(columns[0])
    return ", and ".join(f"{codes} in {codes.key!r}" for codes in columns)


def _read_by_default(codes: Codes, columns: list[Codes]) -> list[bool]:
    meanings = codes.by_default()
    if unknown := [i for i, code in enumerate(meanings) if code not in (0, 1)]:
        others = "".join(f" {c.column.title} holds {c}." for c in columns if c is not codes)
        alike = len({listed(other.values) for other in columns}) == 1
        more = zero_is_event(codes)
        if len(meanings) > 3 and not any(isinstance(meaning(v), str) for v in codes.values):
            more = more or "But if these are times, check which column is given for what."
        raise DataError(
            f"{codes.column.title} holds the codes {codes}, which are not 0/1 in "
            f"{codes.column.rows.name(np.isin(codes.places, unknown))}.{others} Say which code "
            f"means an event with {'event_value=' if alike else by_column_example(columns)}; "
            f"all others then mean censored. {more}".rstrip()
        )
    return [code == 1 for code in meanings]


def _given_codes(columns: list[Codes], event_value: Any) -> dict[Codes, list[Any]]:
    if event_value is None:
        return {}
    by_column = isinstance(event_value, Mapping)
    lists = [
        _as_list(v, event_value) for v in (event_value.values() if by_column else [event_value])
    ]
    if not columns:
        raise DataError("event_value is given, but there are no event codes. Name their column.")
    if not by_column:
        return dict.fromkeys(columns, lists[0])
    return {_named(key, columns): codes for key, codes in zip(event_value, lists, strict=True)}


def _named(key: Any, columns: list[Codes]) -> Codes:
    """The column that a key of ``event_value`` names. An array answers to "event1" too."""
    for names in ([c.column.values.name for c in columns], [c.column.title for c in columns]):
        if (place := match_name(key, names, "event column")) is not None:
            return columns[place]
    hint = suggestion(key, [codes.key for codes in columns])
    raise DataError(f"event_value names {key!r}, which is no column of event codes. {hint}")


def _as_list(codes: Any, event_value: Any) -> list[Any]:
    several = isinstance(codes, list | tuple | set | frozenset | np.ndarray)
    given = list(codes) if several else [codes]
    if not given or not all(np.isscalar(code) for code in given):
        raise DataError(
            "event_value must be a code or a list of codes, or a dict of them by column, "
            f"not {event_value!r}."
        )
    return given
