"""A fit's coefficients as the user has asked to see them: as a table, or as a plot."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from pandas_stb.estimation._design.parameters import CONSTANT, Parameter
from pandas_stb.estimation._results.covariance import Covariance
from pandas_stb.estimation._results.layout import (
    coefficient_layout,
    coefficient_plot,
    with_references,
)
from pandas_stb.report import Table, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class Display:
    """The rows to show, and the scale on which they are.

    Attributes
    ----------
    parameters : list of Parameter
        One for each row. If `has_bases`, base levels are among them.
    coefficients : DataFrame
        The fit's table "coef", which has no base levels.
    ratio_names : mapping
        If `eform`, what each equation's exponentiated coefficients are called.
    default_ratio : str
        What they are called if there is no equation.
    """

    parameters: list[Parameter]
    coefficients: pd.DataFrame
    has_bases: bool
    level: float
    eform: bool
    ratio_names: Mapping[str, str]
    default_ratio: str

    @property
    def heading(self) -> str:
        """What the estimates are called: "Coefficient", or such as "Odds ratio"."""
        if not self.eform:
            return "Coefficient"
        names = set(self.ratio_names.values()) or {self.default_ratio}
        return names.pop() if len(names) == 1 else "exp(b)"

    def table(
        self, derived: pd.DataFrame | None, corner: str, covariance: Covariance
    ) -> Table:
        """Lay out the coefficients, and below them any `derived` parameters."""
        parameters, rows = list(self.parameters), self.coefficients
        if self.has_bases:
            rows = rows.reindex([parameter.name for parameter in parameters])
        if derived is not None:
            rows = pd.concat([rows, derived])
            for parameter in self.parameters:
                if parameter.derived:
                    name, _ = parameter.derived
                    parameters.append(Parameter(name, ancillary=True))
        table = coefficient_layout(
            rows,
            self._with_ratio_names(parameters),
            corner=corner,
            heading=self.heading,
            level=self.level,
            vce=covariance.vce,
            df=covariance.df,
        )
        if not self.has_bases:
            return table
        return with_references(table, list(map(self._is_base, self.parameters)))

    def plot(self, ax: "Axes | None", title: str, *, constant: bool) -> "Axes":
        """Draw the slopes, and the `constant` if it is asked for or stands alone."""
        effects = [p for p in self.parameters if not p.ancillary]
        slopes = [p for p in effects if p.term != CONSTANT]
        drawn = effects if constant or not slopes else slopes
        if self.has_bases:
            no_effect = 1.0 if self.eform else 0.0
            names = [p.name for p in drawn]
            rows = self.coefficients.reindex(names, fill_value=no_effect)
            drawn = [
                p._replace(label=f"{p.label} (ref.)") if self._is_base(p) else p
                for p in drawn
            ]
        else:
            rows = self.coefficients.iloc[[self.parameters.index(p) for p in drawn]]
        axis = f"{self.heading} with {percent(self.level)} interval"
        drawn = self._with_ratio_names(drawn)
        return coefficient_plot(ax, rows, drawn, axis, title, self.eform)

    def _is_base(self, parameter: Parameter) -> bool:
        """Tell whether a row is a base level's, which has no estimate."""
        return parameter.name not in self.coefficients.index

    def _with_ratio_names(self, parameters: list[Parameter]) -> list[Parameter]:
        """Add to each equation the name of its ratios, if the heading has another."""
        heading = self.heading
        renamed = []
        for parameter in parameters:
            ratio = self.ratio_names.get(parameter.equation, heading)
            if ratio != heading:
                parameter = parameter._replace(
                    equation=f"{parameter.equation} ({ratio})"
                )
            renamed.append(parameter)
        return renamed
