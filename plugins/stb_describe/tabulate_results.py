"""The results of tabulate."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import field, replace
from functools import partial
from math import prod
from typing import Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.data import Labels
from pandas_stb.report import (
    RULE,
    Part,
    Row,
    Table,
    count,
    fixed,
    in_panels,
    number,
)
from pandas_stb.sample import Block, Floats, Ints, Sample
from stb_describe import association
from stb_describe.moments import statistics_of

_KEYS = {"freq": "frequency", "expected": "expected frequency", "row": "row percentage"}
_KEYS |= {"column": "column percentage", "cell": "cell percentage"}
_KEYS |= {"mean": "mean", "sd": "standard deviation"}
_HEADINGS = {"mean": "Mean", "sd": "Std. dev.", "freq": "Freq."}
_CELL = ("cell",)


class OneWay(stb.Result):
    """The table counts, with freq, percent and cum."""

    title: str
    labels: list[str]
    indicator_labels: dict[Hashable, str] = field(default_factory=dict)

    @property
    def data(self) -> pd.DataFrame:
        """The input frame with any indicators, each labelled with its level."""
        frame = super().data
        if isinstance(frame, pd.DataFrame):  # and not of Dask
            for name, text in self.indicator_labels.items():
                Labels(frame).describe(name, text)
        return frame

    def layout(self) -> list[Part]:
        """Return the table with its total."""
        table = self.tables["counts"]
        rows: list[Row] = [
            [label, count(n), fixed(percent, 2), fixed(cum, 2)]
            for label, (n, percent, cum) in zip(
                self.labels, table.to_numpy(), strict=True
            )
        ]
        rows += [RULE, ["Total", count(round(table["freq"].sum(), 6)), fixed(100, 2)]]
        return [Table([self.title, "Freq.", "Percent", "Cum."], rows, name="counts")]


class Several(stb.Result):
    """A table of counts for each column."""

    each: list[stb.Result]

    def layout(self) -> list[Part]:
        """Return the tables."""
        return [
            replace(part, name=name) if isinstance(part, Table) else part
            for name, counts in zip(self.tables, self.each, strict=True)
            for part in counts.layout()
        ]


def _crossed(
    titles: list[str],
    labels: list[list[str]],
    layers: dict[str, tuple[Floats, Callable[[float], str]]],
    name: str,
    of: str = "",
) -> list[Part]:
    """Lay out tables with their margins, one line of each for every row."""
    rows: list[Row] = []
    for i, label in enumerate([*labels[0], "Total"]):
        rows += [RULE] if i and (len(layers) > 1 or i == len(labels[0])) else []
        for k, (values, shown) in enumerate(layers.values()):
            rows.append([label if not k else "", *map(shown, values[i])])
    table = Table(
        [titles[0], *labels[1], "Total"],
        rows,
        f"{of}{titles[0]} by {titles[1]}",
        name=name,
    )
    key = [f"Each cell: {', '.join(map(_KEYS.__getitem__, layers))}."]
    return (
        [*in_panels(table), *(key if list(layers) != ["freq"] else [])]
        if layers
        else []
    )


class TwoWay(stb.Result):
    """The table counts, any of expected, row, column and cell, and the tests."""

    titles: list[str]
    labels: list[list[str]]
    shown: list[str]
    simulated: bool = False

    def layout(self) -> list[Part]:
        """Return the table with its margins, and the tests."""
        inner = self.tables["counts"].to_numpy()
        counts = np.vstack([inner, inner.sum(axis=0)])
        counts = np.column_stack([counts, counts.sum(axis=1)]).round(6)
        percent = partial(fixed, decimals=2)
        layers: dict[str, tuple[Floats, Callable[[float], str]]] = {
            "freq": (counts, count),
            "expected": (association.expected(counts), partial(fixed, decimals=1)),
            "row": (100 * counts / counts[:, -1:], percent),
            "column": (100 * counts / counts[-1], percent),
            "cell": (100 * counts / counts[-1, -1], percent),
        }
        shown = {name: layers[name] for name in self.shown}
        # Cells of several lines are no one of `tables`.
        only_layer = self.shown[0] if len(self.shown) == 1 else ""
        name = "counts" if only_layer == "freq" else only_layer
        return [*_crossed(self.titles, self.labels, shown, name), *self._tests()]

    def _tests(self) -> list[Part]:
        s = self.stored
        df = s.get("df")
        lines = {
            "chi2": (f"Pearson chi2({df})", "p"),
            "chi2_lr": (f"Likelihood-ratio chi2({df})", "p_lr"),
            "CramersV": ("Cramér's V", ""),
            "gamma": ("Gamma", "ase_gam"),
            "taub": ("Kendall's tau-b", "ase_taub"),
        }
        rows: list[Row] = [
            [
                title,
                fixed(s[key], 4),
                *(fixed(s[other], 3) if other[:1] == kind else "" for kind in "pa"),
            ]
            for key, (title, other) in lines.items()
            if key in s
        ]
        two_sided = "Fisher's exact, simulated" if self.simulated else "Fisher's exact"
        exact = {"p_exact": two_sided, "p1_exact": "One-sided Fisher's exact"}
        rows += [
            [title, "", fixed(s[key], 3), ""]
            for key, title in exact.items()
            if key in s
        ]
        header = ["Statistic", "Value", "P-value", "Std. err."]
        used = [j for j in range(4) if any(row and row[j] for row in rows)]
        kept = [[row[j] for j in used] for row in rows if row]
        return [Table([header[j] for j in used], kept)] if rows else []


def _with_cells(cells: Callable[[Block], Ints], block: Block) -> Block:
    return replace(block, factors=block.factors | {_CELL: cells(block)})


def cell_moments(
    sample: Sample,
    y: Hashable,
    factors: list[Hashable],
    cells: Callable[[Block], Ints],
    label: bool,
    shown: Sequence[str],
) -> "CellMeans":
    """Return the mean, deviation and count of `y` in each cell and on the margins."""
    levels = list(map(sample.levels, factors))
    shape = [len(own) for own in levels]

    def table(
        rows: Sample, factor: Hashable, index: pd.Index, groups: int | None = None
    ) -> pd.DataFrame:
        own = statistics_of(rows, [y], factor, groups=groups)[y]
        found = {
            "mean": own["mean"],
            "sd": own["sd"],
            "freq": own["sum_w"],
            "obs": own["N"],
        }
        return pd.DataFrame(found, index)

    margins = [
        table(sample, c, own.values) for c, own in zip(factors, levels, strict=True)
    ]
    tables = {"summary": margins[0]}
    if len(factors) == 2:
        index = pd.MultiIndex.from_product(
            [own.values for own in levels], names=["row", "column"]
        )
        crossed = sample.derived(partial(_with_cells, cells))
        tables = {"summary": table(crossed, _CELL, index, prod(shape))}
        tables |= {"rows": margins[0], "columns": margins[1]}
    return CellMeans(
        source=sample,
        stored={"N": sample.N},
        tables=tables
        | {"total": table(sample, None, pd.Index(["Total"], name="level"))},
        titles=list(map(sample.label, factors)),
        labels=[own.shown(label) for own in levels],
        of=sample.label(y),
        shown=list(shown),
    )


class CellMeans(stb.Result):
    """The tables summary and total, and for two columns rows and columns."""

    titles: list[str]
    labels: list[list[str]]
    of: str
    shown: list[str]

    def layout(self) -> list[Part]:
        """Return the table with its margins."""
        tables = self.tables
        forms = {
            k: count if k == "freq" else partial(number, digits=8) for k in self.shown
        }
        if len(self.labels) == 1:
            own = pd.concat([tables["summary"], tables["total"]])
            cells = zip(
                [*self.labels[0], "Total"],
                *(
                    map(forms[k], own[k].round(9) if k == "freq" else own[k])
                    for k in forms
                ),
                strict=True,
            )
            *rows, last = cells
            header = [self.titles[0], *map(_HEADINGS.__getitem__, forms)]
            return [
                Table(
                    header, [*rows, RULE, last], f"Summary of {self.of}", name="summary"
                )
            ]
        layers: dict[str, Any] = {}
        for name, form in forms.items():
            inner, down, across, total = (
                tables[k][name].to_numpy()
                for k in ("summary", "rows", "columns", "total")
            )
            top = np.column_stack([inner.reshape(len(down), -1), down])
            layers[name] = np.vstack([top, np.append(across, total)]), form
        return _crossed(
            self.titles, self.labels, layers, "summary", f"Summary of {self.of}, for "
        )
