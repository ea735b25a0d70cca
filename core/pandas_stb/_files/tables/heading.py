"""Where a table begins, and what its columns are called."""

import re
from collections import Counter
from itertools import pairwise, zip_longest
from typing import Any, NamedTuple

from pandas_stb._basics.errors import StbError, listing, plural
from pandas_stb._files.tables.first_row import (
    SAMPLE,
    blends_in,
    doubt_of_names,
    heads_with_years,
    numeric_columns,
    stands_apart,
)
from pandas_stb._files.tables.grid import Conventions, Grid, Row, filled
from pandas_stb._files.tables.levels import count_levels, joined_names
from pandas_stb._files.tables.notation import MISSING, clean, is_word, looks_numeric

_IN_BRACKETS = re.compile(r"\(.*\)|\[.*\]")
_DATE = re.compile(r"[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{1,4}([ T].*)?")
_MONKEY_IDS = ("Respondent ID", "RespondentID", "respondent_id")
_MONKEY_ANSWERS = ("Response", "Open-Ended Response")


class Heading(NamedTuple):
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
    row: Row | None
    doubts: list[str]
    blanks: set[int]
    remarks: set[int]


def find_heading(grid: Grid, conventions: Conventions) -> Heading:
    """Return the heading from the lines that were given, or from the first rows."""
    if not grid.rows:
        raise StbError("There are no data in it.")
    given = conventions.header
    if given == (0,):
        return Heading([""] * len(grid.rows[0]), [], 0, None, [], set(), set())
    if heading := _heading_of_levels(grid, given):
        return heading
    doubts: list[str] = []
    if given:
        if absent := [number for number in given if number not in grid.numbers]:
            raise StbError(
                f"{grid.unit} {absent[0]} is blank or absent, and cannot be the header."
            )
        places = [grid.numbers.index(number) for number in given]
    else:
        places = _heading_rows(grid, doubts)
    row, *more = (grid.rows[i] for i in places)
    start = max(places) + 1
    if _skips_rule(grid, start, conventions, doubts):
        start += 1
    names = [as_name(cell) for cell in row]
    body = grid.rows[start : start + SAMPLE]
    if _has_row_names(row, body):
        names.insert(0, "")
        # R writes such a header with spaces or tabs, and fills the last column.
        like_r = grid.sep in " \t" and all(clean(cells[-1]) for cells in body)
        if not given and not like_r:
            doubts.append(
                f"{grid.place(places[0])} has one name too few, so the first column "
                "was read as the rows' names. If it is, set the header option to "
                f"{grid.numbers[places[0]]}. If not, add the name or set the sep "
                "option."
            )
    second = more[0] if more and not _is_dashes(more[0]) else []
    names, labels = _combined(names, [as_name(cell) for cell in second])
    names, labels = _unique(names, labels, doubts)
    return Heading(names, labels, start, None if given else row, doubts, set(), set())


def _heading_of_levels(grid: Grid, given: tuple[int, ...] | None) -> Heading | None:
    """Return the heading if it has several levels, above the names of an index."""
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
    names, labels = _unique(joined_names(above, index), [""] * len(index), doubts)
    return Heading(names, labels, levels + 1, None, doubts, set(), set())


def _is_dashes(row: Row) -> bool:
    return not "".join(map(clean, row)).strip("-")


def _skips_rule(
    grid: Grid, place: int, conventions: Conventions, doubts: list[str]
) -> bool:
    """Tell whether the row at `place` is a rule under the names, and not data.

    Dashes are also results, and markers of missing values. A marker would be the
    same in each cell, and a result would have its like in other rows.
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


def as_name(cell: Any) -> str:
    """Return a cell of the header as a column's name, on one line."""
    return " ".join(clean(cell).split())


