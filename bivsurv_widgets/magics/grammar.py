"""Which flags each magic takes, and the reading of a line by them."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from textwrap import fill
from typing import Any

from bivsurv_widgets.core import table
from bivsurv_widgets.core.base.method import Method, Option
from bivsurv_widgets.core.estimators.spline import HAZARD_OPTIONS
from bivsurv_widgets.errors import DataError, suggestion
from bivsurv_widgets.magics import fitted, flags
from bivsurv_widgets.magics.flags import Flag, Scope, dashed, option_flag
from bivsurv_widgets.magics.words import Word

DEFAULT_METHOD = "logspline"
ESTIMATORS = ChainMap(table.REGRESSIONS, table.METHODS)
Clause = tuple[Word, list[Word]]


def find_estimator(name: str) -> Method:
    """The method or the regression called ``name``."""
    return table.find_method(name, ESTIMATORS)


def clauses(words: Iterable[Word]) -> tuple[list[Word], list[Clause]]:
    """The words before the first flag, and each flag with the words that follow it."""
    leading: list[Word] = []
    found: list[Clause] = []
    for word in words:
        if word.is_flag:
            found.append((word, []))
        else:
            (found[-1][1] if found else leading).append(word)
    return leading, found


def keyword(word: Word) -> str:
    """The keyword that a flag stands for."""
    return word.text[2:].replace("-", "_")


@dataclass(frozen=True)
class Grammar:
    """The flags of a line: for the table, for the magic itself, and for the estimator.

    With ``any_method``, the line's ``--method`` decides the estimator's ``options``.
    """

    table: tuple[Flag, ...] = ()
    own: tuple[Flag, ...] = ()
    options: tuple[Option, ...] = ()
    any_method: bool = False
    method: str = ""

    @classmethod
    def of(cls, method: Method) -> Grammar:
        """The flags of a line in the body of a cell."""
        return cls(options=method.options, method=method.name)

    def flags(self) -> dict[str, Flag]:
        """Every flag, by keyword."""
        help = f"The estimator: by default {DEFAULT_METHOD}, or with covariates regression."
        picker = flags.choice("method", help, ESTIMATORS)
        every = (*self.table, *self.own, *([picker] if self.any_method else []))
        return {flag.name: flag for flag in (*every, *map(option_flag, self.options))}

    def settled(self, found: Sequence[Clause], scope: Scope) -> Grammar:
        """With the options of the method that the line names."""
        if not self.any_method:
            return self
        given = next((words for flag, words in found if keyword(flag) == "method"), None)
        modelled = any(keyword(flag) in ("covariates", "formula") for flag, _ in found)
        default = "regression" if modelled else DEFAULT_METHOD
        name = default if given is None else self.flags()["method"].value(given, scope)
        return replace(self, options=find_estimator(name).options, method=name)

    def read(self, found: Sequence[Clause], scope: Scope) -> dict[str, Any]:
        """The keywords that the flags stand for."""
        known, values = self.flags(), {}
        for word, words in found:
            name = keyword(word)
            flag = known.get(name) or known.get(name.removeprefix("no_"))
            if flag is None or (flag.most and flag.name != name):
                raise DataError(self._unknown(word))
            if flag.name in values:
                raise DataError(f"{flag} is given twice. Give it once, with all its values.")
            for stray in words:
                if stray.written[:1] in "-–—" and stray.written.lstrip("-–—") in known:
                    flag_meant = dashed(stray.written.lstrip("-–—"))
                    raise DataError(f"{stray.written} is no flag. Write {flag_meant}.")
            value = flag.value(words, scope)
            values[flag.name] = value if flag.name == name else not value
        return values

    def _unknown(self, word: Word) -> str:
        names = (keyword(word), keyword(word).removeprefix("no_"))
        owners = [m.name for m in ESTIMATORS.values() if any(o.name in names for o in m.options)]
        if owners and self.method and self.method not in owners:
            hint = f" Add --method {owners[0]}." if self.any_method else ""
            return f"{word.text} is an option of {' and '.join(owners)}, not {self.method}.{hint}"
        if owners and not self.options and flags.INTO in self.own:
            return f"{word.text} belongs on a method's own line, as in: {owners[0]} {word.text}"
        if not self.spellings():
            return f"{self.method} takes no flags. Remove {word.text}."
        return f"There is no flag {word.text}. {suggestion(word.text, self.spellings())}"

    def spellings(self) -> list[str]:
        """The flags as they are typed. A switch that is on by default is offered as --no-."""
        on = [f"no_{option.name}" for option in self.options if option.default is True]
        return [dashed(name) for name in (*self.flags(), *on)]

    def manual(self) -> str:
        """Every flag with its line of help."""
        parts = [_described(self.flags().values())]
        for method in ESTIMATORS.values() if self.any_method or flags.INTO in self.own else ():
            options = _described(map(option_flag, method.options))
            parts.append(f"{fill(f'{method.name}: {method.help}', 96)}\n{options}".rstrip())
        return "\n\n".join(parts)


def _described(every: Iterable[Flag]) -> str:
    lines = []
    for flag in every:
        choices = f" ({', '.join(flag.choices)})" if flag.choices else ""
        start = f"  {flag!s:<18} "
        lines.append(
            fill(flag.help + choices, 96, initial_indent=start, subsequent_indent=" " * 21)
        )
    return "\n".join(lines)


def _add(quantities: Iterable[str]) -> Flag:
    help = "Fitted values to write into the table, as columns."
    return Flag("add", help, flags.texts, flags.MANY, tuple(quantities))


FIT = Grammar(flags.PAIR_TABLE, (flags.BY, _add(fitted.OF_PAIRS), flags.FORCE), any_method=True)
COMPARE = Grammar(flags.PAIR_TABLE, (flags.BY, flags.INTO))
EXPLORE = Grammar(flags.PAIR_TABLE, (flags.BY, *flags.VIEW, *flags.DISTORTION), any_method=True)
HAZARD = Grammar(flags.HAZARD_TABLE, (_add(fitted.OF_SUBJECTS), flags.FORCE), HAZARD_OPTIONS)
EXPLORE_HAZARD = Grammar(flags.HAZARD_TABLE, flags.VIEW, HAZARD_OPTIONS)

GRAMMARS = {
    "%bivsurv": FIT,
    "%%bivsurv": COMPARE,
    "%bivsurv_explore": EXPLORE,
    "%bivsurv_hazard": HAZARD,
    "%bivsurv_explore_hazard": EXPLORE_HAZARD,
}
