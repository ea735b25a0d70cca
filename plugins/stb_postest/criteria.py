"""The estat ic command."""

from typing import Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, positive, quiet
from pandas_stb.estimation import as_estimates, unconverged
from pandas_stb.language import Fit, Syntax
from pandas_stb.report import Heading, Part, Table, count, fixed


@Syntax(name="estat ic")
@quiet
def estat_ic(fit: Fit, *, n: float | None = None) -> "Criteria":
    """Report Akaike's and Schwarz's information criteria.

    Parameters
    ----------
    fit : Estimates, a fit of statsmodels, or a list of them
        The models.
    n : float, optional
        The sample size in BIC, such as the number of clusters.

    Returns
    -------
    Criteria

    Examples
    --------
    >>> fit = stb.datasets.apple().stb.regress("weight", "i.treatment")
    >>> round(fit.estat_ic().stored["aic"], 2)
    75.37
    """
    fits = list(map(as_estimates, fit if isinstance(fit, list | tuple) else [fit]))
    rows: list[dict[str, Any]] = []
    for own in fits:
        if "ll" not in own.stored or "rank" not in own.stored:
            raise stb.StbError(f"These estimates ({own.title}) have no likelihood.")
        size, df = own.nobs if n is None else positive("n", n), own.stored["rank"]
        rows.append(
            {"N": size, "ll_0": own.stored.get("ll_0", np.nan), "ll": own.llf, "df": df}
            | {"aic": own.aic, "bic": -2 * own.llf + df * np.log(size)}
        )
    notes = [note for own in fits for note in unconverged(own, own.name)]
    if any(
        "N_strata" in own.stored or (own.source and own.source.weight_kind == "pweight")
        for own in fits
    ):
        notes.append(
            caution("A survey's pseudolikelihood does not support these criteria.")
        )
    if len({own.nobs for own in fits}) > 1:
        notes.append(
            "The models have different rows, so their criteria do not compare."
        )
    names = pd.Index([own.name or "." for own in fits], name="model")
    return Criteria(
        source=fits[0].source if len(fits) == 1 else None,
        stored=rows[0] if len(rows) == 1 else {},
        tables={"models": pd.DataFrame(rows, names)},
        notes=notes,
    )


class Criteria(stb.Result):
    """The table models, with each one's likelihood and information criteria."""

    def layout(self) -> list[Part]:
        """Return the table."""
        rows = [
            [
                str(name),
                count(n),
                fixed(null, 4),
                fixed(ll, 4),
                count(df),
                fixed(aic, 3),
                fixed(bic, 3),
            ]
            for name, n, null, ll, df, aic, bic in self.tables["models"].itertuples(
                name=None
            )
        ]
        header = ["Model", "N", "ll(null)", "ll(model)", "df", "AIC", "BIC"]
        return [Heading("Information criteria"), Table(header, rows, name="models")]
