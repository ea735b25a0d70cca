"""The result of wsanova."""

from collections.abc import Hashable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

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
from stb_wsanova.table import BETWEEN, WITHIN, error_name, strata

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
        self.stored = self.stored | {
            "df_error": self.error(list(self.errors)[-1])["nu"]
        }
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
        anova, row = self.tables["anova"], self.errors[term]
        stratum_of = {error_name(s, self.within): s for s in strata(self.within)}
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
        found: pd.Series = self.source.spread(values)
        return found.rename(kind)

    def layout(self) -> list[Part]:
        """Return the table, and the corrections and effect sizes if asked for."""
        facts = {
            "Number of obs": count(self.stored["N"]),
            "Root MSE": number(self.stored["rmse"], 6),
            "R-squared": fixed(self.stored["r2"], 4),
            "Adj R-squared": fixed(self.stored["r2_a"], 4),
        }
        title = f"Repeated-measures analysis of variance of {self.source.label(self.y)}"
        parts: list[Part] = [Heading(title), Facts(facts), self._anova()]
        anova = self.tables["anova"]
        terms = anova.drop([BETWEEN, WITHIN], errors="ignore").dropna(subset="F")
        if "sphericity" in self.tables:
            header = [
                "Source",
                "G-G\nepsilon",
                "H-F\nepsilon",
                "Mauchly's\nW",
                "chi2",
                "df",
                "Prob > chi2",
            ]
            parts.append(
                _fixed(
                    self.tables["sphericity"],
                    header,
                    [4, 4, 4, 2, 0, 4],
                    "Sphericity",
                    name="sphericity",
                )
            )
            within = terms.loc[[n for n in terms.index if self.errors[n] != "subjects"]]
            header = [
                "Source",
                "df",
                "F",
                *(f"{kind}\nProb > F" for kind in ("Sphericity", "G-G", "H-F")),
            ]
            parts.append(
                _fixed(
                    within[["df", "F", "p", "p_gg", "p_hf"]], header, [0, 2, 4, 4, 4]
                )
            )
        if self.effectsize:
            sizes = terms[["eta2_partial", "eta2_generalized"]]
            parts.append(
                _fixed(
                    sizes, ["Source", "Partial", "Generalised"], [4, 4], "Eta-squared"
                )
            )
        return parts

    def _anova(self) -> Table:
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
        cells, across = self.tables["cells"], self.source.levels(self.within[0])
        others = [*self.between, *self.within[1:]]
        keys = [self._labels(factor) for factor in others]
        lines = np.array(
            [", ".join(row) for row in zip(*keys, strict=True)] or [""] * len(cells)
        )
        names = list(dict.fromkeys(lines))
        with plotting.canvas(ax) as ax:
            handles = []
            for i, name in enumerate(names):
                own = cells[lines == name]
                x = np.arange(len(own)) + (i - (len(names) - 1) / 2) * min(
                    0.06, 0.4 / len(names)
                )
                half = (
                    own["se"] * t_critical(1 - self.level, own["n"] - 1)
                    if intervals
                    else None
                )
                marker = "os^Dv"[i % 5]
                handles.append(
                    ax.errorbar(
                        x,
                        own["mean"],
                        half,
                        marker=marker,
                        ls=plotting.DASHES[i // 7 % 4],
                        elinewidth=0.9,
                    )
                )
            plotting.label_columns(ax, across.labels)
            ax.set_xlabel(plotting.wrap(self.source.label(self.within[0]), 60))
            ax.set_ylabel(plotting.wrap(self.source.label(self.y), 45))
            ax.set_title(
                f"Means with {percent(self.level)} intervals" if intervals else "Means"
            )
            if others:
                plotting.legend(
                    ax, handles, names, ", ".join(map(self.source.label, others))
                )
        return ax

    def _labels(self, factor: Hashable) -> list[str]:
        """Return each cell's label for a factor."""
        levels, index = self.source.levels(factor), self.tables["cells"].index
        values: Any = index.to_frame(index=False)[factor]
        return [levels.labels[i] for i in levels.values.get_indexer(values)]


def _fixed(
    frame: pd.DataFrame,
    header: list[str],
    decimals: list[int],
    title: str = "",
    name: str = "anova",
) -> Table:
    rows = [
        [source, *map(fixed, values, decimals)]
        for source, *values in frame.itertuples()
    ]
    return Table(header, rows, title, name=name)
