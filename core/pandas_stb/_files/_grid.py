"""From rows of cells, of a text file or a sheet, to a frame."""

import re
from collections import Counter
from collections.abc import Hashable
from itertools import zip_longest
from typing import Any, NamedTuple

import pandas as pd

from pandas_stb._errors import StbError, caution, listing, plural
from pandas_stb._files._cells import Cells, file_convention, looks_numeric

_TOTAL = re.compile(r"(grand )?(totals?|sum)\b:?", re.IGNORECASE)
_SAMPLE = 100


class Grid(NamedTuple):
    """Rows that are not blank, their numbers in the file, and what those count."""

    rows: list[list[Any]]
    numbers: list[int]
    unit: str
    sep: str = ""

    def place(self, row: int) -> str:
        """Name a row for a message."""
        return f"{self.unit} {self.numbers[row]}"


class Conventions(NamedTuple):
    """The options that settle what a file leaves open."""

    decimal: str | None
    header: int | None
    footer: int
    text: list[Hashable]
    missing: list[str]


def _clean(cell: Any) -> str:
    return str(cell).strip(" \t\n\r\xa0\u200b\u2009\u202f\u3000\ufeff")


def _filled(row: list[Any]) -> list[int]:
    return [j for j, cell in enumerate(row) if _clean(cell)]


def to_frame(grid: Grid, conventions: Conventions) -> pd.DataFrame:
    """Find the table among the rows, and give each column its type."""
    if not grid.rows:
        raise StbError("There are no data in it.")
    top = _header(grid, conventions.header)
    end = max(len(grid.rows) - conventions.footer, top + 1)
    names = (
        [" ".join(_clean(cell).split()) for cell in grid.rows[top]] if top >= 0 else []
    )
    if top + 2 < end and not "".join(map(_clean, grid.rows[top + 1])).strip("-"):
        del grid.rows[top + 1], grid.numbers[top + 1]  # a rule under the names
        end -= 1
    end = _without_footnotes(grid, top, end)
    _check_rows(grid, names, top, end)

    columns: dict[str, Cells] = {}
    for j, (name, cells) in enumerate(
        zip_longest(names, zip_longest(*grid.rows[top + 1 : end], fillvalue=""))
    ):
        own = Cells(
            name or f"v{j + 1}", cells or [""] * (end - top - 1), conventions.missing
        )
        if own.name in columns:
            raise StbError(
                f"{grid.place(top)} names the column {own.name!r} twice. Rename one."
            )
        if name or not own.empty:
            columns[own.name] = own
    if unknown := [label for label in conventions.text if label not in columns]:
        raise StbError(
            f"text names {listing(unknown)}, but the columns are {listing(columns)}."
        )
    typed = [own for name, own in columns.items() if name not in conventions.text]
    decimal = conventions.decimal or file_convention(typed, grid.sep)
    return pd.DataFrame(
        {
            name: own.as_text()
            if name in conventions.text
            else own.typed(decimal, conventions.decimal is not None)
            for name, own in columns.items()
        }
    )


def _header(grid: Grid, given: int | None) -> int:
    """Return the position of the row of names, or -1 if there is none."""
    if given is not None:
        if given and given not in grid.numbers:
            raise StbError(
                f"{grid.unit} {given} is blank or absent, and cannot be the header."
            )
        return grid.numbers.index(given) if given else -1
    head = grid.rows[:_SAMPLE]
    filled = [_filled(row) for row in head]
    width = Counter(map(len, head[::-1])).most_common(1)[0][0]
    used = max(map(len, filled))
    first = min(own[0] for own in filled if len(own) == used)

    def is_title(i: int) -> bool:
        lone = len(filled[i]) == 1 and (used > 2 or filled[i][0] <= first)
        return used > 1 and (
            lone or 2 * len(filled[i]) < used or len(head[i]) < min(width, used)
        )

    top = next((i for i in range(len(head)) if not is_title(i)), 0)
    _check_header(grid, top)
    return top


def _check_header(grid: Grid, top: int) -> None:
    """Refuse names that look like data, and data that look like names."""
    names, *body = grid.rows[top : top + _SAMPLE]
    numeric = [
        j
        for j, cells in enumerate(zip(*(body[1:] or body), strict=False))
        if j < len(names) and sum(map(looks_numeric, cells)) > len(cells) / 2
    ]
    own = [_clean(names[j]) for j in numeric if _clean(names[j])]
    steps = pd.to_numeric(pd.Series(own, dtype=object), errors="coerce").diff().dropna()
    counting = (
        all(map(str.isdecimal, own))
        and len(steps)
        and steps.nunique() == 1
        and steps.iloc[0] > 0
    )
    if own and all(map(looks_numeric, own)) and not counting:
        raise StbError(
            f"{grid.place(top)} holds numbers where the column names should be. "
            f"Set the "
            "header option to the line of names, or to 0 if there is none."
        )
    second = (
        [Cells("", [body[0][j]], []) for j in numeric if j < len(body[0])]
        if len(body) > 2
        else []
    )
    words = [
        cells
        for cells in second
        if not cells.empty and not looks_numeric(cells.distinct[0])
    ]
    if (
        words
        and len(words) == sum(not cells.empty for cells in second)
        and (len(words) > 1 or len(_filled(names)) < len(_filled(body[0])))
    ):
        raise StbError(
            f"{grid.place(top + 1)} looks like a second row of headings. Remove one of "
            "the two, or set the header option to the lower one."
        )


def _without_footnotes(grid: Grid, top: int, end: int) -> int:
    """Drop closing rows of one cell that cannot be data, and say so."""
    body = grid.rows[top + 1 : end][:_SAMPLE]
    last = end
    while last > top + 2 and len(
        places := _filled(row := grid.rows[last - 1])
    ) == 1 < len(_filled(body[0])):
        above = [own[places[0]] for own in body if len(own) > places[0]]
        misfit = sum(map(looks_numeric, above)) > len(above) / 2 or len(row) == 1
        apart = grid.numbers[last - 1] > grid.numbers[last - 2] + 1 or ":" in str(
            row[places[0]]
        )
        if looks_numeric(row[places[0]]) or not (misfit or apart):
            break
        last -= 1
    if last < end:
        caution(
            f"From {grid.place(last).lower()} on, {plural(end - last, 'row')} of "
            f"remarks was left out."
        )
    return last


def _check_rows(grid: Grid, names: list[str], top: int, end: int) -> None:
    if end <= top + 1:
        return
    header, width = grid.rows[top] if top >= 0 else None, len(grid.rows[max(top, 0)])
    named = max((j + 1 for j, name in enumerate(names) if name), default=width)
    for i in range(top + 1, end):
        row = grid.rows[i]
        if len(row) < named or (len(row) > width and _filled(row[width:])):
            raise StbError(
                f"{grid.place(i)} has {plural(len(row), 'field')}, where {width} are "
                "expected. Correct it, or set the sep, header or footer option."
            )
        if row == header:
            raise StbError(f"{grid.place(i)} repeats the column names. Remove it.")
    last = grid.rows[end - 1]
    label = _clean(last[_filled(last)[0]])
    if _TOTAL.fullmatch(label) and not any(
        label in row for row in grid.rows[top + 1 : end - 1]
    ):
        caution(
            f"{grid.place(end - 1)} looks like a total, but was read as data. Set the "
            f"footer option to 1 to drop it."
        )
