"""One question with a numerical answer, and how a reply to it is judged."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from keyword import iskeyword
from math import isfinite
from typing import Any, Literal, NamedTuple

import numpy as np

from bivsurv_widgets.errors import DataError

# A difference of exactly one tolerance must not depend on how a machine rounds.
_ROUNDING = 1e-9
_NEAR = 3


class Verdict(NamedTuple):
    """What a reply to one question is, and what the student is told."""

    mark: Literal["right", "wrong", "blank"]
    hint: str = ""


def _as_number(reply: Any) -> float | None:
    """A number from itself, from text such as "3/5", or from an array that holds only it."""
    with suppress(TypeError, ValueError, ArithmeticError):
        if isinstance(reply, str):
            return float(Fraction(reply.replace(" ", "").replace("−", "-")))
        single = np.asarray(reply).item()
        return None if isinstance(single, bool) else float(single)
    return None


@dataclass(frozen=True)
class Question:
    """A question as one student gets it.

    Parameters
    ----------
    name : str
        The keyword under which `Assignment.check` takes the reply.
    text : str
    answer : float
    mistakes : dict, optional
        For each usual mistake, the hint to give, and the number to which the mistake leads.
    tolerance : float
        How far a reply may be from the answer, or from a mistake. The default admits a reply
        rounded to two decimals.
    """

    name: str
    text: str
    answer: Any = field(repr=False)
    mistakes: Mapping[str, Any] = field(default_factory=dict, repr=False)
    tolerance: float = 0.005

    def __post_init__(self) -> None:
        if not self.name.isidentifier() or iskeyword(self.name):
            raise DataError(f"A question's name must be usable as a keyword, not {self.name!r}.")
        answer = _as_number(self.answer)
        if answer is None or not isfinite(answer):
            raise DataError(f"The answer to {self.name} must be a number, not {self.answer!r}.")
        if not 0 <= self.tolerance < np.inf:
            raise DataError(f"The tolerance of {self.name} must be finite, and 0 or more.")
        mistakes = {hint: _as_number(value) for hint, value in self.mistakes.items()}
        if None in mistakes.values():
            raise DataError(f"The mistakes of {self.name} must be a dict of hint: number.")
        vars(self).update(answer=answer, mistakes=mistakes)

    @property
    def telling(self) -> bool:
        """Whether no reply could be taken for two of the answer and the mistakes."""
        gaps = np.diff(np.sort([self.answer, *self.mistakes.values()]))
        return bool(np.all(gaps > 2 * self.tolerance + _ROUNDING))

    def _matches(self, number: float, target: float, tolerances: int = 1) -> bool:
        return abs(number - target) <= tolerances * self.tolerance * (1 + _ROUNDING)

    def _judge(self, reply: Any) -> Verdict:
        if reply is None or reply is ...:
            return Verdict("blank")
        number = _as_number(reply)
        if number is None or not isfinite(number):
            return Verdict("wrong", "Give one number, such as 0.375 or 3/8.")
        if self._matches(number, self.answer):
            return Verdict("right")
        return Verdict("wrong", self._hint(number))

    def _hint(self, number: float) -> str:
        made = [hint for hint, value in self.mistakes.items() if self._matches(number, value)]
        if made:
            # Where two mistakes lead to the same place, the number cannot say which was made.
            return " Or else: ".join(made)
        if self._matches(number, self.answer, _NEAR):
            return "That is close. Keep more digits along the way, and check the details asked for."
        if self._matches(-number, self.answer):
            return "Check the sign."
        if 0 < self.answer < 1 < number and self._matches(number / 100, self.answer):
            return "Give a proportion, not a percentage."
        if 0 < self.answer < 1 and self._matches(1 - number, self.answer):
            return "That is the chance of the opposite."
        return "That is none of the usual mistakes. Read the question again, and check each step."
