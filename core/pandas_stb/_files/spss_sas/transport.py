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
_DATA_SET_HEADING = re.compile(rb"HEADER RECORD\*{7}MEMB(ER|V8)  HEADER RECORD!{7}")
_ROWS_HEADING = re.compile(rb"HEADER RECORD\*{7}OBS(  |V8)   HEADER RECORD!{7}")
_NAME_AT = 2 * _CARD + 8  # where a data set's name is, from its start
_PADDING = b" \0\r\n\x1a"


@contextmanager
def _memory_mapped(path: Path) -> Iterator[mmap.mmap]:
    with (
        path.open("rb") as file,
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content,
    ):
        yield content


@contextmanager
def one_data_set(source: Source, wanted: str | int | None) -> Iterator[Source]:
    """Yield a file of the only data set, or of the one that is wanted."""
    with (
        _memory_mapped(source.path) as content,
        tempfile.TemporaryDirectory() as folder,
    ):
        headings = [
            match
            for match in _DATA_SET_HEADING.finditer(content)
            if match.start() % _CARD == 0
        ]
        if len(headings) < 2:
            yield source
            return
        starts = [heading.start() for heading in headings]
        name_size = 32 if headings[0][1] == b"V8" else 8
        names = [
            content[start + _NAME_AT : start + _NAME_AT + name_size]
            .decode("latin-1")
            .strip()
            for start in starts
        ]
        if wanted is None:
            raise StbError(
                f"It holds the data sets {listing(names)}. Choose one with the sheet "
                "option."
            )
        position = named_part(names, wanted)
        end = [*starts, len(content)][position + 1]
        path = Path(folder, "member.xpt")
        path.write_bytes(content[: starts[0]] + content[starts[position] : end])
        yield source._replace(path=path)


def check_end(source: Source, row_size: int) -> None:
    """Refuse an .xpt file that ends within a row of `row_size` bytes.

    Warn if its size is no multiple of 80 bytes, which also suggests that it was cut.
    """
    with _memory_mapped(source.path) as content:
        heading = _ROWS_HEADING.search(content)
        size = len(content)
        if not heading or not row_size:
            return
        after_last_row = (size - heading.start() - _CARD) % row_size
        if content[size - after_last_row :].strip(_PADDING):
            raise StbError("It ends within a row, so it was cut short.")
    if size % _CARD:
        caution(
            f"{source.name} may have been cut short and lost rows: a transport file "
            f"has a multiple of {_CARD} bytes, and it has {size:,}."
        )
