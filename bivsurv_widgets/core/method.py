"""What an entry in the table of methods says about an estimator."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from bivsurv_widgets.data.pairs import Pairs, check_pairs
from bivsurv_widgets.errors import DataError, FitError, suggestion

if TYPE_CHECKING:
    from bivsurv_widgets.core.fit import PairFit


@dataclass(frozen=True)
class Option:
    """One keyword of an estimator, from which its control and its magic flag are made.

    ``kind="object"`` is for values that no control can hold (a function, a rectangle), and
    ``structured`` lets a numeric option also take a sequence (knot positions, bin edges); the
    estimator checks those itself. ``low`` and ``high`` bound what is legal, and ``slider``
    gives the (first, last, step) that a control offers. A default of None means "automatic".
    """

    name: str
    kind: Literal["int", "float", "bool", "choice", "object"]
    label: str
    help: str
    default: Any = None
    choices: tuple[str, ...] = ()
    low: float = -np.inf
    high: float = np.inf
    slider: tuple[float, float, float] | None = None
    structured: bool = False

    def check(self, value: Any) -> Any:
        """Return ``value`` as a plain Python value, or refuse it."""
        if self.kind == "object" or (value is None and self.default is None):
            return value
        if self.kind == "choice":
            if not isinstance(value, str) or value not in self.choices:
                mend = suggestion(value, self.choices)
                raise DataError(f"{self.name} cannot be {value!r}. {mend}")
            return value
        if self.kind == "bool":
            if not isinstance(value, bool | np.bool_):
                raise DataError(f"{self.name} must be True or False, not {value!r}.")
            return bool(value)
        if self.structured and not isinstance(value, Real | str):
            return value
        whole = self.kind == "int"
        wanted = isinstance(value, Real) and not isinstance(value, bool)
        # A linked slider sends 2.0 for 2.
        wanted = wanted and (not whole or float(value).is_integer())
        if not (wanted and np.isfinite(float(value)) and self.low <= float(value) <= self.high):
            raise DataError(
                f"{self.name} must be a {'whole' if whole else 'finite'} number "
                f"from {self.low:g} to {self.high:g}, not {value!r}."
            )
        return int(value) if whole else float(value)


def _takes_anything(pairs: Pairs) -> str:
    return ""


@dataclass(frozen=True)
class Method:
    """An estimator for pairs: its name, its options and the data that it accepts.

    ``refusal`` gives the reason why some pairs cannot be fitted, with the mend, or "". It must
    be quick, since the explorer asks every method about every data set.
    """

    name: str
    label: str
    help: str
    estimator: Callable[..., PairFit]
    options: tuple[Option, ...] = ()
    refusal: Callable[[Pairs], str] = _takes_anything

    def option(self, name: str) -> Option:
        """The option called ``name``."""
        for option in self.options:
            if option.name == name:
                return option
        mend = suggestion(name, (option.name for option in self.options))
        raise DataError(f"{self.name} has no option {name!r}. {mend}")

    def check(self, pairs: Pairs, **options: Any) -> dict[str, Any]:
        """Refuse bad options and unfit data; give the options that differ from their defaults."""
        check_pairs(pairs, self.name)
        changed = {}
        for name, given in options.items():
            option = self.option(name)
            value = option.check(given)
            if type(value) is not type(option.default) or value != option.default:
                changed[name] = value
        if reason := self.refusal(pairs):
            raise FitError(reason)
        return changed
