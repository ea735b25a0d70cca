"""Cells of a sheet that could not be read without doubt, and the warnings of them."""

from collections.abc import Iterable
from enum import Enum
from typing import NamedTuple

from pandas_stb._basics.errors import plural

_MERGED_OPTION = "Set the merged option to 'once' or 'repeat'."


class Flaw(Enum):
    """What is doubtful about a cell. The value is the text of its warning."""

    COUNTED_ONCE = (
        "A merged number, as in row {row}, counts once: the other cells that it covers "
        f"are missing. {_MERGED_OPTION}"
    )
    REPEATED_ACROSS = (
        "A merged cell, as in row {row}, was repeated in each column that it covers. "
        f"{_MERGED_OPTION}"
    )
    ERROR = "{cells} with an error, such as #DIV/0!, became missing."
    UNSAVED = (
        "{formulas} without a saved value became missing. To calculate them, save the "
        "file from a spreadsheet."
    )
    NO_DATE = (
        "{column} has the format of a date or time, but values outside the years 1 to "
        "9999, such as {text}. They were read as numbers."
    )
    NO_DATE_AMONG_DATES = (
        "Among the dates or times of {column}, values outside the years 1 to 9999, "
        "such as {text} in row {row}, became missing."
    )
    NEGATIVE_DATE = (
        "{column} has negative numbers in the format of a date, such as {text} in row "
        "{row}, for which Excel shows no date. They were read as early dates. If they "
        "are codes, list them under missing."
    )
    CODE_LIKE_A_DATE = (
        "In {column}, {text} became missing, as in row {row}: a sheet stores that date "
        "as a number that is listed under missing."
    )
    LONG_NUMBER = (
        "{column} has numbers of over 15 digits, such as {text}, which a spreadsheet "
        "has probably rounded. If they are ids, enter them again in cells of text."
    )


class FlawedCell(NamedTuple):
    """A cell with a flaw: its row from 1, its column from 0, and what it holds."""

    flaw: Flaw
    row: int
    column: int
    text: str = ""


def doubts_of(cells: Iterable[FlawedCell], names: dict[int, str]) -> list[str]:
    """Return one warning for each kind of flaw, or for each column if it names one.

    `names` has the name of each of the sheet's columns.
    """
    groups: dict[Flaw, dict[int | None, list[FlawedCell]]] = {flaw: {} for flaw in Flaw}
    for cell in cells:
        column = cell.column if "{column}" in cell.flaw.value else None
        groups[cell.flaw].setdefault(column, []).append(cell)
    return [_doubt(alike, names) for flaw in Flaw for alike in groups[flaw].values()]


def _doubt(cells: list[FlawedCell], names: dict[int, str]) -> str:
    """Return the warning of cells that have the same flaw."""
    first = min(cells, key=lambda cell: (cell.row, cell.column))
    return first.flaw.value.format(
        cells=plural(len(cells), "cell"),
        formulas=plural(len(cells), "formula"),
        row=first.row,
        column=repr(names[first.column]),
        text=first.text,
    )
