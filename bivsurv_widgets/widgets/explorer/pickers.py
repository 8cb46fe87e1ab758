"""The controls that choose a data set, take a file and name its columns."""

import base64
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from bivsurv_widgets import limits
from bivsurv_widgets.data import datasets, read_table
from bivsurv_widgets.data.roles import ROLES, Role
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.widgets.controls import Choice, Control, Section, control, select, toggle
from bivsurv_widgets.widgets.explorer.source import Source, bundled_names
from bivsurv_widgets.widgets.exports import call, literal
from bivsurv_widgets.wording import counted

_MOST_CODES = 20


class Pickers:
    """Changes to the source that ``get`` gives, each handed to ``put``."""

    def __init__(self, get: Callable[[], Source], put: Callable[[Source], None]) -> None:
        self._get, self._put = get, put
        self._received = bytearray()

    def sections(self) -> list[Section]:
        """The pickers, if the source wants them."""
        source = self._get()
        if not source.picking:
            return []
        own = Choice("", "choose…" if source.data is None else source.title or "your table")
        sets = [Choice(name, datasets.describe(name).title) for name in bundled_names()]
        about = datasets.describe(source.bundled) if source.bundled else None
        help = "Real data that come with the package."
        if about:
            help = f"{about.description} Credit: {about.credit}"
        upload = "CSV, TSV, text or xlsx. It goes only to this notebook's kernel."
        choices = sets if about else [own, *sets]
        data = [
            select("dataset", "Data set", help, source.bundled, choices, self._choose),
            control("upload", "upload", "Or your own file", upload, self._receive),
        ]
        sections = [Section("top", data)]
        if source.table is not None:
            columns = self._columns(source, source.table)
            sections.append(Section("top", columns, "Columns", folded=bool(source.bundled)))
        return sections

    def _choose(self, name: str) -> None:
        if name:
            self._put(Source.of_bundled(name))

    def _receive(self, piece: Mapping[str, Any]) -> None:
        limits.check_limit(piece["size"], limits.FILE_BYTES, "bytes", "Upload a smaller file.")
        if piece["offset"] == 0:
            self._received = bytearray()
        if piece["offset"] != len(self._received):
            raise DataError("Part of the file was lost on the way. Upload it again.")
        self._received += base64.b64decode(piece["data"])
        if len(self._received) >= piece["size"]:
            content, self._received, name = self._received, bytearray(), str(piece["name"])
            expression = call("bs.read_table", literal(name))
            self._put(Source(read_table(content, name), expression, name, picking=True))

    def _set(self, **changes: Any) -> None:
        self._put(self._get().with_columns(**changes))

    def _column(self, choices: list[Choice], role: Role, member: int | None) -> Control:
        key = role.name
        label = (
            role.label if member is None else f"{('First', 'Second')[member]} {role.label.lower()}"
        )

        def held() -> Any:
            return self._get().columns.get(key, None if member is None else (None, None))

        def choose(name: Any) -> None:
            value = name if member is None else (held()[0], name) if member else (name, held()[1])
            # A bundled set's names and unit belong to the columns that it came with.
            stale = dict.fromkeys(("names", "unit") if key in ("time", "member") else ())
            self._set(**{key: value}, **stale)

        current = held() if member is None else held()[member]
        return select(f"column_{key}_{member}", label, role.help, current, choices, choose)

    def _columns(self, source: Source, table: pd.DataFrame) -> list[Control]:
        def reshape(long: bool) -> None:
            self._put(replace(self._get(), long=long, columns={}))

        names = [Choice(None, "(none)"), *(Choice(name, str(name)) for name in table.columns)]
        forms = [Choice(False, "one row per pair"), Choice(True, "one row per member")]
        held, size = source.columns, f"{counted(len(table), 'row')}."
        codes = [Choice(None, "1, yes or true"), *_codes(table, held.get("event"))]
        orders = [
            Choice(None, "as they show"),
            Choice(True, "day first"),
            Choice(False, "month first"),
        ]

        def choice(key: str, label: str, choices: list[Choice]) -> Control:
            return select(key, label, "", held.get(key), choices, lambda v: self._set(**{key: v}))

        def flag(key: str, label: str, on: Any) -> Control:
            return toggle(
                key, label, "", key in held, lambda v: self._set(**{key: on if v else None})
            )

        return [
            select("form", "Layout", size, source.long, forms, reshape),
            *(self._column(names, role, member) for role, member in _places(source.long)),
            choice("event_value", "Code for an event", codes),
            *([choice("dayfirst", "Dates", orders)] if "start" in held else []),
            flag("missing", "Drop incomplete pairs", "drop"),
            flag("allow_negative", "Allow negative values", True),
        ]


def _places(long: bool) -> list[tuple[Role, int | None]]:
    """The pickers of a form: a role, and the member if each has a column of its own."""
    roles = [role for role in ROLES.values() if long or not role.long_only]
    own = [role for role in roles if role.per_member and not (long or role.shareable)]
    return [*((r, k) for k in (0, 1) for r in own), *((r, None) for r in roles if r not in own)]


def _codes(table: pd.DataFrame, event: Any) -> list[Choice]:
    """The values found in the event columns."""
    names = event if isinstance(event, tuple) else (event,)
    found: dict[Any, None] = {}
    for name, values in table.items():
        if name in names:
            found |= dict.fromkeys(values.dropna().drop_duplicates().head(_MOST_CODES).tolist())
    return [Choice(code, str(code)) for code in sorted(found, key=str)]
