"""The result of xriqtest."""

from typing import TYPE_CHECKING

import numpy as np
from scipy.special import chdtri

import pandas_stb as stb
from pandas_stb import plotting
from pandas_stb.report import Part, Table, count, fixed, number, percent
from pandas_stb.tails import t_critical

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_HYPOTHESES = (
    "Means = 0",
    "Variances = 1",
    "Skewness coeffs = 0",
    "Kurtosis coeffs = 3",
    "Normality",
)


class XriqtestResult(stb.Result):
    """Five Q tests, with tables tests and groups."""

    z_label: str
    x_label: str
    level: float

    def layout(self) -> list[Part]:
        """Return the table of tests."""
        rows = [
            [hypothesis, test, number(chi2, 5), count(df), fixed(p, 3)]
            for hypothesis, (test, chi2, df, p) in zip(
                _HYPOTHESES, self.tables["tests"].itertuples(), strict=True
            )
        ]
        title = (
            f"Q tests on {self.z_label} with {self.stored['groups']} groups by "
            f"{self.x_label} (N = {count(self.stored['N'])})"
        )
        return [
            Table(
                ["Null hypothesis", "Test", "Chi-sq", "df", "P-value"],
                rows,
                title,
                (0, 1),
                name="tests",
            )
        ]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each group's mean and SD against its expected band."""
        table, tail = self.tables["groups"].sort_values("x_mean"), (1 - self.level) / 2
        x, df = table["x_mean"], np.where(table["n"] > 1, table["n"] - 1, np.nan)
        half = t_critical(2 * tail) / np.sqrt(table["n"].to_numpy())
        bands = {
            "sd": [np.sqrt(chdtri(df, p) / df) for p in (1 - tail, tail)],
            "mean": [-half, half],
        }
        edges = [table["x_min"].min(), *x, table["x_max"].max()]
        with plotting.canvas(ax) as ax:
            handles = []
            for (name, band), color, marker in zip(
                bands.items(), (plotting.ACCENT, plotting.MAIN), "so", strict=True
            ):
                low, high = (np.pad(limit, 1, "edge") for limit in band)
                ax.fill_between(edges, low, high, color=color, alpha=0.15, linewidth=0)
                ax.axhline(int(name == "sd"), color=plotting.GREY, linewidth=0.8)
                handles += ax.plot(
                    x, table[name], marker=marker, color=color, linewidth=1
                )
            plotting.legend(ax, handles, ["SD", "Mean"])
            ax.set(
                xlabel=plotting.wrap(self.x_label, 60),
                ylabel=plotting.wrap(self.z_label, 45),
            )
            ax.set_title(
                f"Groups against the {percent(self.level)} bands of standard normal "
                f"scores"
            )
        return ax
