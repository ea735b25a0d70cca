"""The estat gof command."""

from collections.abc import Hashable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

import pandas_stb as stb
from pandas_stb.checks import quiet, whole_number
from pandas_stb.data import percentiles
from pandas_stb.estimation import Covariates, Prediction, as_estimates, unconverged
from pandas_stb.language import Syntax
from pandas_stb.report import Facts, Heading, Part, Table, count, fixed
from pandas_stb.sample import Block, Floats
from pandas_stb.tails import chi2_tail


@Syntax(
    name="estat gof", abbreviations=["lfit", "poisgof"], last_fit=True, rows="present"
)
@quiet
def estat_gof(fit: Any, *, group: int | None = None, table: bool = False) -> "Goodness":
    """Test how well a model of a binary outcome, or a Poisson model, fits.

    Parameters
    ----------
    fit : Estimates
        Of any estimator whose mean is declared as a Bernoulli's or a Poisson's.
    group : int, optional
        For a binary outcome: use Hosmer and Lemeshow's test in so many quantiles of
        the probability, instead of Pearson's by covariate pattern.
    table : bool
        Print the groups.

    Returns
    -------
    Goodness

    Examples
    --------
    >>> fit = stb.datasets.allergy().stb.logit("asthma", "season eczema")
    >>> fit.estat_gof().df
    1
    """
    fit = as_estimates(fit)
    mean = next((p for p in fit.prediction_kinds.values() if p.distribution), None)
    if mean is None:
        raise stb.StbError(
            "estat gof follows a binary or a Poisson model, not these estimates "
            f"({fit.title})."
        )
    covariates = Covariates(fit)
    if covariates.rows.weight_kind not in (None, "fweight") or "N_strata" in fit.stored:
        raise stb.StbError(
            "estat gof counts observations: it takes no survey, and no weights "
            "but fweight."
        )
    notes = unconverged(fit)
    if "N_clust" in fit.stored:
        notes.append("The test takes the rows as independent, whatever their clusters.")
    if mean.distribution == "Bernoulli":
        return _binary(fit, covariates, mean, group, table, notes)
    if group is not None:
        raise stb.StbError("group is for a binary outcome.")
    sums = partial(_poisson_sums, fit.outcomes[0], covariates.function(mean))
    deviance, pearson, size = covariates.rows.sum(sums)
    df = round(size) - fit.stored["rank"]
    stored = {
        "chi2": deviance,
        "df": df,
        "p": chi2_tail(deviance, df),
        "N": round(size),
    }
    stored |= {"chi2_d": deviance, "p_d": stored["p"]}
    stored |= {"chi2_p": pearson, "p_p": chi2_tail(pearson, df)}
    return Goodness(source=covariates.rows, stored=stored, notes=notes, name="Deviance")


def _poisson_sums(y: Hashable, mean: Any, block: Block) -> tuple[float, float, float]:
    seen, mu = block[y], mean(block)
    pearson = np.where(seen == mu, 0, (seen - mu) ** 2 / mu)
    return (
        2 * block.weighted(special.kl_div(seen, mu)).sum(),
        block.weighted(pearson).sum(),
        block.weighted(np.ones(block.size)).sum(),
    )


def _binary(
    fit: stb.Estimates,
    covariates: Covariates,
    mean: Prediction,
    group: int | None,
    shown: bool,
    notes: list[str],
) -> "Goodness":
    block = covariates.rows.collect()
    columns = [block[c] for c in (*covariates.numeric, *covariates.fixed)]
    columns += [block.codes(c) for c in covariates.factors]  # type: ignore[misc]
    keys = pd.DataFrame(dict(enumerate(columns or [np.zeros(block.size)])))
    patterns = keys.groupby(list(keys.columns), sort=False).ngroup().to_numpy()
    p = np.empty(patterns.max() + 1)
    p[patterns] = covariates.function(mean)(
        block
    )  # one value each, whatever the rounding
    counts: Any = np.bincount(patterns, block.weights)
    events: Any = np.bincount(patterns, block.weighted(block[fit.outcomes[0]]))
    size = round(counts.sum())
    if group is None:
        codes, lost = np.argsort(np.argsort(p, kind="stable")), fit.stored["rank"]
    else:
        group = whole_number("group", group, 3, max(size, 3))
        cuts = percentiles(p, np.arange(1, group) * 100 / group, counts)[0]
        codes, lost = np.unique(np.searchsorted(cuts, p), return_inverse=True)[1], 2
    table = _groups(codes, p, counts, events)
    gaps = (table["observed"] - table["expected"]) ** 2
    chi2 = (gaps / table["expected"] / (1 - table["expected"] / table["total"]))[
        gaps > 0
    ].sum()
    df = len(table) - lost
    if group is not None and len(table) < group:
        notes.append(f"Because of ties, there are only {len(table)} groups.")
    if group is None and len(table) > size / 2:
        notes.append(
            "There are nearly as many covariate patterns as observations, so the "
            "p value "
            "means little. Use group=10."
        )
    if df < 1:
        notes.append("The test is undefined: it has no degrees of freedom.")
    p_value = chi2_tail(chi2, df) if df > 0 else np.nan
    return Goodness(
        source=covariates.rows,
        stored={"chi2": chi2, "df": df, "p": p_value, "N": size, "m": len(table)},
        tables={"groups": table},
        notes=notes,
        name="Pearson" if group is None else "Hosmer-Lemeshow",
        shown=shown,
    )


def _groups(codes: Any, p: Floats, counts: Floats, events: Floats) -> pd.DataFrame:
    sums = {"observed": events, "expected": counts * p, "total": counts}
    table = pd.DataFrame({name: np.bincount(codes, own) for name, own in sums.items()})
    table.insert(0, "pr", pd.Series(p).groupby(codes).max())
    return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="group"))


class Goodness(stb.HypothesisTest):
    """A test of fit. A binary model's has the table groups."""

    name: str
    shown: bool = False

    def layout(self) -> list[Part]:
        """Return any groups, and the tests."""
        stored, parts = self.stored, list[Part]([Heading("Goodness-of-fit test")])
        facts = {"Number of obs": count(stored["N"])}
        if "m" in stored:
            what = (
                "Covariate patterns" if self.name == "Pearson" else "Number of groups"
            )
            facts[what] = count(stored["m"])
        tests = [(self.name, "chi2", "p")]
        tests += [("Pearson", "chi2_p", "p_p")] if "chi2_p" in stored else []
        rows = [
            [name, fixed(stored[chi2], 2), count(stored["df"]), fixed(stored[p], 4)]
            for name, chi2, p in tests
        ]
        parts += [Facts(facts), Table(["", "chi2", "df", "P>chi2"], rows)]
        if self.shown:
            rows = [
                [
                    str(i),
                    fixed(p, 4),
                    count(o),
                    fixed(e, 1),
                    count(n - o),
                    fixed(n - e, 1),
                    count(n),
                ]
                for i, p, o, e, n in self.tables["groups"].itertuples(name=None)
            ]
            header = ["Group", "Up to Pr", "Obs 1", "Exp 1", "Obs 0", "Exp 0", "Total"]
            parts.append(Table(header, rows, name="groups"))
        return parts
