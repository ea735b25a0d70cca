"""What kind of file something is, and the unpacking of compressed ones.

A bundled format is known by its content, and a third party's by its suffix.
"""

import bz2
import gzip
import lzma
import re
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from io import BufferedIOBase
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from pandas_stb._basics.errors import StbError, listing
from pandas_stb._files.choosing import Choice
from pandas_stb._files.memory import Limit
from pandas_stb._files.outgoing.frame import Outgoing
from pandas_stb._files.tables.grid import Conventions, Table
from pandas_stb._plugins.extensions import FILE_READERS
from pandas_stb._plugins.formats import FileFormat

COMPRESSED: dict[str, Callable[[Path, str], BufferedIOBase]] = {
    ".gz": gzip.GzipFile,
    ".bz2": bz2.BZ2File,  # type: ignore[dict-item]  # its mode is a Literal
    ".xz": lzma.LZMAFile,
}
PACKED = {
    ".gz": rb"\x1f\x8b",
    ".bz2": rb"BZh[1-9](1AY&SY|\x17rE8P\x90)",
    ".xz": rb"\xfd7zXZ\0",
    ".zip": rb"PK(\x03\x04|\x05\x06)",
}
"""The signatures of the files that only hold another."""
_SIGNATURE_BYTES = 600
_MOST_LAYERS = 3
_BLOCK = 1 << 20
_HIDDEN = re.compile(r"(^|/)(\.[^./]|__MACOSX)")
_READ_ME = re.compile(r"(?i)read.?me|licen[cs]e")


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
        return _suffix_of(self.name)


class ReadOptions(NamedTuple):
    """The options of `stb.read`. Those that text and sheets share are `conventions`."""

    encoding: str | None = None
    sep: str | None = None
    sheet: str | int | None = None
    cells: str | None = None
    extended: bool = False
    quotes: bool = True
    conventions: Conventions = Conventions()
    columns: Choice | None = None
    compact: bool = False


Reader = Callable[[Source, ReadOptions, Limit], Table]
Writer = Callable[[Outgoing, Path], None]


@dataclass(frozen=True)
class BundledFormat(FileFormat):
    """A format of our own. The first of its suffixes is the usual one.

    Attributes
    ----------
    read, write : callable, optional
        Unlike a third party's, these take the options and the size limit, and
        report what had to be guessed or was lost.
    signature : bytes
        A pattern for how such a file starts.
    members : tuple of str
        If it is a zip archive, the files that it always holds.
    selects : bool
        Whether `read` itself heeds the options columns and compact, and so does not
        need room for the whole file. Otherwise they are applied to what it returns.
    """

    read: Reader | None = None  # type: ignore[assignment]
    write: Writer | None = None  # type: ignore[assignment]
    signature: bytes = b""
    members: tuple[str, ...] = ()
    selects: bool = False

    @property
    def is_text(self) -> bool:
        """Whether nothing in its content tells it from any other text."""
        return not self.signature and not self.members


@cache
def bundled_readers() -> dict[str, BundledFormat]:
    """Return our formats by each suffix that they read. This loads no plugin."""
    return {
        suffix: file_format
        for suffix, file_format in FILE_READERS.bundled().items()
        if isinstance(file_format, BundledFormat)
    }


def third_party_reader(suffix: str) -> FileFormat | None:
    """Return the format by which a plugin reads files with a suffix, if one does."""
    if not suffix or suffix in PACKED:
        return None
    file_format = FILE_READERS.get(suffix)
    return None if isinstance(file_format, BundledFormat) else file_format


@contextmanager
def unpacked(
    path: Path, limit: Limit, name: str = "", layers: int = 0
) -> Iterator[Source]:
    """Yield a file's content, from a private scratch file if it is compressed."""
    name = name or path.name
    source = Source(path, name, _kind(path, name, limit))
    if source.kind not in PACKED:
        yield source
        return
    if layers == _MOST_LAYERS:
        raise StbError(f"It is compressed more than {_MOST_LAYERS} times over.")
    with tempfile.TemporaryDirectory(prefix="stb-") as folder:
        with _inner_file(source) as (stream, inner_name):
            scratch = Path(folder, "content")
            if third_party_reader(_suffix_of(inner_name)):  # which may go by the name
                scratch = scratch.with_suffix(_suffix_of(inner_name))
            with scratch.open("wb") as copy:
                while block := stream.read(_BLOCK):
                    limit.check(copy.tell() + len(block), "Unpacked, it")
                    copy.write(block)
        with unpacked(scratch, limit, inner_name, layers + 1) as content:
            yield content


def signed_as(path: Path) -> str:
    """Return the suffix of the format whose signature starts a file, or ""."""
    with path.open("rb") as file:
        head = file.read(_SIGNATURE_BYTES)
    signatures = PACKED | {
        file_format.suffixes[0]: file_format.signature
        for file_format in bundled_readers().values()
        if file_format.signature
    }
    for suffix, signature in signatures.items():
        if re.match(signature, head, re.DOTALL):
            return suffix
    return ""


def _suffix_of(name: str) -> str:
    return Path(name).suffix.lower()


def _kind(path: Path, name: str, limit: Limit) -> str:
    """Return the usual suffix of a file's format, or "" for text."""
    if path.is_dir():
        return ".parquet"  # the one format whose parts fill a folder
    # A third party's format may itself be an archive, and so is left packed.
    if third_party_reader(_suffix_of(name)):
        return _suffix_of(name)
    kind = signed_as(path)
    return _kind_of_archive(path, limit) if kind == ".zip" else kind


def _kind_of_archive(path: Path, limit: Limit) -> str:
    """Return the suffix of the workbook that a zip archive is, or else ".zip"."""
    if not zipfile.is_zipfile(path):
        raise StbError("It is not a text file, but a zip archive that is damaged.")
    with zipfile.ZipFile(path) as archive:
        names = set(archive.namelist())
        sizes = [member.file_size for member in archive.infolist()]
    if "xl/workbook.bin" in names:
        raise StbError("It is a binary workbook (.xlsb). Save it as .xlsx.")
    # A member is never read past the size that the archive states for it.
    limit.check(max(sizes, default=0), "Unpacked, it")
    for file_format in bundled_readers().values():
        if file_format.members and names.issuperset(file_format.members):
            return file_format.suffixes[0]
    return ".zip"


@contextmanager
def _inner_file(packed: Source) -> Iterator[tuple[IO[bytes] | BufferedIOBase, str]]:
    """Yield the stream of what a compressed file or an archive holds, and its name."""
    if packed.kind in COMPRESSED:
        name = Path(packed.name).stem if packed.suffix in COMPRESSED else packed.name
        with COMPRESSED[packed.kind](packed.path, "rb") as stream:
            yield stream, name
        return
    with zipfile.ZipFile(packed.path) as archive:
        name = _data_member(archive)
        with archive.open(name) as member:
            yield member, PurePosixPath(name).name


def _data_member(archive: zipfile.ZipFile) -> str:
    """Return the one data file of an archive. A read-me beside it does not count."""
    files = [
        name
        for name in archive.namelist()
        if not name.endswith("/") and not _HIDDEN.search(name)
    ]
    others = [name for name in files if not _READ_ME.match(PurePosixPath(name).name)]
    suffixes = {"", *bundled_readers(), *COMPRESSED}
    candidates = (
        [name for name in others if _suffix_of(name) in suffixes]
        or [name for name in others if third_party_reader(_suffix_of(name))]
        or files
    )
    if len(candidates) != 1:
        raise StbError(
            f"The archive holds {listing(candidates) or 'no file'}, where one data "
            "file is expected. Unpack it first."
        )
    return candidates[0]
