"""Numbers as people write them: either decimal mark, thousands separators, words for missing."""

import re
from collections.abc import Sequence
from string import ascii_lowercase
from typing import Literal

import numpy as np

from bivsurv_widgets.arrays import FloatArray

Mark = Literal[".", ","]
MARKS: tuple[Mark, Mark] = (".", ",")
# What programs write for a missing value. Words that people choose, such as "none" or "unknown",
# may be real categories, and are left to ``na_values``.
_MISSING = frozenset(
    {
        *("", ".", "na", "n/a", "n.a.", "<na>", "nan", "nat", "null", "\\n", "(null)", "<null>"),
        # SAS's and Stata's special missing values, and SPSS's name for its own.
        *(f".{letter}" for letter in ascii_lowercase + "_"),
        *("sysmis", "$sysmis", "<missing>", "<undefined>", "na_real_", "na_integer_"),
        *("na_character_", "-nan", "1.#ind", "-1.#ind", "1.#qnan", "-1.#qnan"),
        # A spreadsheet's errors that end in no mark, in several languages.
        *("#n/a", "#na", "#n/a n/a", "#nv", "#n/d", "#n/b", "#н/д", "#getting_data", "#saknas"),
        *(f"err:{number}" for number in range(501, 541)),
        # The Cancer Genome Atlas, cBioPortal and the Genomic Data Commons.
        *("[not available]", "[not applicable]", "[not evaluated]", "[not reported]"),
        *("[unknown]", "[discrepancy]", "[pending]", "'--"),
    }
)
# A spreadsheet's other errors, such as #NULL! and #¿NOMBRE?, and a cell too narrow for its number.
_ERROR = re.compile(r"#[¡¿]?[^\W\d]{2,}(?:/0)?[!?]|#{3,}")

_GAPS = " '’\u00a0\u2009\u202f"
_OTHER = {".": ",", ",": "."}


def _numeral(mark: Mark) -> re.Pattern[str]:
    group = f"[{_OTHER[mark]}{_GAPS}]"
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+)"
    lakhs = r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}(?:\.[0-9]*)?" if mark == "." else ""
    digits = rf"(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+{lakhs})"
    return re.compile(rf"[-+−]?(?:{digits}(?:e[-+−]?[0-9]+)?|inf(?:inity)?)", re.IGNORECASE)


_NUMERAL = {mark: _numeral(mark) for mark in MARKS}
_PLAIN = {
    mark: str.maketrans({**dict.fromkeys(_GAPS + _OTHER[mark]), mark: ".", "−": "-"})
    for mark in MARKS
}


def is_missing(text: str) -> bool:
    """Whether ``text`` is blank, or what some program writes for a missing value."""
    return text.casefold() in _MISSING or (text[0] == "#" and bool(_ERROR.fullmatch(text)))


def is_numeral(text: str, marks: Sequence[Mark] = MARKS) -> bool:
    """Whether ``text`` is a number under one of the decimal ``marks``."""
    return any(_NUMERAL[mark].fullmatch(text) for mark in marks)


def possible_marks(texts: Sequence[str]) -> tuple[Mark, ...]:
    """The decimal marks under which all of ``texts`` are numbers: none, one or both."""
    return tuple(mark for mark in MARKS if all(map(_NUMERAL[mark].fullmatch, texts)))


def first_marked(texts: Sequence[str]) -> str:
    """The first of ``texts`` whose value hangs on the decimal mark, or ""."""
    return next((text for text in texts if "," in text or "." in text), "")


def plain_numerals(texts: Sequence[str], mark: Mark) -> list[str]:
    """Numerals with the decimal ``mark``, rewritten as Python reads them."""
    return "\n".join(texts).translate(_PLAIN[mark]).split("\n") if texts else []


def to_floats(texts: Sequence[str], mark: Mark) -> FloatArray:
    """The values of numerals with the decimal ``mark``, correctly rounded."""
    return np.fromiter(map(float, plain_numerals(texts, mark)), float, len(texts))


def without_plus(text: str) -> str:
    """A time less the plus sign that marks it as censored."""
    return text[:-1].rstrip() if text.endswith("+") else text
