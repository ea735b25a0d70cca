"""The result of prcomp and its tables."""

from dataclasses import replace
from typing import TYPE_CHECKING

import pandas_stb as stb
from pandas_stb import report
from pandas_stb.anova import anova_layout, pairs
from pandas_stb.checks import one_of
from pandas_stb.report import Part, Table, count, fixed, number, percent
from stb_prcomp import plots

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class PrcompResult(stb.Result):
    """Pairwise comparisons, with tables comparisons, means and anova."""

    y_label: str
    factor_label: str
    labels: list[str]
    method: str | None
    unequal: bool
    test: bool
    legend: bool
    shown: dict[str, bool]

    def layout(self) -> list[Part]:
        """Return the means, the method, and the intervals or tests."""
        title = f"Pairwise comparisons of {self.y_label} by {self.factor_label}"
        parts: list[Part] = [report.Heading(title)]
        if self.shown["anova"]:
            parts.append(anova_layout(self.tables["anova"]))
        if self.shown["means"] or self.shown["letters"]:
            parts.append(self._means())
        if self.shown["letters"]:
            parts.append("Means that share a letter do not differ significantly.")
        parts += [self._level(self.test), self._errors()]
        if self.shown["list"]:
            parts += self._tests() if self.test else [self._intervals()]
        return parts

    def _level(self, test: bool) -> str:
        scope = "Simultaneous" if self.method else "Individual"
        level = self.stored["level"]
        kind = (
            f"significance level: {percent(1 - level)}"
            if test
            else f"confidence level: {percent(level)}"
        )
        name = (self.method or "").title() or "t"
        if self.method == "tukey":
            name = "Games-Howell" if self.unequal else "Tukey wsd"
        return f"{scope} {kind} ({name} method)"

    def _errors(self) -> str:
        if self.unequal:
            return "Welch standard errors, Satterthwaite degrees of freedom"
        sigma, nu = number(self.stored["sigma"]), count(self.stored["nu"])
        return f"Homogeneous error SD = {sigma}, degrees of freedom = {nu}"

    def _means(self) -> Table:
        width = 5 if self.shown["letters"] else 4
        rows = [
            [label, count(n), number(mean), number(se), letters][:width]
            for label, (n, mean, se, letters) in zip(
                self.labels, self.tables["means"].itertuples(index=False), strict=True
            )
        ]
        header = [self.factor_label, "n", "Mean", "Std. err.", "Letters"]
        return Table(header[:width], rows, left=(0, 4), name="means")

    def _intervals(self) -> Table:
        table = self.tables["comparisons"][["diff", "lower", "upper", "p"]].to_numpy()
        rows = [
            [
                "" if col else self.labels[row],
                self.labels[col],
                *map(number, values[:3]),
                fixed(values[3], 4),
            ]
            for row, col, values in zip(*pairs(len(self.labels)), table, strict=True)
        ]
        level = percent(self.stored["level"])
        p = "Adj. p" if self.method else "P-value"
        header = ["Level", "Minus", "Difference", f"[{level} conf.", "interval]", p]
        return Table(header, rows, left=(0, 1), name="comparisons")

    def _tests(self) -> list[Table]:
        table = self.tables["comparisons"]
        stars = ["*" if yes else " " for yes in table["significant"].fillna(False)]
        triangle = report.triangle(
            "Level\nMean",
            self.labels,
            [number(d, 5) + star for d, star in zip(table["diff"], stars, strict=True)],
            [number(critical, 5) + " " for critical in table["critical"]],
            title="Row mean - column mean, over the critical difference; * significant",
            sublabels=[number(mean, 5) for mean in self.tables["means"]["mean"]],
        )
        return report.in_panels(replace(triangle, name="comparisons"))

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        kind: str | None = None,
        legend: bool | None = None,
    ) -> "Axes":
        """Draw the comparisons.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw.
        kind : {"intervals", "tests"}, optional
            An interval for each pair, or a triangle that marks the significant
            differences. The default follows the command's `test`.
        legend : bool, optional
            Explain the plot above it. The default follows the command's `legend`.
        """
        kind = one_of("kind", kind, (None, "intervals", "tests"))
        test = self.test if kind is None else kind == "tests"
        draw = plots.tests if test else plots.intervals
        axis_label = self.factor_label if test else f"Difference in {self.y_label}"
        title = self._level(test) if (self.legend if legend is None else legend) else ""
        return draw(ax, self.tables["comparisons"], self.labels, axis_label, title)
