"""The one call of tabulate, which aligns cells and draws the lines between them."""

from collections.abc import Sequence

from pandas_stb.report._model import Table


def tabulated(
    rows: Sequence[Sequence[str]],
    header: Sequence[str],
    tablefmt: str,
    align: Sequence[str],
) -> str:
    """Set cells as they are, without reading numbers in them or trimming them."""
    from tabulate import tabulate

    text = tabulate(
        rows,
        header,
        tablefmt,
        disable_numparse=True,
        preserve_whitespace=True,
        colalign=align if rows else None,
    )
    return "\n".join(line.rstrip() for line in str(text).split("\n"))


def alignments(table: Table) -> list[str]:
    """Return "left" or "right" for each column."""
    return ["left" if j in table.left else "right" for j in range(len(table.header))]
