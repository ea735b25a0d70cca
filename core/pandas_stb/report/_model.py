"""The parts of a report."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile
from math import inf
from typing import Final, Self, TypeAlias

import pandas as pd

from pandas_stb._basics.errors import StbError, quote
from pandas_stb.report._numbers import cells_of, unrounded

WIDTH = 80
_COLUMN_GAP = 2
RULE: Final = None
"""Among a table's rows: a horizontal line, in the formats that have them."""

Row: TypeAlias = Sequence[str] | None


@dataclass(frozen=True)
class Heading:
    """A title."""

    text: str


@dataclass(frozen=True)
class Caption(Heading):
    """The user's title for a whole report. It is the first part."""


@dataclass(frozen=True)
class Facts:
    """Named values, such as the number of observations."""

    values: Mapping[str, str]


@dataclass(frozen=True)
class Table:
    """Rows of formatted cells.

    Attributes
    ----------
    header : sequence of str
        One heading per column. A newline in a heading breaks it.
    rows : sequence
        Sequences of cells, or `RULE`. A short row is filled with blanks.
    title : str
        Shown above the table.
    left : collection of int
        The columns that are aligned left; the others are aligned right.
    name : str or tuple of str
        The key in the result's `tables` of what is printed here, or several keys.
        `Result.only` finds the table by it, and without it by the title.
    footnote : str
        A paragraph below the table, which stays with it in `Result.only`.
    """

    header: Sequence[str]
    rows: Sequence[Row]
    title: str = ""
    left: Collection[int] = (0,)
    name: str | tuple[str, ...] = field(default="", compare=False)
    footnote: str = ""

    @classmethod
    def of(cls, frame: pd.DataFrame, title: str = "") -> Self:
        """Lay out a DataFrame with its index, in the default number format.

        The index is not rounded, since it tells the rows apart.
        """
        flat = frame.reset_index(allow_duplicates=True)
        header = list(map(str, flat.columns))
        levels = range(frame.index.nlevels)
        labels = [_row_labels(frame.index.get_level_values(j)) for j in levels]
        cells = [cells_of(column) for _, column in frame.items()]
        rows = [list(row) for row in zip(*labels, *cells, strict=True)]
        return cls(header, rows, title, left=levels)

    def filled(self) -> list[list[str] | None]:
        """Return the rows, each as long as the header."""
        for cells in (self.header, *filter(None, self.rows)):
            check_texts(cells)
            if len(cells) > len(self.header):
                raise StbError(
                    f"A table's row has {len(cells)} cells, but its header "
                    f"{len(self.header)}."
                )
        blanks = [""] * len(self.header)
        return [
            RULE if row is None else [*row, *blanks[len(row) :]] for row in self.rows
        ]


Part: TypeAlias = Heading | Facts | Table | str


def note_paragraphs(notes: Iterable[str]) -> list[str]:
    """Return a result's notes as the paragraphs that end its report."""
    return [f"Note: {note}" for note in notes]


def with_footnotes_as_paragraphs(parts: Iterable[Part]) -> list[Part]:
    """Return the parts, with each table's footnote as a paragraph after it."""
    separate: list[Part] = []
    for part in parts:
        if isinstance(part, Table) and part.footnote:
            separate += [replace(part, footnote=""), part.footnote]
        else:
            separate.append(part)
    return separate


def without_facts_or_titles(parts: Iterable[Part]) -> Iterator[Heading | Table | str]:
    """Yield the parts, with facts as headless tables and tables' titles as headings."""
    for part in parts:
        if isinstance(part, Facts):
            if part.values:
                yield Table(["", ""], list(part.values.items()))
            continue
        if isinstance(part, Table) and part.title:
            yield Heading(part.title)
        yield part


def excerpt_of(name: str, parts: Iterable[Part]) -> list[Part]:
    """Return the tables that have a name, or that have none and are titled so.

    If they stand under several headings, they keep those, which tell them apart.
    """
    sections: list[list[Part]] = [[]]
    for part in parts:
        if isinstance(part, Heading):
            sections.append([part])
        elif isinstance(part, Table) and _is_named(part, name):
            sections[-1].append(part)
    with_tables = [
        section for section in sections if section and isinstance(section[-1], Table)
    ]
    kept = [part for section in with_tables for part in section]
    if len(with_tables) > 1:
        return kept
    return [part for part in kept if isinstance(part, Table)]


def _is_named(table: Table, name: str) -> bool:
    names = table.name or table.title
    return name == names if isinstance(names, str) else name in names


def _row_labels(level: pd.Index) -> list[str]:
    """Return one level of an index as text, unrounded."""
    if level.dtype.kind == "f":  # iterating the Index would widen a float32
        return list(map(unrounded, level.to_numpy()))
    return list(map(unrounded, level))


