"""From columns of cells to typed columns, with one decimal mark for the whole file."""

import re
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from bivsurv_widgets.alerts import warn
from bivsurv_widgets.data import numerals
from bivsurv_widgets.data.files.body import Body
from bivsurv_widgets.data.markers import Markers, markers_by_column
from bivsurv_widgets.data.numerals import Mark
from bivsurv_widgets.errors import DataError

# Zeros in front, or more digits than a float holds: a label, which must stay as it is written.
_LABEL = re.compile(r"\n(?:0[0-9]+|[0-9]{16,})\n")
_TRUTH = {"true": True, "false": False}


class _Cells:
    """A column as its distinct values, and the decimal marks under which its text is numbers."""

    def __init__(self, cells: list[Any], markers: Markers) -> None:
        codes, found = pd.factorize(np.array(cells, object))
        self.codes = codes.astype(np.int32)
        self.values = np.array([v.strip() if isinstance(v, str) else v for v in found], object)
        written = np.array([isinstance(value, str) for value in found])
        self.absent = written.copy()
        self.absent[written] = [numerals.is_missing(v) for v in self.values[written]]
        self.absent |= markers.among(self.values.tolist())
        self.written = written & ~self.absent
        self.texts: list[str] = self.values[self.written].tolist()
        joined = "\n".join(["", *self.texts, ""])
        self.censored = "+\n" in joined
        if self.censored:
            self.texts = [numerals.without_plus(text) for text in self.texts]
        self.marked = "." in joined or "," in joined
        label = not self.marked and _LABEL.search(joined)
        self.marks = () if label else numerals.possible_marks(self.texts)

    @property
    def in_doubt(self) -> bool:
        return self.marked and len(self.marks) == 2

    def typed(self, mark: Mark | None) -> pd.Series:
        """The column, with its text read as numbers under ``mark``, or left as it is."""
        values = self.values.copy()
        values[self.absent] = np.nan
        if mark and self.censored:
            plain = numerals.plain_numerals(self.texts, mark)
            marked = zip(plain, values[self.written], strict=True)
            values[self.written] = [f"{new}+" if old.endswith("+") else new for new, old in marked]
        elif mark:
            numbers = numerals.to_floats(self.texts, mark)
            whole = not any(mark in text for text in self.texts)
            whole = whole and bool(((np.abs(numbers) < 2**53) & (numbers == numbers.round())).all())
            values[self.written] = numbers.astype(np.int64) if whole else numbers
        elif all(text.casefold() in _TRUTH for text in self.texts):
            values[self.written] = [_TRUTH[text.casefold()] for text in self.texts]
        return pd.Series(values).infer_objects().take(self.codes).reset_index(drop=True)


def typed_table(body: Body, decimal: Mark | None, na_values: Any) -> pd.DataFrame:
    """The table, without its blank columns, and with any row names as its index."""
    columns: dict[int, pd.Series] = {}
    doubtful: dict[int, _Cells] = {}
    shown: set[Mark] = set()
    markers = markers_by_column(na_values, body.names)
    for place, name in enumerate(body.names):
        cells = _Cells(body.take(place), markers[place])
        if not name and not any(value != "" for value in cells.values):
            continue
        if cells.in_doubt and not decimal:
            doubtful[place] = cells
            continue
        if cells.marked:
            shown.update(cells.marks)
        mark = decimal if decimal in cells.marks else next(iter(cells.marks), None)
        if decimal and mark not in (decimal, None):
            warn(
                f"Column {name!r} holds values like {_example(cells, body)}, which do not fit "
                f"decimal={decimal!r}. It is left as text."
            )
            mark = None
        columns[place] = cells.typed(mark)
    for place, cells in doubtful.items():
        columns[place] = cells.typed(_settle(cells, shown, body, body.names[place]))
    return _framed(dict(sorted(columns.items())), body)


def _example(cells: _Cells, body: Body) -> str:
    text = next((text for text in cells.texts if len(numerals.possible_marks([text])) == 1), "")
    text = text or numerals.first_marked(cells.texts)
    code = np.flatnonzero(cells.written)[cells.texts.index(text)]
    return f"{text!r} in {body.place(int(np.argmax(cells.codes == code)))}"


def _settle(cells: _Cells, shown: set[Mark], body: Body, name: str) -> Mark:
    """The mark for a column such as 1.234, 987, which is numbers under both."""
    separator = body.layout.separator
    points = not any("," in text for text in cells.texts)
    if points and separator == "," and shown != {","}:
        return "."
    doubt = f"Column {name!r} holds numbers like {_example(cells, body)}"
    if points and separator == ",":  # The commas elsewhere may be lists of codes, such as "1,2".
        warn(
            f'{doubt}, read as thousands, since others have decimal commas. Else pass decimal=".".'
        )
    if len(shown) == 1:
        return next(iter(shown))
    if not shown and separator != ";" and all("." in text for text in cells.texts):
        # Every number has three decimals, as a program prints them; at worst the unit is wrong.
        warn(f'{doubt}, read with a decimal point. If it marks thousands, pass decimal=",".')
        return "."
    raise DataError(
        f'{doubt}, whose mark may be for decimals or for thousands. Pass decimal="." or '
        'decimal=",", or save the file without thousands separators.'
    )


def _framed(columns: dict[int, pd.Series], body: Body) -> pd.DataFrame:
    index = None
    first = next(iter(columns))
    if body.layout.line and not body.names[first] and len(columns) > 1:
        labels = columns[first]
        if labels.is_unique and labels.notna().all() and labels.dtype.kind != "f":
            del columns[first]
            counting = labels.dtype.kind == "i" and labels[0] <= 1 and labels.diff()[1:].eq(1).all()
            index = None if counting else pd.Index(labels)
    names = [body.names[place] or f"column {place + 1}" for place in columns]
    table = pd.DataFrame(columns, copy=False).set_axis(names, axis="columns")
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        warn(f"More than one column is named {twice[0]!r}. Rename one before you use it.")
    return table if index is None else table.set_axis(index)
