"""Finding the two rows of each pair in a long table."""

from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bivsurv_widgets.alerts import warn
from bivsurv_widgets.arrays import BoolArray, IntArray
from bivsurv_widgets.data.columns import Column
from bivsurv_widgets.data.missing import Gap, Missing, incomplete_rows
from bivsurv_widgets.data.numerals import is_numeral, to_floats
from bivsurv_widgets.data.rows import RowLabels
from bivsurv_widgets.errors import DataError, listing
from bivsurv_widgets.wording import counted


class Matched(NamedTuple):
    """For each id, in order: its two rows (one row twice, if it has no other)."""

    positions: IntArray
    incomplete: BoolArray
    rows: RowLabels
    names: tuple[str, str] | None


def ranked_levels(column: Column) -> tuple[IntArray, list[Any]]:
    """Each row's rank among the distinct values (-1 if missing), and those values in order.

    Categories keep their own order. Otherwise numbers come first, by value even if they are
    written as text, and then words, whatever their case.
    """
    codes, levels = column.distinct()
    if isinstance(column.values.dtype, pd.CategoricalDtype):
        keys = np.zeros(len(levels), int)
        keys[codes[codes >= 0]] = column.values.cat.codes.to_numpy()[codes >= 0]
        order = np.argsort(keys)
    elif column.values.dtype.kind in "iufb":
        order = np.argsort(levels)
    else:
        order = np.array(sorted(range(len(levels)), key=lambda i: _sort_key(levels[i])), int)
    ordered = [levels[i] for i in order.tolist()]
    # A missing value turns a column of whole numbers into floats; its labels should not change.
    labels = [int(v) if isinstance(v, float) and v.is_integer() else v for v in ordered]
    return np.append(np.argsort(order), -1)[codes], labels


def _sort_key(level: Any) -> tuple[int, Any, str]:
    if isinstance(level, Real):
        return 0, level, ""
    text = str(level)
    if is_numeral(text, ["."]):
        return 0, to_floats([text], ".")[0], text
    return 1, text.casefold(), text


def match_members(
    ids: Column, members: Column | None, gaps: list[Gap], missing: Missing
) -> Matched:
    """Pair the rows that share an id. Without ``members``, the earlier row is member 1."""
    pair, labels = ranked_levels(ids)
    rows = RowLabels(pd.Index(labels, tupleize_cols=False), "id")
    gaps = [(ids.title, pair < 0), *gaps]
    side, names = np.zeros(len(pair), int), None
    if members:
        side, levels = ranked_levels(members)
        if len(levels) != 2:
            raise DataError(
                f"{members.title} must hold two values, one for each member, but holds "
                f"{len(levels):,}: {listing(levels, len(levels)) or 'it is empty'}. "
                "Correct it, or leave member out to let the order of the rows decide."
            )
        names = (f"{members.name} {levels[0]}", f"{members.name} {levels[1]}")
        gaps.append((members.title, side < 0))
    lacking = incomplete_rows(gaps, ids.rows, missing)
    sizes = np.bincount(pair[pair >= 0])
    _check_sizes(ids, sizes, rows, missing)
    nameless = int((pair < 0).sum())
    order = np.lexsort((side, pair))[nameless:]
    ends = np.cumsum(sizes)
    positions = np.column_stack([order[ends - sizes], order[ends - 1]])
    first, second = side[positions].T
    if members and (twice := (sizes == 2) & (first == second) & (first >= 0)).any():
        raise DataError(
            f"{members.title} has the same value in both rows of {rows.name(twice)}. "
            "A pair needs one row for each member: correct them."
        )
    if nameless:
        warn(f"Dropped {counted(nameless, 'row')} with no id: {ids.rows.name(pair < 0)}.")
    return Matched(positions, (sizes == 1) | lacking[positions].any(axis=1), rows, names)


def _check_sizes(ids: Column, sizes: IntArray, rows: RowLabels, missing: Missing) -> None:
    faults, hints = [], []
    if (sizes > 2).any():
        faults.append(f"three rows or more for {rows.name(sizes > 2)}")
        hints.append("Remove repeated rows, or give each pair an id of its own.")
    if missing == "raise" and (sizes == 1).any():
        faults.append(f"only one row for {rows.name(sizes == 1)}")
        hints.append('Add the other member, or leave single rows out with missing="drop".')
    if faults:
        raise DataError(f"{ids.title} has {', and '.join(faults)}. {' '.join(hints)}")
