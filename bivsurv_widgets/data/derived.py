"""Pairs made from checked pairs, without checking them again.

Every array that a `Pairs` holds has one entry for each row. These functions go by that alone, so
a new field follows its rows through subsets, groups and resamples, and tells rows apart.
"""

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np

from bivsurv_widgets.arrays import BoolArray, FloatArray, IntArray
from bivsurv_widgets.data.bounds import needed_entry, needed_upper
from bivsurv_widgets.data.covariate_columns import Covariate
from bivsurv_widgets.data.followup import Followup
from bivsurv_widgets.data.pairs import Pairs, SomePairs, covariate_fields
from bivsurv_widgets.data.rows import RowLabels


def row_fields(pairs: Pairs) -> dict[str, np.ndarray]:
    """The arrays of ``pairs``, by name."""
    return {name: value for name, value in vars(pairs).items() if isinstance(value, np.ndarray)}


def row_labels(data: Pairs | Followup) -> RowLabels:
    """What the user's table calls each row."""
    return data._rows


def with_fields(pairs: SomePairs, **fields: Any) -> SomePairs:
    """A copy with some fields changed. To change the rows, use `take_rows`."""
    changed = copy.copy(pairs)
    changed._set(**fields)
    if len({len(changed._rows.labels), *map(len, row_fields(changed).values())}) > 1:
        raise ValueError("Every field of Pairs needs one entry for each row.")
    return changed


def take_rows(pairs: SomePairs, rows: BoolArray | IntArray) -> SomePairs:
    """The rows that a mask or some positions select."""
    fields = {name: values[rows] for name, values in row_fields(pairs).items()}
    return with_fields(pairs, **fields, _rows=pairs._rows[rows])


def reweighted(pairs: SomePairs, weights: FloatArray) -> SomePairs:
    """The same rows with new frequency weights, less the rows whose weight is zero."""
    return take_rows(with_fields(pairs, weights=np.array(weights, dtype=float)), weights > 0)


def concatenated(parts: Sequence[Pairs]) -> Pairs:
    """Several samples as one, with the covariates that they all have and the names of the first."""
    fields: dict[str, Any] = {}
    for name in row_fields(parts[0]).keys() - {"upper", "entry", "_covariates"}:
        arrays: list[Any] = [vars(part).get(name) for part in parts]
        fields[name] = None if any(a is None for a in arrays) else np.concatenate(arrays)
    for name, filled in (("upper", upper_ends), ("entry", entry_times)):
        if any(getattr(part, name) is not None for part in parts):
            fields[name] = np.concatenate([filled(part) for part in parts])
    fields |= covariate_fields(_joined_covariates(parts))
    terminals = {part.terminal for part in parts} - {None}
    fields["terminal"] = terminals.pop() if len(terminals) == 1 else None
    fields["_gap_times"] = any(part._gap_times for part in parts)
    rows, simulated = RowLabels.counted(len(fields["time"])), any(p.simulated for p in parts)
    return with_fields(parts[0], **fields, _rows=rows, simulated=simulated)


def _joined_covariates(parts: Sequence[Pairs]) -> dict[Covariate, FloatArray]:
    """The covariates that are numbers in every part or categories in every part, recoded alike."""
    held = [{c.name: (c.levels, v) for c, v in part._covariate_values()} for part in parts]
    joined = {}
    for name in held[0]:
        found = [covariates[name] for covariates in held if name in covariates]
        if len(found) < len(parts) or len({levels is None for levels, _ in found}) > 1:
            continue
        every = tuple(dict.fromkeys(level for levels, _ in found for level in levels or ()))
        codes = {level: float(code) for code, level in enumerate(every)}
        values = [
            v if levels is None else np.array([codes[level] for level in levels])[v.astype(int)]
            for levels, v in found
        ]
        joined[Covariate(name, every or None)] = np.concatenate(values)
    return joined


def upper_ends(pairs: Pairs) -> FloatArray:
    """``pairs.upper``, spelt out where it is None."""
    return np.where(pairs.event, pairs.time, np.inf) if pairs.upper is None else pairs.upper


def entry_times(pairs: Pairs) -> FloatArray:
    """``pairs.entry``, spelt out where it is None."""
    return np.zeros(pairs.time.shape) if pairs.entry is None else pairs.entry


def simplified(pairs: SomePairs) -> SomePairs:
    """Without ``upper`` or ``entry`` if these rows have no need of them."""
    upper, entry = needed_upper(pairs.time, pairs.upper), needed_entry(pairs.time, pairs.entry)
    return with_fields(pairs, upper=upper, entry=entry)


def alike_rows(pairs: Pairs) -> tuple[IntArray, IntArray]:
    """An order of the rows, and where in it each run of rows alike in all but weight starts."""
    keys = [*pairs.event.T, *pairs.time.T]
    for name, values in row_fields(pairs).items():
        if name not in ("time", "event", "weights"):
            # Ranks, since NaN would differ from itself.
            columns = values.reshape(len(values), -1).T
            keys[:0] = [np.unique(column, return_inverse=True)[1] for column in columns]
    order = np.lexsort(keys)
    rows = np.column_stack(keys)[order]
    return order, np.flatnonzero(np.append(True, (rows[1:] != rows[:-1]).any(axis=1)))
