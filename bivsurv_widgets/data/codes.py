"""What event codes mean, and which readings of them are in doubt."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from bivsurv_widgets.alerts import warn
from bivsurv_widgets.data import numerals
from bivsurv_widgets.data.columns import Column, folded
from bivsurv_widgets.data.labels import codes_of_labels
from bivsurv_widgets.errors import listing

_WORDS = {"yes": 1, "no": 0, "true": 1, "false": 0, "event": 1, "censored": 0}
_CENSORING_NAME = re.compile(
    r"(?<!un)(?<!not)(?<!non)(?<!not.)(?<!non.)(?<!li)(?<!es)(?<!as)(?<!^in)(?<!^re)"
    r"(?:[cz]ens(?!us)|cnsr)"
    r"|(?<![a-z])(?<!dead.or.)(?:(?:os|is|still)?alive|living|vivant|lebend)(?!.or.dead)"
    r"|(?<![a-z])(?:csr|cnsor|ltfu|ongoing|remission|functioning|withdr[ae]wn?)(?![a-z])"
    r"|^(?:is.)?lost[\W\d_]*$|lost.?(?:to.?)?(?:follow|fu)|drop(?:ped)?.?out"
    r"|(?<![a-z])no[nt]?.?(?:event|dead|death|died|relapse|progress|recurr|fail)"
    r"|surviv(?:ed|or)(?![a-z])|free[\W\d_]*(?:fl|flag)?$"
)
_UNKNOWN = re.compile(
    r"unk(?:nown)?|missing|not ?(?:available|reported|known|recorded|applicable)"
    r"|no data|n\.?[dk]\.?|[-?*]+|#.*|-\d+|9+"
)
_OUTCOME = re.compile(r"dead|died|deceased|death|(?:relaps|progress|fail)ed|relapse|failure")
_NO_OUTCOME = re.compile(r"alive|living")


def meaning(code: Any) -> Any:
    """One form for all spellings of a code: 1, 1.0, "1", True and "Yes" are the same."""
    if isinstance(code, bytes):
        code = code.decode(errors="replace")
    if not isinstance(code, str):
        return code
    word = folded(code).removeprefix("'").removesuffix(".")  # As typed into a spreadsheet.
    if len(word) < 16 and (marks := numerals.possible_marks([word])):
        return float(numerals.to_floats([word], marks[0])[0])
    return _WORDS.get(word, re.sub(r" ?([:/,=]) ?", r"\1", word))


def listed(codes: Iterable[Any]) -> str:
    """``0, 1, 2``, without repeats and in order."""
    plain = {int(v) if isinstance(v, float) and v.is_integer() else v for v in codes}
    return listing(sorted(plain, key=lambda v: (len(str(v)), str(v))), len(plain), most=10)


def suggests_censoring(name: str) -> bool:
    """Whether a column of this name is likely to hold 1 where there was no event."""
    return bool(_CENSORING_NAME.search(re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).casefold()))


def is_outcome(code: Any) -> bool:
    """Whether a code is a word such as "dead", which can hardly mean that there was no event."""
    return bool(_OUTCOME.fullmatch(_wording(code)))


def _wording(code: Any) -> str:
    """The "deceased" of "1:DECEASED"."""
    return folded(code).lstrip("0123456789:=- ")


class Codes:
    """A column of event codes: each row's place among the distinct ``values``, or -1."""

    def __init__(self, column: Column) -> None:
        self.column = column
        self.places, self.values = column.distinct()
        self._behind = codes_of_labels(column)

    @property
    def key(self) -> str:
        """What a dict of ``event_value`` calls the column."""
        return self.column.name or self.column.title

    def __str__(self) -> str:
        if not self.values:
            return "no values"
        if not all(value in self._behind for value in self.values):
            return listed(self.values)
        return ", ".join(f"{v!r} ({listed([self._behind[v]])})" for v in self.values[:10])

    def matching(self, codes: Iterable[Any]) -> list[bool]:
        """Which values are among ``codes``. A value label answers to its number too.

        There 1 is the file's 1, and not "yes", which the file may code as 2.
        """
        wanted = {meaning(code) for code in codes}
        numbers = {meaning(c) for c in codes if folded(c) not in _WORDS}
        words = {meaning(c) for c in codes if folded(c) in _WORDS or isinstance(meaning(c), str)}
        return [
            meaning(self._behind[v]) in numbers or meaning(v) in words
            if v in self._behind
            else meaning(v) in wanted
            for v in self.values
        ]

    def by_default(self) -> list[Any]:
        """For each value 1 or 0, if it needs no ``event_value``; otherwise something else."""
        plain = [meaning(value) for value in self.values]
        if all(code in (0, 1) for code in plain):
            return plain
        # The numbers 0 and 1 behind labels count only if the labels bear them out.
        behind = [self._behind.get(value) for value in self.values]
        borne_out = any(
            (code == 1 and (is_outcome(label) or meaning(label) == 1))
            or (code == 0 and (_NO_OUTCOME.fullmatch(folded(label)) or meaning(label) == 0))
            for label, code in zip(self.values, behind, strict=True)
        )
        return behind if borne_out else plain


