"""Columns of event codes, read without guessing."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from bivsurv_widgets.alerts import warn
from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.data import numerals
from bivsurv_widgets.data.columns import Column
from bivsurv_widgets.data.times import Times
from bivsurv_widgets.errors import DataError, listing

_WORDS = {"yes": 1, "no": 0, "true": 1, "false": 0, "event": 1, "censored": 0}
_CENSORING_NAME = re.compile(
    r"(?<![a-z])(?<!not.)(?<!non.)(?:is|was|r|right)?(?:cens(?:or(?:ed|ing|ship)?|ure)?|cnsr)"
    r"(?![a-z])"
)


def read_events(
    columns: Sequence[Column | None], times: Sequence[Times], event_value: Any
) -> list[FloatArray]:
    """For each of ``times``: 1 for an event, 0 for a censoring and NaN for a missing code.

    Without a column, every time is an event unless a plus sign marks it.
    """
    coded = {column: column.distinct() for column in columns if column is not None}
    if event_value is None:
        wanted: set[Any] = {1}
        for column, (codes, values) in coded.items():
            if unknown := [i for i, value in enumerate(values) if _meaning(value) not in (0, 1)]:
                raise DataError(
                    f"{column.title} holds the codes {_list_codes(values)}, which are not 0/1 in "
                    f"{column.rows.name(np.isin(codes, unknown))}. Say which code means an event "
                    "with event_value=; all others then mean censored."
                )
            _warn_if_reversed(column, values)
    else:
        wanted = _event_codes(event_value, [v for _, values in coded.values() for v in values])
    events = []
    for given, time in zip(columns, times, strict=True):
        if given is None:
            events.append((~time.plus).astype(float))
            continue
        codes, values = coded[given]
        event = np.array([*(_meaning(value) in wanted for value in values), np.nan])[codes]
        if time.plus.any():
            time.column.require(
                (event != time.plus) | np.isnan(time.values),
                f"plus signs that disagree with the event codes of {given.name or given.title!r}",
                "A plus sign means censored: correct them, or leave out the event codes.",
            )
        events.append(event)
    return events


def _meaning(code: Any) -> Any:
    """One form for all spellings of a code: 1, 1.0, "1", True and "Yes" are the same."""
    if not isinstance(code, str):
        return code
    word = code.strip().casefold()
    if len(word) < 16 and (marks := numerals.possible_marks([word])):
        return float(numerals.to_floats([word], marks[0])[0])
    return _WORDS.get(word, word)


def _list_codes(values: list[Any]) -> str:
    plain = {int(v) if isinstance(v, float) and v.is_integer() else v for v in values}
    return listing(sorted(plain, key=lambda v: (len(str(v)), str(v))), len(plain), most=10)


def _event_codes(event_value: Any, found: list[Any]) -> set[Any]:
    several = isinstance(event_value, list | tuple | set | frozenset | np.ndarray)
    given = list(event_value) if several else [event_value]
    if not given or not all(np.isscalar(code) for code in given):
        raise DataError(f"event_value must be a code or a list of codes, not {event_value!r}.")
    if not found:
        raise DataError("event_value is given, but there are no event codes. Name their column.")
    present = {_meaning(code) for code in found}
    for code in given:
        if _meaning(code) not in present:
            raise DataError(
                f"event_value={code!r} occurs nowhere among the event codes. "
                f"Choose from {_list_codes(found)}."
            )
    return {_meaning(code) for code in given}


def _warn_if_reversed(column: Column, values: list[Any]) -> None:
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", column.name).casefold()
    spelt_out = all(str(value).casefold() in ("event", "censored") for value in values)
    if _CENSORING_NAME.search(name) and not spelt_out:
        warn(
            f"Column {column.name!r} is read with 1, true or yes as an event, but its name "
            "suggests that it may be reversed. Pass event_value=0 if 1 means censored, or "
            "event_value=1 to confirm."
        )
