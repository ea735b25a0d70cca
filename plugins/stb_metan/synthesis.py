"""Pooling a set of studies, and the tests between and across them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pandas_stb.pooling import ESTIMATORS, Studies
from pandas_stb.sample import Bools, Floats
from pandas_stb.tails import chi2_tail, t_critical, t_two_sided
from stb_metan.effects import mantel_haenszel

METHODS = {"iv": "inverse variance", "mh": "Mantel-Haenszel"} | ESTIMATORS


def uninformative(cells: Floats) -> Bools:
    """Return the tables in which nobody, or everybody, had the event."""
    return (cells[::2].sum(axis=0) == 0) | (cells[1::2].sum(axis=0) == 0)  # type: ignore[no-any-return]


@dataclass(frozen=True, eq=False)
class Synthesis:
    """The studies' effects, errors and raw `values`, and how to pool them."""

    y: Floats
    se: Floats
    values: Floats
    measure: str | None
    method: str
    knha: bool
    level: float

    def pooled(self, rows: Bools) -> tuple[dict[str, Any], Floats]:
        """Return the row of the table for some studies, and their weights."""
        y, se, k = self.y[rows], self.se[rows], int(rows.sum())
        random, studies = self.method in ESTIMATORS, Studies(y, se)
        method = self.method if random else "dl"
        row = {"k": k} | studies.pooled(method, random, self.knha and k > 1, self.level)
        weights = 1 / (se / se.min()) ** 2
        if random:
            weights = 1 / (1 + (se**2 - se.min() ** 2) / (se.min() ** 2 + row["tau2"]))
        if self.method == "mh":
            cells = self.values[:, rows]
            estimate, error, weights = mantel_haenszel(cells, str(self.measure))
            half, used = error * t_critical(1 - self.level), ~uninformative(cells)
            q, k = (((y - estimate) / se)[used] ** 2).sum(), int(used.sum())
            row |= {"estimate": estimate, "se": error, "z": estimate / error}
            row |= {"lower": estimate - half, "upper": estimate + half}
            row |= {"p": t_two_sided(row["z"]), "Q": q if np.isfinite(q) else np.nan}
            row["I2"] = 100 * np.maximum(1 - (k - 1) / np.float64(row["Q"]), 0)
        if k < 2:
            row |= dict.fromkeys(("Q", "I2", "tau2"), np.nan)
        row |= {"df": max(k - 1, 0), "p_Q": chi2_tail(row["Q"], k - 1)}
        if random:  # Higgins, Thompson and Spiegelhalter (2009)
            spread = np.hypot(row["se"], np.sqrt(row["tau2"]))
            half = spread * t_critical(1 - self.level, k - 2) if k > 2 else np.nan
            row |= {
                "pi_lower": row["estimate"] - half,
                "pi_upper": row["estimate"] + half,
            }
        return row, weights

    def egger(self) -> dict[str, float]:
        """Test the intercept in the regression of y / se on 1 / se."""
        x, z, df = self.se.min() / self.se, self.y / self.se, len(self.y) - 2
        if df < 1 or np.ptp(x) < 1e-8:
            return dict.fromkeys(("b_egger", "se_egger", "t_egger", "p_egger"), np.nan)
        centred = x - x.mean()
        slope = centred @ (z - z.mean()) / (centred @ centred)
        bias = z.mean() - slope * x.mean()
        left = z - z.mean() - slope * centred
        se = np.sqrt(
            left @ left / df * (1 / len(x) + x.mean() ** 2 / (centred @ centred))
        )
        t = bias / se if se > 1e-12 * abs(z).max() else np.nan
        return {
            "b_egger": bias,
            "se_egger": se,
            "t_egger": t,
            "p_egger": t_two_sided(t, df),
        }


def between(rows: list[dict[str, Any]]) -> dict[str, float]:
    """Test that the subgroups' pooled effects are equal."""
    y, se = np.array([[row["estimate"], row["se"]] for row in rows]).T
    known = np.isfinite(y) & (se > 0)
    df = int(known.sum()) - 1
    q = (
        Studies(y[known], se[known]).pooled("dl", False, False, 0.95)["Q"]
        if df > 0
        else np.nan
    )
    return {"Q_b": q, "df_b": max(df, 0), "p_b": chi2_tail(q, df)}
