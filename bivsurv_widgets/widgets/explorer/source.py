"""The explorer's data, the Python that names them, and their reading into groups of pairs."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from bivsurv_widgets import alerts, limits
from bivsurv_widgets.charts.drawing.frame import Axis, time_axes
from bivsurv_widgets.charts.drawing.palette import SERIES
from bivsurv_widgets.data import datasets
from bivsurv_widgets.data.columns import as_frame
from bivsurv_widgets.data.derived import row_fields
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.data.roles import ROLES
from bivsurv_widgets.data.tables import groups_from_table, locate_pairs, pairs_from_table
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.widgets.exports import call, literal, table_expression, variable_name

Groups = Mapping[Hashable, Pairs]
"""Pairs by group. Data that are not split are one group, whose key is None."""

MOST_GROUPS = len(SERIES)
_MOST_SPELT_OUT = 500


@dataclass(frozen=True, eq=False)
class GroupedPairs:
    """Groups of pairs, the warnings that reading them gave, and axes that hold them all."""

    groups: Groups
    warnings: tuple[str, ...]

    @cached_property
    def axes(self) -> tuple[Axis, Axis]:
        """The axes, which stay put whatever is done to the pairs."""
        first, second = (
            Axis(axes[0].title, min(a.low for a in axes), max(a.high for a in axes))
            for axes in zip(*map(time_axes, self.groups.values()), strict=True)
        )
        return first, second

    @property
    def first(self) -> Pairs:
        """The pairs, or those of the first group."""
        return next(iter(self.groups.values()))


def bundled_names() -> list[str]:
    """The bundled data sets that hold pairs."""
    return [name for name in datasets.names() if datasets.describe(name).kind == "pairs"]


def _same(one: Pairs, other: Pairs) -> bool:
    fields = (*row_fields(one), "names", "unit")
    return all(np.array_equal(getattr(one, name), getattr(other, name)) for name in fields)


def _spelt_out(pairs: Pairs) -> str:
    """Source for pairs that no variable holds, or "" if they are too many to write out."""
    if len(pairs) > _MOST_SPELT_OUT:
        return ""
    for name in bundled_names():
        if _same(pairs, datasets.pairs(name)):
            return call("bs.datasets.pairs", literal(name))
    more: dict[str, Any] = {"names": pairs.names, "unit": pairs.unit}
    if pairs.total != len(pairs):
        more["weights"] = pairs.weights.astype(int)
    if pairs.time.min() < 0:
        more["allow_negative"] = True
    return call("bs.Pairs", *map(literal, [*pairs.time.T, *pairs.event.T.astype(int)]), **more)


@dataclass(frozen=True, eq=False)
class Source:
    """Pairs, groups of pairs, or a table with the keywords that read it.

    ``expression`` is Python that gives ``data``; ``bundled`` is the name of a bundled table.
    ``picking`` shows the pickers of data and columns, and ``long`` the form that they ask for.
    """

    data: Pairs | Groups | pd.DataFrame | None = None
    expression: str = ""
    title: str = ""
    columns: Mapping[str, Any] = field(default_factory=dict)
    bundled: str = ""
    picking: bool = False
    long: bool = False
    _readings: dict[Hashable, GroupedPairs] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, data: Any, columns: Mapping[str, Any], expression: str | None) -> Self:
        """Whatever was passed to `explore`, out of reach of later changes to it."""
        columns = {name: value for name, value in columns.items() if value is not None}
        grouped = isinstance(data, Mapping) and all(isinstance(p, Pairs) for p in data.values())
        if data is None or isinstance(data, Pairs) or (grouped and data):
            if columns:
                raise DataError(f"{next(iter(columns))} describes a table, but none was passed.")
            if data is None:
                return cls(picking=True)
            if isinstance(data, Mapping):
                parts = (f"{literal(k)}: {cls._named(p)}" for k, p in data.items())
                return cls(
                    dict(data), expression or variable_name(data) or f"{{{', '.join(parts)}}}"
                )
            return cls(data, expression or cls._named(data))
        table = as_frame(data).copy()
        return cls(
            table,
            expression or table_expression(data),
            str(table.attrs.get("title", "")),
            columns,
            picking="time" not in columns,
            long="pair" in columns,
        )

    @staticmethod
    def _named(pairs: Pairs) -> str:
        return variable_name(pairs) or _spelt_out(pairs) or "your_pairs"

    @classmethod
    def of_bundled(cls, name: str) -> Self:
        """A bundled set, with its columns chosen."""
        about = datasets.describe(name)
        expression = call("bs.datasets.load", literal(name))
        columns = dict(about.columns)
        table = datasets.load(name)
        return cls(table, expression, about.title, columns, name, True, "pair" in columns)

    def with_columns(self, **changes: Any) -> Self:
        """The same table, read by other keywords. None removes a keyword."""
        merged = {**self.columns, **changes}
        unset = (None, (None, None))
        return replace(self, columns={k: v for k, v in merged.items() if v not in unset})

    @property
    def table(self) -> pd.DataFrame | None:
        """The data, if they are a table."""
        return self.data if isinstance(self.data, pd.DataFrame) else None

    @property
    def complete(self) -> bool:
        """Whether enough is known to read pairs."""
        if self.table is None:
            return self.data is not None
        time = self.columns.get("time")
        if self.long:
            return time is not None and "pair" in self.columns
        return time is not None and not (isinstance(time, tuple) and None in time)

    @cached_property
    def splitters(self) -> list[Hashable]:
        """The table's columns that have few enough values to split by, and split no pair."""
        if self.table is None:
            return []
        # The first rows rule out most columns without a pass over a long table.
        few = [
            name
            for name, values in self.table.items()
            if values.head(200).astype(str).nunique() <= MOST_GROUPS
            and 1 < values.dropna().astype(str).nunique() <= MOST_GROUPS
        ]
        used = [name for key in ROLES for name in np.ravel(np.array(self.columns.get(key), object))]
        few = [name for name in few if name not in used]
        if self.columns.get("pair") is None:
            return few
        try:
            with alerts.held():
                first, second = locate_pairs(self.table, **self.columns).positions.T
        except DataError:
            return []
        codes = {
            name: pd.factorize(values.astype(str))[0]
            for name, values in self.table.items()
            if name in few
        }
        return [name for name in few if (codes[name][first] == codes[name][second]).all()]

    def read(self, by: Hashable | None) -> GroupedPairs:
        """The pairs of each group."""
        if by not in self._readings:
            with alerts.held() as caught:
                groups = self._split(by)
            hint = "Merge some, or leave some out."
            limits.check_limit(len(groups), MOST_GROUPS, "groups side by side", hint)
            self._readings[by] = GroupedPairs(groups, tuple(map(str, caught)))
        return self._readings[by]

    def _split(self, by: Hashable | None) -> Groups:
        if isinstance(self.data, pd.DataFrame):
            if by is None:
                return {None: pairs_from_table(self.data, **self.columns)}
            return groups_from_table(self.data, by, **self.columns)
        if by is not None or self.data is None:
            raise DataError("by names a column, so it needs a table. Or pass a dict of Pairs.")
        return {None: self.data} if isinstance(self.data, Pairs) else self.data

    def python(self, by: Hashable | None) -> str:
        """Python that gives what `read` does: pairs, or a dict of them."""
        if self.table is None:
            return self.expression
        if by is not None:
            return call("bs.groups_from_table", self.expression, literal(by), **self.columns)
        form = "from_long" if "pair" in self.columns else "from_wide"
        return call(f"bs.Pairs.{form}", self.expression, **self.columns)
