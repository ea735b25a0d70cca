"""From a text file's bytes to its lines, in UTF-8."""

import codecs
import re
import unicodedata
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from pandas_stb._basics.errors import StbError, caution

_T = TypeVar("_T")
WINDOW = 1 << 19
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_ACCENTED = re.compile("[^\n][\u0300-\u036f\u1160-\u11ff\u3099\u309a]+")
_CR, _LF = 13, 10


def composed(text: str) -> str:
    """Give each accented letter the one of its two spellings that keyboards type."""
    if text.isascii() or unicodedata.is_normalized("NFC", text):
        return text
    return _ACCENTED.sub(lambda found: unicodedata.normalize("NFC", found[0]), text)


def codec(encoding: str) -> str:
    """Return the standard name of a text encoding."""
    try:
        b"x".decode(encoding, "ignore")
        return codecs.lookup(encoding).name
    except (LookupError, TypeError, ValueError):
        raise StbError(f"There is no encoding {encoding!r}.") from None


class Text(NamedTuple):
    """A file and its encoding. If that is `guessed`, it must look Western."""

    path: Path
    encoding: str
    guessed: bool = False

    def windows(self) -> Iterator[bytes]:
        """Yield the text as runs of whole lines, each ended by a line feed."""
        parts: list[bytes] = []
        first = True
        for block in self._blocks():
            cut = max(block.rfind(b"\n"), block.rfind(b"\r", 0, -1)) + 1
            if cut:
                yield _tidied(b"".join([*parts, memoryview(block)[:cut]]), first)
                parts, first = [], False
            parts.append(block[cut:])
        if rest := b"".join(parts).rstrip(b"\0\x1a"):
            yield _tidied(rest + b"\n", first)

    def _blocks(self) -> Iterator[bytes]:
        decoder = codecs.getincrementaldecoder(self.encoding)()
        with self.path.open("rb") as file:
            while block := file.read(WINDOW):
                if self.guessed and not _is_western(block := block + file.readline()):
                    raise UnicodeDecodeError(self.encoding, b"", 0, 0, "not Western")
                same = self.encoding == "utf-8"
                yield block if same else decoder.decode(block).encode()
        yield decoder.decode(b"", final=True).encode()

    def lines(self, most: int) -> tuple[list[str], bool]:
        """Return the first lines, and whether there are no more."""
        found: list[str] = []
        for window in self.windows():
            *own, rest = window.split(b"\n", most - len(found))
            found += [f"{line.decode()}\n" for line in own]
            if rest:
                return found, False
        return found, True


def _tidied(data: bytes, first: bool) -> bytes:
    if b"\0" in data:
        raise StbError("This is not a text file. Check its extension, or set encoding.")
    if b"\r" in data:
        found = np.frombuffer(data, np.uint8)
        paired = np.count_nonzero((found[:-1] == _CR) & (found[1:] == _LF))
        if paired == np.count_nonzero(found == _CR):
            data = data.replace(b"\r", b"")  # which is faster
        else:
            data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if data.isascii():
        return data
    text = data.decode()
    bare = text.lstrip("\ufeff") if first else text
    tidy = composed(bare)
    return data if tidy is text else tidy.encode()


def _is_western(data: bytes) -> bool:
    """Tell whether accents come one by one. Other scripts run many bytes together."""
    found = np.frombuffer(data, np.uint8)
    high = np.flatnonzero(found >= 0x80)
    pairs = high[:-1][np.diff(high) == 1]
    like_utf8 = np.isin(found[pairs], (0xC2, 0xC3)) & (found[pairs + 1] < 0xC0)
    return not (like_utf8.any() or (high[3:] - high[:-3] == 3).any())


def decoded(
    path: Path, name: str, encoding: str | None, read: Callable[[Text], _T]
) -> _T:
    """Return `read` of a file's text, whatever mark or encoding it was saved with."""
    with path.open("rb") as file:
        stated = codec(encoding) if encoding else _marked(file.read(400))
    try:
        return read(Text(path, stated or "utf-8"))
    except UnicodeError:
        line, byte = _first_fault(path, stated or "utf-8")
    try:
        if not stated:
            found = read(Text(path, "cp1252", guessed=True))
            caution(
                f"{name} is not UTF-8, and was read as Windows-1252. If line {line} "
                f"should not hold {byte.decode('cp1252')!r}, set the encoding option."
            )
            return found
    except UnicodeError:
        pass
    raise StbError(
        f"Line {line} is not {stated or 'utf-8'} text. Name the file's code page with "
        "the encoding option, such as cp1252 or shift_jis."
    )


def _first_fault(path: Path, encoding: str) -> tuple[int, bytes]:
    """Return the line and the byte at which decoding fails."""
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    with path.open("rb") as file:
        try:
            while block := file.read(WINDOW):
                line += decoder.decode(block).count("\n")
            decoder.decode(b"", final=True)
        except UnicodeDecodeError as error:
            before, byte = error.object[: error.start], error.object[error.start :][:1]
            return line + before.count(b"\n"), byte
        except UnicodeError:  # UTF-16 without its mark
            pass
    return line, b""


def _marked(head: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if head[offset::2].count(0) > len(head) / 4 > head[1 - offset :: 2].count(0):
            return encoding
    return None
