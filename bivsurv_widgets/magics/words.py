"""Splitting a magic's line into words, alike on every system.

A shell's rules would lose the backslashes, dollar signs and apostrophes in column names. Here a
quote counts only at the start of a word, and is doubled to stand for itself.
"""

import re
from typing import NamedTuple

from bivsurv_widgets.errors import DataError

_WORD = re.compile(
    r"""(?P<flag>--[^\s=]+)=
      | "(?P<double>(?:[^"]|"")*)"(?!\S)
      | '(?P<single>(?:[^']|'')*)'(?!\S)
      | (?P<open>"(?:[^"]|"")*$|'(?:[^']|'')*$)
      | (?P<comment>\#(?!\S).*)
      | \S+""",
    re.VERBOSE,
)


class Word(NamedTuple):
    """A word's meaning, and how it was written, from ``start`` on."""

    text: str
    written: str
    start: int
    quoted: bool = False

    @property
    def is_flag(self) -> bool:
        return self.written.startswith("--")


def split(line: str, unfinished: bool = False) -> list[Word]:
    """The words up to any comment. An ``unfinished`` line may end inside quotes."""
    words = []
    for found in _WORD.finditer(line):
        written, kind = found[0], found.lastgroup
        if kind == "comment":
            break
        if kind == "open" and not unfinished:
            raise DataError(f"The quote in {written} is never closed. Add {written[0]} at its end.")
        if kind in ("double", "single", "open"):
            mark, inside = written[0], written[1:] if kind == "open" else found[kind]
            words.append(Word(inside.replace(2 * mark, mark), written, found.start(), True))
        else:
            words.append(Word(found["flag"] or written, written, found.start()))
    return words


def spelt(text: str, mark: str = "") -> str:
    """``text`` as one word: in quotes if it needs them, or if a ``mark`` is given."""
    if not mark and re.fullmatch(r"\w[\w.]*", text) and text != "None":
        return text
    mark = mark or ("'" if '"' in text else '"')
    return mark + text.replace(mark, 2 * mark) + mark
