"""What happens to rows with a missing value."""

from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np

from bivsurv_widgets.alerts import warn
from bivsurv_widgets.arrays import BoolArray
from bivsurv_widgets.data.columns import Column
from bivsurv_widgets.data.rows import RowLabels
from bivsurv_widgets.data.times import Times
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.wording import counted

Missing = Literal["raise", "drop", "censor"]
Gap = tuple[str, BoolArray]


def time_gaps(times: Sequence[Times], starts: Sequence[Column]) -> list[Gap]:
    """Where times are missing, each under the title of the columns that may be at fault."""
    others = [f" (or its start, {start.name!r})" for start in starts] or [""] * len(times)
    return [(t.column.title + o, np.isnan(t.values)) for t, o in zip(times, others, strict=True)]


def incomplete_rows(gaps: Iterable[Gap], rows: RowLabels, missing: Missing) -> BoolArray:
    """The rows that lack a value; they are refused unless ``missing`` is "drop"."""
    if not isinstance(missing, str) or missing not in ("raise", "drop", "censor"):
        raise DataError(f'missing must be "raise", "drop" or "censor", not {missing!r}.')
    incomplete = np.zeros(len(rows.labels), bool)
    for title, absent in gaps:
        if absent.all():
            raise DataError(f"{title} has only missing values. Check that it is the one you mean.")
        if missing != "drop" and absent.any():
            raise DataError(
                f"{title} has missing values in {rows.name(absent)}. "
                'Fill them in, or leave them out with missing="drop".'
            )
        incomplete |= absent
    return incomplete


def report_dropped(incomplete: BoolArray, rows: RowLabels, noun: str, number: int) -> None:
    """Warn that ``number`` of ``noun``, in the ``incomplete`` rows, are left out."""
    if incomplete.all():
        raise DataError(f"Every {noun} is incomplete, so none is left. Check the columns named.")
    if number:
        warn(f"Dropped {counted(number, f'incomplete {noun}')}: {rows.name(incomplete)}.")
