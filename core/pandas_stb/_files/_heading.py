"""Where a table begins, and what its columns are called."""

from collections import Counter
from itertools import pairwise, zip_longest
from typing import Any, NamedTuple

from pandas_stb._errors import StbError, listing
from pandas_stb._files._grid import Grid, Row, filled
from pandas_stb._files._notation import MISSING, clean, is_word, looks_numeric

SAMPLE = 100
_YEARS = range(1800, 2200)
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
        The row of names as it stands.
    """

    names: list[str]
    labels: list[str]
    start: int
    row: Row | None
    doubts: list[str]


def find_heading(grid: Grid, given: tuple[int, ...] | None) -> Heading:
    """Return the heading from the lines `given`, or else from the first rows."""
    if not grid.rows:
        raise StbError("There are no data in it.")
    if given == (0,):
        return Heading([""] * len(grid.rows[0]), [], 0, None, [])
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
    body = grid.rows[start : start + SAMPLE]
    if len(body) > 1 and not "".join(map(clean, body[0])).strip("-"):
        start, body = start + 1, body[1:]  # a rule under the names
    names = [""] * _has_row_names(row, body) + [_name(cell) for cell in row]
    names, labels = _combined(names, [_name(cell) for cell in more[0]] if more else [])
    return Heading(*_unique(names, labels, doubts), start, row, doubts)


def _name(cell: Any) -> str:
    return " ".join(clean(cell).split())


def _heading_rows(grid: Grid, doubts: list[str]) -> list[int]:
    top = _below_titles(grid.rows[:SAMPLE])
    names, *body = grid.rows[top : top + SAMPLE]
    for depth in (1, 0):  # Qualtrics puts its own names on the third line
        if body[depth:] and clean(body[depth][0]).startswith('{"ImportId"'):
            return [top, top + 1, top + 2][: depth + 2]
    if body and not clean(body[0][0]):
        answers = any(cell in _MONKEY_ANSWERS for cell in map(clean, body[0]))
        if answers or clean(names[0]) in _MONKEY_IDS:
            return [top, top + 1]
    if _has_row_names(names, body):
        return [top]
    _check_names(grid, top, doubts)
    if len(body) > 2 and _is_second_heading(names, body[0], body[1:]):
        doubts.append(
            f"{grid.place(top + 1)} was read as a second row of headings. If it holds "
            f"data, set the header option to {grid.numbers[top]}."
        )
        return [top, top + 1]
    return [top]


def _below_titles(head: list[Row]) -> int:
    """Return the position of the row of names."""
    places = [filled(row) for row in head]
    width = Counter(map(len, head[::-1])).most_common(1)[0][0]
    used = max(map(len, places))
    first = min(own[0] for own in places if len(own) == used) if used else 0

    def is_title(i: int) -> bool:
        if clean(head[i][0]) in _MONKEY_IDS or _has_row_names(head[i], head[i + 1 :]):
            return False
        lone = len(places[i]) == 1 and (used > 2 or places[i][0] <= first)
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
        is_word(body[0][j]) for j in _numeric(body[1:])
    )


def _numeric(body: list[Row]) -> list[int]:
    """Return the columns that hold mostly numbers."""
    return [
        j
        for j, cells in enumerate(zip(*body, strict=False))
        if sum(map(looks_numeric, cells)) > len(cells) / 2
    ]


def _check_names(grid: Grid, top: int, doubts: list[str]) -> None:
    """Refuse names that look like data."""
    names, *body = grid.rows[top : top + SAMPLE]
    named = [j for j in filled(names) if all(j < len(row) for row in body)]
    if not any(looks_numeric(names[j]) for j in named):
        return
    numeric = sorted(set(_numeric(body[1:] or body)) & set(named))
    if not numeric or not all(looks_numeric(names[j]) for j in numeric):
        return
    own, *rows = ([_value(row[j]) for j in numeric] for row in (names, *body))
    steps = {b - a for a, b in pairwise(own)}
    counting = all(clean(names[j]).isdecimal() for j in numeric) and len(steps) == 1
    years = _are_years(own) and not any(_are_years(row) for row in rows)
    if (counting and min(steps) > 0) or (years and steps):
        return
    doses = len(own) > 2 and _rises(own) and 4 * sum(map(_rises, rows)) <= len(rows)
    if not (years or (doses and len(rows) > 3)):
        raise StbError(
            f"{grid.place(top)} holds numbers where the column names should be. Set "
            f"the header option to {grid.numbers[top]} if these are the names, or to "
            "0 if there are none."
        )
    doubts.append(
        f"The numbers of {grid.place(top).lower()} were read as column names. If they "
        "are data, set the header option to 0."
    )


def _value(cell: Any) -> float:
    try:
        return float(clean(cell).replace(",", "."))
    except ValueError:
        return float("nan")


def _are_years(values: list[float]) -> bool:
    whole = all(value.is_integer() and int(value) in _YEARS for value in values)
    return whole and (_rises(values) or _rises(values[::-1]))


def _rises(values: list[float]) -> bool:
    return all(a < b for a, b in pairwise(values))


def _is_second_heading(names: Row, row: Row, body: list[Row]) -> bool:
    """Tell whether a row has words, and nothing else, above columns of numbers."""
    pairs = zip(row, *body[:10], strict=False)
    numbers = any(all(map(looks_numeric, cells)) for cells in pairs)
    if numbers or not any(map(is_word, row)) or row == names:
        return False
    cells = [clean(row[j]) for j in _numeric(body) if j < min(len(row), len(names))]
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
