"""Splitting text into rows of cells, by the separator that makes a table of it."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice

from bivsurv_widgets import limits
from bivsurv_widgets.data.files.decoding import as_utf8
from bivsurv_widgets.data.files.layout import (
    SAMPLE_ROWS,
    Layout,
    Row,
    cell_kind,
    check_width,
    find_layout,
    is_blank,
    is_comment,
    usual_width,
    without_comments,
)
from bivsurv_widgets.errors import DataError

# Of separators that fit equally well the earlier wins: commas and spaces also occur in numbers.
_SEPARATORS = "\t;|, "
_ALIGNED = "aligned"
_DECLARED = re.compile(rb'"?sep=([^\r\n])"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_END = "\x1a"
_QUOTE_MEND = 'Close it, or write a quotation mark inside a cell as "" within quotes.'


def text_rows(
    data: bytes, encoding: str | None, separator: str | None, header: int | None
) -> tuple[Layout, Iterator[Row]]:
    """The layout of a text file, and all its rows."""
    if separator is not None and (
        not isinstance(separator, str) or len(separator) != 1 or separator in '"\r\n'
    ):
        raise DataError(f'separator must be one character, such as ";", not {separator!r}.')
    data = as_utf8(data, encoding)
    if declared := _DECLARED.match(data):  # Excel's way to name the separator.
        separator, data = separator or declared[1].decode(), data[declared.end() :]
    lines = data.count(b"\n") or data.count(b"\r")
    limits.check_limit(lines - 1, limits.ROWS, "rows", "Split the file, or take a sample.")
    layout = _best_layout(data, separator, header)
    if layout.separator not in (" ", _ALIGNED):
        cells = lines + data.count(layout.separator.encode())
        limits.check_limit(cells, limits.CELLS, "cells", "Save only the columns that you need.")
    return layout, _split(data, layout.separator, layout.line)


def _lines(data: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(data), "utf-8")


def _split(data: bytes, separator: str, header: int = 0) -> Iterator[Row]:
    """The rows from line ``header`` on. A quotation mark in a title above it opens nothing."""
    skipped = max(header - 1, 0)
    lines: Iterable[str] = islice(_lines(data), skipped, None)
    if separator == _ALIGNED:
        return enumerate(_cut_at_gutters(lines, islice(_lines(data), skipped, None)), skipped + 1)
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    return _delimited(lines, separator, skipped)


def _delimited(lines: Iterable[str], separator: str, skipped: int) -> Iterator[Row]:
    # The csv module closes an open quotation at the end without a word. An extra line shows it.
    reader = csv.reader(chain(lines, [_END]), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if cells == [_END]:
                return
            if reader.line_num > line:
                if cells[-1].endswith(_END):
                    break
                _check_spanning(cells, separator, skipped + line)
            yield skipped + line, cells
            line = reader.line_num + 1
    except csv.Error:
        pass
    raise DataError(
        f"Line {skipped + line:,} has a cell that never ends: look for an open quotation mark. "
        + _QUOTE_MEND
    )


def _check_spanning(cells: list[str], separator: str, line: int) -> None:
    """Two stray quotation marks make one cell of the rows between them."""
    for cell in cells:
        breaks = cell.count("\n")
        if breaks and separator != " " and cell.count(separator) == breaks * (len(cells) - 1) > 0:
            inside = cell.split("\n", 1)[1].split(separator)
            if len(cells) > 2 or any(part.strip().isdigit() for part in inside):
                raise DataError(
                    f"Line {line:,} opens a quotation that swallows the rows below. {_QUOTE_MEND}"
                )


def _cut_at_gutters(lines: Iterable[str], survey: Iterator[str]) -> Iterator[list[str]]:
    """Cells of aligned columns, which may be empty or hold spaces. The header comes first."""
    header = _ink(next(survey))
    ink = 0
    for line in survey:
        ink |= 0 if is_blank([line]) else _ink(line)
    spans: list[tuple[int, int]] = []
    for found in re.finditer("1+", f"{header | ink:b}"[::-1]):
        start, end = found.span()
        # A word of the header with nothing below it belongs to the name one space away.
        if spans and start == spans[-1][1] + 1:
            empty = (not (ink >> a) % (1 << (b - a)) for a, b in (spans[-1], (start, end)))
            start = spans.pop()[0] if any(empty) else start
        spans.append((start, end))
    for line in map(str.expandtabs, lines):
        yield [line[start:end].strip() for start, end in spans]


def _ink(line: str) -> int:
    """A bit for each place in the line that is not blank, the first place lowest."""
    return int("0" + re.sub(r"\s", "0", re.sub(r"\S", "1", line.expandtabs()))[::-1], 2)


def _sample(rows: Iterator[Row], header: int | None) -> list[Row]:
    sample: list[Row] = []
    cells = comments = 0
    for row in rows:
        check_width(len(row[1]))
        if row[0] >= (header or 0) and not is_blank(row[1]):
            comments += comments == len(sample) and is_comment(row)
            sample.append(row)
            cells += len(row[1])
        if len(sample) - comments == SAMPLE_ROWS or (cells > 50_000 and len(sample) > 20):
            break
    return without_comments(sample, header)[:SAMPLE_ROWS]


def _best_layout(data: bytes, given: str | None, header: int | None) -> Layout:
    ranked: list[tuple[tuple[bool, bool], Layout]] = []
    refusals = []
    for separator in given or _SEPARATORS:
        if not given and separator.encode() not in data:
            continue
        try:
            rows = _sample(_split(data, separator, header or 0), header)
            if not given and (not rows or usual_width(rows) < 2):
                continue
            layout = _with_row_names(find_layout(rows, header, separator), rows, data)
        except DataError as refusal:
            refusals.append(refusal)
            continue
        ragged = _is_ragged(layout, rows)
        if ragged and separator == " " and (aligned := _aligned(data, layout)):
            layout, ragged = aligned, False
        if not ragged and layout.last_value >= 0:
            return layout
        ranked.append(((layout.last_value < 0, ragged), layout))
    best = min(ranked, key=lambda entry: entry[0], default=None)
    if best and (best[1].last_value >= 0 or not refusals):
        return best[1]
    try:
        single = find_layout(_sample(_split(data, "\t"), header), header, "\t")
    except DataError as refusal:
        raise [*refusals, refusal][0] from None
    if refusals and (single.last_value != 0 or re.search("[,;|]", single.names[0])):
        raise refusals[0]
    return single


def _is_ragged(layout: Layout, rows: list[Row]) -> bool:
    body = [cells for line, cells in rows if line > layout.line]
    width = len(layout.names)
    return any(len(c) != width and (len(c) < width or any(c[width:])) for c in body[:-3] or body)


def _with_row_names(layout: Layout, rows: list[Row], data: bytes) -> Layout:
    """Mend a header that is one short, as R writes it, or has NumPy's leading "#"."""
    body = [row for row in rows if row[0] > layout.line]
    names, width = layout.names, usual_width(body) if body else 0
    if names[0] == "#" and len(names) == width + 1:
        return replace(layout, names=names[1:])
    if len(names) != width - 1 or not any(c[-1].strip() for _, c in body if len(c) == width):
        return replace(layout, names=[names[0].removeprefix("# "), *names[1:]])
    # An unquoted decimal comma, or a name left off, also leaves the header one short. Taking
    # those for row names would shift every column, so the labels must look the part.
    labels = [cells[0].strip() for _, cells in body]
    top = list(islice(_lines(data), body[0][0]))
    quoted = top[-1].startswith('"')
    printed = layout.separator == " " and top[layout.line - 1].startswith(" ")
    counting = labels == [str(i + 1) for i in range(len(labels))]
    words = all(cell_kind(label) == "word" for label in labels)
    plain = layout.separator != "," and (printed or counting or words)
    if len(set(labels)) == len(labels) and (quoted or plain):
        return replace(layout, names=["", *names])
    return layout


def _aligned(data: bytes, layout: Layout) -> Layout | None:
    """The layout by gutters, if they give each column a name and no cell two numbers."""
    rows = _sample(_split(data, _ALIGNED, layout.line), layout.line)
    names, body = list(rows[0][1]), [cells for _, cells in rows[1:]]
    two_numbers = re.compile(r"(?:[-\d.,+]+|NA)\s+[-\d.,+\sNA]+")
    if not layout.line or len(names) < 2 or not all(names[1:]):
        return None
    if any(two_numbers.fullmatch(cell) for cells in body for cell in cells):
        return None
    if not all(any(column) for column in zip(*body, strict=True)):
        return None
    return find_layout(rows, layout.line, _ALIGNED)
