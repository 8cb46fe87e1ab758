"""Results kept from one drawing to the next."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple, ParamSpec, TypeVar

from bivsurv_widgets import alerts
from bivsurv_widgets.errors import BivsurvWarning

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class Outcome(NamedTuple):
    """What a call gave, and the warnings that go with it."""

    value: Any
    warnings: Sequence[BivsurvWarning]

    def again(self) -> Any:
        """The value, with its warnings given anew: each drawing that uses it must show them."""
        for warning in self.warnings:
            alerts.warn(str(warning), type(warning))
        return self.value


def outcome_of(call: Callable[[], Any]) -> Outcome:
    """Make ``call``, holding back its warnings."""
    with alerts.held() as caught:
        return Outcome(call(), caught)


class Memo:
    """Remembers the calls of the last drawing and no others, so that it holds no old fits."""

    def __init__(self) -> None:
        self._old: dict[Hashable, Outcome] = {}
        self._new: dict[Hashable, Outcome] = {}

    def __call__(
        self,
        function: Callable[_Arguments, _Result],
        *args: _Arguments.args,
        **kwargs: _Arguments.kwargs,
    ) -> _Result:
        key = (function, args, tuple(kwargs.items()))
        if key not in self._new:
            self._new[key] = self._old.get(key) or outcome_of(lambda: function(*args, **kwargs))
        return self._new[key].again()

    def sweep(self) -> None:
        """End a drawing: forget what it did not use."""
        self._old, self._new = self._new, {}
