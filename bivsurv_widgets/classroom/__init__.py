"""Exercises that give each student their own simulated data, and check the answers."""

from bivsurv_widgets.classroom.assignment import Assignment, Exercise
from bivsurv_widgets.classroom.course import EXERCISES, answers, exercise
from bivsurv_widgets.classroom.draws import Draws
from bivsurv_widgets.classroom.feedback import Feedback
from bivsurv_widgets.classroom.question import Question

__all__ = [
    "EXERCISES",
    "Assignment",
    "Draws",
    "Exercise",
    "Feedback",
    "Question",
    "answers",
    "exercise",
]
