"""Which encoding a text file has."""

import codecs
import re
from itertools import islice

from bivsurv_widgets.alerts import warn
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.wording import counted

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = [f"cp{n}" for n in (1252, 1250, 1251, *range(1253, 1258), 874, 932, 936, 949, 950)]
_FOREIGN = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][\x40-\xff ]{0,60}")
_RUN = re.compile(rb"[\x80-\xff]{3}")


def as_utf8(data: bytes, encoding: str | None) -> bytes:
    """The text in UTF-8, without byte-order marks."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    known = marked or encoding or _wide_encoding(data)
    try:
        text = data.decode(known or "utf-8")
    except (LookupError, TypeError):
        raise DataError(f'There is no encoding {encoding!r}. Try "utf-8" or "cp1252".') from None
    except UnicodeDecodeError as error:
        if known:
            line = data[: error.start].decode(known, "replace").count("\n") + 1
            hint = "Save it again as UTF-8." if marked else "Pass another encoding."
            raise DataError(f"Line {line:,} is not valid {known}. {hint}") from None
        _refuse_binary(b"\0" in data)
        text = _mended_utf8(data) or data.decode(_code_page(data), "replace")
    text = text.rstrip("\0\x1a")  # Padding, and the end-of-file mark of DOS.
    if (place := text.find("\0")) >= 0:
        _refuse_binary(text.count("\0") > len(text) / 100)
        line = text.count("\n", 0, place) + 1
        raise DataError(
            f"Line {line:,} holds a NUL character. Remove it, or export the file again."
        )
    return text.replace("\ufeff", "").encode()


def _refuse_binary(binary: bool) -> None:
    if binary:
        raise DataError(
            "It is neither text nor a workbook, nor of another known format. "
            "Save it as CSV or xlsx."
        )


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 without a mark shows in the zero byte that goes with every digit."""
    even, odd = data[:4000:2], data[1:4000:2]
    if 2 * odd.count(0) > len(odd) and 10 * even.count(0) < len(even):
        return "utf-16-le"
    if 2 * even.count(0) > len(even) and 10 * odd.count(0) < len(odd):
        return "utf-16-be"
    return None


def _mended_utf8(data: bytes) -> str:
    """UTF-8 into which a few Western bytes were pasted; or "", if it is not mostly UTF-8."""
    text = data.decode("utf-8", "surrogateescape")
    valid = data.decode("utf-8", "ignore")
    stray = len(text) - len(valid)
    if len(valid) - len(valid.encode("ascii", "ignore")) < 2 * stray:
        return ""
    warn(f"The file is UTF-8 but for {counted(stray, 'byte')}, read as cp1252. Check its words.")
    western = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
    return text.translate(western)


def _code_page(data: bytes) -> str:
    """The likeliest Windows code page. No file says which it has, so the guess is reported."""
    from charset_normalizer import from_bytes

    first = re.search(rb"[\x80-\xff]", data)
    found = _FOREIGN.finditer(data, max(first.start() - 20, 0) if first else 0)
    words = list(dict.fromkeys(match[0].strip() for match in islice(found, 2000)))
    sample = b" ".join(words)
    guess = "cp1252"
    # A few accents among plain letters are too little for statistics, which then do worse than
    # taking the commonest code page.
    if _RUN.search(sample) or "\ufffd" in sample.decode(guess, "replace"):
        best = from_bytes(sample, cp_isolation=_CODE_PAGES, threshold=1).best()
        guess = best.encoding if best else guess
    if example := next((w for w in words if w.strip(b"\xa0")), None):
        warn(
            f"The file is not Unicode, and was read as {guess}, which gives words like "
            f"{example.decode(guess, 'replace')!r}. Pass encoding= to confirm or change that."
        )
    return guess
