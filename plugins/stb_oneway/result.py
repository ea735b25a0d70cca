"""The result of oneway: its tables and its plot."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

import pandas_stb as stb
from pandas_stb import plotting, report
from pandas_stb.anova import anova_layout
from pandas_stb.report import RULE, Part, Table, count, fixed, number
from pandas_stb.sample import GroupMoments
from pandas_stb.tails import t_critical

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_HEADINGS = {"mean": "Mean", "sd": "Std. dev.", "freq": "Freq.", "obs": "Obs"}


class OnewayResult(stb.HypothesisTest):
    """A one-way analysis of variance, with tables anova, summary and comparisons."""

    test_keys = ("F", "p", "df_m", "df_r")

    y_label: str
    factor_label: str
    labels: list[str]
    groups: GroupMoments
    methods: list[str]
    summary_columns: list[str]
    show_anova: bool
    wrap: bool
    level: float

    def layout(self) -> list[Part]:
        """Return the summary, the analysis and the comparisons, as asked for."""
        parts: list[Part] = [self._summary()] if self.summary_columns else []
        if self.show_anova:
            title = f"Analysis of variance of {self.y_label} by {self.factor_label}"
            parts += [anova_layout(self.tables["anova"], title), *self._other_tests()]
        for method in self.methods if len(self.labels) > 1 else []:
            table = replace(self._comparisons(method), name="comparisons")
            parts += [table] if self.wrap else report.in_panels(table)
        return parts

    def _summary(self) -> Table:
        summary = self.tables["summary"]
        total = {
            "mean": np.average(summary["mean"], weights=self.groups.weight),
            "sd": np.sqrt(self.tables["anova"]["ms"].iloc[-1]),
            "freq": summary["freq"].sum(),
            "obs": self.stored["N"],
        }
        columns = [
            [
                count(v) if name in ("freq", "obs") and v % 1 == 0 else number(v, 8)
                for v in (*summary[name], total[name])
            ]
            for name in self.summary_columns
        ]
        *rows, last = zip([*self.labels, "Total"], *columns, strict=True)
        header = [self.factor_label, *(_HEADINGS[c] for c in self.summary_columns)]
        return Table(
            header, [*rows, RULE, last], f"Summary of {self.y_label}", name="summary"
        )

    def _other_tests(self) -> list[Part]:
        s = self.stored
        rows = [
            [
                "Bartlett's equal-variances test",
                f"chi2({s['df_bart']}) = {fixed(s['chi2bart'], 4)}",
                fixed(s["p_bart"], 3),
            ],
            [
                "Welch's test of equal means",
                f"F({s['df_m']}, {fixed(s['df_welch'], 2)}) = {fixed(s['F_welch'], 2)}",
                fixed(s["p_welch"], 4),
            ],
        ]
        sizes = {"Eta-squared": s["eta2"], "Omega-squared": s["omega2"]}
        return [
            Table(["Test", "Statistic", "P-value"], rows),
            report.Facts({name: fixed(value, 4) for name, value in sizes.items()}),
        ]

    def _comparisons(self, method: str) -> Table:
        table = self.tables["comparisons"]
        return report.triangle(
            "Row mean -\ncol mean",
            self.labels,
            [number(diff, 6) for diff in table["diff"]],
            [fixed(p, 3) for p in table[f"p_{method}"]],
            title=f"Comparison of {self.y_label} by {self.factor_label} "
            f"({method.title()})",
        )

    def plot(self, ax: "Axes | None" = None, *, pooled: bool = True) -> "Axes":
        """Draw each group's mean with its confidence interval.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw.
        pooled : bool
            Base the intervals on the pooled variance, as the F test is, rather than
            on each group's own.
        """
        groups = self.groups
        se = self.stored["rmse"] / np.sqrt(groups.weight) if pooled else groups.se
        df = self.stored["df_r"] if pooled else groups.n - 1
        half = se * t_critical(1 - self.level, df)
        with plotting.canvas(ax, plotting.rows_size(self.labels)) as ax:
            mean = groups.mean
            plotting.intervals(ax, self.labels, mean, mean - half, mean + half)
            ax.set_xlabel(plotting.wrap(self.y_label, 60))
            ax.set_ylabel(plotting.wrap(self.factor_label))
            basis = " (pooled SD)" if pooled else ""
            ax.set_title(f"Means with {report.percent(self.level)} intervals{basis}")
        return ax