def _heading_rows(grid: Grid, doubts: list[str]) -> list[int]:
    top = _below_titles(grid.rows[:SAMPLE])
    names, *body = grid.rows[top : top + SAMPLE]
    for depth in (1, 0):  # Qualtrics puts its own names on the third line
        if body[depth:] and clean(body[depth][0]).startswith('{"ImportId"'):
            return [top, top + 1, top + 2][: depth + 2]
    if body and _is_from_monkey(names, body[0]):
        return [top, top + 1]
    if top and not _are_surely_titles(grid, top):
        doubts.append(
            f"{grid.place(top)} was read as the column names, and "
            f"{plural(top, 'row')} above it left out as a title. Set the header "
            f"option to {grid.numbers[top]} if that is right, or else to the names' "
            f"{grid.unit.lower()}."
        )
    if _has_row_names(names, body):
        return [top]
    if doubt := doubt_of_names(grid, top):
        doubts.append(doubt)
    if _has_second_heading(names, body):
        doubts.append(
            f"{grid.place(top + 1)} was read as a second row of headings. If it holds "
            f"data, set the header option to {grid.numbers[top]}."
        )
        return [top, top + 1]
    return [top]


def _has_answer_headings(row: Row) -> bool:
    return not clean(row[0]) and any(clean(cell) in _MONKEY_ANSWERS for cell in row)


def _is_from_monkey(names: Row, row: Row) -> bool:
    """Tell whether two rows are the headings that SurveyMonkey writes."""
    if clean(names[0]) not in _MONKEY_IDS or clean(row[0]):
        return False
    spans = not set(filled(row)) <= set(filled(names))
    return spans or _has_answer_headings(row)


def _are_surely_titles(grid: Grid, top: int) -> bool:
    """Tell whether the rows above `top` can be neither the names nor data."""
    names, *body = grid.rows[top : top + SAMPLE]
    titles = [row for row in grid.rows[:top] if not clean(row[0]).startswith("#")]
    if not all(is_word(row[j]) for row in titles for j in filled(row)[:1]):
        return False
    # One title may have been cut at its commas. Several such rows may be a table.
    cut = [row for row in titles if len(filled(row)) > 1]
    if len(cut) > 1 or any(len(row) >= len(names) for row in cut):
        return False
    set_off = grid.numbers[top] > grid.numbers[top - 1] + 1
    plain_names = stands_apart(names, body) and not blends_in(names, body)
    return (set_off and plain_names) if cut else (set_off or plain_names)


def _below_titles(head: list[Row]) -> int:
    """Return the position of the row of names."""
    places = [filled(row) for row in head]
    width = Counter(map(len, head[::-1])).most_common(1)[0][0]
    used = max(map(len, places))
    first = min(own[0] for own in places if len(own) == used) if used else 0

    def is_title(i: int) -> bool:
        if clean(head[i][0]) in _MONKEY_IDS or _has_row_names(head[i], head[i + 1 :]):
            return False
        lone = len(places[i]) == 1 and places[i][0] <= first
        return used > 1 and (
            lone or 2 * len(places[i]) < used or len(head[i]) < min(width, used)
        )

    top = next((i for i in range(len(head)) if not is_title(i)), 0)
    return next((i for i in range(top) if _above_a_remark(head, places, i, top)), top)


def _above_a_remark(head: list[Row], places: list[list[int]], i: int, top: int) -> bool:
    """Tell whether row `i` heads a table, and `top` is wider only by its margin."""
    own = set(places[i])
    inside = [own.issuperset(row) for row in places[i + 1 :]]
    below = inside[top - i :]
    if 3 * sum(inside) < 2 * len(inside) or 3 * sum(below) < 2 * len(below):
        return False
    if len(own) > 1:
        return not clean(head[i][places[i][0]]).endswith(":")
    return all(
        looks_numeric(row[j]) for row in head[i + 1 : top + 1] for j in own if row[j:]
    )


def _has_row_names(names: Row, body: list[Row]) -> bool:
    """Tell whether the first column has no place in the header, as R writes it."""
    if not body or any(len(row) != len(names) + 1 for row in body):
        return False
    labels = {clean(row[0]) for row in body}
    if len(labels - {""}) < len(body) or not any(clean(row[-1]) for row in body):
        return False
    if len(filled(names)) < len(names) or any(map(looks_numeric, names)):
        return False
    # Otherwise `names` is a title, and the names are below it.
    return not all(is_word(cell) or not clean(cell) for cell in body[0]) and not any(
        is_word(body[0][j]) for j in numeric_columns(body[1:])
    )


def _has_second_heading(names: Row, body: list[Row]) -> bool:
    if body and _has_answer_headings(body[0]):
        below = {clean(cell) for row in body[1:] for cell in row}
        if below.isdisjoint(_MONKEY_ANSWERS):
            return True
    if len(body) < 2:
        return False
    row, *rest = body
    if _holds_units(row, rest) or _divides_spans(names, row, rest):
        return True
    if _heads_dates(names, row, rest):
        return True
    return len(rest) > 1 and _is_second_heading(names, row, rest)


