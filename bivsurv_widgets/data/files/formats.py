"""What kind of file some bytes are, told from how they begin."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable
from typing import Any, Literal

from bivsurv_widgets import limits
from bivsurv_widgets.errors import DataError

Format = Literal["text", "workbook", "parquet", "sav", "por", "dta", "sas7bdat", "xport"]

_PACKERS: dict[bytes, tuple[str, Callable[[Any], Any]]] = {
    rb"\x1f\x8b": ("gzip", gzip.open),
    rb"BZh[1-9]1AY": ("bzip2", bz2.open),
    rb"\xfd7zXZ": ("xz", lzma.open),
}
_SAS = rb"\0{12}\xc2\xea\x81"
_READ: dict[bytes, Format] = {
    rb"PK(?:\x03\x04|\x05\x06)": "workbook",
    rb"PAR1\x15": "parquet",
    rb"\$FL[23]": "sav",
    rb".{40}ASCII SPSS PORT FILE": "por",
    # Before Stata 13 a file begins with its version, its byte order and a 1.
    rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01": "dta",
    _SAS + rb"\x60": "sas7bdat",
    rb"HEADER RECORD\*{7}LIB": "xport",
}
_SAVE = "Save it as CSV or xlsx."
_UNPACK = "Unpack it first."
_TEXT = rb"(?:\xef\xbb\xbf)?\s*"
_NOT_READ = {
    rb"\xd0\xcf\x11\xe0": f"an old Excel file, or a workbook with a password. {_SAVE}",
    rb"PK.{28}mimetypeapplication/vnd\.oasis": f"an OpenDocument file. {_SAVE}",
    rb"[XB]\n(?:\0\0\0[\x02\x03]|[\x02\x03]\0\0\0)|A\r?\n[23]\r?\n\d{6}\r?\n": (
        'an R data file (rds). In R, run write.csv(readRDS("the file"), "table.csv").'
    ),
    rb"RD[XAB][23]\r?\n": (
        'an R workspace (RData). In R, load() it and run write.csv(the_table, "table.csv").'
    ),
    _SAS + rb"\x63": "a SAS catalog of formats, with no data. Read the sas7bdat file instead.",
    rb"\*\*COMPRESSED\*\*": "a SAS CPORT file. In SAS, use PROC CIMPORT, then PROC EXPORT to CSV.",
    rb"ARROW1|FEA1": "a Feather (Arrow) file. Read it with pandas.read_feather, or save it as CSV.",
    rb"\x89HDF": "an HDF5 file. Read it with pandas.read_hdf or h5py, and save it as CSV.",
    rb"SQLite format 3": "an SQLite database. Read a table of it with pandas.read_sql.",
    rb".{4}Standard (?:Jet|ACE) DB": f"an Access database. Export one table. {_SAVE}",
    rb"MATLAB \d\.\d MAT-file": "a MATLAB file. In MATLAB, save the table with writetable.",
    rb"\x93NUMPY": "a NumPy array. Read it with numpy.load.",
    rb"\x80[\x02-\x05][\x95c}\]]": "a Python pickle. If you trust it, use pandas.read_pickle.",
    rb"\x28\xb5\x2f\xfd": f"compressed with Zstandard. {_UNPACK}",
    rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ]": f"a 7z, RAR or tar archive. {_UNPACK}",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": f"a picture. Type the table into a spreadsheet. {_SAVE}",
    rb"%PDF": f"a PDF document. Copy the table into a spreadsheet. {_SAVE}",
    rb"\{\\rtf": "rich text. Save it as plain text.",
    _TEXT + rb"(?i:<!doctype|<html|<\?xml|<table)": (
        f"a web page or XML. Open it in a spreadsheet. {_SAVE}"
    ),
    _TEXT + rb"(?:%[^\n]*\n\s*)*(?i:@relation)\s": (
        "an ARFF file. Read it with pandas.DataFrame(scipy.io.arff.loadarff(path)[0])."
    ),
    _TEXT + rb'(?:\[\s*[\[{]|\{\s*"[^"\n]*"\s*:)': (
        "JSON. Read it with pandas.read_json (and lines=True, if each line is a record)."
    ),
}


def unpacked(data: bytes) -> bytes:
    """The content of a compressed file, or else the file. Unpacking stops at the limit."""
    for start, (packer, opened) in _PACKERS.items():
        if re.match(start, data):
            content = io.BytesIO()
            try:
                with opened(io.BytesIO(data)) as file:
                    while block := file.read(1 << 20):
                        content.write(block)
                        check_unpacked(content.tell(), len(data), "Unpack it first.")
            except (OSError, EOFError, zlib.error, lzma.LZMAError):
                raise DataError(
                    f"It is compressed with {packer}, but damaged or cut short. Fetch it again."
                ) from None
            return content.getvalue()
    return data


def check_unpacked(size: int, packed: int, hint: str) -> None:
    """Refuse a file of ``packed`` bytes that holds far more, or more than any file may."""
    limit = min(limits.FILE_BYTES, max(limits.UNPACKING * packed, limits.FILE_BYTES // 50))
    limits.check_limit(size, limit, f"bytes unpacked from {packed:,}", hint)


def format_of(data: bytes) -> Format:
    """The format. One that is not read is refused by name, with a way to convert it."""
    head = data[:20_000]
    for start, what in _NOT_READ.items():
        if re.match(start, head, re.DOTALL):
            raise DataError(f"It is {what}")
    if any(re.match(start, head) for start in _PACKERS):
        raise DataError(f"It is compressed twice. {_UNPACK}")
    return next((kind for start, kind in _READ.items() if re.match(start, head, re.DOTALL)), "text")
