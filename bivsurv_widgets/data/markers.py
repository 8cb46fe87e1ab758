"""``na_values``: the words, numbers and dates by which a table says that a value is missing."""

import re
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from datetime import date
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from bivsurv_widgets.arrays import BoolArray
from bivsurv_widgets.data import numerals
from bivsurv_widgets.data.columns import Column, folded, match_name
from bivsurv_widgets.data.dates import written_day
from bivsurv_widgets.data.labels import codes_of_labels
from bivsurv_widgets.data.rows import RowLabels
from bivsurv_widgets.errors import DataError, suggestion

_DAY = re.compile(r"\d{4}-\d\d-\d\d")


class Markers:
    """The markers of one column. 999 matches "999.0"; "1900-01-01" matches 01JAN1900, 19000101."""

    def __init__(self, given: Any) -> None:
        several = isinstance(given, list | tuple | set | frozenset | np.ndarray)
        values = [] if given is None else list(given) if several else [given]
        if not all(np.isscalar(value) or isinstance(value, date) for value in values):
            raise DataError(
                f"na_values must be a value, a list, or a dict of them by column, not {given!r}."
            )
        self._keys = {_key(value) for value in values}
        days = [key for key in self._keys if isinstance(key, str) and _DAY.fullmatch(key)]
        self._keys |= {float(day.replace("-", "")) for day in days}

    def among(self, values: Sequence[Any]) -> BoolArray:
        """Which of ``values`` are markers."""
        if not self._keys:
            return np.zeros(len(values), bool)
        return np.array([_key(value) in self._keys for value in values], bool)

    def blanked(self, values: pd.Series) -> pd.Series:
        """The column with its markers missing."""
        if not self._keys:
            return values
        if values.dtype.kind in "iuf":
            marked = values.isin([key for key in self._keys if isinstance(key, float)]).to_numpy()
        else:
            try:
                codes, found = pd.factorize(values)
            except (TypeError, NotImplementedError):  # Lists and the like are no markers.
                return values
            behind = codes_of_labels(Column(values, "", RowLabels.counted(0)))
            labels = found.tolist()
            either = self.among(labels) | self.among([behind.get(v, v) for v in labels])
            marked = np.append(either, False)[codes]
        return values.mask(marked) if marked.any() else values


def _key(value: Any) -> Hashable:
    if isinstance(value, date | np.datetime64):
        return str(value)[:10]
    if isinstance(value, Real) and not isinstance(value, bool):
        with suppress(OverflowError):
            return float(value)
    text = folded(value.decode(errors="replace") if isinstance(value, bytes) else value)
    if len(text) < 16 and (marks := numerals.possible_marks([text])):
        return float(numerals.to_floats([text], marks[0])[0])
    return written_day(text) or text


def markers_by_column(na_values: Any, names: Sequence[Hashable]) -> list[Markers]:
    """The markers of each of the columns ``names``."""
    if not isinstance(na_values, Mapping):
        return [Markers(na_values)] * len(names)
    markers = [Markers(None)] * len(names)
    for name, given in na_values.items():
        different = list(dict.fromkeys(names))
        if (place := match_name(name, different)) is None:
            hint = suggestion(name, different)
            raise DataError(f"The table has no column {name!r} for na_values. {hint}")
        own = Markers(given)
        markers = [own if n == different[place] else m for n, m in zip(names, markers, strict=True)]
    return markers


def without_markers(table: pd.DataFrame, na_values: Any, spare: Any = None) -> pd.DataFrame:
    """A new table with ``na_values`` missing. Those for all columns pass over ``spare``."""
    if na_values is None:
        return table
    names = list(table.columns)
    spared = None if spare is None or isinstance(na_values, Mapping) else match_name(spare, names)
    table = table.copy(deep=False)
    for place, markers in enumerate(markers_by_column(na_values, names)):
        if place != spared:
            table.isetitem(place, markers.blanked(table.iloc[:, place]).array)
    return table
