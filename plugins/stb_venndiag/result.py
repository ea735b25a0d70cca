"""The result of venndiag."""

from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import one_of
from pandas_stb.report import RULE, Facts, Part, Row, Table, count, fixed
from pandas_stb.sample import Sample
from stb_venndiag import upset, venn
from stb_venndiag.appearance import Appearance, Tally, set_rows
from stb_venndiag.regions import OUTSIDE

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class VenndiagResult(stb.Result):
    """Counts of combinations, with tables counts, sets and, if asked for, list."""

    source: Sample
    appearance: Appearance

    @property
    def data(self) -> pd.DataFrame:
        """The input frame with any generated column, whose label says what it means."""
        meaning = ", ".join(
            f"{row.letter}: {row.column!s} = {row.value!s}"
            for row in set_rows(self.tables["sets"])
        )
        labels = dict.fromkeys(self.generated, meaning)
        return self.source.frame_with(self.generated, labels)

    def layout(self) -> list[Part]:
        """Return the sets, the account of the rows, and the combinations."""
        account = {
            "Rows in the data": count(self.stored["N_total"]),
            "Not selected": count(self.stored["N_excluded"]),
            "With missing values": count(self.stored["N_missing"]),
            "Rows in the diagram": count(self.stored["N"]),
        }
        parts: list[Part] = [self._sets_table(), Facts(account), self._counts_table()]
        if "list" in self.tables:
            parts.append(replace(Table.of(self.tables["list"]), name="list"))
        return parts

    def _sets_table(self) -> Table:
        """Return a row for each set, with a column of labels only if there are any."""
        sets = set_rows(self.tables["sets"])
        header = ["Set", "Variable", "Value", "Count", "Missing"]
        rows = [
            [
                row.letter,
                str(row.column),
                row.value,
                count(row.size),
                count(row.n_missing),
            ]
            for row in sets
        ]
        labels = ["" if row.label == str(row.column) else row.label for row in sets]
        if any(labels):
            header.append("Label")
            rows = [[*cells, label] for cells, label in zip(rows, labels, strict=True)]
        return Table(header, rows, "Venn diagram", left=(0, 1, 5), name="sets")

    def _counts_table(self) -> Table:
        """Return a row for each combination of sets, spelled out, and the total."""
        column_of = {
            row.letter: str(row.column) for row in set_rows(self.tables["sets"])
        }
        rows: list[Row] = []
        for region, n, percent in self.tables["counts"].itertuples():
            if region == OUTSIDE:
                spelled_out = "none"
            else:
                spelled_out = " & ".join(column_of[letter] for letter in region)
            rows.append([region, count(n), fixed(percent, 1), spelled_out])
        rows += [RULE, ["Total", count(self.stored["N"]), fixed(100, 1)]]
        header = ["Region", "Count", "Percent", "In exactly these sets"]
        return Table(header, rows, left=(0, 3), name="counts")

    def plot(self, ax: "Axes | None" = None, *, kind: str | None = None) -> "Axes":
        """Draw a "venn" diagram, or an "upset" plot as for five sets or more."""
        fits_venn = len(self.tables["sets"]) in venn.LAYOUTS
        if one_of("kind", kind, (None, "venn", "upset")) == "venn" and not fits_venn:
            raise stb.StbError(
                "A Venn diagram shows up to four sets. Use kind='upset'."
            )
        file = getattr(self.source.frame, "attrs", {}).get("file")
        tally = Tally(self.tables["sets"], self.tables["counts"], self.stored, file)
        draw = venn.draw if fits_venn and kind != "upset" else upset.draw
        return draw(ax, tally, self.appearance)
