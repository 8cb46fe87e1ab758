"""Pairs as a table of text that can be edited; js/src/table.ts draws it."""

import re
from typing import Any

import numpy as np

from bivsurv_widgets import alerts, limits
from bivsurv_widgets.data.derived import with_fields
from bivsurv_widgets.data.kinds import check_pairs
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.widgets.exports import literal

Rows = list[list[str]]

_TIME = re.compile(r"(-?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?) *\+?", re.ASCII | re.IGNORECASE)
_LARGEST = 1e15

# Made up so that the crossing of rows 5 and 6 loses all its mass, that of rows 8 and 9 gains
# though no pair was seen there, and row 7's place lies past the last time.
TOY = Pairs(
    ["1", "2", "4", "6", "2", "1+", "4", "5+", "6", "3+"],
    ["1", "4", "2", "5", "1+", "2", "5+", "4", "3+", "3+"],
    weights=[1, 3, 2, 1, 1, 1, 1, 1, 1, 4],
)


def checked(pairs: Any) -> Pairs:
    """``pairs`` if they are few enough to follow by eye; for None, the made-up ones."""
    if pairs is None:
        return TOY
    pairs = check_pairs(pairs, "The stepper")
    if not len(pairs):
        raise DataError("The stepper needs at least one pair.")
    hint = "Give equal rows once, with weights; for more data use npmle(pairs).em_iterates()."
    limits.check_limit(len(pairs), limits.STEPPER_ROWS, "rows", hint)
    return pairs


def as_text(pairs: Pairs) -> Rows:
    """Each row's two times, with a plus sign if censored, and its count. No digit is lost."""
    return [
        [
            *(
                repr(t).removesuffix(".0") + ("" if seen else "+")
                for t, seen in zip(*row, strict=True)
            ),
            f"{count:.0f}",
        ]
        for *row, count in zip(
            pairs.time.tolist(), pairs.event.tolist(), pairs.weights, strict=True
        )
    ]


def _rebuilt(pairs: Pairs, rows: Rows) -> Pairs:
    time = np.array([[float(cell.rstrip("+ ")) for cell in row[:2]] for row in rows])
    event = np.array([[not cell.endswith("+") for cell in row[:2]] for row in rows])
    counts = [int(row[2]) for row in rows]
    # A table half-way through an edit often looks odd, and there is no cell to warn in.
    with alerts.held():
        made = Pairs(
            *time.T, *event.T, weights=counts, names=pairs.names, unit=pairs.unit,
            allow_negative=True,
        )  # fmt: skip
    return checked(with_fields(made, simulated=pairs.simulated))


def edited(pairs: Pairs, row: int, column: int, text: str) -> Pairs:
    """``pairs`` with one cell as typed. Negative times are for data that already have some."""
    text = text.strip()
    if column == 2:
        legal = bool(re.fullmatch(r"[1-9][0-9]{0,8}", text))
        wanted = "a count. Type a whole number from 1 up, or remove the row"
    else:
        least = -_LARGEST if (pairs.time < 0).any() else 0
        number = _TIME.fullmatch(text)
        legal = bool(number and least <= float(number[1]) <= _LARGEST)
        wanted = "a time. Type a number from 0 up, such as 3, or 3+ if it is censored"
    if not legal:
        raise DataError(f"Row {row + 1}: {text[:30]!r} is not {wanted}.")
    rows = as_text(pairs)
    rows[row][column] = text
    return _rebuilt(pairs, rows)


def without(pairs: Pairs, row: int) -> Pairs:
    """``pairs`` less one row."""
    if len(pairs) == 1:
        raise DataError("The last row cannot be removed. Edit it instead.")
    return _rebuilt(pairs, [cells for k, cells in enumerate(as_text(pairs)) if k != row])


def extended(pairs: Pairs) -> Pairs:
    """``pairs`` and one more, seen in the middle of the others."""
    middle = np.quantile(pairs.time, 0.5, axis=0, method="lower").tolist()
    return _rebuilt(pairs, [*as_text(pairs), [*map(repr, middle), "1"]])


def source(pairs: Pairs) -> str:
    """Python that gives ``pairs``."""
    first, second, _ = zip(*as_text(pairs), strict=True)
    lines = [literal(list(first)), literal(list(second))]
    if (pairs.weights != 1).any():
        lines.append(f"weights={literal(pairs.weights.astype(np.int64))}")
    if pairs.names != TOY.names:
        lines.append(f"names={literal(pairs.names)}")
    if pairs.unit:
        lines.append(f"unit={literal(pairs.unit)}")
    if (pairs.time < 0).any():
        lines.append("allow_negative=True")
    return "bs.Pairs(\n" + "".join(f"    {line},\n" for line in lines) + ")"