def by_column_example(columns: Sequence[Codes]) -> str:
    """``event_value={'e1': ..., 'e2': ...}``."""
    return "event_value={" + ", ".join(f"{codes.key!r}: ..." for codes in columns) + "}"


def warn_if_reversed(codes: Codes, columns: Sequence[Codes]) -> None:
    """For a column that is read by default, and whose name says that 1 is no event."""
    spelt_out = all(folded(value) in ("event", "censored") for value in codes.values)
    if suggests_censoring(codes.column.name) and not spelt_out:
        zero, one = (f"{{{codes.key!r}: {n}}}" if len(columns) > 1 else n for n in (0, 1))
        warn(
            f"Column {codes.key!r} is read with 1, true or yes as an event, but its name suggests "
            f"that it may be reversed. Pass event_value={zero} if 1 means censored, or "
            f"event_value={one} to confirm."
        )


def warn_of_doubts(
    chosen: dict[Codes, list[bool]], given: dict[Codes, list[Any]], shared: bool
) -> None:
    """Say how each column was read, where the codes ``given`` may not have been meant for it.

    ``chosen`` marks the values that were read as events; ``shared`` codes serve every column.
    """
    censored = {
        codes: [v for v, event in zip(codes.values, events, strict=True) if not event]
        for codes, events in chosen.items()
    }
    several = shared and len(chosen) > 1
    advice = f" Give codes by column, as in {by_column_example(list(chosen))}." if several else ""
    doubts = []
    for codes, events in chosen.items():
        title, others = codes.column.title, censored[codes]
        kinds = {meaning(value) for value in codes.values}
        if others and not any(events):
            doubts.append(
                f"{title} has no events: event_value ({listed(given[codes])}) does not occur in "
                f"it, so {listed(others)} were read as censored.{advice}"
            )
        elif several and not others and len(kinds) > 1:
            doubts.append(
                f"{title} has no censoring: all its codes ({codes}) were read as events, since a "
                f"list or tuple is a set of codes for both members.{advice}"
            )
        elif _needs_telling(codes, others):
            doubts.append(
                f"{title}: the codes {listed(others)} were read as censored. "
                + _advice_on_censored(codes, others)
            )
    numbers = [{meaning(value) for value in others} for others in censored.values()]
    numeric = all(found and not any(isinstance(v, str) for v in found) for found in numbers)
    if several and not doubts and numeric and not set.intersection(*numbers):
        told = " but ".join(f"{listed(others)} in {c.key!r}" for c, others in censored.items())
        doubts.append(f"The event columns differ in their codes: censored is {told}.{advice}")
    for doubt in doubts:
        warn(doubt)


def zero_is_event(codes: Codes) -> str:
    """A sentence for a column that seems to follow CDISC, or ""."""
    if suggests_censoring(codes.column.name) and 0 in map(meaning, codes.values):
        return "In a column of such a name, 0 is usually the only event."
    return ""


def _advice_on_censored(codes: Codes, censored: list[Any]) -> str:
    kinds = {meaning(value) for value in censored}
    if 0 in kinds and (cdisc := zero_is_event(codes)):
        return f"{cdisc} If so, pass event_value={{{codes.key!r}: 0}}."
    return (
        "That is right if each means that no event was seen, and then needs no change. Otherwise "
        "list every code of an event in event_value, and name any that means unknown in "
        f"na_values={{{codes.key!r}: ...}}."
        + (" Left-censored times need upper, not a code." if -1 in kinds else "")
    )


def warn_if_coded_alike(codes: Codes, chosen: dict[Codes, list[bool]]) -> None:
    """For a column of ones that is read by default, while 1 is censored in another."""
    for other, events in chosen.items():
        censored = [meaning(v) for v, event in zip(other.values, events, strict=True) if not event]
        if 1 in censored and {meaning(value) for value in codes.values} == {1}:
            warn(
                f"{codes.column.title} holds only 1, which was read as an event, though it means "
                f"censored in {other.key!r}. Give codes for both, as in "
                f"{by_column_example([other, codes])}."
            )


def _needs_telling(codes: Codes, censored: list[Any]) -> bool:
    kinds = {meaning(value) for value in censored}
    events = [value for value in codes.values if value not in censored]
    # Death is a censoring for some endpoints, but hardly while "alive" or "died" is the event.
    vital = any(is_outcome(v) or _NO_OUTCOME.fullmatch(_wording(v)) for v in events)
    if vital and any(map(is_outcome, censored)):
        return True
    signs = kinds == {-1} and {meaning(value) for value in codes.values} == {-1, 1}
    if not signs and any(_UNKNOWN.fullmatch(listed([v]).strip("'").casefold()) for v in censored):
        return True
    # CDISC numbers the reasons for censoring from 1 up, with 0 for the event.
    reasons = suggests_censoring(codes.column.name) and kinds <= set(range(1, 9))
    return len(kinds) > 1 and not reasons
