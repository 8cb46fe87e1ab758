"""Results kept from one drawing to the next."""

from collections.abc import Callable, Hashable
from typing import Any, ParamSpec, TypeVar

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class Memo:
    """Remembers the calls of the last drawing and no others, so that it holds no old fits."""

    def __init__(self) -> None:
        self._old: dict[Hashable, Any] = {}
        self._new: dict[Hashable, Any] = {}

    def __call__(
        self,
        function: Callable[_Arguments, _Result],
        *args: _Arguments.args,
        **kwargs: _Arguments.kwargs,
    ) -> _Result:
        key = (function, args, tuple(kwargs.items()))
        if key not in self._new:
            self._new[key] = self._old[key] if key in self._old else function(*args, **kwargs)
        return self._new[key]

    def sweep(self) -> None:
        """End a drawing: forget what it did not use."""
        self._old, self._new = self._new, {}
