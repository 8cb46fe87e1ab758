"""What the pickers call each keyword, and the reader's messages reworded to name the pickers."""

import re
from typing import Any

from bivsurv_widgets.data.roles import ROLES

LABELS = {
    **{name: role.label for name, role in ROLES.items()},
    "event_value": "Codes for an event",
    "members": "Members",
    "names": "Names",
    "unit": "Unit",
    "missing": "Incomplete pairs",
    "na_values": "Missing values",
    "blank_is_censored": "A blank code is censored",
    "allow_negative": "Allow negative values",
    "dayfirst": "Dates",
    "terminal": "Terminal event",
    "sheet": "Sheet",
    "header": "Header line",
    "decimal": "Decimal mark",
    "separator": "Separator",
    "encoding": "Encoding",
}
CHOICES: dict[str, dict[Any, str]] = {
    "missing": {None: "refuse", "drop": "leave out", "censor": "keep lone members"},
    "dayfirst": {None: "as they show", True: "day first", False: "month first"},
    "terminal": {None: "as the times show", 1: "the first", 2: "the second", False: "neither"},
    "decimal": {None: "automatic", ".": "point", ",": "comma"},
    "separator": {
        **{None: "automatic", ",": "comma", ";": "semicolon"},
        **{"\t": "tab", " ": "spaces", "|": "bar"},
    },
}

_QUOTED = r"""(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_VALUE = rf"\{{(?:{_QUOTED}|[^{{}}])*\}}|\([^()]*\)|{_QUOTED}|-?\w+(?:\.\d+)?"
# Keywords that are no English words are reworded wherever they stand; the others only before "=".
_BARE = "|".join(name for name in LABELS if "_" in name)
_PHRASES = {
    "or for pairs ": "or ",
    "of pairs, a lone": "a lone",
    ", as in Pairs(time1, time2, event1, event2)": "",
    ', or read the file with read_table and decimal="," or "."': ", or set “Decimal mark”",
    "leave out start": "clear “Start”",
    "leave out unit": "clear “Unit”",
    "Leave out event": "Clear “Event”",
    "with upper": "with “Upper end”",
    "need upper": "need “Upper end”",
    "with member and members": "with “Member” and “Members”",
    "in place of entry": "in place of “Entry”",
    "time names the lower end and upper": "“Time” names the lower end and “Upper end”",
    "Give codes by column, as in ": "Check the ticks under ",
    "Give codes for both, as in ": "Check the ticks under ",
    "Pass one of": "Choose one of",
    "Pass another encoding": "Choose another “Encoding”",
    "Pass ": "Use ",
    "pass ": "use ",
}
# Users' own text stands in quotes in every message, and is passed over.
_WORDING = re.compile(
    rf"(?P<phrase>{'|'.join(map(re.escape, _PHRASES))})"
    rf"|\b(?P<name>{'|'.join(LABELS)})=(?P<value>{_VALUE})?|\b(?P<bare>{_BARE})\b"
    rf"|(?<!\w){_QUOTED}(?!\w)"
)
_ENTRY = re.compile(rf"({_QUOTED}): ({_QUOTED}|[^,}}]+)")


def named(keyword: str) -> str:
    """How a message refers to the picker of ``keyword``."""
    return f"“{LABELS[keyword]}”"


def _setting(name: str, value: str) -> str:
    if not value or "..." in value:
        return named(name)
    if value == "True" and name not in CHOICES:
        return f"the tick at {named(name)}"
    if entries := _ENTRY.findall(value):
        column, value = (part.strip("'\"") for part in entries[0])
        value = f"{column}={value}" if name == "na_values" else value
    known = {str(key): label for key, label in CHOICES.get(name, {}).items()}
    value = value.strip("'\"")
    return f"{named(name)} set to “{known.get(value, value)}”"


def in_controls(message: str) -> str:
    """``message`` with ``missing="drop"`` as “Incomplete pairs” set to “leave out”."""

    def reworded(found: re.Match[str]) -> str:
        if found["phrase"]:
            return _PHRASES[found["phrase"]]
        if found["bare"]:
            return named(found["bare"])
        return _setting(found["name"], found["value"] or "") if found["name"] else found[0]

    return _WORDING.sub(reworded, message)
