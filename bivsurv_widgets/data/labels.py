"""The value labels of SPSS and Stata files: a column shows its labels, and remembers its codes."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from bivsurv_widgets.data.columns import Column

_KEY = "_value_labels"


def with_labels(table: pd.DataFrame, labels: Mapping[str, Mapping[Any, str]]) -> pd.DataFrame:
    """``table``, changed so that columns of labelled codes are categories in the codes' order.

    A column with values that have no label, such as a time with 999 for "unknown", stays as it is.
    """
    kept = {}
    for name, known in labels.items():
        found = sorted(table[name].dropna().unique().tolist())
        used = {code: known[code] for code in found if code in known}
        if used:
            kept[name] = {label: code for code, label in used.items()}
        if used and len(set(used.values())) == len(found):
            table[name] = pd.Categorical(table[name].map(used), list(used.values()))
    if kept:
        table.attrs[_KEY] = kept
    return table


def codes_of_labels(column: Column) -> dict[str, Any]:
    """The code behind each label that the column's file gave it."""
    known = column.values.attrs.get(_KEY, {}).get(column.values.name, {})
    return {label.strip(): code for label, code in known.items()}
