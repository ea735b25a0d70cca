"""Where a table ends, what its rows must keep to, and the frame that it becomes."""

from collections.abc import Callable, Hashable, Sequence
from itertools import zip_longest

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from pandas_stb._basics.errors import StbError, listing, plural
from pandas_stb._files.tables.cells import Cells, Values, declared_missing, with_gaps
from pandas_stb._files.tables.codes import doubt_of_numbers, settle_na
from pandas_stb._files.tables.decimal_mark import guess_decimal_mark
from pandas_stb._files.tables.first_row import SAMPLE
from pandas_stb._files.tables.grid import (
    ColumnDoubt,
    Conventions,
    Grid,
    Row,
    Table,
    filled,
)
from pandas_stb._files.tables.heading import Heading, find_heading
from pandas_stb._files.tables.notation import MISSING, NUMBERS, clean, looks_numeric
from pandas_stb._files.tables.quoting import settle_markers
from pandas_stb._files.tables.totals import TOTAL, ends_in_sums, summary_rows
from pandas_stb._meaning.dates import ISO
from pandas_stb._meaning.numbers import EXACT

_LIKE_A_TOTAL = "looks like a total, but was read as data"
_MOST_BLOCKS = 80  # pandas warns of a frame in more than a hundred pieces


def to_table(
    grid: Grid,
    conventions: Conventions,
    fill: Callable[[Grid, list[str]], None] | None = None,
) -> Table:
    """Return the frame and the warnings for a grid whose rows are all in memory.

    `fill`, if given, is called with the rows of data before they are typed, and the
    columns' names. It may change the rows in place, as to fill a sheet's merged cells.
    """
    heading = find_heading(grid, conventions)
    body = grid.part(heading.start)
    body = without_footer(body, body.rows[:SAMPLE], heading, conventions)
    check_rows(body, heading)
    body = settle_blanks(body, heading, conventions)
    names = names_of(heading)
    if fill:
        fill(body, names)
    cells_by_column = list(zip_longest(*body.rows, fillvalue=""))
    cells_by_column += [("",) * len(body.rows)] * (
        len(heading.names) - len(cells_by_column)
    )
    columns = [
        _column(name, cells, conventions)
        for name, cells in zip(names, cells_by_column, strict=False)
    ]
    return assembled(heading, columns, conventions, grid)


def _column(
    name: str, cells: Sequence[object], conventions: Conventions
) -> Cells | Values:
    """Return a column's numbers if it has nothing else, or its cells to be examined."""
    is_text = name in map(str, conventions.text)
    numbers = None if is_text else _stored_numbers(cells, conventions.missing)
    return Cells(name, cells, conventions.missing) if numbers is None else numbers


def _stored_numbers(cells: Sequence[object], missing: Sequence[str]) -> Values | None:
    """Return a sheet's column as numbers, if it has only those and empty cells.

    Return None if anything about it needs a closer look: a text, a date, a truth value,
    a number that a float may round, or one that the user listed under `missing`.
    """
    values = np.fromiter(cells, object, len(cells))
    gaps = values == ""
    values[gaps] = 0
    kind = infer_dtype(values, skipna=False)
    if gaps.all() or kind not in ("integer", "floating", "mixed-integer-float"):
        return None
    numbers = values.astype(float)
    if not abs(numbers).max() < EXACT:
        return None
    for decimal in NUMBERS:
        if declared_missing(numbers[~gaps], missing, decimal).any():
            return None
    return with_gaps(numbers.astype(np.int64) if kind == "integer" else numbers, gaps)


def names_of(heading: Heading) -> list[str]:
    """Return a name for each column: v3 for the third, if it has none."""
    taken = set(heading.names)
    return [
        name or (f"v{j}_" if f"v{j}" in taken else f"v{j}")
        for j, name in enumerate(heading.names, 1)
    ]


