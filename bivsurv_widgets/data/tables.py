"""Pairs, whole or in groups, from a table and keywords that may describe either form."""

from collections.abc import Hashable
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np

from bivsurv_widgets.arrays import IntArray
from bivsurv_widgets.data import forms
from bivsurv_widgets.data.columns import as_frame, find_column
from bivsurv_widgets.data.derived import reweighted, row_labels, simplified, with_fields
from bivsurv_widgets.data.markers import without_markers
from bivsurv_widgets.data.matching import ranked_levels
from bivsurv_widgets.data.missing import Gap, incomplete_rows, report_dropped
from bivsurv_widgets.data.pairs import Pairs, from_reading
from bivsurv_widgets.data.roles import ROLES
from bivsurv_widgets.data.selection import shared_within
from bivsurv_widgets.errors import DataError, suggestion
from bivsurv_widgets.limits import GROUPS, check_limit

TABLE_KEYWORDS = (*ROLES, *(field.name for field in fields(forms.Rules)))


class Located(NamedTuple):
    """Pairs, and the position in the table of the row that gave each member (n x 2)."""

    pairs: Pairs
    positions: IntArray

    @classmethod
    def apart(cls, pairs: Pairs) -> "Located":
        """Pairs that come from no table."""
        return cls(pairs, np.empty((0, 2), int))


def locate_pairs(table: Any, **columns: Any) -> Located:
    """As `pairs_from_table`, also telling where each pair stands in the table."""
    for keyword in columns:
        if keyword not in TABLE_KEYWORDS:
            hint = suggestion(keyword, TABLE_KEYWORDS)
            raise DataError(f"There is no keyword {keyword!r} for reading a table. {hint}")
    given = {keyword: value for keyword, value in columns.items() if value is not None}
    if "time" not in given:
        raise DataError("Name the times: two columns, or one column and the pair column.")
    if "member" in given and "pair" not in given:
        raise DataError("member needs pair, the column of the id that two rows share.")
    frame = as_frame(table)
    reading = (
        forms.read_long(frame, **given) if "pair" in given else forms.read_wide(frame, **given)
    )
    return Located(from_reading(Pairs, reading, frame), reading.positions)


def locate_groups(table: Any, by: Hashable, **columns: Any) -> dict[Hashable, Located]:
    """As `groups_from_table`, also telling where each pair stands in the table."""
    frame = as_frame(table)
    column = find_column(without_markers(frame, columns.get("na_values")), by, "by")
    codes, labels = ranked_levels(column)
    hint = f"Split by a column with fewer values than {column.name!r}."
    check_limit(len(labels), GROUPS, "groups", hint)
    # One reading of the whole table gives all groups the same codes, members, dates and ties.
    pairs, positions = locate_pairs(frame, **columns)
    if columns.get("pair") is not None and (codes[positions] < 0).all():  # Only in base rows.
        ids = find_column(frame, columns["pair"], "pair")
        codes, labels = ranked_levels(shared_within(column, ids))
    first, second = codes[positions].T
    nameless = (first < 0) | (second < 0)
    if (split := ~nameless & (first != second)).any():
        raise DataError(
            f"{column.title} differs between the two rows of {row_labels(pairs).name(split)}, "
            "which would split pairs across groups. Choose a column that describes the whole pair."
        )
    incomplete_rows(
        [Gap(column.title, nameless)], row_labels(pairs), columns.get("missing") or "raise"
    )
    report_dropped(nameless, row_labels(pairs), "pair", round(float(pairs.weights @ nameless)))
    # Pairs dropped from the whole table have been reported, and belong to no one group.
    pairs = with_fields(pairs, dropped=0)
    groups = {}
    for code in np.unique(first[~nameless]):
        inside = ~nameless & (first == code)
        group = simplified(reweighted(pairs, np.where(inside, pairs.weights, 0)))
        groups[labels[code]] = Located(group, positions[inside])
    return groups


def pairs_from_table(table: Any, **columns: Any) -> Pairs:
    """`Pairs.from_long` if ``columns`` has ``pair``, else `Pairs.from_wide`. None means unset."""
    return locate_pairs(table, **columns).pairs


def groups_from_table(table: Any, by: Hashable, **columns: Any) -> dict[Hashable, Pairs]:
    """The pairs for each value of the column ``by``, in the order of those values."""
    return {label: group.pairs for label, group in locate_groups(table, by, **columns).items()}
