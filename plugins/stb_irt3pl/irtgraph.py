"""The irtgraph command of do-files."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Literal

import pandas as pd

import pandas_stb as stb
from pandas_stb.report import Part, Table, fixed
from pandas_stb.sample import Columns
from stb_irt3pl.plots import TITLES
from stb_irt3pl.result import IrtFit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_THETAS = (-3, -2, -1, 0, 1, 2, 3)


def irtgraph(
    fit: IrtFit,
    kind: Literal["icc", "tcc", "iif", "tif"],
    items: Columns = None,
    *,
    blocation: bool = False,
    thetalines: Sequence[float] = (),
    range: tuple[float, float] = (-4, 4),
) -> "Curves":
    """Tabulate a fit's curves at `thetalines`; the result's plot draws them."""
    thetas, levels, tables = thetalines or _THETAS, fit.levels, []
    for group, name in (
        zip(levels.values, levels.labels, strict=True) if levels else [(None, "")]
    ):
        table = (fit.icc if kind.endswith("cc") else fit.iif)(thetas, group=group)
        table = table[fit.chosen(items)]
        if kind.startswith("t"):
            table = pd.DataFrame({TITLES[kind][1]: table.sum(axis=1)})
        tables.append(table.add_suffix(f": {name}") if levels else table)
    table = pd.concat(tables, axis=1)
    draw = partial(
        fit.plot,
        kind=kind,
        items=items,
        blocation=blocation,
        thetalines=thetalines,
        range=range,
    )
    return Curves(tables={"curves": table}, title=TITLES[kind][0], draw=draw)


class Curves(stb.Result):
    """Some points of a graph."""

    title: str
    draw: Callable[["Axes | None"], "Axes"]

    def layout(self) -> list[Part]:
        """Return one row per curve."""
        table = self.tables["curves"]
        rows = [
            [str(name), *(fixed(v, 2) for v in values)]
            for name, values in table.items()
        ]
        return [
            Table(
                ["Theta", *(f"{theta:g}" for theta in table.index)],
                rows,
                self.title,
                name="curves",
            )
        ]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the graph."""
        return self.draw(ax)
