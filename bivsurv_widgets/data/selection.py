"""The rows of a long table that belong to members: not other endpoints, nor a record's base row."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bivsurv_widgets.alerts import warn
from bivsurv_widgets.arrays import BoolArray, IntArray
from bivsurv_widgets.data.codes import Codes
from bivsurv_widgets.data.columns import Column
from bivsurv_widgets.data.matching import member_levels
from bivsurv_widgets.data.values import MemberColumns, Rules
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.wording import counted


def _blank(column: Column) -> BoolArray:
    if column.values.dtype.kind in "iufbmM":
        return column.values.isna().to_numpy()
    return column.distinct()[0] < 0


class Selection:
    """Which rows are read. ``members`` is the member column, with two chosen values in order."""

    def __init__(
        self, ids: Column, members: Column | None, own: MemberColumns, rules: Rules
    ) -> None:
        self._ids = ids
        self._base = _base_rows(ids, members, own, rules)
        self.keep = ~self._base
        if rules.members is not None:
            members, other = _two_of(members, rules.members)
            self.keep &= ~other
            _warn_of_ids_left_out(ids, other, self.keep)
        self.members = members and self.taken(members)

    @property
    def positions(self) -> IntArray:
        """Where the rows that are read stand in the table."""
        return np.flatnonzero(self.keep)

    def taken(self, column: Column) -> Column:
        """The column in the rows that are read. One that only base rows fill is the pair's own."""
        if self.keep.all():
            return column
        if self._base.any() and _blank(column)[self.keep].all():
            column = shared_within(column, self._ids)
        values = column.values[self.keep].reset_index(drop=True)
        return replace(column, values=values, rows=column.rows[self.keep])


def shared_within(column: Column, ids: Column) -> Column:
    """The column with each id's one value in all its rows. An id with several has none."""
    pair, codes = ids.distinct()[0], column.distinct()[0]
    filled = pd.DataFrame({"pair": pair, "code": codes})[(codes >= 0) & (pair >= 0)]
    single = filled.drop_duplicates().drop_duplicates("pair", keep=False)
    source = np.full(pair.max() + 2, -1)
    source[single["pair"]] = single.index
    values = column.values.iloc[source[pair]].reset_index(drop=True)
    return replace(column, values=values.mask(source[pair] < 0))


def _base_rows(ids: Column, members: Column | None, own: MemberColumns, rules: Rules) -> BoolArray:
    """Rows with an id but no member, time or code, as REDCap writes above a repeating form's."""
    timeless = blank = _blank(own.time)
    if not blank.any() or blank.all():
        return np.zeros(len(blank), bool)
    for column in (own.event, own.upper):
        blank = blank & _blank(column) if column else blank
    pair = ids.distinct()[0]
    if members:
        nameless = _blank(members)
        # An unticked box may be written on a base row too, which is then the id's third.
        named = np.bincount(pair[~nameless & (pair >= 0)], minlength=pair.max() + 2)[pair]
        third = timeless & nameless & (named >= 2)
        blank = third | (blank & (nameless | _in_unused_levels(members, blank, rules)))
    blank = blank & (pair >= 0)
    filled = np.bincount(pair[~blank & (pair >= 0)], minlength=pair.max() + 2)[pair]
    if members is None:  # A blank row may then be a member's, unless the id has two others.
        return blank & (filled == 2)
    # An id with nothing but blank rows is an incomplete pair, and one row stays to stand for it.
    empty = blank & (filled == 0) & ~pd.Series(pair).duplicated().to_numpy()
    if rules.missing != "censor":
        return blank & ~empty
    if empty.any():
        warn(f"Left out {counted(empty.sum(), 'id')} with no member: {ids.rows.name(empty)}.")
    return blank


def _in_unused_levels(members: Column, blank: BoolArray, rules: Rules) -> BoolArray:
    """The rows of labels, such as a baseline visit, that are always blank beside two others."""
    side = member_levels(members)[0]
    used = np.unique(side[~blank & (side >= 0)])
    return ~np.isin(side, used) & (len(used) == 2 and rules.members is None)


def _warn_of_ids_left_out(ids: Column, other: BoolArray, keep: BoolArray) -> None:
    pair = ids.distinct()[0]
    if (lost := other & ~np.isin(pair, pair[keep])).any():
        warn(
            f"Left out {counted(len(np.unique(pair[lost])), 'id')} with neither member, "
            f"in {ids.rows.name(lost)}. Check that each member is spelt in one way."
        )


def _two_of(members: Column | None, wanted: Any) -> tuple[Column, BoolArray]:
    """The member column as two ordered categories, and the rows that hold another value."""
    if members is None:
        raise DataError("members picks two values of the member column. Name it with member=.")
    codes = Codes(members)
    if (
        not isinstance(wanted, list | tuple)
        or len(wanted) != 2
        or not all(map(np.isscalar, wanted))
    ):
        raise DataError(f"members must be two of {codes}, not {wanted!r}.")
    side, labels = np.full(len(codes.values) + 1, -1), []
    for place, value in enumerate(wanted):
        found = np.flatnonzero(codes.matching([value]))
        if not len(found):
            raise DataError(f"{members.title} has no {value!r} for members. Choose from {codes}.")
        if (side[found] >= 0).any():
            raise DataError(f"members names {value!r} twice. Choose two of {codes}.")
        side[found] = place
        labels.append(codes.values[found[0]])
    sides = side[codes.places]
    values = pd.Series(pd.Categorical.from_codes(sides, pd.Index(labels)), name=members.values.name)
    return replace(members, values=values), (sides < 0) & (codes.places >= 0)
