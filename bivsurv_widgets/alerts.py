"""Giving the package's warnings, and holding them back in one thread only.

`warnings.catch_warnings` changes the whole process, so a resample or a widget callback that used
it would swallow the warnings of a cell that runs beside it.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from inspect import currentframe

from bivsurv_widgets.errors import BivsurvWarning, DataWarning

_held: ContextVar[list[BivsurvWarning] | None] = ContextVar("held", default=None)


def warn(message: str, category: type[BivsurvWarning] = DataWarning) -> None:
    """Give a warning that points at the user's own line, however deep the call."""
    if (caught := _held.get()) is not None:
        caught.append(category(message))
        return
    frame, level = currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("bivsurv_widgets."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def held() -> Iterator[list[BivsurvWarning]]:
    """Collect in a list the warnings that this thread gives within the block."""
    caught: list[BivsurvWarning] = []
    token = _held.set(caught)
    try:
        yield caught
    finally:
        _held.reset(token)


@contextmanager
def without(category: type[BivsurvWarning]) -> Iterator[None]:
    """Drop one category of this thread's warnings within the block, and give the others."""
    with held() as caught:
        yield
    for warning in caught:
        if not isinstance(warning, category):
            warn(str(warning), type(warning))
