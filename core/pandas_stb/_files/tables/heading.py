"""Where a table begins, and what its columns are called."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise, zip_longest

from pandas_stb._basics.errors import StbError, listing, plural
from pandas_stb._files.tables.first_row import (
    SAMPLE,
    doubt_of_names,
)
from pandas_stb._files.tables.grid import Conventions, Grid, Row
from pandas_stb._files.tables.levels import count_levels, joined_names
from pandas_stb._files.tables.notation import clean
from pandas_stb._files.tables.second_row import (
    SURVEYMONKEY_ANSWERS,
    has_second_heading,
    is_from_surveymonkey,
)
from pandas_stb._files.tables.titles import (
    are_surely_titles,
    below_titles,
    has_row_names,
)


@dataclass(frozen=True)
class Heading:
    """What the top of a table says.

    Attributes
    ----------
    names, labels : list of str
        For each column. A name is "" if it has none.
    start : int
        The position of the first row of data.
    row : list or None
        The row of names as it stands, if it was guessed. No other may equal it.
    doubts : list of str
        What was guessed. Whoever reads the rows below adds to these.
    blanks : set of int
        The numbers of the blank rows below, which were left out.
    remarks : set of int
        The same of the closing remarks.
    """

    names: list[str]
    labels: list[str]
    start: int
    row: Row | None = None
    doubts: list[str] = field(default_factory=list)
    blanks: set[int] = field(default_factory=set)
    remarks: set[int] = field(default_factory=set)


def find_heading(grid: Grid, conventions: Conventions) -> Heading:
    """Return a table's column names and labels, and the row where its data start.

    `conventions.header` has the line numbers of the heading, or (0,) if there is none.
    If it is None, the heading is guessed from the first rows.
    """
    if not grid.rows:
        raise StbError("There are no data in it.")
    given = conventions.header
    if given == (0,):
        return Heading([""] * len(grid.rows[0]), labels=[], start=0)
    if heading := _heading_of_levels(grid, given):
        return heading
    doubts: list[str] = []
    places = _given_rows(grid, given) if given else _guessed_rows(grid, doubts)
    row, *more = (grid.rows[i] for i in places)
    start = max(places) + 1
    if _skips_rule(grid, start, conventions, doubts):
        start += 1
    names = [as_name(cell) for cell in row]
    body = grid.rows[start : start + SAMPLE]
    if has_row_names(row, body):
        names.insert(0, "")
        if not given:
            doubts += _doubts_of_row_names(grid, places[0], body)
    second = more[0] if more and not _is_dashes(more[0]) else []
    names, labels = _names_and_labels(names, [as_name(cell) for cell in second])
    names, labels = _with_repeats_numbered(names, labels, doubts)
    return Heading(names, labels, start, row=None if given else row, doubts=doubts)


def _doubts_of_row_names(grid: Grid, top: int, body: list[Row]) -> list[str]:
    """Return a warning that row `top` has one name too few, or [] if R wrote it so."""
    # R separates by spaces or tabs, and fills the last column.
    if grid.sep in " \t" and all(clean(row[-1]) for row in body):
        return []
    return [
        f"{grid.place(top)} has one name too few, so the first column was read as the "
        f"rows' names. If it is, set the header option to {grid.numbers[top]}. If not, "
        "add the name or set the sep option."
    ]


def _heading_of_levels(grid: Grid, given: tuple[int, ...] | None) -> Heading | None:
    """Return the heading if pandas wrote it for MultiIndex columns, or else None.

    If the user has `given` the heading's line numbers, they must be just those lines.
    """
    levels = count_levels(grid.rows)
    if not levels or (given and list(given) != grid.numbers[: levels + 1]):
        return None
    doubts = []
    if not given:
        doubts.append(
            f"{grid.place(levels)} was read as the last of {levels + 1} rows of "
            "headings. If it holds data, set the header option to "
            f"{grid.numbers[levels - 1]}."
        )
    *above, index = (list(map(as_name, row)) for row in grid.rows[: levels + 1])
    names, labels = _with_repeats_numbered(
        joined_names(above, index), [""] * len(index), doubts
    )
    return Heading(names, labels, start=levels + 1, doubts=doubts)


def _is_dashes(row: Row) -> bool:
    return not "".join(map(clean, row)).strip("-")


def _skips_rule(
    grid: Grid, place: int, conventions: Conventions, doubts: list[str]
) -> bool:
    """Tell whether the row at `place` is a line of dashes that underlines the names.

    Dashes may also be data, so the row is kept if the rows below have the like, or the
    all_rows option is True. An unsure yes adds a warning to `doubts`.
    """
    rows = grid.rows[place : place + SAMPLE]
    if conventions.all_rows or len(rows) < 2 or not _is_dashes(rows[0]):
        return False
    row, *body = rows
    if len(row) == 1 < len(body[0]):
        return True
    dashes = set(map(clean, row)) - {""}
    cells = {clean(cell) for other in body for cell in other} - {""}
    signs = {cell for cell in cells if not cell.strip("+-")}
    if dashes <= signs or (signs and dashes == {"-"}):
        return False
    if (len(dashes) > 1 and not signs) or conventions.all_rows is False:
        return True
    doubts.append(
        f"{grid.place(place)} was left out as a rule under the names. Set the all_rows "
        "option to True if it holds data, or else to False."
    )
    return True


def as_name(cell: object) -> str:
    """Return a cell of the header as a column's name, on one line."""
    return " ".join(clean(cell).split())


