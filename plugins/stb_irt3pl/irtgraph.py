"""The irtgraph command of do-files."""

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Literal

import pandas as pd

import pandas_stb as stb
from pandas_stb.report import Part, Table, fixed
from pandas_stb.sample import Columns
from stb_irt3pl.plots import GRAPHS, Graph
from stb_irt3pl.result import IrtFit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_USUAL_THETAS = (-3, -2, -1, 0, 1, 2, 3)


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
    graph = GRAPHS[kind]
    thetas = thetalines or _USUAL_THETAS
    if fit.levels:
        tables = [
            _curve_values(fit, graph, items, thetas, group).add_suffix(f": {name}")
            for group, name in zip(fit.levels.values, fit.levels.labels, strict=True)
        ]
        table = pd.concat(tables, axis=1)
    else:
        table = _curve_values(fit, graph, items, thetas, group=None)
    draw = partial(
        fit.plot,
        kind=kind,
        items=items,
        blocation=blocation,
        thetalines=thetalines,
        range=range,
    )
    return Curves(tables={"curves": table}, title=graph.title, draw=draw)


def _curve_values(
    fit: IrtFit, graph: Graph, items: Columns, thetas: Sequence[float], group: Hashable
) -> pd.DataFrame:
    """Return one group's curves at some trait values: each item's, or their sum."""
    item_curves = fit.iif if graph.information else fit.icc
    by_item = item_curves(thetas, group=group)[fit.chosen(items)]
    if graph.whole_test:
        return pd.DataFrame({graph.ylabel: by_item.sum(axis=1)})
    return by_item


class Curves(stb.Result):
    """An item response model's curves at some trait values, and how to draw them."""

    title: str
    draw: Callable[["Axes | None"], "Axes"]

    def layout(self) -> list[Part]:
        """Return one row per curve."""
        table = self.tables["curves"]
        rows = [
            [str(name), *(fixed(height, 2) for height in heights)]
            for name, heights in table.items()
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
