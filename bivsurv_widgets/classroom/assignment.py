"""An exercise, and the copy of it that one student gets."""

import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

from bivsurv_widgets.classroom.draws import Draws
from bivsurv_widgets.classroom.feedback import Feedback, as_html, as_text
from bivsurv_widgets.classroom.question import Question
from bivsurv_widgets.errors import DataError, suggestion

Problem = tuple[Any, Sequence[Question]]

_PLACEHOLDER = "your name"
_MOST_DRAWS = 5_000
# Phones and word processors put in their own apostrophes and hyphens.
_PLAIN = str.maketrans("’‘‐–", "''--")


def student_key(student: object) -> str:
    """A name or a student number, less its differences of case, spacing and Unicode form."""
    is_name = isinstance(student, str | Integral) and not isinstance(student, bool)
    text = unicodedata.normalize("NFKC", str(student)).translate(_PLAIN).casefold()
    if not is_name or not text.split():
        raise DataError(f"student must be a name in quotes or a student number, not {student!r}.")
    return " ".join(text.split())


@dataclass(frozen=True, eq=False, repr=False)
class Assignment:
    """The ``data`` and questions of one ``student``, under a ``title``. Show it to read them."""

    title: str
    student: str
    data: Any
    _questions: tuple[Question, ...]

    def check(self, /, **replies: Any) -> Feedback:
        """Mark replies, given by the questions' names, and hint at what went wrong.

        A reply is a number, or a fraction as text. One that is left out, ``...`` or None is blank.
        """
        names = [question.name for question in self._questions]
        for name in replies:
            if name not in names:
                raise DataError(f"There is no question {name!r}. {suggestion(name, names)}")
        return Feedback(
            {q.name: q._judge(replies.get(q.name)) for q in self._questions}, self._note
        )

    @property
    def _note(self) -> str:
        if student_key(self.student) != _PLACEHOLDER:
            return ""
        return f'Put your own name in place of "{self.student}", to get data of your own.'

    def _parts(self) -> tuple[str, list[tuple[str, str]], str]:
        rows = [(question.name, question.text) for question in self._questions]
        return f"{self.title}: questions for {self.student}", rows, self._note

    def __repr__(self) -> str:
        return as_text(*self._parts())

    def _repr_html_(self) -> str:
        return as_html(*self._parts())


@dataclass(frozen=True)
class Exercise:
    """A recipe that makes each student's data and questions.

    Parameters
    ----------
    name : str
        With the student's name it fixes the random numbers: rename it, and all get new data.
    title : str
    build : function
        It takes `Draws`, and gives ``(data, questions)``, or None to be called again with fresh
        numbers because these made a poor problem.

    Examples
    --------
    >>> def build(draws):
    ...     c = draws.integer(2, 9)
    ...     return c, [Question("tau", f"Tau at a cross ratio of {c}?", (c - 1) / (c + 1))]
    >>> work = Exercise("tau", "Kendall's tau", build).assign("student 1")
    >>> work.check(tau=(work.data - 1) / (work.data + 1)).correct
    True
    """

    name: str
    title: str
    build: Callable[[Draws], Problem | None] = field(repr=False)

    def assign(self, student: str | int) -> Assignment:
        """The data and questions of ``student``, a name or a number."""
        draws = Draws(f"{self.name}\n{student_key(student)}")
        problem = next(filter(None, (self.build(draws) for _ in range(_MOST_DRAWS))), None)
        if problem is None:
            raise DataError(
                f"The exercise {self.name!r} turned down {_MOST_DRAWS:,} draws in a row. "
                "Its build function must return (data, questions)."
            )
        data, questions = problem
        if not questions or len({question.name for question in questions}) < len(questions):
            raise DataError(f"The exercise {self.name!r} needs questions with different names.")
        return Assignment(self.title, " ".join(str(student).split()), data, tuple(questions))
