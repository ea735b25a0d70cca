"""What a file is, by its content, and the unpacking of compressed ones."""

import bz2
import gzip
import lzma
import re
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from pandas_stb._basics.errors import StbError, listing
from pandas_stb._files.memory import Limit

COMPRESSED: dict[str, Callable[..., Any]] = {
    ".gz": gzip.open,
    ".bz2": bz2.open,
    ".xz": lzma.open,
}
TEXT = (".csv", ".tsv", ".tab", ".txt", ".dat", "")
_SIGNATURES = {
    ".gz": rb"\x1f\x8b",
    ".bz2": rb"BZh[1-9](1AY&SY|\x17rE8P\x90)",
    ".xz": rb"\xfd7zXZ\0",
    ".zip": rb"PK(\x03\x04|\x05\x06)",
    ".dta": rb"<stata_dta>|[\x66-\x73][\0-\x02]\x01",
    ".xls": rb"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1|\x09[\x02\x04\x08][\x04-\x10]\0",
    ".parquet": rb"PAR1[\0-\x1f]",
    ".feather": rb"ARROW1\0|FEA1[\0-\xff]{0,400}\0",
    ".sav": rb"\$FL[23]",
    ".sas7bdat": rb"\0{12}\xc2\xea\x81\x60",
    ".xpt": rb"HEADER RECORD\*{7}LIB",
    ".por": rb".{40}ASCII SPSS PORT FILE|.{400,}SPSSPORT",
}
BINARY = (*list(_SIGNATURES)[4:], ".xlsx", ".xlsm", ".ods", ".zsav", ".arrow")
_DEEPEST = 3
_BLOCK = 1 << 20


class Source(NamedTuple):
    """A file that is not compressed, its name, and the usual suffix of its content.

    The `kind` of text is "".
    """

    path: Path
    name: str
    kind: str

    @property
    def suffix(self) -> str:
        """What the name claims."""
        return Path(self.name).suffix.lower()


@contextmanager
def unpacked(
    path: Path, limit: Limit, name: str = "", depth: int = 0
) -> Iterator[Source]:
    """Yield a file's content, from a private scratch file if it is compressed."""
    source = Source(path, name or path.name, _kind(path, limit))
    if source.kind not in (*COMPRESSED, ".zip"):
        limit.check(path.stat().st_size, "The file")
        yield source
        return
    if depth == _DEEPEST:
        raise StbError(f"It is compressed more than {_DEEPEST} times over.")
    with tempfile.TemporaryDirectory(prefix="stb-") as folder:
        inner = Path(folder, "content")
        with _opened(source) as (stream, name), inner.open("wb") as copy:
            while block := stream.read(_BLOCK):
                limit.check(copy.tell() + len(block), "Unpacked, it")
                copy.write(block)
        with unpacked(inner, limit, name, depth + 1) as found:
            yield found


def signed_as(path: Path) -> str:
    """Return the suffix of the format whose signature starts a file, or ""."""
    with path.open("rb") as file:
        head = file.read(600)
    return next(
        (k for k, mark in _SIGNATURES.items() if re.match(mark, head, re.S)), ""
    )


def _kind(path: Path, limit: Limit) -> str:
    kind = signed_as(path)
    if kind != ".zip":
        return kind
    if not zipfile.is_zipfile(path):
        raise StbError("It is not a text file, but a zip archive that is damaged.")
    with zipfile.ZipFile(path) as archive:
        names = set(archive.namelist())
        sizes = [member.file_size for member in archive.infolist()]
    if "xl/workbook.bin" in names:
        raise StbError("It is a binary workbook (.xlsb). Save it as .xlsx.")
    # A member is never read past the size that the archive states for it.
    limit.check(max(sizes, default=0), "Unpacked, it")
    if "[Content_Types].xml" in names:
        return ".xlsx"
    return ".ods" if {"mimetype", "content.xml"} <= names else ".zip"


@contextmanager
def _opened(source: Source) -> Iterator[tuple[Any, str]]:
    """Yield the stream of what is inside, and its name."""
    if source.kind in COMPRESSED:
        stem = Path(source.name).stem if source.suffix in COMPRESSED else source.name
        with COMPRESSED[source.kind](source.path) as stream:
            yield stream, stem
        return
    with zipfile.ZipFile(source.path) as archive:
        name = _member(archive)
        with archive.open(name) as stream:
            yield stream, PurePosixPath(name).name


def _member(archive: zipfile.ZipFile) -> str:
    """Return the one data file of an archive. A read-me beside it does not count."""
    names = [
        name
        for name in archive.namelist()
        if not name.endswith("/") and not re.search(r"(^|/)(\.[^./]|__MACOSX)", name)
    ]
    data = [
        name
        for name in names
        if PurePosixPath(name).suffix.lower() in (*TEXT, *BINARY, *COMPRESSED)
        and not re.match(r"(?i)read.?me|licen[cs]e", PurePosixPath(name).name)
    ]
    if len(data or names) != 1:
        raise StbError(
            f"The archive holds {listing(data or names) or 'no file'}, where one data "
            "file is expected. Unpack it first."
        )
    return (data or names)[0]
