"""The magics as IPython sees them."""

import warnings
from collections import ChainMap
from collections.abc import Callable
from inspect import cleandoc
from typing import Any

from IPython.core.completer import CompletionContext, SimpleCompletion
from IPython.core.error import UsageError
from IPython.core.magic import needs_local_scope, no_var_expand

from bivsurv_widgets import alerts
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.magics import commands, fitted
from bivsurv_widgets.magics.completion import completions
from bivsurv_widgets.magics.grammar import ESTIMATORS, GRAMMARS
from bivsurv_widgets.magics.messages import in_flags
from bivsurv_widgets.magics.request import Request

_COMMANDS: dict[str, Callable[..., commands.Outcome]] = {
    "%bivsurv": commands.fit,
    "%%bivsurv": commands.compare,
    "%bivsurv_explore": commands.explore,
    "%bivsurv_hazard": commands.hazard,
    "%bivsurv_explore_hazard": commands.explore_hazard,
}


def register(ipython: Any) -> None:
    """Add the magics and their tab completion to a shell. Nothing else in it is changed."""
    unregister(ipython)
    for name in _COMMANDS:
        ipython.register_magic_function(_magic(ipython, name), _kind(name), name.lstrip("%"))
    ipython.Completer.custom_matchers.append(_Matcher(ipython))


def unregister(ipython: Any) -> None:
    """Take away what `register` added."""
    for name in _COMMANDS:
        ipython.magics_manager.magics[_kind(name)].pop(name.lstrip("%"), None)
    matchers = ipython.Completer.custom_matchers
    matchers[:] = [m for m in matchers if getattr(m, "matcher_identifier", "") != "bivsurv_widgets"]


def _kind(name: str) -> str:
    return "cell" if name.startswith("%%") else "line"


def _magic(shell: Any, name: str) -> Callable[..., Any]:
    command, grammar = _COMMANDS[name], GRAMMARS[name]
    manual = f"{cleandoc(command.__doc__ or '')}\n\n{grammar.manual()}"

    def magic(line: str, cell: str | None = None, local_ns: Any = None) -> Any:
        if line.strip() in ("--help", "-h"):
            print(manual)
            return None
        scope = ChainMap(local_ns or {}, shell.user_ns)
        options = (option.name for method in ESTIMATORS.values() for option in method.options)
        keywords = {*grammar.flags(), *options}
        try:
            with alerts.held() as caught:
                request = Request.read(line, grammar, scope)
                outcome = command(request) if cell is None else command(request, cell, scope)
        except DataError as error:
            # IPython shows this error as one line, without a traceback, and stops the cell.
            raise UsageError(in_flags(str(error), keywords)) from None
        # Warnings come before the table is changed, since a filter may make errors of them.
        for warning in caught:
            warnings.warn_explicit(in_flags(str(warning), keywords), type(warning), name, 1)
        if outcome.columns:
            fitted.write(request.table, outcome.columns)
        if "into" in request.own:
            shell.user_ns[request.own["into"]] = outcome.value
        return outcome.value

    magic.__doc__ = manual
    # Without no_var_expand, IPython would read {a} and $a in a column's name as variables.
    return no_var_expand(needs_local_scope(magic))


class _Matcher:
    """A matcher for IPython's completer, which speaks only on the magics' own lines."""

    matcher_identifier = "bivsurv_widgets"
    matcher_api_version = 2
    matcher_priority = 100

    def __init__(self, shell: Any) -> None:
        self._shell = shell
        self.__qualname__ = self.matcher_identifier

    def __call__(self, context: CompletionContext) -> dict[str, Any]:
        first = context.full_text.lstrip().partition("\n")[0] if context.cursor_line else ""
        found = completions(first, context.text_until_cursor, self._shell.user_ns)
        if found is None:
            return {"completions": []}
        fragment, kind, offers = found
        return {
            "completions": [SimpleCompletion(offer, type=kind) for offer in offers],
            "matched_fragment": fragment,
            "ordered": True,
            "suppress": True,
        }
