"""Which rows above a table are titles, and so which row has the names."""

from collections import Counter

from pandas_stb._files.tables.first_row import (
    SAMPLE,
    blends_in,
    numeric_columns,
    stands_apart,
)
from pandas_stb._files.tables.grid import Grid, Row, filled
from pandas_stb._files.tables.notation import clean, is_word, looks_numeric
from pandas_stb._files.tables.second_row import SURVEYMONKEY_IDS


def below_titles(head: list[Row]) -> int:
    """Return the position of the row of names, which is the first below any titles.

    `head` has a file's first rows. A title is a row with one cell at the left, with
    under half as many values as the fullest row, or with too few fields.
    """
    places = [filled(row) for row in head]
    usual_width = Counter(map(len, head[::-1])).most_common(1)[0][0]
    most_filled = max(map(len, places))
    fullest = [columns for columns in places if columns and len(columns) == most_filled]
    left_edge = min((columns[0] for columns in fullest), default=0)

    def is_title(i: int) -> bool:
        if clean(head[i][0]) in SURVEYMONKEY_IDS or has_row_names(
            head[i], head[i + 1 :]
        ):
            return False
        lone = len(places[i]) == 1 and places[i][0] <= left_edge
        sparse = 2 * len(places[i]) < most_filled
        short = len(head[i]) < min(usual_width, most_filled)
        return most_filled > 1 and (lone or sparse or short)

    for top in range(len(head)):
        if not is_title(top):
            return _highest_heading(head, places, top)
    return 0


def _highest_heading(head: list[Row], places: list[list[int]], top: int) -> int:
    """Return the position of the row of names: `top`, or a sparser row above it.

    A higher row wins if `top` is only data with a remark in the margin. `places` has
    the filled columns of each row of `head`.
    """
    return next((i for i in range(top) if _above_a_remark(head, places, i, top)), top)


def are_surely_titles(grid: Grid, top: int) -> bool:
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


def _above_a_remark(head: list[Row], places: list[list[int]], i: int, top: int) -> bool:
    """Tell whether row `i` has the names, though row `top` below it is fuller.

    That is so if `top` has a remark in the margin, and two thirds of the rows keep to
    the columns of row `i`. `places` has the filled columns of each row.
    """
    named = set(places[i])
    inside = [named.issuperset(row) for row in places[i + 1 :]]
    below = inside[top - i :]
    if 3 * sum(inside) < 2 * len(inside) or 3 * sum(below) < 2 * len(below):
        return False
    if len(named) > 1:
        return not clean(head[i][places[i][0]]).endswith(":")
    return all(
        looks_numeric(row[j]) for row in head[i + 1 : top + 1] for j in named if row[j:]
    )


def has_row_names(names: Row, body: list[Row]) -> bool:
    """Tell whether each row starts with a row name that has no heading, as in R.

    Every row of `body` then has one field more than `names`, and a first cell of its
    own: the names "x", "y" above the row "1", 2.5, 3.1.
    """
    if not body or any(len(row) != len(names) + 1 for row in body):
        return False
    labels = {clean(row[0]) for row in body}
    if len(labels - {""}) < len(body) or not any(clean(row[-1]) for row in body):
        return False
    if len(filled(names)) < len(names) or any(map(looks_numeric, names)):
        return False
    # If the next row looks like names, then `names` is only a title.
    if all(is_word(cell) or not clean(cell) for cell in body[0]):
        return False
    return not any(is_word(body[0][j]) for j in numeric_columns(body[1:]))
