"""A delimited text file: by hand if it is short, and otherwise through pandas."""

import re
from functools import cache, partial

from pandas_stb._files.kinds import ReadOptions, Source
from pandas_stb._files.memory import Limit
from pandas_stb._files.tables.first_row import SAMPLE
from pandas_stb._files.tables.grid import Conventions, Table
from pandas_stb._files.tables.heading import find_heading
from pandas_stb._files.tables.table import to_table
from pandas_stb._files.text.columns import Columns
from pandas_stb._files.text.decoding import Text, decoded
from pandas_stb._files.text.delimiter import checked_delimiter
from pandas_stb._files.text.records import Dialect, long_cells
from pandas_stb._files.text.runs import Body

HEAD = 3 * SAMPLE  # lines that are read by hand
_PER_CELL = 60  # bytes, as a Python string in a list


def read_delimited(source: Source, options: ReadOptions, limit: Limit) -> Table:
    """Return the table in a file of text, in whichever encoding."""

    def table_in(text: Text) -> Table:
        sep, quotes = options.sep, options.quotes
        return read_table(text, source.suffix, sep, quotes, options.conventions, limit)

    return decoded(source.path, source.name, options.encoding, table_in)


def read_table(
    text: Text,
    suffix: str,
    sep: str | None,
    quotes: bool,
    conventions: Conventions,
    limit: Limit,
) -> Table:
    """Return the table in a text, from a file whose name ends in `suffix`.

    A short file is split and typed in Python. Of a long one only the first few hundred
    lines are, and pandas parses the body. A `sep` of None is guessed, `quotes` says
    whether quotation marks enclose cells, and `limit` caps the memory.
    """
    sep = checked_delimiter(sep)
    last_header_line = max(conventions.header or (0,))
    wanted_lines = HEAD + last_header_line + conventions.footer
    with long_cells():
        while True:  # blank lines and quoted cells make fewer rows than lines
            lines, is_whole = text.lines(wanted_lines)
            delimiters = sep or ",;|\t "
            cells = sum(line.count(mark) for line in lines for mark in delimiters)
            limit.check(_PER_CELL * cells, "Its first lines")
            dialect = Dialect(lines, sep, quotes, suffix)
            head, _ = dialect.rows(lines, 1, is_whole)
            if is_whole or len(head.rows) > 2 * SAMPLE + conventions.footer:
                break
            wanted_lines *= 4
        head = head._replace(
            opening="".join(lines),
            holds=cache(partial(_holds, text)),
            lines_with=cache(partial(_lines_with, text)),
        )
        if is_whole:
            table = to_table(head, conventions)
        else:
            heading = find_heading(head, conventions)
            body = Body(text, dialect, heading, head, conventions)
            table = Columns(body, conventions, limit).table()
    table.doubts.extend(filter(None, [dialect.sep_doubt, dialect.quote_doubt]))
    return table


def _lines_with(text: Text, part: str) -> list[str]:
    """Return the lines of a file that contain `part`."""
    lines = (line for window in text.windows() for line in window.splitlines())
    wanted = part.encode()
    return [line.decode() for line in lines if wanted in line]


def _holds(text: Text, pattern: str) -> bool:
    """Tell whether a pattern occurs anywhere in a text."""
    return any(map(re.compile(pattern.encode()).search, text.windows()))
