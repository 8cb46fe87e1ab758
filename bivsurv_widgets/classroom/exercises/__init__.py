"""The course's exercises.

A student's data must never change. So a build function may turn a draw down only on figures
that mathematics fixes, such as Dabrowska's estimate, and never on those of a smoother.
"""
