"""The result of metan."""

from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

import pandas_stb as stb
from pandas_stb.checks import NeededCommand, one_of, quiet
from pandas_stb.pooling import ESTIMATORS
from pandas_stb.report import (
    RULE,
    Facts,
    Heading,
    Part,
    Row,
    Table,
    count,
    fixed,
    number,
    percent,
)
from pandas_stb.sample import Ints
from stb_metan import plots
from stb_metan.synthesis import METHODS, Synthesis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LIMITS = ["estimate", "lower", "upper"]

_METAINF = NeededCommand("metainf", "metainf", needed_by="metan's metainf()")


class MetanResult(stb.HypothesisTest):
    """A meta-analysis, with tables studies and pooled. `data` has _ES, _seES, _WT."""

    test_keys = ("z", "p")
    synthesis: Synthesis
    labels: list[str]
    groups: Ints | None
    id: Hashable
    effect: str
    eform: bool

    @property
    def _random(self) -> bool:
        return self.synthesis.method in ESTIMATORS

    @property
    def _model(self) -> str:
        details = (
            METHODS[self.synthesis.method] + ", Knapp-Hartung" * self.synthesis.knha
        )
        return f"{'Random effects' if self._random else 'Common effect'} ({details})"

    def metainf(self, **options: Any) -> Any:
        """Repeat the analysis without each study in turn."""
        own, assumed = (
            self.synthesis,
            {"id": self.id, "eform": self.eform, "log": False},
        )
        assumed |= {"method": own.method, "knha": own.knha} if self._random else {}
        found = _METAINF(
            self.data, "_ES", "_seES", **assumed | {"level": own.level} | options
        )
        found.effect = f"log {self.effect.lower()}" if self.eform else self.effect
        if own.method == "mh":
            found.notes.append(
                "These pool by inverse variance, not by Mantel-Haenszel."
            )
        return found

    def _sections(self) -> Iterator[tuple[str | None, list[int], Any]]:
        """Yield each subgroup's name, studies and pooled row; and last the overall.

        That has the name None, since a subgroup's may be blank.
        """
        *groups, overall = self.tables["pooled"].to_dict("records")
        for code, row in enumerate(groups):
            yield (
                str(self.tables["pooled"].index[code]),
                np.flatnonzero(self.groups == code).tolist(),
                row,
            )
        yield None, [] if groups else list(range(len(self.labels))), overall

    def layout(self) -> list[Part]:
        """Return the studies, the pooled effects and the tests."""
        s, studies = self.stored, self.tables["studies"].to_dict("records")
        rows: list[Row] = []

        def line(name: str, row: Any) -> Row:
            return [
                name,
                *(number(row[c], 5) for c in _LIMITS),
                fixed(row["weight"], 2),
            ]

        for name, members, pooled in self._sections():
            if name is not None:
                rows.append([name])
                rows += [line(f"  {self.labels[i]}", studies[i]) for i in members]
                rows += [line("  Subgroup", pooled), RULE]
            elif members:
                rows += [line(self.labels[i], studies[i]) for i in members]
                rows.append(RULE)
        rows.append(line("Overall", pooled))
        if not np.isnan(s.get("pi_lower", np.nan)):
            rows.append(
                [
                    "Prediction interval",
                    "",
                    number(s["pi_lower"], 5),
                    number(s["pi_upper"], 5),
                ]
            )
        limits = [f"[{percent(self.synthesis.level)} conf.", "interval]"]
        tests = [
            [
                "Overall" if name is None else name,
                count(row["k"]),
                fixed(row["z"], 2),
                fixed(row["p"], 4),
                fixed(row["Q"], 2),
                count(row["df"]),
                fixed(row["p_Q"], 4),
                fixed(row["I2"], 1),
                number(row["tau2"], 4),
            ]
            for name, _, row in self._sections()
        ]
        z = "t" if self.synthesis.knha else "z"
        parts: list[Part] = [
            Heading("Meta-analysis"),
            Facts({"Number of studies": count(s["k"]), "Model": self._model}),
            Table(["Study", self.effect, *limits, "Weight (%)"], rows, name="studies"),
            Table(
                ["", "Studies", z, f"P>|{z}|", "Q", "df", "P>Q", "I2 (%)", "tau2"],
                tests,
                name="pooled",
            ),
        ]
        if "Q_b" in s:
            parts.append(
                f"Between subgroups: Q({s['df_b']}) = {fixed(s['Q_b'], 2)}, p = "
                f"{fixed(s['p_b'], 4)}"
            )
        if not np.isnan(s["t_egger"]):
            parts.append(
                f"Egger's test: bias = {number(s['b_egger'], 4)}, "
                f"t({s['k'] - 2}) = {fixed(s['t_egger'], 2)}, p = "
                f"{fixed(s['p_egger'], 4)}"
            )
        return parts

    @quiet
    def plot(
        self, ax: "Axes | None" = None, *, kind: str = "forest", counts: bool = True
    ) -> "Axes":
        """Draw the forest plot, with any `counts` or means; or the "funnel"."""
        own, s = self.synthesis, self.stored
        if one_of("kind", kind, ("forest", "funnel")) == "funnel":
            centre = np.log(s["estimate"]) if self.eform else s["estimate"]
            return plots.funnel(
                ax,
                own.y,
                own.se,
                centre,
                own.level,
                self.effect,
                self.eform,
                s["p_egger"],
            )
        studies, lines = self.tables["studies"].to_dict("records"), []
        values = own.values if counts else own.values[:0]
        for name, members, row in self._sections():
            if name is not None:
                lines.append(plots.Line("heading", name))
            for i in members:
                lines.append(
                    plots.Line(
                        "study", self.labels[i], plots.arms(values[:, i]), studies[i]
                    )
                )
            totals = values[:, members or slice(None)].sum(axis=1)
            lines.append(
                plots.Line(
                    "pooled",
                    "Overall" if name is None else "Subgroup",
                    plots.arms(totals, True),
                    row,
                )
            )
            if name is None and not np.isnan(s.get("pi_lower", np.nan)):
                span = {
                    "estimate": np.nan,
                    "lower": s["pi_lower"],
                    "upper": s["pi_upper"],
                }
                lines.append(plots.Line("prediction", "Prediction interval", (), span))
            if row["df"]:
                tau2 = f"τ² = {number(row['tau2'], 3)}, " if self._random else ""
                text = (
                    f"{tau2}I² = {fixed(row['I2'], 0)}%, Q({row['df']}) = "
                    f"{fixed(row['Q'], 2)}, {plots.p_text(row['p_Q'])}"
                )
                lines.append(plots.Line("remark", text))
            if name is not None:
                lines.append(plots.Line("remark", ""))
        if s.get("df_b"):
            text = (
                f"Between subgroups: Q({s['df_b']}) = {fixed(s['Q_b'], 2)}, "
                f"{plots.p_text(s['p_b'])}"
            )
            lines.append(plots.Line("remark", text))
        what = {4: "events/total", 6: "n, mean (SD)"}.get(len(values))
        heads = (f"Treated\n{what}", f"Control\n{what}") if what else ()
        return plots.forest(
            ax, lines, heads, self.effect, own.level, self.eform, self._model
        )
