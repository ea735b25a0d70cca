"""The results of tabulate."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import field, replace
from functools import partial

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.estimation import expected_counts
from pandas_stb.report import (
    RULE,
    Part,
    Row,
    Table,
    count,
    fixed,
    in_panels,
    number,
    percentage,
    rounded,
)
from pandas_stb.sample import Block, Floats, Ints, Sample
from stb_describe.moments import statistics_of
from stb_describe.tabulate_layout import (
    Layer,
    Statistic,
    journal_labels,
    journal_table,
    key_to,
    level_labels,
    stacked_table,
    tests_line,
    tests_table,
    with_key,
)

PERCENTAGES = ("row", "column", "cell")
_MOMENT_TITLES = {
    "mean": "mean",
    "sd": "standard deviation",
    "freq": "frequency",
    "obs": "observations",
}
_HEADINGS = {"mean": "Mean", "sd": "Std. dev.", "freq": "Freq.", "obs": "Obs"}
_IN_JOURNALS = {"mean": "Mean", "sd": "SD", "freq": "n", "obs": "n"}
_CELL = ("cell",)


def _sums_weights(sample: Sample | None) -> bool:
    """Tell whether a table's frequencies are sums of weights that count no rows."""
    return sample is not None and sample.weight_kind in ("aweight", "iweight")


class OneWay(stb.Result):
    """The table counts, with freq, percent and cum."""

    title: str
    labels: list[str]
    indicator_labels: dict[Hashable, str] = field(default_factory=dict)

    @property
    def data(self) -> pd.DataFrame:
        """The input frame with any indicators, each labelled with its level."""
        if self.source is None:
            return super().data
        return self.source.frame_with(self.generated, self.indicator_labels)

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

    def journal_layout(self) -> list[Part]:
        """Return the table with cells such as "73 (38.6)"."""
        table = self.tables["counts"]
        labels = [*journal_labels(self.labels), "Total"]
        counts = np.append(table["freq"], table["freq"].sum()).round(6)
        *rows, total = (
            [label, f"{count(n)} ({percentage(percent)})"]
            for label, n, percent in zip(
                labels, counts, [*table["percent"], 100], strict=True
            )
        )
        heading = "Weighted n (%)" if _sums_weights(self.source) else "n (%)"
        return [Table([self.title, heading], [*rows, RULE, total], name="counts")]


class Several(stb.Result):
    """A table of counts for each column."""

    each: list[stb.Result]

    def only(self, *names: str, notes: bool = True) -> stb.Result:
        """Return the tables of some columns, with the notes on those alone."""
        by_column = dict(zip(self.tables, self.each, strict=True))
        excerpt = super().only(*names, notes=notes)
        column_notes = [note for name in names for note in by_column[name].notes]
        excerpt.notes = list(dict.fromkeys(column_notes)) if notes else []
        return excerpt

    def layout(self) -> list[Part]:
        """Return the tables."""
        return self._named([counts.layout() for counts in self.each])

    def journal_layout(self) -> list[Part]:
        """Return the tables with cells such as "73 (38.6)"."""
        return self._named([counts.journal_layout() for counts in self.each])

    def _named(self, layouts: list[list[Part]]) -> list[Part]:
        """Join the columns' layouts, with each table under its column's name."""
        return [
            replace(part, name=name) if isinstance(part, Table) else part
            for name, parts in zip(self.tables, layouts, strict=True)
            for part in parts
        ]


def with_totals(counts: Floats) -> Floats:
    """Return a table of counts with a last row and a last column of totals."""
    with_last_row = np.vstack([counts, counts.sum(axis=0)])
    return np.column_stack([with_last_row, with_last_row.sum(axis=1)])


