"""What an entry in the table of methods says about an estimator."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal

import numpy as np

from bivsurv_widgets.data.kinds import check_pairs, kind_refusal
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import DataError, FitError, suggestion


@dataclass(frozen=True)
class Option:
    """One keyword of an estimator, from which its control and its magic flag are made.

    ``kind="object"`` is for values that no control can hold (a function, a rectangle), and
    ``structured`` lets a numeric option also take a sequence (knot positions, bin edges); the
    estimator checks those itself. ``low`` and ``high`` bound what is legal, and ``slider``
    gives the (first, last, step) that a control offers. A default of None means "automatic".

    In a live view an ``advanced`` option is folded away. Its value is forgotten when a setting in
    ``reset_by`` changes, or the "columns" or the "table" if those are listed there.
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
    advanced: bool = False
    reset_by: tuple[str, ...] = ()

    def check(self, value: Any) -> Any:
        """Return ``value`` as a plain Python value, or refuse it."""
        if self.kind == "object" or (value is None and self.default is None):
            return value
        if self.kind == "choice":
            if not isinstance(value, str) or value not in self.choices:
                hint = suggestion(value, self.choices)
                raise DataError(f"{self.name} cannot be {value!r}. {hint}")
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


SYMMETRIC = Option(
    "symmetric",
    "bool",
    "Symmetric",
    "Treat the two members as interchangeable, as with twins.",
    default=False,
)


@dataclass(frozen=True)
class Method:
    """An estimator for pairs: its name, its options and the data that it accepts.

    ``takes`` lists the kinds of data, beyond plain right censoring, that it handles. ``refusal``
    says why some pairs of those kinds cannot be fitted and what to do, or gives "". It must be
    quick, since the explorer asks every method about every data set. ``update(fit, options)``
    fits the same pairs under other options, where it can reuse the work of ``fit``.
    """

    name: str
    label: str
    help: str
    estimator: Callable[..., Any]
    options: tuple[Option, ...] = ()
    refusal: Callable[[Pairs], str] | None = None
    takes: tuple[str, ...] = ()
    update: Callable[[Any, dict[str, Any]], Any] | None = None

    def refuses(self, pairs: Pairs) -> str:
        """Why this method cannot fit ``pairs``, or ""."""
        reason = kind_refusal(pairs, self.name, self.takes)
        return reason or (self.refusal(pairs) if self.refusal else "")

    def fit(self, pairs: Pairs, options: Mapping[str, Any]) -> Any:
        """The estimator's fit, with a clear error for a misspelt option."""
        for name in options:
            self.option(name)
        return self.estimator(check_pairs(pairs, self.name, self.takes), **options)

    def option(self, name: str) -> Option:
        """The option called ``name``."""
        for option in self.options:
            if option.name == name:
                return option
        hint = suggestion(name, (option.name for option in self.options))
        raise DataError(f"{self.name} has no option {name!r}. {hint}")

    def check(self, pairs: Pairs, **options: Any) -> dict[str, Any]:
        """Refuse bad options and unfit data; give the options that differ from their defaults."""
        check_pairs(pairs, self.name, self.takes)
        changed = {}
        for name, given in options.items():
            option = self.option(name)
            value = option.check(given)
            if type(value) is not type(option.default) or value != option.default:
                changed[name] = value
        if reason := self.refuses(pairs):
            raise FitError(reason)
        return changed
