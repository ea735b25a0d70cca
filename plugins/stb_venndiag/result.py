"""The result of venndiag."""

from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import one_of
from pandas_stb.data import Labels
from pandas_stb.report import RULE, Facts, Part, Row, Table, count, fixed
from pandas_stb.sample import Sample
from stb_venndiag import upset, venn
from stb_venndiag.appearance import Appearance, Tally

if TYPE_CHECKING:
    from matplotlib.axes import Axes

OUTSIDE = "--"


class VenndiagResult(stb.Result):
    """Counts of combinations, with tables counts, sets and, if asked for, list."""

    source: Sample
    appearance: Appearance

    @property
    def data(self) -> pd.DataFrame:
        """The input frame with any generated column, whose label says what it means."""
        frame, sets = super().data, self.tables["sets"]
        if self.generated and not self.source.lazy:
            meaning = ", ".join(
                f"{s.Index}: {s.column!s} = {s.value!s}" for s in sets.itertuples()
            )
            for name in self.generated:
                Labels(frame).describe(name, meaning)
        return frame

    def layout(self) -> list[Part]:
        """Return the sets, the account of the rows, and the combinations."""
        sets, stored = self.tables["sets"], self.stored
        described = [
            [
                name,
                str(column),
                value,
                count(n),
                count(gaps),
                label if label != str(column) else "",
            ]
            for name, column, label, value, n, _, gaps in sets.itertuples()
        ]
        header = ["Set", "Variable", "Value", "Count", "Missing", "Label"]
        width = 6 if any(row[-1] for row in described) else 5
        account = {
            "Rows in the data": count(stored["N_total"]),
            "Not selected": count(stored["N_excluded"]),
            "With missing values": count(stored["N_missing"]),
            "Rows in the diagram": count(stored["N"]),
        }
        names = dict(zip(sets.index, map(str, sets["column"]), strict=True))
        rows: list[Row] = [
            [
                region,
                count(n),
                fixed(percent, 1),
                "none" if region == OUTSIDE else " & ".join(names[s] for s in region),
            ]
            for region, n, percent in self.tables["counts"].itertuples()
        ]
        rows += [RULE, ["Total", count(stored["N"]), fixed(100, 1)]]
        parts: list[Part] = [
            Table(
                header[:width],
                [row[:width] for row in described],
                "Venn diagram",
                (0, 1, 5),
                name="sets",
            ),
            Facts(account),
            Table(
                ["Region", "Count", "Percent", "In exactly these sets"],
                rows,
                left=(0, 3),
                name="counts",
            ),
        ]
        return parts + (
            [replace(Table.of(self.tables["list"]), name="list")]
            if "list" in self.tables
            else []
        )

    def plot(self, ax: "Axes | None" = None, *, kind: str | None = None) -> "Axes":
        """Draw a "venn" diagram, or an "upset" plot as for five sets or more."""
        drawable = len(self.tables["sets"]) in venn.SHAPES
        if one_of("kind", kind, (None, "venn", "upset")) == "venn" and not drawable:
            raise stb.StbError(
                "A Venn diagram shows up to four sets. Use kind='upset'."
            )
        file = getattr(self.source.frame, "attrs", {}).get("file")
        tally = Tally(self.tables["sets"], self.tables["counts"], self.stored, file)
        draw = venn.draw if drawable and kind != "upset" else upset.draw
        return draw(ax, tally, self.appearance)
