"""Finding the two rows of each pair in a long table."""

from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bivsurv_widgets.alerts import warn
from bivsurv_widgets.arrays import BoolArray, IntArray
from bivsurv_widgets.data.columns import Column, folded
from bivsurv_widgets.data.missing import Gap, Missing, incomplete_rows
from bivsurv_widgets.data.numerals import is_numeral, to_floats
from bivsurv_widgets.data.rows import RowLabels
from bivsurv_widgets.data.structure import follows_on
from bivsurv_widgets.errors import DataError, listing
from bivsurv_widgets.wording import counted


class Matched(NamedTuple):
    """For each id, in order: its two rows (one row twice, if it has no other).

    ``absent`` marks the members that have no row.
    """

    positions: IntArray
    absent: BoolArray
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


def member_levels(members: Column) -> tuple[IntArray, list[Any]]:
    """As `ranked_levels`. Of more than two labels, those that look the same are one."""
    side, levels = ranked_levels(members)
    if len(levels) <= 2:
        return side, levels
    merged, _ = pd.factorize(np.array([_label_key(level) for level in levels], object))
    firsts = np.unique(merged, return_index=True)[1]
    return np.append(merged, -1)[side], [levels[i] for i in firsts]


def _label_key(level: Any) -> Any:
    text = folded(level).removesuffix(".")
    return to_floats([text], ".")[0] if is_numeral(text, ["."]) else text


def _sort_key(level: Any) -> tuple[int, Any, str]:
    if isinstance(level, Real):
        return 0, level, ""
    text = str(level)
    if is_numeral(text, ["."]):
        return 0, to_floats([text], ".")[0], text
    return 1, text.casefold(), text


def second_rows_follow_on(
    ids: Column, members: Column | None, stops: Column, starts: Column
) -> bool:
    """Whether the second row of an id starts where the first stops, as with gap times."""
    pair = ranked_levels(ids)[0]
    order = np.lexsort((member_levels(members)[0] if members else np.zeros(len(pair)), pair))
    same = np.diff(pair[order]) == 0
    return follows_on(stops.values.iloc[order[:-1][same]], starts.values.iloc[order[1:][same]])


def match_members(
    ids: Column, members: Column | None, gaps: list[Gap], missing: Missing, lone_first: bool = False
) -> Matched:
    """Pair the rows that share an id. Without ``members``, the earlier row is member 1.

    With ``lone_first`` a first member needs no partner, unless ``missing`` is "drop".
    """
    pair, labels = ranked_levels(ids)
    rows = RowLabels(pd.Index(labels, tupleize_cols=False), "id")
    gaps = [Gap(ids.title, pair < 0), *gaps]
    side, names = np.zeros(len(pair), int), None
    if members:
        side, levels = member_levels(members)
        if len(levels) != 2:
            hint = "Name the column that tells the two rows of a pair apart."
            if len(levels) > 2:
                hint = (
                    "Spell each member in one way. If they are different endpoints or episodes, "
                    "keep two of them with members=(..., ...)."
                )
            if len(levels) > max(2, len(labels)):
                hint += " If it only identifies each person, leave out member."
            raise DataError(
                f"{members.title} must hold two values, one for each member, but holds "
                f"{len(levels):,}: {listing(levels, len(levels)) or 'it is empty'}. {hint}"
            )
        names = (f"{members.name} {levels[0]}", f"{members.name} {levels[1]}")
        gaps.append(Gap(members.title, side < 0))
    lacking = incomplete_rows(gaps, ids.rows, missing)
    sizes = np.bincount(pair[pair >= 0])
    nameless = int((pair < 0).sum())
    order = np.lexsort((side, pair))[nameless:]
    ends = np.cumsum(sizes)
    positions = np.column_stack([order[ends - sizes], order[ends - 1]])
    first, second = side[positions].T
    absent = (sizes == 1)[:, None] & np.column_stack([first == 1, first != 1])
    unwanted = absent[:, 0] if lone_first else sizes == 1
    if (sizes == 1).sum() > 1:
        _check_spelling(ids, [labels[i] for i in np.flatnonzero(sizes == 1)], missing)
    _check_sizes(ids, sizes, rows, unwanted & (missing == "raise"))
    if members and (twice := (sizes == 2) & (first == second) & (first >= 0)).any():
        raise DataError(
            f"{members.title} has the same value in both rows of {rows.name(twice)}. "
            "A pair needs one row for each member: correct them."
        )
    if nameless:
        warn(f"Dropped {counted(nameless, 'row')} with no id: {ids.rows.name(pair < 0)}.")
    incomplete = ((sizes == 1) & (missing == "drop")) | lacking[positions].any(axis=1)
    return Matched(positions, absent, incomplete, rows, names)


def _check_spelling(ids: Column, lone: list[Any], missing: Missing) -> None:
    """Two ids with a row each may be one id, which is then no case for ``missing``."""
    seen: dict[str, str] = {}
    for label in (label for label in lone if isinstance(label, str)):
        if (other := seen.setdefault(folded(label), label)) != label:
            message = (
                f"{ids.title} has only one row each for {other!r} and {label!r}, which look alike. "
                "If they are one pair, spell them in one way."
            )
            if missing == "raise":
                raise DataError(f'{message} If not, keep lone members with missing="censor".')
            warn(message)
            return


def _check_sizes(ids: Column, sizes: IntArray, rows: RowLabels, single: BoolArray) -> None:
    faults, hints = [], []
    if (sizes > 2).any():
        faults.append(f"three rows or more for {rows.name(sizes > 2)}")
        hints.append(
            "Remove rows that are exact repeats, merge those that split one member's follow-up, "
            "or give each pair an id of its own. Of several endpoints or episodes, pick two with "
            "member and members."
        )
    if single.any():
        faults.append(f"only one row for {rows.name(single)}")
        hints.append(
            'Add the other member, keep lone members with missing="censor", '
            'or leave them out with missing="drop".'
        )
    if faults:
        raise DataError(f"{ids.title} has {', and '.join(faults)}. {' '.join(hints)}")
