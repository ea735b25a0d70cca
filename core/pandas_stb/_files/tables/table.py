"""Where a table ends, what its rows must keep to, and the frame that it becomes."""

from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import Any

import pandas as pd

from pandas_stb._basics.errors import StbError, listing, plural
from pandas_stb._files.tables.cells import Cells, file_convention, proven_marks
from pandas_stb._files.tables.codes import doubt_of_numbers, settle_na
from pandas_stb._files.tables.first_row import SAMPLE
from pandas_stb._files.tables.grid import Conventions, Grid, Row, Table, filled
from pandas_stb._files.tables.heading import Heading, find_heading
from pandas_stb._files.tables.notation import MISSING, clean, looks_numeric
from pandas_stb._files.tables.quoting import settle_markers
from pandas_stb._files.tables.totals import TOTAL, ends_in_sums, summary_rows
from pandas_stb._meaning.dates import ISO

_LIKE_A_TOTAL = "looks like a total, but was read as data"
_MOST_BLOCKS = 80  # pandas warns of a frame in more than a hundred pieces


def to_table(
    grid: Grid, conventions: Conventions, fill: Callable[[Grid], None] | None = None
) -> Table:
    """Find the table among rows that are all in memory. `fill` may complete them."""
    heading = find_heading(grid, conventions)
    body = grid.part(heading.start)
    body = without_footer(body, body.rows[:SAMPLE], heading, conventions)
    check_rows(body, heading)
    body = settle_blanks(body, heading, conventions)
    if fill:
        fill(body)
    cells = list(zip_longest(*body.rows, fillvalue=""))
    cells += [("",) * len(body.rows)] * (len(heading.names) - len(cells))
    names = names_of(heading)
    columns = [
        Cells(name, own, conventions.missing)
        for name, own in zip(names, cells, strict=False)
    ]
    return assembled(heading, columns, conventions, grid)


def names_of(heading: Heading) -> list[str]:
    """Return a name for each column: v3 for the third, if it has none."""
    taken = set(heading.names)
    return [
        name or (f"v{j}_" if f"v{j}" in taken else f"v{j}")
        for j, name in enumerate(heading.names, 1)
    ]


def settle_blanks(body: Grid, heading: Heading, conventions: Conventions) -> Grid:
    """Put the blank rows back if they are wanted, or else note them in the heading."""
    if conventions.all_rows:
        return body.with_blanks(len(heading.names))
    if conventions.all_rows is None:
        heading.blanks.update(body.blanks)
    return body


def _is_remark(tail: Grid, place: int, sample: list[Row]) -> bool:
    """Tell whether a row has one cell, which is set off or unlike those above it."""
    row = tail.rows[place]
    if len(filled(row)) != 1:
        return False
    (column,) = filled(row)
    cell = clean(row[column])
    if len(row) > 1 and MISSING.fullmatch(cell):
        return False
    if looks_numeric(cell) or ISO.match(cell):
        return False
    above = [other[column] for other in sample if len(other) > column]
    misfit = len(row) == 1 or sum(map(looks_numeric, above)) > len(above) / 2
    set_off = tail.numbers[place] > tail.numbers[place - 1] + 1
    labelled = ":" in cell and ":" not in "".join(map(str, above[:1]))
    return misfit or set_off or labelled


def without_footer(
    tail: Grid, sample: list[Row], heading: Heading, conventions: Conventions
) -> Grid:
    """Drop the footer that was asked for, and closing rows that are remarks.

    `sample` has the first rows of the table. Any doubt is added to the heading's.
    """
    tail = tail.part(0, max(len(tail.rows) - conventions.footer, 0))
    if conventions.all_rows:
        return tail
    last = len(tail.rows)
    while (
        last > 1 and len(filled(sample[0])) > 1 and _is_remark(tail, last - 1, sample)
    ):
        last -= 1
    heading.remarks.update(tail.numbers[last:])
    if last < len(tail.rows) and conventions.all_rows is None:
        heading.doubts.append(
            f"From {tail.place(last).lower()} on, "
            f"{plural(len(tail.rows) - last, 'row')} of remarks was left out. Set the "
            "all_rows option to True to keep such rows, or else to False."
        )
    if last and (places := filled(row := tail.rows[last - 1])):
        label = clean(row[places[0]])
        others = [*sample[: max(last - 1, 0)], *tail.rows[: last - 1]]
        if TOTAL.fullmatch(label) and not any(label in own for own in others):
            _doubt_total(tail.place(last - 1), heading, conventions)
    return tail.part(0, last)


