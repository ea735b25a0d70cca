"""The result of etable."""

from collections.abc import Iterator
from textwrap import wrap
from typing import Any

import numpy as np

import pandas_stb as stb
from pandas_stb.report import RULE, Part, Row, Table, count, fixed, percent, rounded
from stb_etable.relabelled import section_title
from stb_etable.terms import Line

_NAMES = {
    "N": "Observations",
    "N_clust": "Clusters",
    "r2": "R-squared",
    "r2_a": "Adjusted R-squared",
    "r2_p": "Pseudo R-squared",
    "rmse": "Root MSE",
    "ll": "Log likelihood",
    "aic": "AIC",
    "bic": "BIC",
}


class Etable(stb.Result):
    """Fits side by side, with the tables coef and stats."""

    models: list[stb.Estimates]
    lines: list[Line]
    cells: list[dict[Any, Any]]
    below: list[str]
    stars: list[float]
    labels: bool
    digits: int
    level: float
    title: str

    def _row(self, label: str, texts: list[str], marks: list[str] | None = None) -> Row:
        """Give stars columns of their own, so that numbers stay numbers."""
        if not self.stars:
            return [label, *texts]
        return [
            label,
            *(
                own
                for pair in zip(texts, marks or [""] * len(texts), strict=True)
                for own in pair
            ),
        ]

    def _under(self, kind: str, values: Any, ancillary: bool) -> str:
        _, se, stat, p, lower, upper = values
        if kind == "ci":
            return f"[{rounded(lower, self.digits)}, {rounded(upper, self.digits)}]"
        if kind == "se":
            return rounded(se, self.digits, "({})")
        return (
            ""
            if ancillary
            else fixed(p, max(self.digits, 3))
            if kind == "p"
            else fixed(stat, 2)
        )

    def _coefficients(self) -> Iterator[Row]:
        section = group = ""
        for key, own_section, parameter in self.lines:
            if own_section != section:
                yield RULE
                if own_section:
                    yield self._section_heading(own_section)
                group = ""
            if parameter.group and parameter.group != group:
                yield [parameter.group]
            section, group = own_section, parameter.group
            label = "  " * bool(group) + (parameter.label or parameter.term)
            values = [own.get(key) for own in self.cells]
            texts = [
                "ref." * (key in own)
                if found is None
                else rounded(found[0], self.digits)
                for own, found in zip(self.cells, values, strict=True)
            ]
            marks = [
                ""
                if own is None or parameter.ancillary
                else "*" * sum(own[3] < cut for cut in self.stars)
                for own in values
            ]
            yield self._row(label, texts, marks)
            for kind in self.below:
                texts = [
                    "" if own is None else self._under(kind, own, parameter.ancillary)
                    for own in values
                ]
                if any(texts):
                    yield self._row("", texts)

    def _section_heading(self, equation: str) -> Row:
        """Name an equation, and its ratios if a column is headed otherwise."""
        scales = []
        for fit in self.models:
            has_it = any(p.equation == equation for p in fit.parameters)
            differs = has_it and fit.eform and fit.ratio_of(equation) != fit.ratio
            scales.append(fit.ratio_of(equation) if differs else "")
        title = section_title(self.models, equation)
        return self._row(title, scales) if any(scales) else [title]

    def _heading(self, name: str, fit: stb.Estimates) -> str:
        y = fit.outcomes[0] if len(fit.outcomes) == 1 else ""
        outcome = (
            fit.source.label(y) if self.labels and fit.source and y != "" else str(y)
        )
        scale = fit.ratio if fit.eform else "Coefficient"
        ratios = any(own.eform for own in self.models)
        return "\n".join(
            [name, *wrap(outcome, 16, break_long_words=False), *[scale] * ratios]
        )

    def layout(self) -> list[Part]:
        """Return the table, and its key."""
        stats = self.tables["stats"]
        rows = list(self._coefficients())
        rows += [RULE] if rows and len(stats) else []
        for name, *values in stats.itertuples():
            whole = name.startswith(("N", "df", "k", "rank"))
            texts = [
                "" if np.isnan(v) else count(v) if whole else fixed(v, self.digits)
                for v in values
            ]
            rows.append(
                self._row(_NAMES.get(name, name) if self.labels else name, texts)
            )
        heads = [
            self._heading(*own) for own in zip(stats.columns, self.models, strict=True)
        ]
        header: Any = self._row("", heads)
        left = range(0, len(header), 2) if self.stars else (0,)
        return [
            Table(header, rows, self.title, left, name="coef"),
            *filter(None, [self._key()]),
        ]

    def _key(self) -> str:
        kinds = {fit.covariance.vce for fit in self.models}
        robust = {"cluster": "clustered ", "oim": "", "ols": ""}.get(
            min(kinds), f"{min(kinds)} "
        )
        said = {
            "se": f"{robust * (len(kinds) == 1)}standard errors in parentheses",
            "ci": f"{percent(self.level)} confidence intervals in brackets",
            "stat": "t or z statistics",
            "p": "p values",
        }
        under = ", then ".join(said[kind] for kind in self.below)
        stars = ", ".join(
            f"{'*' * i} p < {cut:g}" for i, cut in enumerate(self.stars, 1)
        )
        return " ".join(
            f"{text}."
            for text in (under and f"Under each estimate: {under}", stars)
            if text
        )
