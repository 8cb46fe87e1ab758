"""The exercises of the course by name, and the answers for a class."""

from collections.abc import Iterable, Mapping
from types import MappingProxyType

import pandas as pd

from bivsurv_widgets.classroom.assignment import Assignment, Exercise, student_key
from bivsurv_widgets.classroom.exercises import analysis, paper, simulation, studies
from bivsurv_widgets.errors import DataError, suggestion

EXERCISES: Mapping[str, Exercise] = MappingProxyType(
    {
        entry.name: entry
        for module in (paper, analysis, simulation, studies)
        for entry in module.EXERCISES
    }
)


def _find(name: str | Exercise) -> Exercise:
    if isinstance(name, Exercise):
        return name
    if not isinstance(name, str) or name not in EXERCISES:
        raise DataError(f"There is no exercise {name!r}. {suggestion(name, EXERCISES)}")
    return EXERCISES[name]


def exercise(name: str, student: str | int) -> Assignment:
    """One student's copy of an exercise, with simulated data that their name fixes.

    Parameters
    ----------
    name : str
        A key of `EXERCISES`.
    student : str or int
        A name or a student number. Case and spacing do not matter; spelling and accents do.

    Examples
    --------
    >>> work = exercise("five_pairs", student="student 1")
    >>> work.check(first=2).marks
    {'first': 'wrong', 'second': 'blank', 'joint': 'blank'}
    """
    return _find(name).assign(student)


def _class_list(students: Iterable[str | int] | str | int) -> list[str | int]:
    if isinstance(students, pd.DataFrame):
        raise DataError('Give the column of names, such as table["name"], not the whole table.')
    if isinstance(students, str) or not isinstance(students, Iterable):
        students = [students]
    listed: dict[str, str | int] = {}
    for student in students:
        if (key := student_key(student)) in listed:
            raise DataError(
                f"{listed[key]!r} and {student!r} would get the same data. "
                "Tell them apart with an initial or a student number."
            )
        listed[key] = student
    return list(listed.values())


def answers(
    students: Iterable[str | int] | str | int,
    exercises: Iterable[str | Exercise] | str | Exercise | None = None,
) -> pd.DataFrame:
    """The answers for a class list.

    Parameters
    ----------
    students : list or column of names
    exercises : name or Exercise, or a list of them, optional
        By default, all of `EXERCISES`.

    Returns
    -------
    DataFrame
        One row a question: ``student``, ``exercise``, ``question``, ``answer`` and ``tolerance``.

    Examples
    --------
    >>> answers(["student 1", "student 2"], "five_pairs").shape
    (6, 5)
    """
    if isinstance(exercises, str | Exercise):
        exercises = [exercises]
    chosen = [_find(name) for name in (EXERCISES if exercises is None else exercises)]
    rows = [
        (student, entry.name, question.name, question.answer, question.tolerance)
        for student in _class_list(students)
        for entry in chosen
        for question in entry.assign(student)._questions
    ]
    return pd.DataFrame(rows, columns=["student", "exercise", "question", "answer", "tolerance"])
