"""What quotation marks say about cells such as N/A, which are otherwise missing.

R quotes all text, and leaves a missing value bare.
"""

import csv
from collections.abc import Sequence

from pandas_stb._files.tables.cells import Cells, are_codes
from pandas_stb._files.tables.grid import Grid
from pandas_stb._files.tables.notation import (
    MISSING_IN_TEXT,
    clean,
    is_word,
    looks_numeric,
)

_LINES = 300  # which are at hand however long the file is
_MARKERS = [marker for marker in MISSING_IN_TEXT if marker]
_IN_QUOTES = "\ue000"  # stands for a marker with its quotes, which the csv module drops


def _first_lines(grid: Grid) -> str:
    return "\n".join(grid.opening.split("\n", _LINES)[:_LINES]) + "\n"


def _bare_cells(grid: Grid) -> set[str]:
    """Return the cells of the first lines that have no quotes."""
    unquoted = "_".join(_first_lines(grid).split('"')[::2])
    return set(unquoted.replace("\n", grid.sep).split(grid.sep))


def quoted_markers(grid: Grid) -> list[str]:
    """Return the missing-value markers, such as N/A, that the first lines quote.

    Return [] unless some number or NA there is unquoted, since quotes mean nothing in a
    file that puts them around every cell.
    """
    lines = _first_lines(grid)
    markers = [marker for marker in _MARKERS if f'"{marker}"' in lines]
    if markers and any(
        cell == "NA" or looks_numeric(cell) for cell in _bare_cells(grid)
    ):
        return markers
    return []


def textual_markers(grid: Grid) -> list[str]:
    """Return the usual missing-value markers that are real text in a file from R.

    Such a file starts with a quote, and writes a missing value as an unquoted NA. Any
    marker that its first lines never have unquoted, such as N/A, is then text. Return
    [] for other files.
    """
    if not grid.opening.startswith('"'):
        return []
    bare = _bare_cells(grid)
    if "NA" not in bare:
        return []
    return [marker for marker in _MARKERS if marker not in bare]


def settle_markers(columns: Sequence[object], grid: Grid) -> None:
    """Decide from a file's quotes whether cells like N/A are text or missing.

    Each of the `columns` that is still `Cells` is changed in place.
    """
    quoted = quoted_markers(grid)
    textual = textual_markers(grid)
    for place, column in enumerate(columns):
        if isinstance(column, Cells):
            _settle_column(column, place, grid, quoted, textual)


def _settle_column(
    column: Cells, place: int, grid: Grid, quoted: list[str], textual: list[str]
) -> None:
    """Decide of each marker in a column, such as N/A, whether it is text or missing.

    A marker in `textual` is always text. One in `quoted` is text where it has quotes,
    if the column has words; so is NA among codes like US. `place` is the column's
    position in the file.
    """
    for marker in _MARKERS:
        if marker not in column.distinct or marker in column.missing:
            continue
        if marker in textual:
            column.answers.add(marker)
        elif marker == "NA" and are_codes(column.texts):
            if grid.holds('"NA"'):
                _keep_quoted(column, place, marker, grid)
        elif marker in quoted and any(map(is_word, column.texts)):
            _keep_quoted(column, place, marker, grid)
            if marker in column.answers and marker not in _bare_cells(grid):
                column.doubts.append(
                    f"In the column {column.name!r}, {marker!r} is in quotes, and "
                    "was read as text. If it is an answer, list the column under "
                    f"text, or else list {marker!r} under missing."
                )


def _keep_quoted(column: Cells, place: int, marker: str, grid: Grid) -> None:
    """Make a marker text where it is in quotes, and missing where it is bare.

    The file's lines are read again to see the quotes in field number `place`. The
    column is left as it is if those lines cannot be matched to its rows.
    """
    lines = (
        line.replace(f'"{marker}"', _IN_QUOTES).strip(" ")
        for line in grid.lines_with(marker)
    )
    rows = csv.reader(lines, delimiter=grid.sep, skipinitialspace=True)
    cells = [clean(row[place]) for row in rows if len(row) > place]
    is_bare = [cell == marker for cell in cells if cell in (marker, _IN_QUOTES)]
    positions = column.positions_of(marker)
    if len(is_bare) == len(positions):
        column.blank(positions[is_bare])
        if all(is_bare):
            column.missing = [*column.missing, marker]
        else:
            column.answers.add(marker)
