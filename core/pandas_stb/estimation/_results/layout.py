"""The table of coefficients: its numbers, its layout and its plot."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pandas_stb import plotting
from pandas_stb.estimation._design.parameters import Parameter
from pandas_stb.report import RULE, Row, Table, fixed, number, percent
from pandas_stb.report._tables import Sheet
from pandas_stb.sample import Floats
from pandas_stb.tails import t_critical, t_two_sided

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COLUMNS = ["coef", "se", "stat", "p", "lower", "upper"]
_ERRORS = {"cluster": "Robust", "hc2": "Robust HC2", "hc3": "Robust HC3"} | {
    vce: vce.title() for vce in ("robust", "linearized", "bootstrap", "jackknife")
}


def inference(params: Floats, se: Floats, df: float, level: float) -> Floats:
    """Return the `COLUMNS` for each parameter."""
    stat, half = params / np.where(se == 0, np.nan, se), se * t_critical(1 - level, df)
    p = t_two_sided(stat, df)
    return np.array([params, se, stat, p, params - half, params + half]).T


def inference_table(
    params: Floats, se: Floats, parameters: Sequence[Parameter], df: float, level: float
) -> pd.DataFrame:
    """Return a table of coefficients, for estimates in another metric."""
    index = pd.Index([parameter.name for parameter in parameters], name="term")
    return pd.DataFrame(inference(params, se, df, level), index, COLUMNS)


def coefficient_sheet(
    parameters: Sequence[Parameter],
    params: Floats,
    se: Floats,
    df: float,
    level: float,
    eform: bool,
) -> Sheet:
    """Return the table of coefficients, with the effects as ratios if `eform`."""
    rows = inference(params, se, df, level)
    if eform:
        chosen = [not parameter.ancillary for parameter in parameters]
        rows[chosen] = transformed(rows[chosen], np.exp)
    names = [parameter.name for parameter in parameters]
    return Sheet(names, "term", dict(zip(COLUMNS, rows.T, strict=True)))


def derived_table(
    parameters: Sequence[Parameter], params: Floats, se: Floats, df: float, level: float
) -> pd.DataFrame:
    """Return the table of the functions of parameters that are reported too."""
    rows = inference(params, se, df, level)
    found = {
        p.derived[0]: transformed(rows[[i]], p.derived[1])[0]
        for i, p in enumerate(parameters)
        if p.derived
    }
    index = pd.Index(list(found), name="term")
    return pd.DataFrame(list(found.values()), index, COLUMNS).assign(
        stat=np.nan, p=np.nan
    )


def transformed(rows: Floats, function: Any) -> Floats:
    """Apply a monotone function to estimates and limits; errors by the delta method."""
    coef, se, stat, p, lower, upper = rows.T
    slope = (
        np.exp(coef)
        if function is np.exp
        else (function(coef + 1e-5) - function(coef - 1e-5)) / 2e-5
    )
    limits = np.array([function(lower), function(upper)])
    limits = np.where(slope < 0, limits[::-1], limits)
    return np.column_stack([function(coef), abs(slope) * se, stat, p, *limits])


def coefficient_layout(
    table: pd.DataFrame,
    parameters: Sequence[Parameter],
    *,
    corner: str = "",
    heading: str = "Coefficient",
    level: float = 0.95,
    vce: str = "oim",
    df: float = np.inf,
) -> Table:
    """Lay out rows of coef, se, stat, p, lower and upper under their headings."""
    rows: list[Row] = []
    section, group = None, ""
    for parameter, values in zip(parameters, table[COLUMNS].to_numpy(), strict=True):
        indent = "  " * parameter.qualified
        if section != parameter.equation:
            rows += [RULE] if rows else []
            rows += [[parameter.equation]] if parameter.qualified else []
            section, group = parameter.equation, ""
        if parameter.group and parameter.group != group:
            rows.append([indent + parameter.group])
        group = parameter.group
        label = f"  {parameter.label}" if group else parameter.label or parameter.term
        coef, se, stat, p, lower, upper = values
        test = ["", ""] if parameter.ancillary else [fixed(stat, 2), fixed(p, 3)]
        rows.append(
            [
                indent + label,
                number(coef),
                number(se),
                *test,
                number(lower),
                number(upper),
            ]
        )
    z = "z" if df == np.inf else "t"
    error = f"{_ERRORS[vce]}\nstd. err." if vce in _ERRORS else "Std. err."
    limits = [f"[{percent(level)} conf.", "interval]"]
    return Table([corner, heading, error, z, f"P>|{z}|", *limits], rows, name="coef")


def with_references(table: Table, bases: Sequence[bool]) -> Table:
    """Mark those rows of numbers in a `coefficient_layout` that are base levels."""
    flags = iter(bases)
    rows = [
        [row[0], "(ref.)"] if row and len(row) > 1 and next(flags, False) else row
        for row in table.rows
    ]
    return replace(table, rows=rows)


def coefficient_plot(
    ax: "Axes | None",
    table: pd.DataFrame,
    parameters: Sequence[Parameter],
    axis: str,
    title: str,
    ratios: bool,
) -> "Axes":
    """Draw the estimates with their intervals, and a line where there is no effect."""
    labels = [
        (f"{p.equation}: " if p.qualified else "")
        + (f"{p.group}: {p.label}" if p.group else p.label or p.term)
        for p in parameters
    ]
    with plotting.canvas(ax, plotting.rows_size(labels)) as ax:
        ax.axvline(1 if ratios else 0, color=plotting.GREY, linewidth=0.8)
        plotting.intervals(ax, labels, table["coef"], table["lower"], table["upper"])
        if ratios:
            plotting.ratio_axis(ax)
        ax.set_xlabel(axis)
        ax.set_title(plotting.wrap(title, 60))
    return ax
