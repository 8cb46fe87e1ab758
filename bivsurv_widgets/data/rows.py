"""Naming the rows at fault, as the user would look them up."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bivsurv_widgets.arrays import BoolArray, IntArray
from bivsurv_widgets.errors import listing


@dataclass(frozen=True, eq=False)
class RowLabels:
    """What each row is called: its index label, its position, or its id in long form."""

    labels: pd.Index
    noun: str = "row"

    @classmethod
    def counted(cls, size: int) -> RowLabels:
        """Rows numbered from zero."""
        return cls(pd.RangeIndex(size))

    @classmethod
    def of(cls, index: pd.Index) -> RowLabels:
        """The rows of a table. A label that occurs twice names no row, so positions stand in."""
        return cls(index) if index.is_unique else cls(pd.RangeIndex(len(index)), "row position")

    def __getitem__(self, keep: BoolArray | IntArray) -> RowLabels:
        return RowLabels(self.labels[keep], self.noun)

    def positions_in(self, index: pd.Index) -> IntArray:
        """Where these rows stand in the table, with ``index``, that they were taken from."""
        return index.get_indexer(self.labels) if index.is_unique else self.labels.to_numpy()

    def name(self, mask: BoolArray) -> str:
        """The rows where ``mask`` holds: ``row 3``, or ``ids 5, 14, 16, 25, 29 and 12 more``."""
        where = np.flatnonzero(mask)
        plural = "" if len(where) == 1 else "s"
        return f"{self.noun}{plural} {listing(self.labels[where[:5]].tolist(), len(where))}"