def _doubt_total(place: str, heading: Heading, conventions: Conventions) -> None:
    """Note, once, that the last row may be a total."""
    if not any(_LIKE_A_TOTAL in doubt for doubt in heading.doubts):
        footer = conventions.footer + len(heading.remarks) + 1
        heading.doubts.append(
            f"{place} {_LIKE_A_TOTAL}. Set the footer option to {footer} to drop it, "
            "or all_rows to True to keep it."
        )


def _doubt_summary(rows: int, heading: Heading, conventions: Conventions) -> None:
    """Note that the last rows may be statistics. A total is one of them."""
    heading.doubts[:] = [d for d in heading.doubts if _LIKE_A_TOTAL not in d]
    footer = conventions.footer + len(heading.remarks) + rows
    heading.doubts.append(
        f"A summary of the table, such as its means, seems to fill the last "
        f"{plural(rows, 'row')}, but was read as data. Set the footer option to "
        f"{footer} to drop it, or all_rows to True to keep it."
    )


def check_rows(grid: Grid, heading: Heading) -> None:
    """Refuse a row that is too short or too long, or that repeats the names."""
    width = len(heading.names)
    named = max((j for j, name in enumerate(heading.names, 1) if name), default=width)
    for i, row in enumerate(grid.rows):
        if len(row) != width and (len(row) < named or filled(row[width:])):
            raise StbError(
                f"{grid.place(i)} has {plural(len(row), 'field')}, where {width} are "
                "expected. Correct it, or set the sep, header, footer or quotes option."
            )
        if row == heading.row:
            raise StbError(
                f"{grid.place(i)} repeats the column names. Remove it, or set the "
                "header option if it holds data."
            )


def assembled(
    heading: Heading,
    columns: Sequence[Any],
    conventions: Conventions,
    grid: Grid,
    witnesses: Sequence[Cells] = (),
) -> Table:
    """Give each column that is still `Cells` its type, and gather every doubt.

    The `witnesses` stand for the other columns in settling the decimal mark.
    """
    named = {
        name: column
        for name, given, column in zip(
            names_of(heading), heading.names, columns, strict=True
        )
        if given or conventions.all_columns or not _is_empty(column)
    }
    kept = set(map(str, conventions.text))
    if unknown := sorted(kept - named.keys()):
        raise StbError(
            f"text names {listing(unknown)}, but the columns are {listing(named)}."
        )
    raw = [c for name, c in named.items() if isinstance(c, Cells) and name not in kept]
    settle_markers(columns, grid)
    for cells in raw:
        settle_na(cells, grid, grid.rows[heading.start : heading.start + SAMPLE])
    decimal = conventions.decimal
    if decimal is None:
        for cells in raw:
            cells.weigh_as_addresses()
        shown = proven_marks([*raw, *witnesses])
        for cells in raw:
            cells.weigh_as_lists(grid.sep, shown)
        decimal = file_convention([*raw, *witnesses], grid.sep)
    named |= {c.name: c.typed(decimal, conventions.decimal is not None) for c in raw}
    named |= {c.name: c.as_text() for c in named.values() if isinstance(c, Cells)}
    frame = pd.DataFrame(named, copy=len(named) > _MOST_BLOCKS)
    if not conventions.all_rows and (rows := summary_rows(frame)):
        _doubt_summary(rows, heading, conventions)
    elif not conventions.all_rows and ends_in_sums(frame):
        _doubt_total("The last row", heading, conventions)
    doubts = [*heading.doubts, *(doubt for cells in raw for doubt in cells.doubts)]
    if conventions.decimal is None:
        numeric = [cells for cells in raw if cells.marks]
        doubts += filter(None, (doubt_of_numbers(c, grid.sep) for c in numeric))
    if heading.blanks:
        doubts.append(
            f"{plural(len(heading.blanks), 'row')} without any value, from "
            f"{grid.unit.lower()} {min(heading.blanks)} on, was left out. Set the "
            "all_rows option to True to keep such rows, or else to False."
        )
    labels = zip(names_of(heading), heading.labels, strict=False)
    frame.attrs = {
        "variable_labels": {n: text for n, text in labels if text and n in named},
        "formats": {
            name: display
            for name, own in named.items()
            if name not in kept and (display := _date_format(own))
        },
    }
    return Table(frame, list(dict.fromkeys(doubts)))


def _is_empty(column: Any) -> bool:
    return bool(column.empty if isinstance(column, Cells) else pd.isna(column).all())


def _date_format(values: Any) -> str:
    """Return the format that lets ISO dates, which stay text, count as dates."""
    if not isinstance(values, pd.Series) or values.dtype.kind != "O":
        return ""
    first = next((v for v in values.array if isinstance(v, str)), "")
    found = ISO.fullmatch(first)
    return "" if not found else "%tc" if found[1] else "%td"
