"""Tab completion of tables, flags, methods, choices and columns on the magics' lines."""

import re
from collections.abc import Iterable
from contextlib import suppress

import pandas as pd

from bivsurv_widgets.errors import DataError
from bivsurv_widgets.magics.flags import Scope, dashed
from bivsurv_widgets.magics.grammar import ESTIMATORS, GRAMMARS, Clause, Grammar, clauses, keyword
from bivsurv_widgets.magics.request import is_table, look_up
from bivsurv_widgets.magics.words import Word, spelt, split

_LINE = re.compile(r"\s*(?:[^=%#]+=\s*)?(%%?bivsurv\w*)\s(.*)")


def completions(first_line: str, line: str, scope: Scope) -> tuple[str, str, list[str]] | None:
    """The fragment at the end of ``line``, what may replace it, and of what kind that is.

    ``first_line`` is that of the cell. The result is None on a line that is none of ours.
    """
    magic = _LINE.fullmatch(line)
    if magic and magic[1] in GRAMMARS:
        grammar, line = GRAMMARS[magic[1]], magic[2]
    elif re.match(r"%%bivsurv\s", first_line):
        grammar = None
    else:
        return None
    words = split(line, unfinished=True)
    last = Word("", "", len(line))
    if words and words[-1].start + len(words[-1].written) == len(line):
        last = last if words[-1].is_flag and line.endswith("=") else words.pop()
    leading, found = clauses(words)
    if not words and not last.written.startswith("-"):
        tables = (name for name, value in scope.items() if is_table(value) and name[:1] != "_")
        kind, offers = ("table", tables) if grammar else ("method", iter(ESTIMATORS))
        return last.written, kind, _starting(offers, last)
    if grammar is None:
        method = ESTIMATORS.get(leading[0].text) if leading else None
        grammar, leading = Grammar.of(method) if method else Grammar(), []
    with suppress(DataError):  # The method may be what is being typed.
        grammar = grammar.settled(found, scope)
    return last.written, *_offers(grammar, leading, found, last, scope)


def _offers(
    grammar: Grammar, leading: list[Word], found: list[Clause], last: Word, scope: Scope
) -> tuple[str, list[str]]:
    flag = grammar.flags().get(keyword(found[-1][0])) if found else None
    if flag and not last.written.startswith("-") and len(found[-1][1]) < flag.most:
        given = {word.text for word in found[-1][1] if flag.name != "censoring"}
        values = _columns(leading, scope) if flag.columns else flag.choices
        if values or not given:
            offers = _starting((value for value in values if value not in given), last)
            return "column" if flag.columns else "value", offers
    used = {dashed(keyword(word)) for word, _ in found}
    typed = last.written.replace("_", "-")
    return "flag", [
        name for name in grammar.spellings() if name.startswith(typed) and name not in used
    ]


def _starting(names: Iterable[str], last: Word) -> list[str]:
    mark = last.written[0] if last.quoted else ""
    return [spelt(name, mark) for name in names if name.casefold().startswith(last.text.casefold())]


def _columns(leading: list[Word], scope: Scope) -> list[str]:
    try:
        found = look_up(leading[0].text, scope) if leading else None
    except DataError:
        return []
    if isinstance(found, pd.DataFrame):
        names = [*found.columns, *(name for name in found.index.names if name is not None)]
    elif isinstance(found, dict):
        names = list(found)
    else:
        import narwhals as nw

        frame = nw.from_native(found, pass_through=True)
        if not isinstance(frame, nw.DataFrame | nw.LazyFrame):
            return []
        names = [*frame.collect_schema().names()]
    # The words of a line are matched to columns despite stray spaces, line breaks among them.
    return [re.sub(r"[\r\n]+", " ", str(name)) for name in names]
