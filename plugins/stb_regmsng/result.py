"""The result of regmsng."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb import plotting
from pandas_stb.checks import one_of, quiet
from pandas_stb.estimation import Constraints, Design, LinearFit, as_f, wald_statistics
from pandas_stb.report import RULE, Part, Row, Table, count, fixed, number, percent
from pandas_stb.sample import Sample
from stb_regmsng.imputation import Filler

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TESTS = ["n_missing", "F_joint", "p_joint", "F_equal", "p_equal"]


class RegmsngFit(LinearFit):
    """A regression on imputed data, with tables coef, missing, imputation and tests."""

    filler: Filler
    gaps: dict[Hashable, int]
    steps: list[LinearFit]
    shown: dict[str, bool]
    refit: Callable[..., "RegmsngFit"]

    @quiet
    def __post_init__(self) -> None:
        super().__post_init__()
        rows = [
            [self.gaps[c], *self._pair_tests(c, a)]
            for c, a in self.filler.auxiliaries.items()
        ]
        index = pd.Index(list(self.filler.auxiliaries), name="column")
        self.tables["tests"] = pd.DataFrame(rows, index, _TESTS)

    def _pair_tests(self, label: Hashable, auxiliary: str) -> list[float]:
        """Test that a column's two coefficients are zero, and that they are equal."""
        names = [parameter.name for parameter in self.parameters]
        if str(label) not in names or auxiliary not in names:
            return [np.nan] * 4
        both = Constraints.zero(
            [names.index(str(label)), names.index(auxiliary)], self.parameters
        )
        contrast = [[0 if label in self.filler.flagged else -1, 1]]
        equal = Constraints.of(contrast @ both.matrix, np.zeros(1), self.parameters)
        found = []
        for hypothesis in (both, equal):
            tested = hypothesis.independent(self.constraints, strict=False)
            test = wald_statistics(self.coefficients, self.covariance, tested)
            found += [
                as_f(test),
                test["p"],
            ]
        return found

    def new_rows(self, design: Design, data: pd.DataFrame, outcome: bool) -> Sample:
        """Fill the gaps of new data as those of the fit were filled."""
        designs = [design, *(own for own, _, _ in self.filler.models.values())]
        numeric = [c for own in designs for r in own.regressors for c in r.numeric]
        numeric += [*self.filler.models, *(self.outcomes if outcome else ())]
        numeric = [c for c in numeric if c not in self.filler.auxiliaries.values()]
        levels = {c: values for own in designs for c, values in own.levels.items()}
        sample = Sample(
            data,
            numeric=numeric,
            factors=levels,
            incomplete=set(numeric) - set(levels),
            allow_empty=True,
        )
        return sample.recoded(levels).derived(self.filler)

    def layout(self) -> list[Part]:
        """Return the histogram, the imputation, the regression and the tests."""
        parts: list[Part] = [self._histogram()] if self.shown["hist"] else []
        for stage in self.steps:  # whose tables must not pass for this fit's
            parts += [
                replace(part, name="") if isinstance(part, Table) else part
                for part in stage.layout()
            ]
        if self.shown["imputation"] and self.gaps:
            parts.append(self._imputation())
        parts += super().layout()
        if self.shown["test"] and len(self.tables["tests"]):
            rows = [
                [str(label), count(n), *map(fixed, values, (2, 4, 2, 4))]
                for label, n, *values in self.tables["tests"].itertuples()
            ]
            header = [
                "Variable",
                "Missing",
                "Both zero\nF",
                "Prob > F",
                "Equal\nF",
                "Prob > F",
            ]
            parts.append(
                Table(
                    header,
                    rows,
                    "Tests of each variable with its auxiliary",
                    name="tests",
                )
            )
        return parts

    def _histogram(self) -> Table:
        freq = self.tables["missing"]["freq"]
        rows: list[Row] = [
            [str(gaps), count(n), "*" * int(np.ceil(50 * n / max(freq.max(), 50)))]
            for gaps, n in freq.items()
        ]
        rows += [RULE, ["Total", count(freq.sum())]]
        return Table(
            ["Missing", "Freq.", ""],
            rows,
            "Observations by number of missing regressors",
            (0, 2),
            name="missing",
        )

    def _imputation(self) -> Table:
        columns: dict[str, tuple[str, Callable[[Any], str]]] = {
            "n_missing": ("Missing", count),
            "nobs": ("Obs", count),
            "instruments": ("Instru-\nments", count),
            "regressors": ("Regres-\nsors", count),
            "F": ("F", lambda value: fixed(value, 2)),
            "mean_observed": ("Mean of\nobserved", number),
            "mean_imputed": ("Mean of\nimputed", number),
        }
        shown = (
            list(columns)
            if self.shown["fitted"]
            else ["n_missing", "nobs", "mean_observed"]
        )
        table = self.tables["imputation"]
        cells = [map(columns[name][1], table[name]) for name in shown]
        rows = list(zip(map(str, table.index), *cells, strict=True))
        return Table(
            ["Variable", *(columns[name][0] for name in shown)],
            rows,
            "Imputation",
            name="imputation",
        )

    def sweep(self) -> pd.DataFrame:
        """Refit at every `nmiss` that adds rows; return N and the coefficients of each.

        A value at which the model cannot be fitted is left out.
        """
        tables = {}
        for nmiss in np.flatnonzero(self.tables["missing"]["freq"]).tolist():
            try:
                fit = self.refit(nmiss=nmiss, level=self.level)
            except stb.StbError:
                continue
            tables[nmiss] = fit.tables["coef"].assign(N=fit.nobs)
        found: pd.DataFrame = pd.concat(tables, names=["nmiss"])
        return found

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        kind: str = "coef",
        constant: bool = False,
        term: str | None = None,
    ) -> "Axes":
        """Draw the coefficients, or with ``kind="nmiss"`` their `sweep`.

        The sweep has a panel for each regressor, or on `ax` one for `term`.
        """
        if one_of("kind", kind, ("coef", "nmiss")) == "coef":
            return super().plot(ax, constant=constant)
        hidden = [*self.filler.auxiliaries.values(), *(() if constant else ["_cons"])]
        terms = [name for name in self.params.index if name not in hidden]
        if term is not None or ax is not None:
            with plotting.canvas(ax) as ax:
                self._trace(ax, self.sweep(), one_of("term", term or terms[0], terms))
            return ax
        sweep = self.sweep()
        with plotting.panels(len(terms), columns=3, size=(3.2, 2.5)) as axes:
            for panel, name in zip(axes, terms, strict=True):
                self._trace(panel, sweep, name)
        return axes[0]

    def _trace(self, ax: "Axes", sweep: pd.DataFrame, term: str) -> None:
        own = sweep[sweep.index.get_level_values("term") == term].reset_index()
        ax.axhline(0, color=plotting.GREY, linewidth=0.8)
        ax.errorbar(
            own["nmiss"],
            own["coef"],
            own["upper"] - own["coef"],
            marker="o",
            elinewidth=0.9,
        )
        ax.set_xticks(
            own["nmiss"], own["nmiss"].astype(str) + "\n" + own["N"].map(count)
        )
        ax.margins(x=0.12)
        ax.set(title=plotting.wrap(term), xlabel="nmiss, and observations")
        ax.set_ylabel(f"Coefficient ({percent(self.level)})")