def _given_rows(grid: Grid, numbers: tuple[int, ...]) -> list[int]:
    """Return the positions of the rows that the header option names."""
    for number in numbers:
        if number not in grid.numbers:
            raise StbError(
                f"{grid.unit} {number} is blank or absent, and cannot be the header."
            )
    return [grid.numbers.index(number) for number in numbers]


def _guessed_rows(grid: Grid, doubts: list[str]) -> list[int]:
    """Return the positions of the rows of headings, and add to `doubts` if unsure."""
    top = below_titles(grid.rows[:SAMPLE])
    names, *body = grid.rows[top : top + SAMPLE]
    for last in (2, 1):  # Qualtrics ends its heading with its own names
        if len(body) >= last and clean(body[last - 1][0]).startswith('{"ImportId"'):
            return list(range(top, top + last + 1))
    if body and is_from_surveymonkey(names, body[0]):
        return [top, top + 1]
    if top and not are_surely_titles(grid, top):
        doubts.append(
            f"{grid.place(top)} was read as the column names, and "
            f"{plural(top, 'row')} above it left out as a title. Set the header "
            f"option to {grid.numbers[top]} if that is right, or else to the names' "
            f"{grid.unit.lower()}."
        )
    if has_row_names(names, body):
        return [top]
    if doubt := doubt_of_names(grid, top):
        doubts.append(doubt)
    if has_second_heading(names, body):
        doubts.append(
            f"{grid.place(top + 1)} was read as a second row of headings. If it holds "
            f"data, set the header option to {grid.numbers[top]}."
        )
        return [top, top + 1]
    return [top]


def _names_and_labels(
    upper: list[str], lower: list[str]
) -> tuple[list[str], list[str]]:
    """Return column names and variable labels from two rows of headings.

    Normally `upper` has the names and `lower` the labels. But a name followed by blanks
    spans those columns: "Score", "" above "pre", "post" gives the names "Score: pre"
    and "Score: post", without labels.
    """
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    names, labels, spanning = [], [], ""
    for (name, below), (next_name, next_below) in pairwise([*pairs, ("", "")]):
        if name or not below:
            spanning = name
        below = "" if below in SURVEYMONKEY_ANSWERS else below
        spans_the_next = next_below and not next_name
        if below and (not name or spans_the_next):
            name = f"{spanning}: {below}" if spanning else below
            below = ""
        names.append(name)
        labels.append(below)
    return names, labels


def _with_repeats_numbered(
    names: list[str], labels: list[str], doubts: list[str]
) -> tuple[list[str], list[str]]:
    """Return names and labels with repeated names numbered: x, x becomes x, x_2.

    A renamed column without a label gets its old name as one. A warning is added to
    `doubts`.
    """
    taken = set(names)
    uses = Counter[str]()
    new_names, new_labels, changed = [], [], []
    for name, label in zip(names, labels, strict=True):
        uses[name] += 1
        if name and uses[name] > 1:
            while f"{name}_{uses[name]}" in taken:
                uses[name] += 1
            label = label or name
            name = f"{name}_{uses[name]}"
            taken.add(name)
            changed.append(name)
        new_names.append(name)
        new_labels.append(label)
    if changed:
        doubts.append(f"Column names that are repeated became {listing(changed)}.")
    return new_names, new_labels
