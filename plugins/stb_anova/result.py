"""The result of anova."""

from dataclasses import replace

import pandas as pd

from pandas_stb.anova import anova_layout
from pandas_stb.estimation import Estimates, LinearFit, constraint_layout
from pandas_stb.report import RULE, Facts, Heading, Part, Row, count, fixed, number


class AnovaFit(LinearFit):
    """A linear model, with the table anova."""

    sequential: bool
    regress: bool
    coefficients_only: bool = False

    def standing_for(self, command: str) -> Estimates | None:
        """Stand for a regression, whose report is of the coefficients."""
        return replace(self, coefficients_only=True) if command == "regress" else None

    def tidy(self) -> pd.DataFrame:
        """Return the analysis of variance."""
        return (
            self.tables["anova"].reset_index()
            if "anova" in self.tables
            else super().tidy()
        )

    def layout(self) -> list[Part]:
        """Return the fit's statistics, and each term's test and effect size."""
        if self.coefficients_only or "anova" not in self.tables:
            return [*Estimates.header(self), self.coefficient_table()]
        stored, table = self.stored, self.tables["anova"]
        facts = {
            "Number of obs": count(stored["N"]),
            "Root MSE": number(stored["rmse"], 6),
            "R-squared": fixed(stored["r2"], 4),
            "Adj R-squared": fixed(stored["r2_a"], 4),
        }
        plain, rows = anova_layout(table, "", {}), list[Row]()
        for cells, size in zip(
            filter(None, plain.filled()), table["eta2_p"], strict=True
        ):
            rows.append([*cells, fixed(size, 4) if size == size else ""])
        for i in (0, -2, -1):
            name, *rest = rows[i] or ()
            rows[i] = [name.title(), *rest]
        rows = [
            rows[0],
            RULE,
            *rows[1:-2],
            *[RULE][: len(rows) - 3],
            rows[-2],
            RULE,
            rows[-1],
        ]
        kind = "Sequential SS" if self.sequential else "Partial SS"
        header = ["Source", kind, *plain.header[2:], "Partial\neta2"]
        assert self.source is not None
        return [
            Heading(f"{self.title} of {self.source.label(self.outcomes[0])}"),
            Facts(facts),
            *([constraint_layout(self.constraints.texts)] if self.constraints else []),
            replace(plain, header=header, rows=rows),
            *([self.coefficient_table()] if self.regress else []),
        ]
