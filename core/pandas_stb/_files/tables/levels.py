"""The heading that pandas writes for columns with several levels of names.

Each level has a row. The names of the index follow on a row of their own.
"""

from itertools import pairwise

from pandas_stb._files.tables.grid import Row, filled
from pandas_stb._files.tables.notation import clean, is_word

_MOST_LEVELS = 5


def count_levels(rows: list[Row]) -> int:
    """Return the number of heading rows that pandas wrote for MultiIndex columns.

    There are two to five, and the next row, which is not counted, names only the index.
    Return 0 if `rows` do not start so.
    """
    for levels in range(2, min(_MOST_LEVELS + 1, len(rows) - 1)):
        if _names_an_index(rows[levels], rows[:levels]):
            return levels
    return 0


def _names_an_index(row: Row, levels: list[Row]) -> bool:
    """Tell whether `row` has the names of an index, as pandas writes them.

    It then has words in its first cells alone, as "id", "", "" does, and the rows of
    `levels` above it name the remaining columns.
    """
    index_width = len(filled(row))
    if not 0 < index_width < len(row) or not all(map(is_word, row[:index_width])):
        return False
    if any(len(level) != len(row) for level in levels):
        return False
    top = [clean(cell) for cell in levels[0][index_width:]]
    if not top[0] or not all(map(clean, levels[-1][index_width:])):
        return False
    # A level's own name stands above the last column of the index.
    if any(filled(level[: index_width - 1]) for level in levels):
        return False
    has_spans = any(after in ("", before) for before, after in pairwise(top))
    return has_spans or not any(filled(level[:index_width]) for level in levels)


def joined_names(levels: list[list[str]], index: list[str]) -> list[str]:
    """Return the index's names, and then each column's levels as one name.

    Levels ["", "score", ""] and ["", "pre", "post"] with the index ["id", "", ""] give
    "id", "score: pre" and "score: post".
    """
    names = list(filter(None, index))
    parts = [""] * len(levels)
    for cells in list(zip(*levels, strict=True))[len(names) :]:
        first_named = next(i for i, cell in enumerate(cells) if cell)
        # The levels above it span this column too, and keep their names.
        parts[first_named:] = cells[first_named:]
        names.append(": ".join(filter(None, parts)))
    return names