class TwoWay(stb.Result):
    """The table counts, any of expected, row, column and cell, and the tests."""

    titles: list[str]
    labels: list[list[str]]
    shown: list[str]
    simulated: bool = False
    _layers_apart: bool = False

    def only(self, *names: str, notes: bool = True) -> stb.Result:
        """Return some `tables`, each with its labels and margins.

        "counts" is the table as the report prints it. Any other has one number a cell.
        """
        return stb.Result.only(replace(self, _layers_apart=True), *names, notes=notes)

    def layout(self) -> list[Part]:
        """Return the table with its margins, and the tests."""
        layers = self._layers(partial(fixed, decimals=2))
        if self._layers_apart:
            return [part for name in self.tables for part in self._alone(name, layers)]
        tests = tests_table(self._tests(), self.stored)
        if not self.shown:
            return tests
        shown = [layers[name] for name in self.shown]
        table = stacked_table(self.titles, self.labels, shown, " by ".join(self.titles))
        return [*with_key(table, shown), *tests]

    def journal_layout(self) -> list[Part]:
        """Return the table with cells such as "73 (56.2)", and the tests in a line."""
        layers = self._layers(percentage)
        tests = tests_line(self._tests(), self.stored)
        contents = {"counts": self._journal_layers()}
        if self._layers_apart:
            contents = {name: [name] for name in self.tables}
            contents["counts"] = _with_count(self._journal_layers())
        if not contents["counts"]:
            return [tests] if tests else []
        tables: list[Part] = []
        for name, names in contents.items():
            table = self._journal_table({layer: layers[layer] for layer in names})
            footnote = tests if name == "counts" else ""
            tables.append(replace(table, name=name, footnote=footnote))
        return tables

    def _journal_table(self, layers: dict[str, Layer]) -> Table:
        """Return the table of some layers, with one line to a cell."""
        return journal_table(self.titles, self.labels, list(layers.values()))

    def _journal_layers(self) -> list[str]:
        """Return the names of the layers that a journal's cell has."""
        return self.shown

    def _layers(self, in_percent: Callable[[float], str]) -> dict[str, Layer]:
        """Return all that a cell can show, with `in_percent` to print percentages."""
        counts = with_totals(self.tables["counts"].to_numpy())
        wholes = {"row": counts[:, -1:], "column": counts[-1], "cell": counts[-1, -1]}
        expected = expected_counts(counts)
        in_tenths = partial(fixed, decimals=1)
        n = "Weighted n" if _sums_weights(self.source) else "n"
        return {
            "freq": Layer(counts.round(6), count, "frequency", n),
            "expected": Layer(expected, in_tenths, "expected frequency", "expected n"),
            **{
                name: Layer(
                    100 * counts / whole, in_percent, f"{name} percentage", f"{name} %"
                )
                for name, whole in wholes.items()
            },
        }

    def _alone(self, name: str, layers: dict[str, Layer]) -> list[Table]:
        """Lay out one of `tables`, with a key or a title that says what it holds."""
        title = " by ".join(self.titles)
        if name == "counts":
            shown = [layers[layer] for layer in _with_count(self.shown)]
            table = stacked_table(self.titles, self.labels, shown, title)
            return in_panels(replace(table, name=name, footnote=key_to(shown)))
        title = f"{layers[name].title.capitalize()}: {title}"
        table = stacked_table(self.titles, self.labels, [layers[name]], title)
        return in_panels(replace(table, name=name))

    def _tests(self) -> list[Statistic]:
        """Return the tests and measures that were computed."""
        stored = self.stored
        df = stored.get("df")
        two_sided = "Fisher's exact, simulated" if self.simulated else "Fisher's exact"
        tests = [
            Statistic(f"Pearson chi2({df})", value="chi2", p="p"),
            Statistic(f"Likelihood-ratio chi2({df})", value="chi2_lr", p="p_lr"),
            Statistic("Cramér's V", value="CramersV"),
            Statistic("Gamma", value="gamma", se="ase_gam"),
            Statistic("Kendall's tau-b", value="taub", se="ase_taub"),
            Statistic(two_sided, p="p_exact"),
            Statistic("One-sided Fisher's exact", p="p1_exact"),
        ]
        return [test for test in tests if test.value in stored or test.p in stored]


def _with_count(layers: list[str]) -> list[str]:
    """Return the names of some layers, with the count first if they lack one."""
    return layers if {"freq", "obs"} & set(layers) else ["freq", *layers]


def _with_cells(cell_codes: Callable[[Block], Ints], block: Block) -> Block:
    """Return a block that also has each row's cell of the table as a factor."""
    return replace(block, factors=block.factors | {_CELL: cell_codes(block)})


def cell_moments(
    sample: Sample,
    y: Hashable,
    factors: list[Hashable],
    cell_codes: Callable[[Block], Ints],
    label: bool,
    shown: Sequence[str],
) -> "CellMeans":
    """Return the mean, deviation and count of `y` in each cell and on the margins."""
    levels = [sample.levels(factor) for factor in factors]
    margins = [
        _moment_table(sample, y, factor, of_factor.values)
        for factor, of_factor in zip(factors, levels, strict=True)
    ]
    if len(factors) == 1:
        tables = {"summary": margins[0]}
    else:
        down, across = levels
        index = pd.MultiIndex.from_product(
            [down.values, across.values], names=["row", "column"]
        )
        crossed = sample.derived(partial(_with_cells, cell_codes))
        tables = {
            "summary": _moment_table(crossed, y, _CELL, index),
            "rows": margins[0],
            "columns": margins[1],
        }
    tables["total"] = _moment_table(sample, y, None, pd.Index(["Total"], name="level"))
    if "freq" in shown and sample.weight_kind == "aweight":
        shown = [*shown, "obs"]
    return CellMeans(
        source=sample,
        stored={"N": sample.N},
        tables=tables,
        titles=list(map(sample.label, factors)),
        labels=[level_labels(of_factor, label) for of_factor in levels],
        of=sample.label(y),
        shown=list(shown),
    )


