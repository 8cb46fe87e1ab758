"""The controls that choose a data set or take a file, and the form that confirms its columns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from bivsurv_widgets.data import datasets
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.widgets.controls import (
    Choice,
    Control,
    Section,
    button,
    control,
    select,
    text_box,
)
from bivsurv_widgets.widgets.explorer.column_pickers import RARE, ColumnPickers
from bivsurv_widgets.widgets.explorer.labels import CHOICES, LABELS, in_controls, named
from bivsurv_widgets.widgets.explorer.source import Source, bundled_names
from bivsurv_widgets.widgets.explorer.upload import Receiver, Upload
from bivsurv_widgets.widgets.scene import Picture
from bivsurv_widgets.wording import counted

_ROWS, _COLUMNS, _CHARACTERS = 5, 60, 30
_CONFIRM = "Use these columns"
_UPLOAD = (
    "CSV, TSV, text, xlsx, SAS, SPSS, Stata or Parquet, which may be compressed. "
    "It goes only to this notebook's kernel."
)
_FILE_HELP = {
    "sheet": "The sheet that holds the table.",
    "header": "The line that holds the column names, counted from 1; 0 if there is none.",
    "decimal": "With a comma, 1.207 is over a thousand.",
    "separator": "What stands between the cells of a line.",
    "encoding": "Such as cp1252 or cp932. Change it if words below look garbled.",
}
_FILE_OPTIONS = {
    "text": ("header", "decimal", "separator", "encoding"),
    "workbook": ("sheet", "header", "decimal"),
    "parquet": (),
}


class Pickers:
    """Changes to the source that ``get`` gives, each handed to ``put``."""

    def __init__(self, get: Callable[[], Source], put: Callable[[Source], None]) -> None:
        self._get, self._put = get, put
        self._receiver = Receiver()
        self._unfolded = False

    def sections(self, error: str, notices: Sequence[str]) -> list[Section]:
        """The pickers, if the source wants them. A control that a message names is in view."""
        source = self._get()
        if not source.picking:
            return []
        data = [
            self._data_set(source),
            control("upload", "upload", "Or your own file", _UPLOAD, self._receive),
        ]
        if not source.editing:
            self._unfolded = any(keyword in source.columns for keyword in RARE)
            help = "See the table, and change how it is read."
            edit = button("edit", "Change columns", help, lambda: self._edit(True))
            return [Section("top", data if source.table is None else [*data, edit])]
        sections = [Section("top", data)]
        if source.upload:
            sections.append(Section("top", self._file_options(source.upload), "File"))
        if source.table is None:
            return sections
        self._unfolded |= any(named(k) in text for k in RARE for text in (error, *notices))
        pickers = ColumnPickers(source.table, self._get, self._change)
        confirm = button(
            "confirm", _CONFIRM, "Fit the pairs as they are read here.",
            lambda: self._edit(False), disabled=bool(error or source.wanting),
        )  # fmt: skip
        return [
            *sections,
            Section("top", [_first_rows(source.table)], "First rows"),
            Section("top", [self._layout(source), *pickers.usual()], "Columns"),
            Section("top", pickers.readings(), "Values"),
            Section("top", pickers.rare(), "More columns and rules", folded=not self._unfolded),
            Section("toolbar", [confirm], "Confirm"),
        ]

    def _start(self, source: Source) -> None:
        self._unfolded = any(keyword in source.columns for keyword in RARE)
        self._put(source)

    def _change(self, **changes: Any) -> None:
        self._put(self._get().with_columns(**changes))

    def _edit(self, editing: bool) -> None:
        source = self._get()
        if editing or not source.wanting:
            self._put(source.with_editing(editing))

    def _data_set(self, source: Source) -> Control:
        def choose(name: str) -> None:
            if name:
                self._start(Source.of_bundled(name))

        nothing = source.data is None and source.upload is None
        own = Choice("", "choose…" if nothing else source.title or "your table")
        sets = [Choice(name, datasets.describe(name).title) for name in bundled_names()]
        about = datasets.describe(source.bundled) if source.bundled else None
        help = "Real data that come with the package."
        if about:
            help = f"{about.description} Credit: {about.credit}"
        choices = sets if about else [own, *sets]
        return select("dataset", "Data set", help, source.bundled, choices, choose)

    def _receive(self, piece: Mapping[str, Any]) -> None:
        if upload := self._receiver.add(piece):
            self._start(Source.of_upload(upload))

    def _layout(self, source: Source) -> Control:
        def reshape(long: bool) -> None:
            self._start(self._get().guessed(long))

        forms = [Choice(False, "one row per pair"), Choice(True, "one row per member")]
        help = "Whether the two times of a pair stand side by side, or in two rows with one id."
        return select("form", "Layout", help, source.long, forms, reshape)

    def _file_options(self, upload: Upload) -> list[Control]:
        keywords = _FILE_OPTIONS.get(upload.format, ("encoding",))
        return [self._file_option(upload, keyword) for keyword in keywords]

    def _file_option(self, upload: Upload, keyword: str) -> Control:
        def change(value: Any) -> None:
            if keyword == "header" and value:
                if not value.isdecimal():
                    raise DataError(f"{named('header')} must be a whole number, not {value!r}.")
                value = int(value)
            self._reread(**{keyword: None if value == "" else value})

        held, label, help = upload.options.get(keyword), LABELS[keyword], _FILE_HELP[keyword]
        if keyword in ("header", "encoding"):
            text = "" if held is None else str(held)
            return text_box(keyword, label, help, text, change, hint="automatic")
        listed = CHOICES.get(keyword) or {None: "the first", **{n: n for n in upload.sheets}}
        return select(keyword, label, help, held, [Choice(*c) for c in listed.items()], change)

    def _reread(self, **changes: Any) -> None:
        old = self._get()
        if old.upload is None:
            return
        new = Source.of_upload(old.upload.with_options(**changes))
        if (
            new.table is None
            or old.table is None
            or not new.table.columns.equals(old.table.columns)
        ):
            self._start(new)
        else:
            self._put(replace(new, columns=old.columns, long=old.long))


def previewed(picture: Picture, source: Source) -> Picture:
    """``picture`` with what the columns, as they are chosen so far, make of the table."""
    if source.upload and source.upload.outcome.error:
        raise DataError(in_controls(source.upload.outcome.error))
    if source.wanting:
        return replace(picture, status=[source.wanting])
    reading = source.read(None)
    summary, *members = map(str.strip, repr(reading.first).splitlines())
    status = [f"{summary}. Check the columns, then press “{_CONFIRM}”.", *members]
    return replace(picture, status=status, notices=reading.warnings)


def _first_rows(table: pd.DataFrame) -> Control:
    """The top of the table as it was read, under the row labels that messages use."""
    head = table.iloc[:_ROWS, :_COLUMNS]
    rows = [list(map(_cell, row)) for row in head.itertuples(name=None)]
    size = f"{counted(len(table), 'row')} and {counted(table.shape[1], 'column')}"
    columns = ["row", *map(_cell, head.columns)]
    return control("rows", "rows", size, "", None, columns=columns, rows=rows)


def _cell(value: Any) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    text = f"{value:.10g}" if isinstance(value, float) else str(value).removesuffix(" 00:00:00")
    return text if len(text) <= _CHARACTERS else text[: _CHARACTERS - 1] + "…"
