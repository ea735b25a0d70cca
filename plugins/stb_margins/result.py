"""The result of margins."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb import plotting
from pandas_stb.anova import family_alpha, family_p
from pandas_stb.checks import confidence, listing
from pandas_stb.language import (
    Invocation,
    Message,
    Statement,
    parse_line,
    unabbreviated,
    unquoted,
    words,
)
from pandas_stb.report import Facts, Heading, Part, Table, cell, count, percent
from pandas_stb.tails import t_critical
from stb_margins import plots
from stb_margins.grid import Row, adjusted_together

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PLOT_OPTIONS = ("x|dimension", "saving", "noci")


class Margins(stb.Estimates):
    """Margins, as estimates in their own right.

    The table "coef" has them by Stata's names, and "margins" beside what sets each
    apart. "at" has the values at which covariates were held.
    """

    rows: list[Row]
    remarks: dict[str, str]
    heading: str
    mcompare: str | None

    def __post_init__(self) -> None:
        super().__post_init__()
        table = self.tables["coef"]
        if self.mcompare:
            limits = self.conf_int().map(np.exp) if self.eform else self.conf_int()
            table = table.assign(p=self.pvalues, **limits)
        places = self._places().set_axis(table.index)
        places = places.rename(columns={name: f"{name}_" for name in table.columns})
        both = pd.concat([places, table], axis=1)
        self.tables = self.tables | {"coef": table, "margins": both}

    def _places(self) -> pd.DataFrame:
        rows = []
        for effect, places, earlier in self.rows:
            values = {
                k: v for own in (effect, *places) if own for k, v in own.values.items()
            }
            for name, value in (item for own in earlier for item in own.values.items()):
                values[f"vs {name}"] = value
            rows.append(values)
        return pd.DataFrame(rows, range(len(rows)))

    @property
    def pvalues(self) -> pd.Series:
        """The two-sided p values, with any adjustment."""
        pvalues = super().pvalues.copy()
        for term_rows in adjusted_together(self.rows) if self.mcompare else ():
            p = pvalues.to_numpy()[term_rows]
            pvalues.iloc[term_rows] = family_p(
                self.mcompare, p, max(np.isfinite(p).sum(), 1)
            )
        return pvalues

    def conf_int(
        self, alpha: float | None = None, *, level: float | None = None
    ) -> pd.DataFrame:
        """Return the limits at `level`, or at 1 - `alpha`, with any adjustment."""
        limits, se = super().conf_int(alpha, level=level), self.covariance.se
        alpha = alpha or 1 - (self.level if level is None else confidence(level))
        for term_rows in adjusted_together(self.rows) if self.mcompare else ():
            each = family_alpha(self.mcompare, alpha, max((se[term_rows] > 0).sum(), 1))
            half = se[term_rows] * t_critical(each, self.covariance.df)
            limits.iloc[term_rows] = self.coefficients[term_rows, None] + np.outer(
                half, [-1, 1]
            )
        return limits

    def header(self) -> list[Part]:
        """Return what is averaged, and where covariates are held."""
        facts = {"Number of obs": count(self.nobs), "Model VCE": self.covariance.vce}
        facts |= {"Adjustment": self.mcompare.title()} if self.mcompare else {}
        lines = [f"{name}: {text}" for name, text in self.remarks.items()]
        points = {
            place.name: place.values
            for row in self.rows
            for place in (*row.earlier, *row.places)
            if place.dimension == "_at"
        }
        parts: list[Part] = [Heading(self.title), Facts(facts), *lines]
        if points:
            rows = [[name, *map(cell, own.values())] for name, own in points.items()]
            parts.append(Table(["_at", *points["1"]], rows, name="at"))
        return parts

    def coefficient_table(self) -> Table:
        """Head the columns as margins, and the blocks of effects by their labels."""
        table = super().coefficient_table()
        heading = f"exp({self.heading})" if self.eform else self.heading
        header = ["", heading, "Delta-method\nstd. err.", *table.header[3:]]
        blocks = {row.parameter.equation: row.heading for row in self.rows}
        rows = [
            [blocks.get(row[0], row[0])] if row and len(row) == 1 else row
            for row in table.rows
        ]
        return replace(table, header=header, rows=rows, name=("coef", "margins"))

    def plot(  # type: ignore[override]
        self, ax: "Axes | None" = None, *, x: str | None = None, ci: bool = True
    ) -> "Axes":
        """Draw the margins along `x`, with a line for each combination of the rest.

        `x` is by default the first covariate that at varies, or else the first factor.
        Comparisons, and margins that share no dimension, get a row each.
        """
        assert self.source is not None
        places, table = self._places(), self.tables["coef"]
        what = self.remarks["Expression"] if "predict" not in places else "Prediction"
        effects = set(places.get("dydx", ()))
        if effects:
            what = f"Effect{f' of {min(effects)}' * (len(effects) == 1)} on {what}"
        if self.eform:
            what = f"exp({what})"
        title = self.title + f" with {percent(self.level)} intervals" * ci
        varying = [str(c) for c in places if places[c].nunique(dropna=False) > 1]
        along = [c for c in varying if c not in ("dydx", "predict")]
        if x is not None and x not in along:
            raise stb.StbError(f"x must be one of {along}, which vary; got {x!r}.")
        origin = self.heading != "Margin" and not self.eform
        if self.heading == "Contrast" or not along or places.isna().any(axis=None):
            return plots.rows(ax, table, self.parameters, what, title, origin)
        x = along[0] if x is None else x
        names = {str(c): self.source.label(c) for c in self.source.columns}
        others = places[[c for c in varying if c != x]]
        frame = plots.Lines(places[x], others, table, ci, origin)
        return frame.draw(ax, names, what, title)


@Statement("marginsplot")
def marginsplot(call: Invocation) -> Any:
    """Draw the last margins: marginsplot, saving(FILE [, replace]) [x() noci]."""
    found = call.state.result
    found = found if isinstance(found, Margins) else call.state.fit
    if not isinstance(found, Margins):
        raise stb.StbError("marginsplot must follow margins.", code=301)
    options = {
        unabbreviated(word, _PLOT_OPTIONS) or word: text
        for word, text in parse_line(call.text).options
    }
    if not options.get("saving"):
        return Message(notes=["Skipped: marginsplot draws only with saving(FILE)."])
    file, *extras = words(options["saving"] or "")
    ax = found.plot(x=options.get("xdimension"), ci="noci" not in options)
    plotting.save(ax, call.state.path(unquoted(file), ".png"), "replace" in extras)
    others = [name for name in options if not unabbreviated(name, _PLOT_OPTIONS)]
    return (
        Message(notes=[f"Ignored, as meaning nothing here: {listing(others)}."])
        if others
        else None
    )
