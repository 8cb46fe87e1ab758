"""Gathering the rows below the header into columns, and refusing those that do not fit it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bivsurv_widgets import limits
from bivsurv_widgets.alerts import warn
from bivsurv_widgets.data.files.layout import (
    Layout,
    Row,
    cell_kind,
    check_width,
    holds_units,
    is_blank,
)
from bivsurv_widgets.errors import DataError, listing
from bivsurv_widgets.wording import counted

_BLOCK_CELLS = 20_000
_FOOTER_ROWS = 20
_SUMMARY = re.compile(r"(?:grand )?(?:totals?|sum|mean|average|median|summe|gesamt):?", re.I)


@dataclass
class Body:
    """The cells of each column, in blocks.

    A block of text is one string with a NUL between cells, which takes a tenth of the memory of
    a string per cell.
    """

    layout: Layout
    names: list[str]
    blocks: list[list[Any]]
    size: int = 0
    lines: list[Any] = field(default_factory=list)

    def take(self, column: int) -> list[Any]:
        """Hand over the cells of a column, and forget them."""
        blocks, self.blocks[column] = self.blocks[column], []
        if self.layout.separator:
            return "\0".join(blocks).split("\0")
        return [cell for block in blocks for cell in block]

    def place(self, row: int) -> str:
        """Where a row stands in the file: ``line 12``."""
        return f"{self.layout.noun.lower()} {np.concatenate(self.lines)[row]:,}"

    def add(self, rows: list[Row]) -> None:
        """Append rows, which are first brought to the header's width."""
        if not self.layout.separator:
            # A cell of a sheet has its place whatever its neighbours: a note far right is harmless.
            for _ in range(max(len(cells) for _, cells in rows) - len(self.names)):
                self.names.append("")
                self.blocks.append([[""] * self.size])
        width = len(self.names)
        self.size += len(rows)
        limits.check_limit(self.size * width, limits.CELLS, "cells", "Save fewer columns.")
        fitted = (row[1] if len(row[1]) == width else self._fitted(*row) for row in rows)
        for blocks, cells in zip(self.blocks, zip(*fitted, strict=True), strict=True):
            blocks.append("\0".join(cells) if self.layout.separator else cells)
        self.lines.append(np.array([line for line, _ in rows], np.int32))

    def _fitted(self, line: int, cells: Sequence[Any]) -> list[Any]:
        width, separator = len(self.names), self.layout.separator
        if len(cells) > width:
            fits = is_blank(cells[width:])
            hint = "Name every column, and put quotes around cells that hold the separator."
            hint += " Decimal commas need quotes too." if separator == "," else ""
        else:
            # Remarks at the end may be left off. Were a number left out, the rest would shift.
            fits = not separator or (separator != " " and len(cells) > self.layout.last_value >= 0)
            hint = "Write NA for each missing value, or remove the line."
        if not fits:
            raise DataError(
                f"Line {line:,} has {counted(len(cells), 'cell')} "
                f"({listing(cells, len(cells))}), but the table has {width:,} columns. {hint}"
            )
        return [*cells[:width], *[""] * (width - len(cells))]


def collect(layout: Layout, rows: Iterator[Row]) -> Body:
    """The body of the table, without blank rows, repeats of the header, and notes at the foot."""
    check_width(len(layout.names))
    body = Body(layout, list(layout.names), [[] for _ in layout.names])
    named = [name for name in layout.names if name]
    block = max(_BLOCK_CELLS // len(layout.names), 50)
    waiting: list[Row] = []
    for row in rows:
        line, cells = row
        if line <= layout.line:
            continue
        # Most rows start with a digit, and so need no closer look.
        if not (cells and str(cells[0])[:1].isdigit()) and _holds_no_data(cells, named):
            continue
        if line == layout.line + 1 > 1 and layout.last_value >= 0 and holds_units(cells):
            units = [cell for cell in cells if cell.strip()]
            warn(
                f"Left out the units in {layout.noun.lower()} {line}: {listing(units, len(units))}."
            )
            continue
        waiting.append(row)
        if len(waiting) == block + _FOOTER_ROWS:
            body.add(waiting[:block])
            del waiting[:block]
    footer = []
    while len(waiting) > 1 and len(named) > 1 and _is_footer(waiting[-1][1], layout):
        footer.append(waiting.pop())
    if not waiting:
        raise DataError("It has column names, but no rows below them.")
    body.add(waiting)
    if footer:
        texts = [" ".join(str(c) for c in cells if c != "")[:60] for _, cells in reversed(footer)]
        warn(
            f"Left out the notes or totals below the table, from {layout.noun.lower()} "
            f"{footer[-1][0]:,} on: {listing(texts, len(texts), most=3)}."
        )
    return body


def _holds_no_data(cells: Sequence[Any], names: list[str]) -> bool:
    first = next((text for cell in cells if (text := str(cell).strip())), "")
    if names and first == names[0]:
        return [text for cell in cells if (text := " ".join(str(cell).split()))] == names
    return first[:1] in "-=_+:`" and is_blank(cells)


def _is_footer(cells: Sequence[Any], layout: Layout) -> bool:
    """A row of totals, or a sentence. A lone word may be an id whose values are missing."""
    filled = [cell for cell in cells if cell_kind(cell) != "empty"]
    if cell_kind(filled[0]) != "word":
        return False
    if _SUMMARY.fullmatch(first := filled[0].strip()):
        return True
    if layout.separator == " ":
        kinds = [cell_kind(cell) for cell in cells]
        return len(cells) != len(layout.names) and 2 * kinds.count("word") > len(cells)
    return " " in first and (len(filled) == 1 or (":" in first and len(cells) < len(layout.names)))
