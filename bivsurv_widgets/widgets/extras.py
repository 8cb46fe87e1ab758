"""The slow parts of a picture, such as intervals, worked out after the rest has been painted."""

import logging
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import partial
from threading import Event, Thread
from time import monotonic, sleep
from typing import Any, TypeVar

from bivsurv_widgets.core.inference.parallel import between_tasks, no_progress
from bivsurv_widgets.errors import DataError, DataWarning
from bivsurv_widgets.widgets.memo import Outcome, outcome_of

_Result = TypeVar("_Result")
_Call = tuple[Callable[..., Any], tuple[Hashable, ...]]

# Work is dropped this long after the page last asked for it, as when it is scrolled away.
_UNWATCHED_SECONDS = 5.0
# The work gives way to a drawing, but no longer than this: it may hold a lock that the other needs.
_PAUSE_SECONDS = 0.5
# It also rests this long after a control is used, since a hand on a slider will send more.
_REST_SECONDS = 0.3


class _UnwantedError(Exception):
    """Ends a piece of work that nobody waits for any more."""


def explained(error: Exception) -> str:
    """A failure in words for the widget, since a callback has no cell to show it in."""
    if isinstance(error, DataError):
        return str(error)
    logging.getLogger(__name__).error("A widget failed.", exc_info=error)
    return f"Unexpected {type(error).__name__}: {error}"


def _carry_out(call: _Call) -> Outcome:
    function, arguments = call
    try:
        with no_progress():
            return outcome_of(lambda: function(*arguments))
    except _UnwantedError:
        raise
    except Exception as error:  # noqa: BLE001
        return Outcome(None, [DataWarning(explained(error))])


class Extras:
    """Calls that a drawing asks for and does without, until one thread has made them.

    The thread only computes: it touches no trait and sends no message. It runs only while the
    page asks, and drops a call between two resamples if the newest drawing has no use for it.
    """

    def __init__(self) -> None:
        # For each call, whether a chart needs it.
        self._asked: dict[_Call, bool] = {}
        self._wanted: dict[_Call, bool] = {}
        self._done: dict[_Call, Outcome] = {}
        self._missed: set[_Call] = set()
        self._thread: Thread | None = None
        self._until = self._resume = 0.0
        # Whether to leave out the extras that the user has not asked for.
        self.sparing = False
        self._free = Event()
        self._free.set()

    def __call__(
        self, function: Callable[..., _Result], *arguments: Hashable, charted: bool = True
    ) -> _Result | None:
        """``function(*arguments)`` if it is ready, else None. A failure becomes a notice.

        ``charted`` is False for what only the words need, so that a saved chart need not wait.
        """
        call = function, arguments
        self._asked[call] = charted
        return None if (done := self._done.get(call)) is None else done.again()

    def begin(self) -> None:
        """Start a drawing, to which the thread gives way."""
        self._free.clear()
        self._asked, self._missed = {}, set(self._wanted.keys() - self._done.copy().keys())

    def end(self, drawn: bool) -> None:
        """End a drawing. If it was ``drawn``, forget what it did not ask for."""
        if drawn:
            known = self._done.copy().keys() - self._missed
            self._wanted, self._missed = self._asked, self._asked.keys() - known
            for call in self._done.copy().keys() - self._wanted.keys():
                del self._done[call]
        self._free.set()

    @property
    def pending(self) -> bool:
        """Whether the last drawing went without something."""
        return bool(self._missed)

    @property
    def fresh(self) -> bool:
        """Whether some of what it went without is now ready."""
        return any(call in self._done for call in self._missed)

    def give_way(self) -> None:
        """Note that a control is in use: the work is still watched, but must not slow it."""
        now = monotonic()
        self._until, self._resume = now + _UNWATCHED_SECONDS, now + _REST_SECONDS

    def work(self) -> None:
        """Set the thread to work on what is missing, unless it is at it already."""
        self._until = monotonic() + _UNWATCHED_SECONDS
        if not self._left() or (self._thread and self._thread.is_alive()):
            return
        self._thread = Thread(target=self._run, name="bivsurv extras", daemon=True)
        try:
            self._thread.start()
        except RuntimeError:
            # Python in a browser has no threads.
            self.finish()

    def finish(self, charts_only: bool = False) -> None:
        """Make the missing calls here and now."""
        self._until = 0.0
        for call in self._left():
            if call not in self._done and (self._wanted[call] or not charts_only):
                self._done[call] = _carry_out(call)

    def close(self) -> None:
        """Stop, and let go of every fit."""
        self._asked, self._wanted, self._done, self._missed = {}, {}, {}, set()

    def _left(self) -> list[_Call]:
        """The missing calls, those for charts first."""
        wanted = self._wanted
        return sorted((c for c in wanted if c not in self._done), key=lambda c: not wanted[c])

    def _run(self) -> None:
        """Make the calls that are missing now. Those of a later drawing wait to be asked for."""
        with suppress(_UnwantedError):
            for call in self._left():
                self._check(call)
                with between_tasks(partial(self._check, call)):
                    outcome = _carry_out(call)
                if call in self._wanted:
                    self._done[call] = outcome

    def _check(self, call: _Call) -> None:
        if (rest := self._resume - monotonic()) > 0:
            sleep(rest)
        if not self._free.wait(_PAUSE_SECONDS):
            self._free.set()
        if call not in self._wanted or monotonic() > self._until:
            raise _UnwantedError
