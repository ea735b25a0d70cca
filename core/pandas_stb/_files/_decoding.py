"""From a text file's bytes to its text."""

import codecs
import gzip
import os
import re
from pathlib import Path

from pandas_stb._errors import StbError, caution

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Western text has an accent here and there; other scripts run many such bytes together.
_NOT_WESTERN = re.compile(
    rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]|[\xc2\xc3][\x80-\xbf]"
)


def read_text(path: str | os.PathLike[str], encoding: str | None = None) -> str:
    """Return a file's text, whatever mark or encoding it was saved with."""
    try:
        data = Path(path).expanduser().read_bytes()
    except OSError as error:
        raise StbError(f"Cannot read {path}: {error.strerror}.") from error
    if data.startswith(b"\x1f\x8b"):
        data = gzip.decompress(data)
    chosen = encoding or _marked(data) or "utf-8"
    try:
        text = data.decode(chosen)
    except LookupError:
        raise StbError(f"There is no encoding {encoding!r}.") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if encoding or _marked(data) or _NOT_WESTERN.search(data):
            raise StbError(
                f"Line {line} is not {chosen} text. Name the file's code page with the "
                "encoding option, such as cp1252 or shift_jis."
            ) from None
        text = data.decode("cp1252")
        caution(
            f"{Path(path).name} is not UTF-8, and was read as Windows-1252. If line "
            f"{line} should not hold {text[error.start]!r}, set the encoding option."
        )
    if "\0" in text.rstrip("\0"):
        raise StbError("This is not a text file. Check its extension, or set encoding.")
    return text.lstrip("\ufeff").rstrip("\0\x1a")


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:400]
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if head[offset::2].count(0) > len(head) / 4 > head[1 - offset :: 2].count(0):
            return encoding
    return None
