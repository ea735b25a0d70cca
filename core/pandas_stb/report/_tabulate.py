"""The one call of tabulate, which aligns cells and draws the lines between them."""

from collections.abc import Sequence

from pandas_stb.report._model import Table

_MANY_ROWS = 50


def tabulated(
    rows: Sequence[Sequence[str]],
    header: Sequence[str],
    tablefmt: str,
    align: Sequence[str],
) -> str:
    """Set cells as they are, without reading numbers in them or trimming them."""
    from tabulate import tabulate

    is_long_text = tablefmt == "simple" and not header and len(rows) > _MANY_ROWS
    if is_long_text and (lines := _plain_lines(rows, align)):
        return "\n".join(line.rstrip() for line in lines)
    text = tabulate(
        rows,
        header,
        tablefmt,
        disable_numparse=True,
        preserve_whitespace=True,
        colalign=align if rows else None,
    )
    return "\n".join(line.rstrip() for line in str(text).split("\n"))


def _plain_lines(rows: Sequence[Sequence[str]], align: Sequence[str]) -> list[str]:
    """Set rows as in tabulate's "simple" format, which inspects every cell, but faster.

    There are no lines if any character is not printable ASCII, and so of unsure width.
    """
    from tabulate import SEPARATING_LINE

    filled = [row for row in rows if row is not SEPARATING_LINE]
    characters = "".join(map("".join, filled))
    if not (characters.isascii() and characters.isprintable()):
        return []
    widths = [max(map(len, column)) for column in zip(*filled, strict=True)]
    template = "  ".join(
        f"{{:{'<' if side == 'left' else '>'}{width}}}"
        for side, width in zip(align, widths, strict=True)
    )
    rule = "  ".join("-" * width for width in widths)
    body = [rule if row is SEPARATING_LINE else template.format(*row) for row in rows]
    return [rule, *body, rule]


def alignments(table: Table) -> list[str]:
    """Return "left" or "right" for each column."""
    return ["left" if j in table.left else "right" for j in range(len(table.header))]
