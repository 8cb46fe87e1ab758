"""Where the table stands among the first rows of a file: its header, and its width."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import Any, Literal

from bivsurv_widgets import limits
from bivsurv_widgets.data import numerals
from bivsurv_widgets.data.dates import is_date
from bivsurv_widgets.errors import DataError

Row = tuple[int, Sequence[Any]]
"""A line's number, from 1, and its cells: text, or in a workbook also numbers and dates."""

SAMPLE_ROWS = 300
_RULE = re.compile(r"[-=_+: ]*|```\w*")
_UNIT = re.compile(
    r"[(\[].*[)\]]|[-–$€£%]|[01]/[01]|[shd]|wks?|mo|yrs?|[mk]?g(?:/\w+)?|[cm]m|CDE_ID:\d*"
    r"|(?:in )?(?:sec(?:ond)?|min(?:ute)?|hour|day|week|month|year)s?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Layout:
    """The header's ``line`` (0 for none) and its ``names``, with "" for a column that has none.

    ``last_value`` is the place of the last column of numbers or dates, or -1. ``separator`` is ""
    in a workbook.
    """

    line: int
    names: list[str]
    last_value: int
    separator: str = ""

    @property
    def noun(self) -> str:
        return "Line" if self.separator else "Row"


def cell_kind(cell: Any) -> Literal["empty", "missing", "value", "word"]:
    """What a cell holds. A value is a number or a date."""
    if not isinstance(cell, str):
        return "value"
    text = cell.strip()
    if numerals.is_missing(text):
        return "missing" if text else "empty"
    return "value" if numerals.is_numeral(numerals.without_plus(text)) or is_date(text) else "word"


def is_blank(cells: Sequence[Any]) -> bool:
    """Whether a row is empty, or only a rule of dashes or a code fence."""
    if not all(isinstance(cell, str) for cell in cells):
        return False
    text = "".join(cells).strip()
    drawn = any("--" in cell or "==" in cell or "```" in cell for cell in cells)
    return not text or (drawn and bool(_RULE.fullmatch(text)))


def holds_units(cells: Sequence[Any]) -> bool:
    """Whether a row is like "-, months, (0/1)", as some put below the header."""
    if any(cell_kind(cell) == "value" for cell in cells):
        return False
    texts = [cell.strip() for cell in cells if cell.strip()]
    units = [text for text in texts if _UNIT.fullmatch(text)]
    return 3 * len(units) >= 2 * len(texts) > 0


def is_comment(row: Row) -> bool:
    """Whether a row that is not blank begins with "#"."""
    first = str(row[1][0]).strip()
    return first.startswith("#") and not numerals.is_missing(first)


def without_comments(rows: list[Row], header: int | None) -> list[Row]:
    """The rows less the lines of "#" at the top, if column names and values follow those.

    Otherwise the last such line may itself be the header, as NumPy writes it.
    """
    # A title may stand above them or among them, but no row of values.
    top = takewhile(lambda row: is_comment(row) or "value" not in map(cell_kind, row[1]), rows)
    end = max((place + 1 for place, row in enumerate(top) if is_comment(row)), default=0)
    if header is not None or end in (0, len(rows)):
        return rows
    rest = rows[end:]
    names, *below = ([cell_kind(cell) for cell in cells] for _, cells in rest[:20])
    valued = {j for kinds in below for j, kind in enumerate(kinds) if kind == "value"}
    named = bool(valued) and all(j >= len(names) or names[j] == "word" for j in valued - {0})
    return rest if named and "value" not in names and not holds_units(rest[0][1]) else rows


def usual_width(rows: Sequence[Row]) -> int:
    """The commonest number of cells, judged by the later rows, since titles come first."""
    return Counter(len(cells) for _, cells in rows[len(rows) // 2 :]).most_common(1)[0][0]


def check_width(columns: int) -> None:
    """Refuse a row with too many cells."""
    hint = "Save only the columns that you need."
    limits.check_limit(columns, limits.COLUMNS, "columns", hint)


def find_layout(rows: Sequence[Row], header: int | None, separator: str = "") -> Layout:
    """The layout, from the first rows that are not blank."""
    if not rows:
        raise DataError(f"header={header} is past the end." if header else "It is empty.")
    kinds = [[cell_kind(cell) for cell in cells] for _, cells in rows]
    later = [kind for kind, (line, _) in zip(kinds, rows, strict=True) if line > (header or 0)]
    tally = Counter(pair for kind in later for pair in enumerate(kind))
    # Titles and the header put a few words in any column, so a third of values is enough.
    valued = {j for (j, k), n in tally.items() if k == "value" and 2 * n >= tally[j, "word"]}
    last_value = max(valued, default=-1)
    if header == 0:
        return Layout(0, [""] * usual_width(rows), last_value, separator)
    place = 0 if header else _header_place(kinds, valued)
    if place and holds_units(rows[place][1]) and len(rows[place - 1][1]) == len(rows[place][1]):
        above = kinds[place - 1]
        place -= 2 * above.count("word") > len(above)
    line = header or rows[place][0]
    if (cells := dict(rows).get(line)) is None:
        raise DataError(f"header={header} is blank. Lines count from 1.")
    return Layout(line, [" ".join(str(cell).split()) for cell in cells], last_value, separator)


def _header_place(kinds: Sequence[Sequence[str]], valued: set[int]) -> int:
    """The fullest row of words above the values, and of equals the last."""
    filled = [len(row) - row.count("empty") for row in kinds]
    usual = sorted(filled)[len(filled) * 2 // 3]
    wide = [i for i, count in enumerate(filled) if 2 * count >= usual and count >= min(usual, 2)]
    if not valued:
        return max(wide[:10], key=filled.__getitem__)
    best, data_rows = None, 0
    for i in wide:
        found = Counter(kind for j, kind in enumerate(kinds[i]) if j in valued)
        if found["word"] > found["value"]:
            best = i if best is None or filled[i] >= filled[best] else best
        elif found["value"]:
            data_rows += 1
            # Lines such as "Patients, 197" may stand above the header, and look like data.
            if (best is not None and filled[best] >= usual - 1) or data_rows > 10:
                break
    if best is None:
        raise DataError(
            "No line of column names was found above the numbers. Add one; or pass header=0 if "
            "there is none, or header=1 if the first line holds the names."
        )
    return best
