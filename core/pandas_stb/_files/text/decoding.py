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
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_ACCENTED = re.compile("[^\n][\u0300-\u036f\u1160-\u11ff\u3099\u309a]+")
_CR, _LF = 13, 10


def composed(text: str) -> str:
    """Return text with each letter and its combining accents as one character (NFC)."""
    if text.isascii() or unicodedata.is_normalized("NFC", text):
        return text
    return _ACCENTED.sub(lambda letter: unicodedata.normalize("NFC", letter[0]), text)


def codec(encoding: str) -> str:
    """Return the standard name of a text encoding."""
    try:
        b"x".decode(encoding, "ignore")
        return codecs.lookup(encoding).name
    except (LookupError, TypeError, ValueError):
        raise StbError(f"There is no encoding {encoding!r}.") from None


class Text(NamedTuple):
    """A text file and its encoding.

    If the encoding is only `guessed`, reading raises UnicodeError at bytes that do not
    look like a Western European language.
    """

    path: Path
    encoding: str
    guessed: bool = False

    def windows(self) -> Iterator[bytes]:
        """Yield the text as runs of whole lines, each ended by a line feed."""
        parts: list[bytes] = []
        is_first = True
        for block in self._blocks():
            cut = max(block.rfind(b"\n"), block.rfind(b"\r", 0, -1)) + 1
            if cut:
                yield _tidied(b"".join([*parts, memoryview(block)[:cut]]), is_first)
                parts, is_first = [], False
            parts.append(block[cut:])
        if rest := b"".join(parts).rstrip(b"\0\x1a"):
            yield _tidied(rest + b"\n", is_first)

    def _blocks(self) -> Iterator[bytes]:
        """Yield the file in UTF-8, in blocks that may end within a line."""
        decoder = codecs.getincrementaldecoder(self.encoding)()
        with self.path.open("rb") as file:
            while block := file.read(WINDOW):
                if self.guessed:
                    block += file.readline()
                    if not _is_western(block):
                        raise UnicodeError("not Western")
                is_utf8 = self.encoding == "utf-8"
                yield block if is_utf8 else decoder.decode(block).encode()
        yield decoder.decode(b"", final=True).encode()

    def lines(self, most: int) -> tuple[list[str], bool]:
        """Return up to `most` first lines, and whether they are the whole file."""
        lines: list[str] = []
        for window in self.windows():
            *complete, rest = window.split(b"\n", most - len(lines))
            lines += [f"{line.decode()}\n" for line in complete]
            if rest:
                return lines, False
        return lines, True


def _tidied(data: bytes, is_first: bool) -> bytes:
    """Return UTF-8 with line feeds alone, composed accents and no byte order mark."""
    if b"\0" in data:
        raise StbError("This is not a text file. Check its extension, or set encoding.")
    if b"\r" in data:
        codes = np.frombuffer(data, np.uint8)
        before_line_feeds = np.count_nonzero((codes[:-1] == _CR) & (codes[1:] == _LF))
        if before_line_feeds == np.count_nonzero(codes == _CR):
            data = data.replace(b"\r", b"")  # which is faster
        else:
            data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if data.isascii():
        return data
    text = data.decode()
    bare = text.lstrip("\ufeff") if is_first else text
    tidy = composed(bare)
    return data if tidy is text else tidy.encode()


def _is_western(data: bytes) -> bool:
    """Tell whether bytes look like Windows-1252 text, whose accents are scattered.

    Four non-ASCII bytes in a row suggest another script, and some pairs suggest UTF-8.
    """
    codes = np.frombuffer(data, np.uint8)
    high = np.flatnonzero(codes >= 0x80)
    pairs = high[:-1][np.diff(high) == 1]
    like_utf8 = np.isin(codes[pairs], (0xC2, 0xC3)) & (codes[pairs + 1] < 0xC0)
    four_in_a_row = high[3:] - high[:-3] == 3
    return not (like_utf8.any() or four_in_a_row.any())


def decoded(
    path: Path, name: str, encoding: str | None, read: Callable[[Text], _T]
) -> _T:
    """Call `read` on a file as `Text` in the right encoding, and return its result.

    Without an `encoding`, the first bytes decide, or else UTF-8 is tried and then, with
    a warning, Windows-1252. So `read` may run twice. `name` is for messages.
    """
    with path.open("rb") as file:
        stated = codec(encoding) if encoding else _encoding_shown_by(file.read(400))
    try:
        return read(Text(path, stated or "utf-8"))
    except UnicodeError:
        line, byte = _first_fault(path, stated or "utf-8")
    try:
        if not stated:
            content = read(Text(path, "cp1252", guessed=True))
            caution(
                f"{name} is not UTF-8, and was read as Windows-1252. If line {line} "
                f"should not hold {byte.decode('cp1252')!r}, set the encoding option."
            )
            return content
    except UnicodeError:
        pass
    raise StbError(
        f"Line {line} is not {stated or 'utf-8'} text. Name the file's code page with "
        "the encoding option, such as cp1252 or shift_jis."
    )


def _first_fault(path: Path, encoding: str) -> tuple[int, bytes]:
    """Return the line and the byte at which decoding fails."""
    decoder = codecs.getincrementaldecoder(encoding)()
    line = 1
    with path.open("rb") as file:
        try:
            while block := file.read(WINDOW):
                line += decoder.decode(block).count("\n")
            decoder.decode(b"", final=True)
        except UnicodeDecodeError as error:
            before = error.object[: error.start]
            byte = error.object[error.start : error.start + 1]
            return line + before.count(b"\n"), byte
        except UnicodeError:  # UTF-16 without its mark
            pass
    return line, b""


def _encoding_shown_by(head: bytes) -> str | None:
    """Return the encoding that a file's first bytes show, by a mark or by nulls."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    # In UTF-16 every other byte of a Latin text is null.
    even_nulls, odd_nulls = head[::2].count(0), head[1::2].count(0)
    if even_nulls > len(head) / 4 > odd_nulls:
        return "utf-16-be"
    if odd_nulls > len(head) / 4 > even_nulls:
        return "utf-16-le"
    return None
