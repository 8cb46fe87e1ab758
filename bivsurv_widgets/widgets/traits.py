"""Traits that refuse a bad value at once, with the package's own words."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import traitlets

from bivsurv_widgets.core.base.method import Option
from bivsurv_widgets.errors import DataError


class SettingError(DataError, traitlets.TraitError):
    """A value that a widget's trait cannot take. The trait keeps its old value."""


class Setting(traitlets.TraitType[Any, Any]):
    """Part of a widget's state: a change redraws the widget. ``check`` tidies or refuses."""

    def __init__(self, default: Any, check: Callable[[Any], Any], sync: bool = True) -> None:
        super().__init__(default)
        self.check = check
        self.tag(setting=True, **({"sync": True} if sync else {}))

    def validate(self, obj: object, value: Any) -> Any:
        try:
            return self.check(value)
        except DataError as error:
            raise SettingError(str(error)) from None


def _comparable(value: Any) -> Any:
    """``value`` with its lists and arrays as tuples, which cannot change behind a trait's back."""
    if isinstance(value, Mapping):
        return {key: _comparable(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Iterable) and not isinstance(value, str):
        return tuple(map(_comparable, value))
    return value


def setting(*options: Option) -> Setting:
    """The trait for an option, or for several of one name. Only plain values reach the page."""

    def check(value: Any) -> Any:
        for option in options[1:]:
            with suppress(DataError):
                return option.check(_comparable(value))
        return options[0].check(_comparable(value))

    plain = all(option.kind != "object" and not option.structured for option in options)
    return Setting(options[0].default, check, sync=plain)


def number(name: str, default: float | None, low: float = -np.inf, high: float = np.inf) -> Setting:
    """The trait for a finite number, which may be None if that is its default."""
    return setting(Option(name, "float", "", "", default, low=low, high=high))


def whole(name: str, default: int | None, low: int, high: int) -> Setting:
    """The trait for a whole number, which may be None if that is its default."""
    return setting(Option(name, "int", "", "", default, low=low, high=high))


def flag(name: str, default: bool) -> Setting:
    """The trait for True or False."""
    return setting(Option(name, "bool", "", "", default))


def choice(name: str, words: tuple[str, ...]) -> Setting:
    """The trait for one of ``words``, the first by default."""
    return setting(Option(name, "choice", "", "", words[0], choices=words))


def trait_of(option: Option) -> str:
    """The trait that holds an option. ``penalty`` is the Penalty slider of any method."""
    return "penalty" if option.name == "smoothing_shift" else option.name


def with_penalty(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """A widget's keywords, with any ``smoothing_shift`` under the name of its trait."""
    renamed = dict(keywords)
    if "smoothing_shift" in renamed:
        renamed["penalty"] = renamed.pop("smoothing_shift")
    return renamed


def value_of(option: Option, state: Mapping[str, Any]) -> Any:
    """An option's value; an unset trait means its default."""
    value = state[trait_of(option)]
    return option.default if value is None else value


def option_values(options: Iterable[Option], state: Mapping[str, Any]) -> dict[str, Any]:
    """The value of each option, by its name."""
    return {option.name: value_of(option, state) for option in options}


def changed_options(options: Iterable[Option], state: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the `option_values` that differ from their defaults."""
    return {o.name: value for o in options if (value := value_of(o, state)) != o.default}


def option_traits(base: type, options: Iterable[Option]) -> Any:
    """A subclass of ``base`` with a trait for each option."""
    named: dict[str, list[Option]] = {}
    for option in options:
        named.setdefault(trait_of(option), []).append(option)
    return type("OptionTraits", (base,), {name: setting(*same) for name, same in named.items()})
