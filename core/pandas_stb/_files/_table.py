"""Where a table ends, what its rows must keep to, and the frame that it becomes."""

import re
from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import Any

import pandas as pd

from pandas_stb._dates import ISO
from pandas_stb._errors import StbError, caution, listing, plural
from pandas_stb._files._cells import Cells, file_convention
from pandas_stb._files._grid import Conventions, Grid, Row, filled
from pandas_stb._files._heading import SAMPLE, Heading, find_heading
from pandas_stb._files._notation import clean, looks_numeric

_TOTAL = re.compile(r"(grand )?(totals?|sum)\b:?", re.IGNORECASE)
_MOST_BLOCKS = 80  # pandas warns of a frame in more than a hundred pieces


def to_frame(
    grid: Grid, conventions: Conventions, fill: Callable[[Grid], None] | None = None
) -> pd.DataFrame:
    """Find the table among rows that are all in memory. `fill` may complete them."""
    heading = find_heading(grid, conventions.header)
    body = grid.part(heading.start)
    body = without_footer(body, body.rows[:SAMPLE], heading, conventions.footer)
    check_rows(body, heading)
    if fill:
        fill(body)
    cells = list(zip_longest(*body.rows, fillvalue=""))
    cells += [("",) * len(body.rows)] * (len(heading.names) - len(cells))
    names = names_of(heading)
    columns = [
        Cells(name, own, conventions.missing)
        for name, own in zip(names, cells, strict=False)
    ]
    return assembled(heading, columns, conventions, grid.sep)


def names_of(heading: Heading) -> list[str]:
    """Return a name for each column: v3 for the third, if it has none."""
    taken = set(heading.names)
    return [
        name or (f"v{j}_" if f"v{j}" in taken else f"v{j}")
        for j, name in enumerate(heading.names, 1)
    ]


def without_footer(tail: Grid, sample: list[Row], heading: Heading, rows: int) -> Grid:
    """Drop the last `rows`, and closing rows of one cell that cannot be data.

    `sample` has the first rows of the table. Any doubt is added to the heading's.
    """
    tail = tail.part(0, max(len(tail.rows) - rows, 0))
    last = len(tail.rows)
    while last > 1 and len(filled(sample[0])) > 1:
        row, (here, before) = tail.rows[last - 1], tail.numbers[last - 1 :: -1][:2]
        if len(places := filled(row)) != 1 or looks_numeric(cell := row[places[0]]):
            break
        above = [own[places[0]] for own in sample if len(own) > places[0]]
        misfit = sum(map(looks_numeric, above)) > len(above) / 2 or len(row) == 1
        if not (misfit or here > before + 1 or ":" in str(cell)) or ISO.match(
            str(cell)
        ):
            break
        last -= 1
    if last < len(tail.rows):
        heading.doubts.append(
            f"From {tail.place(last).lower()} on, "
            f"{plural(len(tail.rows) - last, 'row')} of remarks was left out."
        )
    if last and (places := filled(row := tail.rows[last - 1])):
        label = clean(row[places[0]])
        others = [*sample[: max(last - 1, 0)], *tail.rows[: last - 1]]
        if _TOTAL.fullmatch(label) and not any(label in own for own in others):
            heading.doubts.append(
                f"{tail.place(last - 1)} looks like a total, but was read as data. Set "
                "the footer option to 1 to drop it."
            )
    return tail.part(0, last)


def check_rows(grid: Grid, heading: Heading) -> None:
    """Refuse a row that is too short or too long, or that repeats the names."""
    width = len(heading.names)
    named = max((j for j, name in enumerate(heading.names, 1) if name), default=width)
    for i, row in enumerate(grid.rows):
        if len(row) != width and (len(row) < named or filled(row[width:])):
            raise StbError(
                f"{grid.place(i)} has {plural(len(row), 'field')}, where {width} are "
                "expected. Correct it, or set the sep, header, footer or quotes option."
            )
        if row == heading.row:
            raise StbError(f"{grid.place(i)} repeats the column names. Remove it.")


def assembled(
    heading: Heading,
    columns: Sequence[Any],
    conventions: Conventions,
    sep: str,
    witnesses: Sequence[Cells] = (),
) -> pd.DataFrame:
    """Give each column that is still `Cells` its type, and warn of every doubt.

    The `witnesses` stand for the other columns in settling the decimal mark.
    """
    named = {
        name: own
        for name, given, own in zip(
            names_of(heading), heading.names, columns, strict=True
        )
        if given or not (own.empty if isinstance(own, Cells) else pd.isna(own).all())
    }
    kept = set(map(str, conventions.text))
    if unknown := sorted(kept - named.keys()):
        raise StbError(
            f"text names {listing(unknown)}, but the columns are {listing(named)}."
        )
    raw = [c for name, c in named.items() if isinstance(c, Cells) and name not in kept]
    decimal = conventions.decimal
    if decimal is None:
        for own in raw:
            own.weigh_as_lists(sep)
        decimal = file_convention([*raw, *witnesses], sep)
    named |= {c.name: c.typed(decimal, conventions.decimal is not None) for c in raw}
    named |= {c.name: c.as_text() for c in named.values() if isinstance(c, Cells)}
    for doubt in [*heading.doubts, *(doubt for own in raw for doubt in own.doubts)]:
        caution(doubt)
    frame = pd.DataFrame(named, copy=len(named) > _MOST_BLOCKS)
    labels = zip(names_of(heading), heading.labels, strict=False)
    frame.attrs = {
        "variable_labels": {n: text for n, text in labels if text and n in named},
        "formats": {
            name: display
            for name, own in named.items()
            if name not in kept and (display := _date_format(own))
        },
    }
    return frame


def _date_format(values: Any) -> str:
    """Return the format that lets ISO dates, which stay text, count as dates."""
    if not isinstance(values, pd.Series) or values.dtype.kind != "O":
        return ""
    first = next((v for v in values.array if isinstance(v, str)), "")
    found = ISO.fullmatch(first)
    return "" if not found else "%tc" if found[1] else "%td"
