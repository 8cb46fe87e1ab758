"""Each exercise runs unanswered, and its solution passes the check for any student."""

import re

import pytest

import bivsurv_widgets as bs
from tests.examples import inside, running
from tests.examples.running import EXERCISES, SOLUTIONS, code_of, topic

ON_PAPER = SOLUTIONS[:4]


def test_every_exercise_has_a_notebook_and_a_solution():
    assert [topic(path) for path in EXERCISES] == list(bs.classroom.EXERCISES)
    assert [path.name for path in SOLUTIONS] == [path.name for path in EXERCISES]
    assert len(EXERCISES) >= 8


@pytest.mark.parametrize("solution", SOLUTIONS, ids=topic)
def test_exercise_and_solution_run(solution, tmp_path):
    blank, solved = code_of(running.EXAMPLES / "exercises" / solution.name), code_of(solution)
    # One kernel serves both, since starting it takes most of the time.
    forget = "%reset_selective -f ^[a-zA-Z]"
    cells = [*blank, forget, *solved, running.claims("solution_claims", solution)]
    outputs = running.run(cells, tmp_path)
    before, after = (
        running.text_of(shown)
        for source, shown in zip(cells, outputs, strict=True)
        if source.startswith("work.check(") or "\nwork.check(" in source
    )
    assert before.startswith("0 of")
    assert before.count("no answer yet") == blank[-1].count("...")
    assert re.match(r"(\d) of \1 right", after), after


@pytest.mark.parametrize(
    ("solution", "student"),
    [(path, f"student {i}") for path in SOLUTIONS for i in range(12 if path in ON_PAPER else 1)],
    ids=lambda value: value if isinstance(value, str) else topic(value),
)
def test_solution_suits_other_students(solution, student):
    variables = {}
    code = "\n".join(code_of(solution)).replace("Your name", student)
    exec(code.replace("work.check(", "feedback = work.check("), variables)
    assert variables["work"].student == student
    assert variables["feedback"].correct, variables["feedback"]
    inside.bear_out("solution_claims", topic(solution), variables)
