"""The flags of the magics. Those of the estimators are made from the table of methods."""

from __future__ import annotations

import ast
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from bivsurv_widgets.core.base.method import Option
from bivsurv_widgets.data.roles import ROLES, Role
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.magics.words import Word

Scope = Mapping[str, Any]
Reader = Callable[[Sequence[Word], Scope], Any]

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class Flag:
    """A keyword as a flag. It takes up to ``most`` words, or with 0 is a switch."""

    name: str
    help: str
    read: Reader
    most: int = 1
    choices: tuple[str, ...] = ()
    columns: bool = False

    def __str__(self) -> str:
        return dashed(self.name)

    def value(self, words: Sequence[Word], scope: Scope) -> Any:
        """The keyword's value, from the words that follow the flag."""
        if self.most and not words:
            example = f", such as {self.choices[0]}" if self.choices else ""
            raise DataError(f"{self} needs a value{example}. {self.help}")
        if len(words) > max(self.most, 1):
            takes = ("no value", "one value", "one or two values")[self.most]
            given = " ".join(word.written for word in words)
            hint = "Put quotes around a name with spaces." if self.most else "Remove them."
            raise DataError(f"{self} takes {takes}, but is followed by: {given}. {hint}")
        return self.read(words, scope)


def dashed(name: str) -> str:
    """The flag for a keyword."""
    return "--" + name.replace("_", "-")


def text(words: Sequence[Word], scope: Scope) -> Any:
    """One word as it stands, or several as a tuple. A bare None leaves a place empty."""
    found = tuple(None if word.written == "None" else word.text for word in words)
    return found[0] if len(found) == 1 else found


def texts(words: Sequence[Word], scope: Scope) -> tuple[str, ...]:
    """The words as they stand, without repeats."""
    return tuple(dict.fromkeys(word.text for word in words))


def _truth(words: Sequence[Word], scope: Scope) -> bool:
    if words and words[0].text.casefold() not in _TRUTH:
        raise DataError(f"A switch stands alone or takes true or false, not {words[0].text!r}.")
    return _TRUTH[words[0].text.casefold()] if words else True


def _literal(written: str, otherwise: Any) -> Any:
    try:
        return ast.literal_eval(written)
    except (ValueError, SyntaxError, TypeError, RecursionError):
        return otherwise


def python(words: Sequence[Word], scope: Scope) -> Any:
    """A Python literal or a variable; or several, as a list. Anything else stays text."""
    whole = " ".join(word.written for word in words)
    if whole[0] in "([{" or whole.count(",") >= max(len(words) - 1, 1):
        return _literal(whole, whole)
    values = [
        word.text if word.quoted else scope.get(word.text, _literal(word.text, word.text))
        for word in words
    ]
    return values[0] if len(values) == 1 else values


def codes(words: Sequence[Word], scope: Scope) -> Any:
    """Values from a table. They are data, so a variable that is called ``dead`` is ignored."""
    return python(words, {})


def _codes(words: Sequence[Word], scope: Scope) -> Any:
    """As `codes`, or a dict of them from words such as ``e1=1,2``."""
    parts = [word.text.partition("=") for word in words]
    # "1=Dead" is a code as some registries write it, so a column's name must not be a number.
    named = (
        sign and code and not word.quoted and not name.isdigit() and name[:1] not in "([{"
        for word, (name, sign, code) in zip(words, parts, strict=True)
    )
    if not all(named):
        return codes(words, scope)
    return {name: [_literal(code, code) for code in own.split(",")] for name, _, own in parts}


def _choice(choices: Sequence[str], words: Sequence[Word], scope: Scope) -> Any:
    """A known word; failing that, a variable that holds one."""
    word = words[0].text
    if word in choices or word.casefold() in choices:
        return word if word in choices else word.casefold()
    held = scope.get(word)
    return held if isinstance(held, str) else text(words, scope)


def _formula(words: Sequence[Word], scope: Scope) -> str:
    """A formula, in quotes or not."""
    return words[0].text if len(words) == 1 else " ".join(word.written for word in words)


