"""SAS transport files, whose data sets do not say how many rows they have.

pyreadstat takes all that follows a heading for rows, and drops half a row in silence.
"""

import mmap
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pandas_stb._basics.errors import StbError, caution, listing
from pandas_stb._files.kinds import Source
from pandas_stb._files.sheets.workbook import named_part

_CARD = 80  # bytes, of which the file is a whole number
_MEMBER = re.compile(rb"HEADER RECORD\*{7}MEMB(ER|V8)  HEADER RECORD!{7}")
_ROWS = re.compile(rb"HEADER RECORD\*{7}OBS(  |V8)   HEADER RECORD!{7}")
_NAME = 2 * _CARD + 8  # where a data set's name is, from its start
_PADDING = b" \0\r\n\x1a"


@contextmanager
def _mapped(path: Path) -> Iterator[mmap.mmap]:
    with (
        path.open("rb") as file,
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content,
    ):
        yield content


@contextmanager
def one_data_set(source: Source, wanted: str | int | None) -> Iterator[Source]:
    """Yield a file of the only data set, or of the one that is wanted."""
    with _mapped(source.path) as content, tempfile.TemporaryDirectory() as folder:
        headings = [m for m in _MEMBER.finditer(content) if not m.start() % _CARD]
        if len(headings) < 2:
            yield source
            return
        starts = [heading.start() for heading in headings]
        size = 32 if headings[0][1] == b"V8" else 8
        names = [
            content[start + _NAME : start + _NAME + size].decode("latin-1").strip()
            for start in starts
        ]
        if wanted is None:
            raise StbError(
                f"It holds the data sets {listing(names)}. Choose one with the sheet "
                "option."
            )
        place = named_part(names, wanted)
        end = [*starts, len(content)][place + 1]
        path = Path(folder, "member.xpt")
        path.write_bytes(content[: starts[0]] + content[starts[place] : end])
        yield source._replace(path=path)


def check_end(source: Source, row_size: int) -> None:
    """Refuse a file that ends within a row, and tell of one that ends within a card."""
    with _mapped(source.path) as content:
        heading, size = _ROWS.search(content), len(content)
        if not heading or not row_size:
            return
        spare = (size - heading.start() - _CARD) % row_size
        if content[size - spare :].strip(_PADDING):
            raise StbError("It ends within a row, so it was cut short.")
    if size % _CARD:
        caution(
            f"{source.name} may have been cut short and lost rows: a transport file "
            f"has a multiple of {_CARD} bytes, and it has {size:,}."
        )
