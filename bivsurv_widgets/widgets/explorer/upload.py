"""A file that the page sends in pieces, and its reading into a table."""

import base64
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import pandas as pd

from bivsurv_widgets import alerts, limits
from bivsurv_widgets.data import read_table
from bivsurv_widgets.data.files.formats import Format, format_of, unpacked
from bivsurv_widgets.data.files.workbook import sheet_names
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.widgets.exports import call, literal


class Outcome(NamedTuple):
    """The table with the reader's warnings, or why there is none."""

    table: pd.DataFrame | None
    warnings: tuple[str, ...] = ()
    error: str = ""


@dataclass(frozen=True, eq=False)
class Upload:
    """A file's content, kept so that it can be read again with other ``options``."""

    name: str
    content: bytes
    format: Format
    sheets: tuple[str, ...] = ()
    options: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, name: str, content: bytes) -> Self:
        """The file, unless it is of a kind that no option could make readable."""
        try:
            content = unpacked(content)
            kind = format_of(content)
            return cls(name, content, kind, (*sheet_names(content),) if kind == "workbook" else ())
        except DataError as error:
            raise DataError(f"Cannot read {name!r}. {error}") from None

    def with_options(self, **changes: Any) -> Self:
        """The same file, read by other keywords. None removes a keyword."""
        merged = {**self.options, **changes}
        return replace(self, options={k: v for k, v in merged.items() if v is not None})

    @cached_property
    def outcome(self) -> Outcome:
        """What `read_table` makes of it."""
        try:
            with alerts.held() as caught:
                table = read_table(self.content, self.name, **self.options)
        except DataError as error:
            return Outcome(None, error=str(error))
        return Outcome(table, tuple(map(str, caught)))

    @property
    def python(self) -> str:
        """The call that gives the table."""
        return call("bs.read_table", literal(self.name), **self.options)

    @property
    def comment(self) -> list[str]:
        """Lines of Python that say where that call looks for the file."""
        return [
            f"# An upload is not saved. Put {literal(self.name)} in the folder of this notebook,",
            "# on the machine that runs it, or write the file's full path below.",
        ]


class Receiver:
    """Joins the pieces of a file."""

    def __init__(self) -> None:
        self._received = bytearray()

    def add(self, piece: Mapping[str, Any]) -> Upload | None:
        """The file, if this was its last piece."""
        limits.check_limit(piece["size"], limits.FILE_BYTES, "bytes", "Upload a smaller file.")
        if piece["offset"] == 0:
            self._received = bytearray()
        if piece["offset"] != len(self._received):
            raise DataError("Part of the file was lost on the way. Upload it again.")
        self._received += base64.b64decode(piece["data"])
        if len(self._received) < piece["size"]:
            return None
        content, self._received = bytes(self._received), bytearray()
        return Upload.of(str(piece["name"]), content)
