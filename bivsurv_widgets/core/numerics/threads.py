"""One BLAS thread for the length of a fit.

Our matrices are too small to gain from threads, and threads that wait for each other on a busy
machine can make a fit twenty times as slow. On one thread, sums also round alike everywhere.
"""

import threading
from contextlib import ContextDecorator
from functools import cache
from typing import Any


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _release() -> None:
    """Let another thread change the limit: threadpoolctl 3.8 allows that only after a block."""
    with _thread_pools().limit():
        pass


class _OneThread(ContextDecorator):
    """A block or a decorator.

    The setting belongs to the whole process and fits may run in several threads, so the first
    one in sets it and the last one out puts it back.
    """

    def __init__(self) -> None:
        self._lock, self._running = threading.Lock(), 0
        self._limiter: Any = None

    def __enter__(self) -> None:
        with self._lock:
            if not self._running:
                self._limiter = _thread_pools().limit(limits=1)
                _release()
            self._running += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._running -= 1
            if not self._running:
                self._limiter.restore_original_limits()
                _release()


one_thread = _OneThread()
