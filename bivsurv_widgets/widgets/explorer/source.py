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
from bivsurv_widgets.data.kinds import has_gap_times
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.data.roles import ROLES
from bivsurv_widgets.data.structure import infer_terminal
from bivsurv_widgets.data.tables import groups_from_table, locate_pairs, pairs_from_table
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.widgets.explorer.guess import guess_columns
from bivsurv_widgets.widgets.explorer.labels import in_controls, named
from bivsurv_widgets.widgets.explorer.upload import Upload
from bivsurv_widgets.widgets.exports import call, literal, table_expression, variable_name

Groups = Mapping[Hashable, Pairs]
"""Pairs by group. Data that are not split are one group, whose key is None."""

MOST_GROUPS = len(SERIES)
_MOST_SPELT_OUT = 500
_TELL_CENSORING = frozenset(("event", "upper", "last_seen"))
_NO_CODES = "No event column is chosen, so each time without a + counts as an event."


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
    fields = (*row_fields(one), *row_fields(other), "names", "unit", "terminal")
    alike = (np.array_equal(getattr(one, f), getattr(other, f)) for f in fields)
    return all(alike) and has_gap_times(one) == has_gap_times(other)


def _spelt_out(pairs: Pairs) -> str:
    """Source for pairs that no variable holds, or "" if they cannot be written out."""
    if len(pairs) > _MOST_SPELT_OUT:
        return ""
    for name in bundled_names():
        if _same(pairs, datasets.pairs(name)):
            return call("bs.datasets.pairs", literal(name))
    more: dict[str, Any] = {"names": pairs.names, "unit": pairs.unit}
    for role, values in (("upper", pairs.upper), ("entry", pairs.entry)):
        if values is not None:
            more[role] = tuple(values.T)
    if pairs.covariates:
        more["covariates"] = {name: tuple(both.T) for name, both in pairs.covariates.items()}
    if pairs.total != len(pairs):
        more["weights"] = pairs.weights.astype(int)
    if pairs.time.min() < 0:
        more["allow_negative"] = True
    if pairs.terminal != infer_terminal(pairs.time, pairs.event, pairs.upper, pairs.weights):
        more["terminal"] = pairs.terminal or False
    events = pairs.event.T.astype(int) if pairs.upper is None else ()
    arrays = [*pairs.time.T, *events]
    with alerts.held():
        # Arrays cannot say everything, such as the order of a covariate's categories.
        whole = _same(pairs, Pairs(*arrays, **more))
    return call("bs.Pairs", *map(literal, arrays), **more) if whole else ""


@dataclass(frozen=True, eq=False)
class Source:
    """Pairs, groups of pairs, or a table with the keywords that read it.

    ``expression`` is Python that gives ``data``; ``bundled`` is the name of a bundled table.
    ``picking`` shows the pickers of data and columns, and ``long`` the form that they ask for.
    While ``editing``, the columns wait to be confirmed, and nothing is fitted.
    """

    data: Pairs | Groups | pd.DataFrame | None = None
    expression: str = ""
    title: str = ""
    columns: Mapping[str, Any] = field(default_factory=dict)
    bundled: str = ""
    picking: bool = False
    long: bool = False
    editing: bool = False
    upload: Upload | None = None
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
        source = cls(
            table,
            expression or table_expression(data),
            str(table.attrs.get("title", "")),
            columns,
            picking="time" not in columns,
            long="pair" in columns,
            editing="time" not in columns,
        )
        if not source.picking:
            return source
        return source.guessed(True if "pair" in columns else None).with_columns(**columns)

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

    @classmethod
    def of_upload(cls, upload: Upload) -> Self:
        """An uploaded file, with a guess at its columns if it could be read."""
        table = upload.outcome.table
        source = cls(table, upload.python, upload.name, picking=True, editing=True, upload=upload)
        return source.guessed(None)

    def guessed(self, long: bool | None) -> Self:
        """The same table with its columns guessed, in the given form or the likelier one."""
        if self.table is None:
            return self
        long, columns = guess_columns(self.table, long)
        return replace(self, long=long, columns=columns)

    def with_editing(self, editing: bool) -> Self:
        """The same data, which need not be read again, with the form open or shut."""
        source = replace(self, editing=editing)
        source._readings.update(self._readings)
        return source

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
    def wanting(self) -> str:
        """What must still be chosen before pairs can be read, or ""."""
        if self.table is None:
            return "Choose a data set or a file above." if self.data is None else ""
        if not self.picking:
            return ""
        for keyword in ("pair", "time", "members") if self.long else ("time",):
            held = self.columns.get(keyword, () if keyword == "members" else None)
            if held is None or (isinstance(held, tuple) and None in held):
                return f"Choose the columns above: {named(keyword)} is still open."
        codes = self.columns.get("event_value")
        if isinstance(codes, Mapping) and [] in codes.values():
            return f"Tick one at least of the {named('event_value')}."
        return ""

    @property
    def ready(self) -> bool:
        """Whether the pairs are to be fitted."""
        return not (self.editing or self.wanting)

    @property
    def used(self) -> list[Hashable]:
        """The columns that play a part."""
        held = (self.columns.get(role) for role in ROLES)
        names = (np.ravel(np.array(value, object)) for value in held if value is not None)
        return [
            name
            for some in names
            for name in some
            if isinstance(name, Hashable) and name is not None
        ]

    @property
    def file_warnings(self) -> list[str]:
        """What the reader said of an uploaded file."""
        return list(map(in_controls, self.upload.outcome.warnings)) if self.upload else []

    def usual_names(self) -> tuple[str, str]:
        """What the members are called if they are given no names."""
        try:
            return self.with_columns(names=None).read(None).first.names
        except DataError:
            return "T1", "T2"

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
        used = self.with_columns(covariates=None).used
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
            worded = in_controls if self.picking else str
            try:
                with alerts.held() as caught:
                    groups = self._split(by)
            except DataError as error:
                if not self.picking:
                    raise
                raise DataError(in_controls(str(error))) from None
            hint = "Merge some, or leave some out."
            limits.check_limit(len(groups), MOST_GROUPS, "groups side by side", hint)
            warnings = [*self.file_warnings, *(worded(str(warning)) for warning in caught)]
            if self.picking and not self.bundled and _TELL_CENSORING.isdisjoint(self.columns):
                warnings.append(_NO_CODES)
            self._readings[by] = GroupedPairs(groups, tuple(warnings))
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