def settle_blanks(body: Grid, heading: Heading, conventions: Conventions) -> Grid:
    """Return `body` with its blank rows put back, if the all_rows option is True.

    Otherwise they stay out. If the option is unset, their numbers are added to
    `heading.blanks`, for a warning.
    """
    if conventions.all_rows:
        return body.with_blanks(len(heading.names))
    if conventions.all_rows is None:
        heading.blanks.update(body.blanks)
    return body


def _is_remark(tail: Grid, place: int, sample: list[Row]) -> bool:
    """Tell whether row `place` of `tail` is a footnote, such as "Source: census".

    A footnote is a single cell that is no number or date. It is the only field of its
    line, stands below numbers or a blank line, or has a colon as the first cell of its
    column does not. `sample` has the table's first rows.
    """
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
    """Return a table's last rows, `tail`, without the footer and any footnotes.

    The footer option says how many rows to drop. Footnotes above those are dropped too,
    unless the all_rows option is True. `sample` has the first rows of the table.
    Warnings, also of a last row called "Total", go to `heading.doubts`.
    """
    tail = tail.part(0, max(len(tail.rows) - conventions.footer, 0))
    if conventions.all_rows:
        return tail
    end = len(tail.rows)
    if end > 1 and len(filled(sample[0])) > 1:  # else any row looks like a remark
        while end > 1 and _is_remark(tail, end - 1, sample):
            end -= 1
    heading.remarks.update(tail.numbers[end:])
    if end < len(tail.rows) and conventions.all_rows is None:
        heading.doubts.append(
            f"From {tail.place(end).lower()} on, "
            f"{plural(len(tail.rows) - end, 'row')} of remarks was left out. Set the "
            "all_rows option to True to keep such rows, or else to False."
        )
    if end:
        others = [*sample[: end - 1], *tail.rows[: end - 1]]
        if _is_called_a_total(tail.rows[end - 1], others):
            _doubt_total(tail.place(end - 1), heading, conventions)
    return tail.part(0, end)


def _is_called_a_total(row: Row, others: list[Row]) -> bool:
    """Tell whether a row starts with a word such as Total, which no other row has."""
    places = filled(row)
    if not places:
        return False
    label = clean(row[places[0]])
    return bool(TOTAL.fullmatch(label)) and not any(label in other for other in others)


def _doubt_total(place: str, heading: Heading, conventions: Conventions) -> None:
    """Note, once, that the last row may be a total."""
    if not any(_LIKE_A_TOTAL in doubt for doubt in heading.doubts):
        footer = conventions.footer + len(heading.remarks) + 1
        heading.doubts.append(
            f"{place} {_LIKE_A_TOTAL}. Set the footer option to {footer} to drop it, "
            "or all_rows to True to keep it."
        )


def _doubt_summary(rows: int, heading: Heading, conventions: Conventions) -> None:
    """Warn that the last `rows` may be statistics, in place of a warning of a total."""
    heading.doubts[:] = [
        doubt for doubt in heading.doubts if _LIKE_A_TOTAL not in doubt
    ]
    footer = conventions.footer + len(heading.remarks) + rows
    heading.doubts.append(
        f"A summary of the table, such as its means, seems to fill the last "
        f"{plural(rows, 'row')}, but was read as data. Set the footer option to "
        f"{footer} to drop it, or all_rows to True to keep it."
    )


