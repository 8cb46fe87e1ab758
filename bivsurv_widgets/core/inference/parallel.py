"""Numbered tasks through joblib, with the same results wherever they run."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from contextvars import ContextVar
from functools import partial
from time import monotonic
from typing import Any, TypeVar

import numpy as np

from bivsurv_widgets import alerts
from bivsurv_widgets.arguments import generator
from bivsurv_widgets.arrays import Seed
from bivsurv_widgets.core.inference.dask_tasks import on_dask
from bivsurv_widgets.core.numerics.threads import one_thread

Outcome = TypeVar("Outcome")

QUIET_SECONDS = 2.0

_silenced = ContextVar("silenced", default=False)
_in_task = ContextVar("in_task", default=False)
_between: ContextVar[Callable[[], None]] = ContextVar("between", default=lambda: None)


@contextmanager
def _raised(flag: ContextVar[bool]) -> Iterator[None]:
    token = flag.set(True)
    try:
        yield
    finally:
        flag.reset(token)


@contextmanager
def no_progress() -> Iterator[None]:
    """Show no progress bar within this block, whatever is resampled in it."""
    with _raised(_silenced):
        yield


@contextmanager
def between_tasks(check: Callable[[], None]) -> Iterator[None]:
    """Call ``check`` after each task within this block. It may wait, or raise to end the work."""
    token = _between.set(check)
    try:
        yield
    finally:
        _between.reset(token)


def root_seed(seed: Seed) -> int:
    """One whole number that stands for ``seed``; a generator is drawn from once."""
    rng = generator(seed)
    return int(seed) if isinstance(seed, int | np.integer) else int(rng.integers(2**63))


def stream(root: int, *key: int) -> np.random.Generator:
    """The random numbers of one task. They do not depend on where or when it runs."""
    return np.random.default_rng(np.random.SeedSequence(root, spawn_key=key))


def _run(task: Callable[[int], Outcome], number: int) -> Outcome:
    with one_thread, alerts.held(), _raised(_in_task):
        return task(number)


def _outcomes(task: Callable[[int], Outcome], count: int, n_jobs: int | None) -> Any:
    if n_jobs == 1:
        return (_run(task, number) for number in range(count))
    from joblib import Parallel, delayed
    from joblib.parallel import get_active_backend

    numbered, (backend, _) = partial(_run, task), get_active_backend()
    if type(backend).__name__ == "DaskDistributedBackend":
        return on_dask(backend, numbered, count)
    return Parallel(n_jobs, return_as="generator")(map(delayed(numbered), range(count)))


def progress_bar(label: str, done: int, count: int) -> Any:
    """A bar that starts at ``done`` of ``count``, and is cleared when it closes."""
    from tqdm import tqdm

    # A terminal or a notebook redraws the bar in place, but a log file keeps every copy.
    redraws = "ipykernel" in sys.modules or sys.stderr.isatty()
    pause = 0.2 if redraws else 60
    return tqdm(
        desc=label, total=count, initial=done, leave=False, mininterval=pause, maxinterval=pause + 9
    )


def run_tasks(
    task: Callable[[int], Outcome],
    count: int,
    label: str,
    n_jobs: int | None = None,
    progress: bool = True,
) -> list[Outcome]:
    """``[task(0), ..., task(count - 1)]``, on the workers that joblib is set to use.

    A progress bar appears once the work has taken `QUIET_SECONDS`. An interrupt stops the
    workers and is raised again. Tasks started by a task run in its own process, with no bar.
    """
    if _in_task.get():
        return [_run(task, number) for number in range(count)]
    done: list[Outcome] = []
    bar, show_from = None, monotonic() + QUIET_SECONDS
    with ExitStack() as stack:
        for outcome in stack.enter_context(closing(_outcomes(task, count, n_jobs))):
            done.append(outcome)
            _between.get()()
            if bar is not None:
                bar.update()
            elif progress and not _silenced.get() and monotonic() >= show_from:
                bar = stack.enter_context(progress_bar(label, len(done), count))
    return done
