"""Margins that need no new fit, since a change to the pairs has left one member as it was."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from hashlib import blake2b
from weakref import WeakValueDictionary

import numpy as np

from bivsurv_widgets.core.margins.fit import MarginFit

_Known = WeakValueDictionary[Hashable, MarginFit]
_known: ContextVar[_Known | None] = ContextVar("known margins", default=None)


class KnownMargins:
    """The margins fitted within `reused`, for as long as something else holds them."""

    def __init__(self) -> None:
        self._margins: _Known = WeakValueDictionary()

    @contextmanager
    def reused(self) -> Iterator[None]:
        """Within this block, a margin that is known is not fitted again."""
        token = _known.set(self._margins)
        try:
            yield
        finally:
            _known.reset(token)


def known_or_fitted(
    columns: Sequence[np.ndarray], settings: Hashable, fit: Callable[[], MarginFit]
) -> MarginFit:
    """``fit()``, which must depend on ``columns`` and ``settings`` alone."""
    if (known := _known.get()) is None:
        return fit()
    key = (*(blake2b(column.tobytes()).digest() for column in columns), settings)
    if (margin := known.get(key)) is None:
        margin = known[key] = fit()
    return margin
