"""The encoding of the text in a .dta file, which the file does not state."""

import re
from contextlib import suppress

from pandas_stb._basics.errors import StbError
from pandas_stb._files.stata.header import FIRST_WITH_UTF8
from pandas_stb._files.text.decoding import codec

# Bytes that are rare in Western text: three accented letters in a row, or a control.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\x81-\x90]")


class Decoder:
    """Decodes a .dta file's texts, which were read as Latin-1 to keep their bytes.

    UTF-8 is tried first, unless the user gave an encoding for a file from before Stata
    14. Then comes the user's encoding, or else Windows-1252. `guessed` is the first
    text for which that was a doubtful guess, or "".
    """

    def __init__(self, encoding: str | None, version: int) -> None:
        self.encoding = codec(encoding) if encoding else None
        self.should_be_utf8 = version >= FIRST_WITH_UTF8
        self.tries_utf8 = not self.encoding or self.should_be_utf8
        self.guessed = ""

    def decode(self, texts: list[str]) -> list[str]:
        """Return texts that were read as Latin-1 as they were meant."""
        joined = "\0".join(texts)
        if joined.isascii():
            return texts
        if self.tries_utf8 and joined.count("\0") == len(texts) - 1:
            with suppress(UnicodeDecodeError):
                return joined.encode("latin-1").decode().split("\0")
        return [text if text.isascii() else self._decode_one(text) for text in texts]

    def _decode_one(self, text: str) -> str:
        stored = text.encode("latin-1")
        if self.tries_utf8:
            with suppress(UnicodeDecodeError):
                return stored.decode()
        try:
            decoded = stored.decode(self.encoding or "cp1252")
        except UnicodeDecodeError:
            if self.encoding:
                raise StbError(
                    f"{stored[:40]!r} is not {self.encoding} text."
                ) from None
            decoded = text
        # Before Stata 14 a code page is the rule, and most are Western.
        is_doubtful = self.should_be_utf8 or _NOT_WESTERN.search(stored)
        if is_doubtful and not self.encoding and not self.guessed:
            self.guessed = decoded[:40]
        return decoded