def _heads_dates(names: Row, row: Row, body: list[Row]) -> bool:
    """Tell whether a row of words names columns of dates, as Qualtrics' questions do.

    One such word may be a remark such as "unknown", unless it spells the name.
    """
    if row == names or not all(is_word(cell) for cell in row if clean(cell)):
        return False
    if any(_DATE.fullmatch(clean(cell)) for cell in row):
        return False
    headings = set()
    for name, cell, *below in zip(names, row, *body, strict=False):
        dates = [text for text in map(clean, below) if not MISSING.fullmatch(text)]
        if clean(cell) and dates and all(map(_DATE.fullmatch, dates)):
            if _letters(cell) == _letters(name):
                return True
            headings.add(clean(cell))
    return len(headings) > 1


def _letters(cell: Any) -> str:
    return "".join(filter(str.isalnum, str(cell))).lower()


def _holds_units(row: Row, body: list[Row]) -> bool:
    """Tell whether a row has only words in brackets, and the rows below have none."""

    def is_unit(cell: Any) -> bool:
        return bool(_IN_BRACKETS.fullmatch(clean(cell))) and is_word(cell)

    units = [row[j] for j in filled(row)]
    if len(units) < 2 or not all(map(is_unit, units)):
        return False
    return not any(is_unit(cell) for cells in body for cell in cells)


def _divides_spans(names: Row, row: Row, body: list[Row]) -> bool:
    """Tell whether a row names each column under a heading that spans several.

    Then it has years there, or nothing under the other headings.
    """
    named = filled(names)
    spans = [list(range(*ends)) for ends in pairwise([*named, len(names)])]
    wide = [span for span in spans if len(span) > 1]
    used = set(filled(row))
    if not wide or not all(map(used.issuperset, wide)):
        return False
    body = [cells for cells in body if len(cells) >= len(names)]
    if all(heads_with_years(row, body, span) for span in wide):
        return True
    single = {span[0] for span in spans if len(span) == 1}
    always_filled = all(single.issubset(filled(cells)) for cells in body)
    return bool(single) and single.isdisjoint(used) and always_filled


def _is_second_heading(names: Row, row: Row, body: list[Row]) -> bool:
    """Tell whether a row has words, and nothing else, above columns of numbers."""
    pairs = zip(row, *body[:10], strict=False)
    numbers = any(all(map(looks_numeric, cells)) for cells in pairs)
    if numbers or not any(map(is_word, row)) or row == names:
        return False
    cells = [
        clean(row[j]) for j in numeric_columns(body) if j < min(len(row), len(names))
    ]
    cells = [cell for cell in cells if not MISSING.fullmatch(cell)]
    if not cells or not all(map(is_word, cells)):
        return False
    repeats = any(a == b and clean(a) for a, b in zip(names, row, strict=False))
    return len(cells) > 1 or repeats or len(filled(names)) < len(filled(row))


def _combined(upper: list[str], lower: list[str]) -> tuple[list[str], list[str]]:
    """Return names and labels from two rows.

    A heading that spans several columns is joined to each one's own.
    """
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    names, labels, span = [], [], ""
    for (name, below), (after, its) in pairwise([*pairs, ("", "")]):
        span = name or (span if below else "")
        below = "" if below in _MONKEY_ANSWERS else below
        if below and (not name or (its and not after)):
            name, below = f"{span}: {below}" if span else below, ""
        names.append(name)
        labels.append(below)
    return names, labels


def _unique(
    names: list[str], labels: list[str], doubts: list[str]
) -> tuple[list[str], list[str]]:
    """Give a name a number from its second use on. The label keeps it as it was."""
    taken, times, found, titles = set(names), Counter[str](), [], []
    for name, label in zip(names, labels, strict=True):
        times[name] += 1
        new = name
        while name and times[name] > 1 and (new := f"{name}_{times[name]}") in taken:
            times[name] += 1
        taken.add(new)
        found.append(new)
        titles.append(label or ("" if new == name else name))
    if changed := [new for new, old in zip(found, names, strict=True) if new != old]:
        doubts.append(f"Column names that are repeated became {listing(changed)}.")
    return found, titles