def _moment_table(
    sample: Sample, y: Hashable, factor: Hashable, levels: pd.Index
) -> pd.DataFrame:
    """Return the mean, deviation, weight and count of `y` at each level of a factor."""
    statistics = statistics_of(sample, [y], factor, groups=len(levels))[y]
    columns = {
        "mean": statistics["mean"],
        "sd": statistics["sd"],
        "freq": statistics["sum_w"],
        "obs": statistics["N"],
    }
    return pd.DataFrame(columns, levels)


def _format_of(statistic: str) -> Callable[[float], str]:
    """Return the function that prints "mean", "sd", "freq" or "obs"."""
    return count if statistic in ("freq", "obs") else partial(number, digits=8)


def _in_a_line(statistics: list[str], texts: list[str]) -> str:
    """Join the texts of some statistics, as in "2.50 (1.29), 4"."""
    text_of = dict(zip(statistics, texts, strict=True))
    if texts[0] == ".":
        return "."
    if "mean" in text_of and "sd" in text_of:
        sd = text_of.pop("sd")
        text_of["mean"] += " (\N{EM DASH})" if sd == "." else f" ({sd})"
    return ", ".join(text_of.values())


class CellMeans(stb.Result):
    """The tables summary and total, and for two columns rows and columns."""

    titles: list[str]
    labels: list[list[str]]
    of: str
    shown: list[str]
    _statistics_in_title: bool = False

    def only(self, *names: str, notes: bool = True) -> stb.Result:
        """Return some `tables`, with a title that says what each cell holds."""
        titled = replace(self, _statistics_in_title=True)
        return stb.Result.only(titled, *names, notes=notes)

    def layout(self) -> list[Part]:
        """Return the table with its margins."""
        if len(self.labels) == 1:
            return [self._one_way_table(self.labels[0], self.shown, _HEADINGS)]
        layers = [
            Layer(self._with_margins(name), _format_of(name), _MOMENT_TITLES[name])
            for name in self.shown
        ]
        if not layers:
            return []
        subject = self.of
        if self._statistics_in_title:
            subject += f" ({', '.join(layer.title for layer in layers)})"
        title = f"Summary of {subject}, for {' by '.join(self.titles)}"
        table = stacked_table(self.titles, self.labels, layers, title)
        return with_key(replace(table, name="summary"), layers)

    def journal_layout(self) -> list[Part]:
        """Return the table with a line to a cell, and with the observations as n."""
        shown = self.shown
        if _sums_weights(self.source):
            shown = list(dict.fromkeys("obs" if s == "freq" else s for s in shown))
        if len(self.labels) == 1:
            labels = journal_labels(self.labels[0])
            return [self._one_way_table(labels, shown, _IN_JOURNALS)]
        overall_sd = number(self.tables["total"]["sd"].iloc[0])
        like_sd = partial(rounded, decimals=len(overall_sd.partition(".")[2]) or 2)
        layers = [
            Layer(
                self._with_margins(name),
                like_sd if name in ("mean", "sd") else count,
                _MOMENT_TITLES[name],
                name if name == "mean" else _IN_JOURNALS[name],
            )
            for name in shown
        ]
        if not layers:
            return []
        table = journal_table(
            self.titles, self.labels, layers, partial(_in_a_line, shown)
        )
        return [
            replace(
                table, title=f"Summary of {self.of}, for {table.title}", name="summary"
            )
        ]

    def _one_way_table(
        self, labels: list[str], shown: list[str], headings: dict[str, str]
    ) -> Table:
        """Return a row for each level and the total, and a column per statistic."""
        table = pd.concat([self.tables["summary"], self.tables["total"]])
        table["freq"] = table["freq"].round(9)  # sums of weights that are nearly whole
        columns = [map(_format_of(name), table[name]) for name in shown]
        *rows, total = zip([*labels, "Total"], *columns, strict=True)
        header = [self.titles[0], *(headings[name] for name in shown)]
        title = f"Summary of {self.of}"
        return Table(header, [*rows, RULE, total], title, name="summary")

    def _with_margins(self, statistic: str) -> Floats:
        """Return one statistic of all cells, with a last row and column of margins."""
        inner, down, across, total = (
            self.tables[name][statistic].to_numpy()
            for name in ("summary", "rows", "columns", "total")
        )
        top = np.column_stack([inner.reshape(len(down), -1), down])
        return np.vstack([top, np.append(across, total)])


def reported_n(sample: Sample) -> float:
    """Return the table's N, which under iweights is their sum."""
    return sample.weight_total if sample.weight_kind == "iweight" else sample.N
