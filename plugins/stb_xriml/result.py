"""A fitted reference interval: its centiles, scores and chart."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

import pandas_stb as stb
from pandas_stb.checks import NeededCommand, caution, one_of, quiet, quote
from pandas_stb.estimation import Design, Differentiated
from pandas_stb.report import Facts, Part, Table, number, percent
from pandas_stb.sample import Floats, Sample, column
from pandas_stb.tails import t_critical
from stb_xriml import distributions, plots, polynomials

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_XRIQTEST = NeededCommand("xriqtest", "xriqtest", needed_by="xriml's xriqtest()")
_PERMBAND = NeededCommand("permband", "permband", needed_by="xriml's permband()")


class XrimlFit(stb.Estimates):
    """Centile curves. `data` gains Z_ml, M_ml, S_ml, any G_ml, and C3_ml and its kin.

    Attributes
    ----------
    powers : dict
        Each curve's powers.
    """

    rows: Sample
    x: Hashable
    dist: str
    powers: dict[str, polynomials.Powers]
    percents: list[float]

    @property
    def data(self) -> pd.DataFrame:
        """The input frame with the scores and the curves, as a new frame."""
        return self.rows.frame_with(self.generated)

    @property
    def dimensions(self) -> dict[str, int]:
        """The number of each curve's free parameters, as xriqtest's `params`."""
        free = (
            self.constraints.solve()[1]
            if self.constraints
            else np.eye(len(self.parameters))
        )
        return {
            name: int(
                np.linalg.matrix_rank(
                    free[[p.equation == name for p in self.parameters]]
                )
            )
            for name in self.powers
        }

    def _scored(self) -> Any:
        if self.rows.weight_kind:
            raise stb.StbError(
                "The tests of fit take no weights, and this fit has them."
            )
        return self.rows.frame_with({"Z_ml": self.predict(kind="z")})

    def xriqtest(self, **options: Any) -> Any:
        """Test that the Z scores are standard normal at every age."""
        return _XRIQTEST(
            self._scored(), "Z_ml", self.x, params=self.dimensions, **options
        )

    def permband(self, **options: Any) -> Any:
        """Look for a trend in a moment of the Z scores."""
        return _PERMBAND(self._scored(), "Z_ml", self.x, **options)

    def predict(
        self,
        data: pd.DataFrame | None = None,
        kind: str = "median",
        *,
        equation: Hashable = None,
    ) -> pd.Series:
        """Predict for new children in `data`, or else for those of the fit.

        `kind` is "z" or "centile", where the measurement lies; "median", "s" or "g",
        the curves; or "c(97)", a centile's value.
        """
        return super().predict(data, kind, equation=equation)

    def new_rows(self, design: Design, data: pd.DataFrame, outcome: bool) -> Sample:
        """Add the powers of age, and warn if it lies beyond the fit's."""
        ages = Sample(data, numeric=[column(data, self.x)], allow_empty=True)
        if ages.n_rows:
            self._check_range(*ages.span(self.x))
        data = polynomials.with_columns(data, self.x, self.powers.values())
        return super().new_rows(design, data, outcome)

    def _check_range(self, least: float, most: float) -> None:
        low, high = self.rows.span(self.x)
        if least < low or most > high:
            caution(
                f"The curves were fitted for {quote(self.x)} from {low:g} to "
                f"{high:g}, and are not to be trusted beyond."
            )

    def _curves(self, xs: Floats) -> list[tuple[Floats, Floats]]:
        """Return each curve's values, and their derivatives by all parameters."""
        frame = polynomials.with_columns(
            pd.DataFrame({self.x: xs}), self.x, self.powers.values()
        )
        found = []
        for name in self.powers:
            rows = np.zeros((len(xs), len(self.parameters)))
            for j, own in enumerate(self.parameters):
                if own.equation == name:
                    rows[:, j] = frame[own.term] if own.variables else 1
            found.append((rows @ self.coefficients, rows))
        return found

    @quiet
    def bands(self, xs: ArrayLike, percents: ArrayLike | None = None) -> pd.DataFrame:
        """Return centiles at some ages, with their errors and confidence limits."""
        try:
            ages = np.atleast_1d(np.asarray(xs, dtype=float))
            chosen = np.atleast_1d(
                np.asarray(self.percents if percents is None else percents, float)
            )
        except (TypeError, ValueError):
            raise stb.StbError("Give the ages, and any centiles, as numbers.") from None
        if ages.ndim > 1 or not (
            ages.size and chosen.size and (abs(chosen - 50) < 50).all()
        ):
            raise stb.StbError("Give a list of ages, and centiles between 0 and 100.")
        self._check_range(np.nanmin(ages), np.nanmax(ages))
        curves, tables = self._curves(ages), {}
        for own in chosen.tolist():
            function = partial(
                distributions.centile, self.dist, special.ndtri(own / 100)
            )
            local = Differentiated(function, [values for values, _ in curves])
            jacobian = sum(
                local.first(j)[:, None] * rows for j, (_, rows) in enumerate(curves)
            )
            se = self.covariance.mapped(np.asarray(jacobian)).se
            half = se * t_critical(1 - self.level, self.covariance.df)
            numbers = {"estimate": local.value, "se": se}
            numbers |= {"lower": local.value - half, "upper": local.value + half}
            tables[int(own) if own % 1 == 0 else own] = pd.DataFrame(
                numbers, pd.Index(ages, name=self.x)
            )
        return pd.concat(tables, names=["centile"])

    def centiles(
        self, xs: ArrayLike, percents: ArrayLike | None = None
    ) -> pd.DataFrame:
        """Return a row for each age, and a column for each centile."""
        found = self.bands(xs, percents)["estimate"]
        keys = found.index.unique("centile")
        values = found.to_numpy().reshape(len(keys), -1).T
        return pd.DataFrame(
            values, found.index.get_level_values(1)[: len(values)], keys
        )

    def header(self) -> list[Part]:
        """Add the deviance and the powers."""
        powers = {
            f"Powers of {name}": ", ".join(f"{p:g}" for p in own) or "none"
            for name, own in self.powers.items()
        }
        facts = {"Deviance": number(-2 * self.llf, 8)} | powers
        return [
            replace(part, values={**part.values, **facts})
            if isinstance(part, Facts)
            else part
            for part in super().header()
        ]

    def layout(self) -> list[Part]:
        """Add the centiles at a few ages."""
        table = self.centiles(_round_ages(*self.rows.span(self.x)))
        rows = [
            [number(x), *(number(v, 5) for v in own)] for x, *own in table.itertuples()
        ]
        header = [str(self.x), *map(plots.ordinal, table.columns)]
        return [*super().layout(), Table(header, rows, "Centiles", left=())]

    def plot(  # type: ignore[override]
        self,
        ax: "Axes | None" = None,
        *,
        kind: str = "centiles",
        ci: bool = True,
        points: bool = True,
    ) -> "Axes":
        """Draw the data under the centiles; or the "z" scores; or the "coef" plot.

        `ci` draws the curves' confidence bands, and `points` the data.
        """
        if one_of("kind", kind, ("centiles", "z", "coef")) == "coef":
            return super().plot(ax)
        block, ages = self.rows.collect(), np.linspace(*self.rows.span(self.x), 200)
        x, y = block[self.x], block[self.outcomes[0]]
        labels = self.rows.label(self.x), self.rows.label(self.outcomes[0])
        if kind == "centiles":
            title = "Centiles" + (
                f" with {percent(self.level)} confidence bands" if ci else ""
            )
            return plots.chart(
                ax, (x, y) if points else None, self.bands(ages), ci, labels, title
            )
        with np.errstate(all="ignore"):
            z = distributions.z_score(
                self.dist, y, *(own for own, _ in self._curves(x))
            )
        levels = {
            p: pd.DataFrame({"estimate": special.ndtri(p / 100)}, ages)
            for p in self.percents
        }
        return plots.chart(
            ax, (x, z), pd.concat(levels), False, (labels[0], "Z score"), labels[1]
        )


def _round_ages(low: float, high: float) -> Any:
    """Return up to eight round numbers within a range."""
    if low == high:
        return [low]
    unit = 10 ** np.floor(np.log10((high - low) / 7))
    step = next(unit * k for k in (1, 2, 5, 10) if (high - low) / (unit * k) <= 7)
    return np.clip(
        np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step, low, high
    )
