"""Checks accept right answers, reject wrong ones and name the usual mistakes."""

from decimal import Decimal
from fractions import Fraction
from functools import cache

import numpy as np
import pandas as pd
import pytest

import bivsurv_widgets as bs
from bivsurv_widgets.classroom import EXERCISES, Exercise, Question, answers, exercise


@cache
def assigned(name):
    return exercise(name, "student 1")


def toy(*questions, student="student 1"):
    return Exercise("toy", "A toy", lambda draws: (None, questions)).assign(student)


@pytest.fixture
def work():
    return toy(Question("p", "What is p?", 0.375, {"You forgot x.": 0.25}))


@pytest.mark.parametrize("name", EXERCISES)
def test_check_accepts_three_decimals_and_rejects_each_wrong_answer(name):
    work = assigned(name)
    right = {question.name: round(question.answer, 3) for question in work._questions}
    assert work.check(**right).correct
    for question in work._questions:
        for wrong in question.answer + np.array([-1.5, 1.5]) * question.tolerance:
            feedback = work.check(**{**right, question.name: wrong})
            assert not feedback
            assert list(feedback.hints) == [question.name]
        for hint, value in question.mistakes.items():
            assert hint in work.check(**{question.name: value}).hints[question.name]


@pytest.mark.parametrize("student", range(5))
def test_a_student_who_makes_a_usual_mistake_is_told_which(student):
    work = exercise("joint_chances", student)
    time, seen = work.data.time, work.data.event.all(axis=1)
    product = bs.independence(work.data).survival(24, 24)
    for reply, hint in (
        ((time > 24).all(axis=1).mean(), "counted censored times as events"),
        ((time[seen] > 24).all(axis=1).mean(), "left out the censored pairs"),
        (product, "Independence assumed"),
    ):
        assert hint in work.check(both=reply).hints["both"]


@pytest.mark.parametrize("name", list(EXERCISES)[:4])
def test_on_paper_no_mistake_is_near_the_answer_or_another(name):
    for student in range(20):
        assert all(question.telling for question in exercise(name, student)._questions)


@pytest.mark.parametrize(
    "reply",
    [0.37, 0.38, "3/8", " 3 / 8", "0.375", Fraction(3, 8), Decimal("0.375"), np.array([0.375])],
    ids=repr,
)
def test_forms_of_a_right_reply(work, reply):
    assert work.check(p=reply).marks == {"p": "right"}


@pytest.mark.parametrize(
    ("reply", "hint"),
    [
        (0.25, "You forgot x."),
        (0.385, "close"),
        (37.5, "percentage"),
        (0.625, "opposite"),
        (-0.375, "sign"),
        (0.9, "none of the usual"),
        *(
            (bad, "one number")
            for bad in (np.nan, np.inf, 10**400, "1/0", "", True, 1j, [1, 2], [[1], []], {}, len)
        ),
        (pd.NA, "one number"),
    ],
    ids=lambda value: repr(value)[:12],
)
def test_hints(work, reply, hint):
    assert hint in work.check(p=reply).hints["p"]


def test_blank_replies_are_not_right(work):
    for feedback in (work.check(), work.check(p=...), work.check(p=None)):
        assert (feedback.marks, feedback.hints, feedback.correct) == ({"p": "blank"}, {}, False)


def test_two_mistakes_with_one_result_are_both_offered():
    question = Question("p", "", 1, {"First.": 2, "Second.": 2})
    assert not question.telling
    assert toy(question).check(p=2).hints["p"] == "First. Or else: Second."


def test_nothing_shown_gives_the_answer_away(work):
    for shown in (work, work.check(p=0.25), work.check()):
        assert "375" not in repr(shown) + shown._repr_html_()


def test_names_are_escaped_and_the_placeholder_is_noticed():
    question = Question("p", "Is 1 < 2?", 1)
    html = toy(question, student="<b>x</b>")._repr_html_()
    assert "&lt;b&gt;x" in html
    assert "1 &lt; 2" in html
    assert "your own name" not in html
    assert "your own name" in repr(toy(question, student="Your name").check(p=1))


def test_answers_for_a_class_pass_each_students_check_and_not_the_others():
    key = answers(pd.Series(["student 1", "student 2"]), ["em_steps", EXERCISES["clayton"]])
    assert len(key) == 12
    for (student, name), rows in key.groupby(["student", "exercise"]):
        replies = dict(zip(rows["question"], rows["answer"], strict=True))
        assert exercise(name, student).check(**replies).correct
        assert not exercise(name, "student 3").check(**replies).correct


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: exercise("five pair", "x"), "Did you mean 'five_pairs'"),
        (lambda: exercise(1, "x"), "no exercise 1"),
        (lambda: exercise("clayton", " "), "name in quotes"),
        (lambda: exercise("clayton", None), "name in quotes"),
        (lambda: assigned("five_pairs").check(joins=1), "Did you mean 'joint'"),
        (lambda: answers(["a b", "A  B"]), "same data"),
        (lambda: answers(["a", np.nan]), "not nan"),
        (lambda: answers(pd.DataFrame({"name": ["a"]})), "column of names"),
        (lambda: Question("a b", "", 1), "keyword"),
        (lambda: Question("a", "", np.nan), "must be a number"),
        (lambda: Question("a", "", 1, {2: "hint"}), "hint: number"),
        (lambda: Question("a", "", 1, tolerance=-1), "tolerance"),
        (lambda: toy(Question("a", "", 1), Question("a", "", 2)), "different names"),
        (lambda: Exercise("x", "", lambda draws: None).assign("a"), "turned down"),
    ],
)
def test_misuse_is_explained(call, message):
    with pytest.raises(bs.DataError, match=message):
        call()