def check_rows(grid: Grid, heading: Heading) -> None:
    """Refuse a row that is too short or too long, or that repeats the names."""
    width = len(heading.names)
    last_named = max(
        (j for j, name in enumerate(heading.names, 1) if name), default=width
    )
    for i, row in enumerate(grid.rows):
        if len(row) != width and (len(row) < last_named or filled(row[width:])):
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
    columns: Sequence[Cells | Values],
    conventions: Conventions,
    grid: Grid,
    witnesses: Sequence[Cells] = (),
) -> Table:
    """Return the finished table: a frame of typed columns, and all the warnings.

    Columns that are still `Cells` get their types here; the others have them already.
    The `witnesses` are the first cells of those others, as evidence of the decimal
    mark.
    """
    by_name = _wanted_columns(heading, columns, conventions)
    kept_as_text = set(map(str, conventions.text))
    if unknown := sorted(kept_as_text - by_name.keys()):
        raise StbError(
            f"text names {listing(unknown)}, but the columns are {listing(by_name)}."
        )
    untyped = [
        column
        for name, column in by_name.items()
        if isinstance(column, Cells) and name not in kept_as_text
    ]
    settle_markers(columns, grid)
    for cells in untyped:
        settle_na(cells, grid, grid.rows[heading.start : heading.start + SAMPLE])
    is_forced = conventions.decimal is not None
    decimal = conventions.decimal or guess_decimal_mark(untyped, witnesses, grid.sep)
    by_name |= {cells.name: cells.typed(decimal, is_forced) for cells in untyped}
    typed = {
        name: column.as_text() if isinstance(column, Cells) else column
        for name, column in by_name.items()
    }
    frame = pd.DataFrame(typed, copy=len(typed) > _MOST_BLOCKS)
    if not conventions.all_rows:
        _doubt_last_rows(frame, heading, conventions)
    frame.attrs = _attrs(heading, typed, kept_as_text)
    return Table(frame, _all_doubts(heading, untyped, conventions, grid))


def _wanted_columns(
    heading: Heading, columns: Sequence[Cells | Values], conventions: Conventions
) -> dict[str, Cells | Values]:
    """Return the columns by name, without any that has neither a name nor a value."""
    return {
        name: column
        for name, given_name, column in zip(
            names_of(heading), heading.names, columns, strict=True
        )
        if given_name or conventions.all_columns or not _is_empty(column)
    }


def _doubt_last_rows(
    frame: pd.DataFrame, heading: Heading, conventions: Conventions
) -> None:
    """Note last rows whose numbers are the statistics or the sums of those above."""
    if rows := summary_rows(frame):
        _doubt_summary(rows, heading, conventions)
    elif ends_in_sums(frame):
        _doubt_total("The last row", heading, conventions)


def _all_doubts(
    heading: Heading, columns: list[Cells], conventions: Conventions, grid: Grid
) -> list[str]:
    """Return each warning once: of the heading, of the columns, and of blank rows."""
    doubts = list(heading.doubts)
    for cells in columns:
        doubts += [ColumnDoubt(doubt, cells.name) for doubt in cells.doubts]
    if conventions.decimal is None:
        for cells in columns:
            if cells.decimal_marks and (doubt := doubt_of_numbers(cells, grid.sep)):
                doubts.append(ColumnDoubt(doubt, cells.name))
    if heading.blanks:
        doubts.append(
            f"{plural(len(heading.blanks), 'row')} without any value, from "
            f"{grid.unit.lower()} {min(heading.blanks)} on, was left out. Set the "
            "all_rows option to True to keep such rows, or else to False."
        )
    return list(dict.fromkeys(doubts))


def _attrs(
    heading: Heading, columns: dict[str, Values], kept_as_text: set[str]
) -> dict[Hashable, object]:
    """Return the labels that the heading gives, and the formats of dates as text."""
    named_labels = zip(names_of(heading), heading.labels, strict=False)
    labels = {name: label for name, label in named_labels if label and name in columns}
    formats = {}
    for name, values in columns.items():
        if name not in kept_as_text and (display := _date_format(values)):
            formats[name] = display
    return {"variable_labels": labels, "formats": formats}


def _is_empty(column: Cells | Values) -> bool:
    return column.is_empty if isinstance(column, Cells) else bool(pd.isna(column).all())


def _date_format(values: Values) -> str:
    """Return Stata's display format for a column of ISO dates as text, or else "".

    The first text decides: "2020-01-31" gives %td, and one with a time of day %tc.
    """
    if not isinstance(values, pd.Series) or values.dtype.kind != "O":
        return ""
    first = next((cell for cell in values.array if isinstance(cell, str)), "")
    moment = ISO.fullmatch(first)
    if not moment:
        return ""
    time_of_day = moment[1]
    return "%tc" if time_of_day else "%td"
