"""Whether the row that stands at the top of a table holds names, or data."""

import re
from collections import Counter
from itertools import pairwise
from math import nan

from pandas_stb._basics.errors import StbError
from pandas_stb._files.tables.grid import Grid, Row, filled
from pandas_stb._files.tables.notation import MISSING, clean, is_word, looks_numeric

SAMPLE = 100  # rows, on which guesses about a table rest
YEARS = range(1800, 2200)
_NEAR_YEARS = (1000, 4000)
_NUMBER, _TRUTH, _WORD, _GAP = "number", "truth", "word", "gap"


def numeric_columns(body: list[Row]) -> list[int]:
    """Return the columns in which most cells that are not missing are numbers."""
    columns = enumerate(zip(*body, strict=False))
    return [j for j, cells in columns if _usual_shape(cells) == _NUMBER]


def _shape(cell: object) -> str:
    """Return the class of a cell: "gap" (missing), "number", "truth" or "word".

    Other text with digits gives its pattern instead, with each number as 0: "P12" gives
    "P0", and "2020-01-31" gives "0-0-0".
    """
    text = clean(cell)
    if MISSING.fullmatch(text):
        return _GAP
    if looks_numeric(text.lstrip("<>")):  # as at a limit of detection
        return _NUMBER
    if text.lower() in ("true", "false"):
        return _TRUTH
    pattern, numbers = re.subn("[0-9]+([.,][0-9]+)*", "0", text)
    return pattern if numbers else _WORD


def _usual_shape(cells: tuple[object, ...]) -> str:
    """Return the `_shape` of over half of the non-missing cells, or else "word"."""
    shapes = Counter(shape for shape in map(_shape, cells) if shape != _GAP)
    for shape, times in shapes.most_common(1):
        if 2 * times > shapes.total():
            return shape
    return _WORD


def stands_apart(names: Row, body: list[Row]) -> bool:
    """Tell whether a row has a word above a column of numbers, dates or the like."""
    columns = zip(*body, strict=False)
    return any(
        is_word(name) and _usual_shape(cells) not in (_WORD, _shape(name))
        for name, cells in zip(names, columns, strict=False)
    )


def blends_in(names: Row, body: list[Row]) -> bool:
    """Tell whether some cell of `names` looks like the data in its column of `body`.

    It does if it recurs there, or if it and most of the column are numbers, dates or
    ids of one pattern ("P1" above "P2"). A marker like NA above those counts too.
    """
    for name, cells in zip(names, zip(*body, strict=False), strict=False):
        if not clean(name):
            continue
        if clean(name) in map(clean, cells):
            return True
        shape = _usual_shape(cells)
        if shape != _WORD and _shape(name) in (shape, _GAP):
            return True
    return False


def doubt_of_names(grid: Grid, top: int) -> str:
    """Return a warning if row `top`, taken for the column names, looks like data.

    Return "" if it looks like names. Raise an error if it has numbers above numeric
    columns, unless those could be names, as years or doses could.
    """
    names, *body = grid.rows[top : top + SAMPLE]
    if stands_apart(names, body):
        return ""
    numeric = [
        j
        for j in numeric_columns(body[1:] or body)
        if j in filled(names) and all(j < len(row) for row in body)
    ]
    if numeric and all(looks_numeric(names[j]) for j in numeric):
        first, *rows = (
            [_number_or_nan(row[j]) for j in numeric] for row in (names, *body)
        )
        if _are_surely_names(first, rows):
            return ""
        if not _may_be_names(first, rows):
            raise StbError(
                f"{grid.place(top)} holds numbers where the column names should be. "
                f"Set the header option to {grid.numbers[top]} if these are the "
                "names, or to 0 if there are none."
            )
    elif not blends_in(names, body):
        return ""
    return (
        f"{grid.place(top)} was read as column names, but looks like data. Set the "
        f"header option to {grid.numbers[top]} if these are the names, or to 0 if "
        "there are none."
    )


def _are_surely_names(first: list[float], rows: list[list[float]]) -> bool:
    """Tell whether the numbers in a `first` row can only be column names.

    They are if they step evenly, like 1, 2, 3, above `rows` with no whole number, or if
    they are years, like 2019, 2020, and the numbers below are not.
    """
    below = [number for row in rows for number in row]
    if len(first) > 2 and _is_a_count(first) and not any(map(float.is_integer, below)):
        return True
    if len(first) < 2 or not _are_years(first) or any(map(_are_years, rows)):
        return False
    low, high = _NEAR_YEARS
    regular = len(first) > 2 and len(_steps(first)) == 1
    return regular or not any(low < number < high for number in below)


def _may_be_names(first: list[float], rows: list[list[float]]) -> bool:
    """Tell whether the numbers in a `first` row could be column names.

    They could if they step evenly (0, 5, 10), are years as none of the `rows` below
    are, or rise like doses (1, 2, 5) as at most a quarter of those rows do.
    """
    if _is_a_count(first) or (_are_years(first) and not any(map(_are_years, rows))):
        return True
    few_rise = len(rows) > 3 and 4 * sum(map(_rises, rows)) <= len(rows)
    return len(first) > 2 and _rises(first) and few_rise


def heads_with_years(row: Row, body: list[Row], columns: list[int]) -> bool:
    """Tell whether a row has years in some columns, and the rows below do not."""
    first, *rows = (
        [_number_or_nan(cells[j]) for j in columns] for cells in (row, *body)
    )
    return _are_years(first) and not any(map(_are_years, rows))


def _number_or_nan(cell: object) -> float:
    try:
        return float(clean(cell).replace(",", "."))
    except ValueError:
        return nan


def _steps(values: list[float]) -> set[float]:
    """Return the distinct differences between neighbours."""
    return {after - before for before, after in pairwise(values)}


def _is_a_count(values: list[float]) -> bool:
    """Tell whether whole numbers rise in equal steps, as 0, 5, 10 do."""
    whole = all(value.is_integer() and value >= 0 for value in values)
    return whole and _rises(values) and len(_steps(values)) == 1


def _are_years(values: list[float]) -> bool:
    """Tell whether numbers could be years, in rising or falling order."""
    whole = all(value.is_integer() and int(value) in YEARS for value in values)
    return whole and (_rises(values) or _rises(values[::-1]))


def _rises(values: list[float]) -> bool:
    return all(before < after for before, after in pairwise(values))