def check_texts(cells: Iterable[object]) -> None:
    """Tell a plugin's author of a cell that was not formatted."""
    for content in cells:
        if not isinstance(content, str):
            raise StbError(
                f"A cell of a report must be text; got the {type(content).__name__} "
                f"{quote(content)}. Format it with number, fixed, count or cell from "
                "pandas_stb.report."
            )


def text_width(text: str) -> int:
    """Return the number of terminal columns that one line takes."""
    if text.isascii():
        return len(text)
    from wcwidth import wcswidth

    return max(int(wcswidth(text)), len(text))


def in_panels(table: Table, *, width: int = WIDTH, longest: int = 10**6) -> list[Table]:
    """Break a wide table into panels of `width` columns that repeat its first column.

    A row with nothing to show in a panel is left out of that panel, unless its label
    is needed there. A cell counts as `longest` at most, for a format that wraps it.
    """
    rows = [row for row in table.filled() if row is not None]
    widths = []
    for j, heading in enumerate(table.header):
        lines = [*heading.split("\n"), *(row[j] for row in rows)]
        widths.append(min(max(map(text_width, lines)), longest))
    panels = _panel_columns(table, widths, width)
    if len(panels) == 1:
        return [table]
    return [
        replace(
            table,
            header=[table.header[j] for j in kept],
            rows=_panel_rows(rows, kept),
            title=table.title if kept is panels[0] else "",
            footnote=table.footnote if kept is panels[-1] else "",
            left=[i for i, j in enumerate(kept) if j in table.left],
            name=table.name or table.title,  # so that the untitled panels are found too
        )
        for kept in panels
    ]


def _panel_columns(table: Table, widths: list[int], room: int) -> list[list[int]]:
    """Return the columns of each panel that fits in `room`. All have column 0."""
    is_dependent = _dependent_columns(table.header)
    panels = [[0]]
    for j in range(1, len(widths)):
        panel = panels[-1]
        following = takewhile(lambda i: is_dependent[i], range(j + 1, len(widths)))
        used = sum(widths[i] + _COLUMN_GAP for i in [*panel, *following])
        overflows = used + widths[j] > room
        # Such a column holds marks, like stars, that belong to the column before it.
        holds_marks = not table.header[j] and j in table.left
        if overflows and len(panel) > 1 and not (holds_marks or is_dependent[j]):
            panels.append([0])
        panels[-1].append(j)
    return panels


def _dependent_columns(header: Sequence[str]) -> list[bool]:
    """Tell which columns must stay beside the estimate before them.

    Those are a column headed p, and any stars, error and statistic that lead up to it.
    """
    is_dependent = [heading.strip() == "p" for heading in header]
    for j in reversed(range(1, len(header) - 1)):
        if is_dependent[j + 1] and header[j] in ("", "SE", "t", "z"):
            is_dependent[j] = True
    return is_dependent


def _panel_rows(rows: list[list[str]], kept: list[int]) -> list[Row]:
    """Return the rows that have cells in the `kept` columns, and those that name them.

    A row without a label continues the one above. So a labelled row that has no cells
    here is kept if its continuation has, or if it is a heading, which is a label
    alone. But a heading goes if none of the rows indented under it has cells here.
    """
    shown: list[Row] = []
    label_needed = False
    for i, row in reversed(list(enumerate(rows))):
        label = row[0]
        has_cells = any(row[j] for j in kept[1:])
        is_heading = not any(row[1:]) and _heads_cells(rows, i, kept[1:])
        if has_cells or (label and (is_heading or label_needed)):
            shown.append([row[j] for j in kept])
        label_needed = not label and (has_cells or label_needed)
    return shown[::-1]


def _heads_cells(rows: list[list[str]], i: int, columns: list[int]) -> bool:
    """Tell whether the rows indented under row `i`, if any, have cells in `columns`."""

    def indent(row: list[str]) -> float:
        return len(row[0]) - len(row[0].lstrip(" ")) if row[0] else inf

    under = list(takewhile(lambda row: indent(row) > indent(rows[i]), rows[i + 1 :]))
    return not under or any(row[j] for row in under for j in columns)


def triangle(
    corner: str,
    labels: Sequence[str],
    upper: Sequence[str],
    lower: Sequence[str],
    *,
    title: str = "",
    sublabels: Sequence[str] | None = None,
) -> Table:
    """Lay out two lines of text for each pair of levels, below the diagonal.

    `upper` and `lower` run over the pairs in the order of ``np.tril_indices(k, -1)``.
    `sublabels` go under the labels.
    """
    rows: list[Row] = []
    for i in range(1, len(labels)):
        pairs = slice(i * (i - 1) // 2, i * (i + 1) // 2)
        rows.append([labels[i], *upper[pairs]])
        rows.append([sublabels[i] if sublabels else "", *lower[pairs]])
    headings = labels
    if sublabels:
        headings = list(map("\n".join, zip(labels, sublabels, strict=True)))
    return Table([corner, *headings[:-1]], rows, title)
