"""The result of wsanova."""

from collections.abc import Hashable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb import plotting
from pandas_stb.anova import ErrorSD, anova_layout
from pandas_stb.checks import listing, one_of
from pandas_stb.report import (
    RULE,
    Facts,
    Heading,
    Part,
    Table,
    count,
    fixed,
    number,
    percent,
)
from pandas_stb.sample import Floats, Sample
from pandas_stb.tails import t_critical
from stb_wsanova.error_term import ErrorTerm
from stb_wsanova.terms import BETWEEN, WITHIN, error_name, strata

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARKERS = "os^Dv"
_LINES_PER_DASH = 7
# Lines are shifted sideways, in units of one level, so that intervals do not overlap.
_LINE_SHIFT = 0.06
_MOST_TOTAL_SHIFT = 0.4


class WsanovaResult(stb.HypothesisTest):
    """A repeated-measures analysis. Its own test is that of the last within term."""

    source: Sample
    y: Hashable
    id: Hashable
    within: list[Hashable]
    between: list[Hashable]
    errors: dict[str, str]
    residuals: Floats
    effectsize: bool
    level: float

    test_keys = ("F", "p", "df_m", "df_error")

    def __post_init__(self) -> None:
        last_term = list(self.errors)[-1]
        self.stored = self.stored | {"df_error": self.error(last_term)["nu"]}
        super().__post_init__()

    def error(self, term: str | None = None) -> dict[str, float]:
        """Return sigma and nu for comparing means: ``prcomp(..., **result.error())``.

        They belong to the error that tests `term`, by default the first within term.
        A within error fits the levels of its own factor, and the error of a between
        term fits the groups' means over all occasions. prcomp warns of any other use,
        such as comparing the groups on one occasion.
        """
        within = [name for name, error in self.errors.items() if error != "subjects"]
        term = within[0] if term is None else term
        if term not in self.errors:
            raise stb.StbError(
                f"There is no term {term!r}; there are {listing(self.errors)}."
            )
        anova = self.tables["anova"]
        row = self.errors[term]
        stratum_of = {
            error_name(stratum, self.within): stratum for stratum in strata(self.within)
        }
        sigma = ErrorSD(np.sqrt(anova["ms"][row]))
        stratum = stratum_of.get(row, ())
        sigma.objection = ErrorTerm(
            self.source, self.y, self.id, self.within, self.between, stratum
        ).objection
        return {"sigma": sigma, "nu": int(anova["df"][row])}

    def predict(self, kind: str = "xb") -> pd.Series:
        """Return fitted values ("xb") or "residuals" for the rows of the frame."""
        values = self.residuals
        if one_of("kind", kind, ("xb", "residuals")) == "xb":
            values = self.source.collect()[self.y] - values
        predicted: pd.Series = self.source.spread(values)
        return predicted.rename(kind)

    def layout(self) -> list[Part]:
        """Return the table, and the corrections and effect sizes if asked for."""
        facts = {
            "Number of obs": count(self.stored["N"]),
            "Root MSE": number(self.stored["rmse"], 6),
            "R-squared": fixed(self.stored["r2"], 4),
            "Adj R-squared": fixed(self.stored["r2_a"], 4),
        }
        title = f"Repeated-measures analysis of variance of {self.source.label(self.y)}"
        parts: list[Part] = [Heading(title), Facts(facts), self._anova_table()]
        anova = self.tables["anova"]
        terms = anova.drop([BETWEEN, WITHIN], errors="ignore").dropna(subset="F")
        if "sphericity" in self.tables:
            parts += [self._sphericity_table(), self._corrected_tests_table(terms)]
        if self.effectsize:
            sizes = terms[["eta2_partial", "eta2_generalized"]]
            decimals = {"Partial": 4, "Generalised": 4}
            parts.append(_table_by_source(sizes, decimals, "Eta-squared"))
        return parts

    def _sphericity_table(self) -> Table:
        """Lay out the epsilons and Mauchly's test."""
        decimals = {
            "G-G\nepsilon": 4,
            "H-F\nepsilon": 4,
            "Mauchly's\nW": 4,
            "chi2": 2,
            "df": 0,
            "Prob > chi2": 4,
        }
        return _table_by_source(
            self.tables["sphericity"], decimals, "Sphericity", name="sphericity"
        )

    def _corrected_tests_table(self, terms: pd.DataFrame) -> Table:
        """Lay out the within terms' p values, without and with each correction."""
        within = [term for term in terms.index if self.errors[term] != "subjects"]
        tests = terms.loc[within, ["df", "F", "p", "p_gg", "p_hf"]]
        decimals = {
            "df": 0,
            "F": 2,
            "Sphericity\nProb > F": 4,
            "G-G\nProb > F": 4,
            "H-F\nProb > F": 4,
        }
        return _table_by_source(tests, decimals)

    def _anova_table(self) -> Table:
        """Lay out the analysis, in a between and a within part if it has both."""
        anova = self.tables["anova"]
        names = {
            "subjects": "*".join(map(str, [self.id, *self.between])),
            "residual": "Residual",
        }
        if self.between:
            names = {row: f"  {names.get(row, row)}" for row in anova.index}
            names |= {BETWEEN: "Between subjects", WITHIN: "Within subjects"}
        else:
            anova = anova.drop(WITHIN)
        table = anova_layout(anova, "", names | {"total": "Total"})
        rows = list(table.rows)
        if self.between:
            rows.insert(anova.index.to_list().index(WITHIN), RULE)
        return replace(
            table, header=["Source", "Partial SS", *table.header[2:]], rows=rows
        )

    def plot(self, ax: "Axes | None" = None, *, intervals: bool = True) -> "Axes":
        """Draw the profile of means over the first within factor, a line per group.

        `intervals` adds each mean's confidence interval, from its own cell.
        """
        cells = self.tables["cells"]
        across = self.within[0]
        line_factors = [*self.between, *self.within[1:]]
        line_of_cell = np.array(self._cell_names(line_factors))
        lines = list(dict.fromkeys(line_of_cell))
        shift = min(_LINE_SHIFT, _MOST_TOTAL_SHIFT / len(lines))
        with plotting.canvas(ax) as ax:
            handles = []
            for i, line in enumerate(lines):
                profile = cells[line_of_cell == line]
                x = np.arange(len(profile)) + (i - (len(lines) - 1) / 2) * shift
                half_width = None
                if intervals:
                    t = t_critical(1 - self.level, profile["n"] - 1)
                    half_width = profile["se"] * t
                handle = ax.errorbar(
                    x,
                    profile["mean"],
                    half_width,
                    marker=_MARKERS[i % len(_MARKERS)],
                    ls=plotting.DASHES[i // _LINES_PER_DASH % len(plotting.DASHES)],
                    elinewidth=0.9,
                )
                handles.append(handle)
            plotting.label_columns(ax, self.source.levels(across).labels)
            ax.set_xlabel(plotting.wrap(self.source.label(across), 60))
            ax.set_ylabel(plotting.wrap(self.source.label(self.y), 45))
            ax.set_title(
                f"Means with {percent(self.level)} intervals" if intervals else "Means"
            )
            if line_factors:
                legend_title = ", ".join(map(self.source.label, line_factors))
                plotting.legend(ax, handles, lines, legend_title)
        return ax

    def _cell_names(self, factors: list[Hashable]) -> list[str]:
        """Name each cell by its levels of some factors, joined by commas."""
        cells = self.tables["cells"].index.to_frame(index=False)
        labels_by_factor = []
        for factor in factors:
            levels = self.source.levels(factor)
            codes = levels.values.get_indexer(
                pd.Index(cells[factor], tupleize_cols=False)
            )
            labels_by_factor.append([levels.labels[code] for code in codes])
        return [
            ", ".join(labels[i] for labels in labels_by_factor)
            for i in range(len(cells))
        ]


def _table_by_source(
    frame: pd.DataFrame, decimals: dict[str, int], title: str = "", name: str = "anova"
) -> Table:
    """Lay out a frame. `decimals` has each column's heading and decimal places."""
    rows = [
        [source, *map(fixed, numbers, decimals.values())]
        for source, *numbers in frame.itertuples()
    ]
    return Table(["Source", *decimals], rows, title, name=name)