def switch(name: str, help: str) -> Flag:
    """A flag that stands alone. ``--no-name`` turns it off."""
    return Flag(name, help, _truth, most=0)


def choice(name: str, help: str, choices: Iterable[str]) -> Flag:
    """A flag that takes one of some words."""
    known = tuple(choices)
    return Flag(name, help, partial(_choice, known), choices=known)


def column(name: str, help: str, most: int = 1) -> Flag:
    """A flag that names columns."""
    return Flag(name, help, text, most, columns=True)


def option_flag(option: Option) -> Flag:
    """The flag for an estimator's option."""
    if option.name == "formula":
        return Flag(option.name, option.help, _formula, MANY, columns=True)
    if option.name == "dependence":
        return column(option.name, option.help)
    if option.kind == "bool":
        return switch(option.name, option.help)
    if option.kind == "choice":
        return choice(option.name, option.help, option.choices)
    return Flag(option.name, option.help, python, MANY)


def _several_columns(words: Sequence[Word], scope: Scope) -> Any:
    """Names of columns. ``dose=dose1,dose2`` gives a column for each member."""
    named: dict[str, Any] = {}
    for word in words:
        name, _, both = word.text.partition("=")
        if not word.quoted and both.count(",") == 1:
            named[name] = tuple(both.split(","))
        else:
            named[word.text] = word.text
    return list(named) if list(named) == list(named.values()) else named


def _role_flag(role: Role) -> Flag:
    if role.several:
        help = f"{role.help} Write dose=dose1,dose2 for a column for each member."
        return Flag(role.name, help, _several_columns, MANY, columns=True)
    return column(role.name, role.help, 2 if role.per_member else 1)


def _terminal(words: Sequence[Word], scope: Scope) -> Any:
    return False if words[0].text.casefold() in ("false", "no") else python(words, scope)


MANY = 100_000
_RULES = (
    Flag("event_value", "The codes that mean an event; by column, e1=1 e2=2.", _codes, MANY),
    Flag("na_values", "More values that mean missing; by column, t1=999.", _codes, MANY),
    Flag("unit", "The unit of time, such as months.", text),
)
PAIR_TABLE = (
    *map(_role_flag, ROLES.values()),
    *_RULES,
    choice(
        "missing",
        "Refuse incomplete rows, drop them, or keep lone members.",
        ("raise", "drop", "censor"),
    ),
    Flag("terminal", "1 or 2: the member whose event ends the watch. Or False.", _terminal),
    Flag("members", "Two values of the member column: only their rows are read.", codes, 2),
    switch("blank_is_censored", "A time with a blank event code is censored."),
    Flag("names", "What to call the two members.", text, 2),
    switch("dayfirst", "01/02/2024 is in February; with --no-dayfirst, in January."),
    switch("allow_negative", "Accept negative values."),
)
HAZARD_TABLE = (
    column("time", "The column of exit times."),
    column("event", "The column of event codes."),
    column("covariate", "The column of the covariate."),
    column("entry", "The column of entry times, for left truncation."),
    *_RULES,
    choice("missing", "Refuse incomplete rows, or drop them.", ("raise", "drop")),
)
BY = column("by", "Fit each value of this column on its own.")
FORCE = switch("force", "Let --add replace columns.")
VIEW = (
    Flag("view", "The view to start with.", text),
    Flag("given", "Where the line across the surface starts.", python),
)
DISTORTION = (
    Flag("censoring", "For each member.", text, 2, ("respect", "as_event", "drop")),
    Flag("follow_up", "The time at which to end follow-up.", python),
    Flag("visits", "The time between the visits at which to look.", python),
    switch("midpoints", "Take the middle of each interval as an exact time."),
    switch("ignore_entry", "Fit as if every pair had been watched from zero."),
    switch("ignore_terminal", "Treat the terminal event as an ordinary censoring."),
)
INTO = Flag("into", "The variable that is to hold the comparison.", text)
