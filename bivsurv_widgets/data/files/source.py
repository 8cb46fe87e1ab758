"""The bytes of a file, from a path, an open file or memory."""

import io
import os
from pathlib import Path
from typing import Any

from bivsurv_widgets import limits
from bivsurv_widgets.errors import DataError, suggestion


def read_bytes(source: Any, name: str | None) -> tuple[bytes, str, bool]:
    """The content, what messages call it, and whether it came as text (and is now UTF-8)."""
    if isinstance(source, str | os.PathLike):
        with _open(os.fsdecode(source)) as file:
            return read_bytes(file, name)
    own = getattr(source, "name", None)
    name = name or (Path(own).name if isinstance(own, str) else None)
    title = repr(name) if name else "the file"
    if isinstance(source, bytes | bytearray | memoryview):
        _check_size(memoryview(source).nbytes, title)
        return bytes(source), title, False
    if not hasattr(source, "read"):
        raise DataError(
            f"read_table takes a path, an open file or bytes, not {type(source).__name__}."
        )
    try:
        data = _drain(source, title)
    except UnicodeError:
        raise DataError(f'{title} was opened in the wrong encoding. Open it with "rb".') from None
    except DataError:
        raise
    except (OSError, ValueError) as error:
        raise DataError(f"Cannot read {title}: {error}. Pass its path instead.") from None
    return data, title, isinstance(source.read(0), str)


def _open(path: str) -> io.BufferedReader:
    if "://" in path:
        raise DataError(f"{path!r} is an address, not a path. Download the file first.")
    if "\n" in path:
        raise DataError("A string is taken as a path. For text, pass io.StringIO(text).")
    place = Path(os.path.expanduser(path))
    try:
        return place.open("rb")
    except FileNotFoundError:
        hint = suggestion(place.name, (other.name for other in place.parent.glob("*.*")))
        hint = hint if hint.startswith("Did") else f"Paths start from {os.getcwd()!r}."
        raise DataError(f"There is no file {path!r}. {hint}") from None
    except (OSError, ValueError) as error:
        raise DataError(f"Cannot open {path!r}: {getattr(error, 'strerror', error)}.") from None


def _drain(file: Any, title: str) -> bytes:
    if isinstance(file, io.BufferedReader | io.BytesIO) and file.seekable():
        here = file.tell()
        _check_size(file.seek(0, os.SEEK_END) - here, title)
        file.seek(here)
    # A pipe does not tell its size, so it is refused as soon as it has given too much.
    content = io.BytesIO()
    while block := file.read(1 << 20):
        content.write(block.encode() if isinstance(block, str) else block)
        _check_size(content.tell(), title)
    return content.getvalue()


def _check_size(size: int, title: str) -> None:
    hint = "Save only the columns that you need."
    limits.check_limit(size, limits.FILE_BYTES, f"bytes in {title}", hint)
