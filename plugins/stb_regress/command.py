"""The regress command."""

import re
from functools import partial
from typing import Unpack

import pandas as pd

import pandas_stb as stb
from pandas_stb.estimation import (
    Equation,
    LinearFit,
    Options,
    Settings,
    Terms,
    columns_of,
    estimator,
    least_squares,
    parse_terms,
)
from pandas_stb.language import Syntax
from pandas_stb.sample import Column, column
from stb_regress.preview import preview


def _refuse_instruments(words: list[str]) -> None:
    """Refuse a last list in parentheses, which in Stata holds instruments."""
    if len(words) < 2 or not re.fullmatch(r"\([^()]*\)", words[-1]):
        return
    belongs_to_a_term = words[-2].endswith(("#", "."))  # as in i.(a b) or a#(b c)
    if not belongs_to_a_term:
        raise stb.StbError(
            f"In Stata, {words[-1]} after the regressors asks for two-stage least "
            "squares with these instruments, which is not available. For ordinary "
            "regressors, leave out the parentheses."
        )


@Syntax(
    check=_refuse_instruments,
    abbreviations=["reg|ress", "areg"],
    aliases={"hc2": "vce=hc2", "hc3": "vce=hc3", "noc|onstant": "noconstant"},
    ignored=["plus"],
    known_as=["ols", "lm", "linear_regression"],
)
@estimator()
def regress(
    df: pd.DataFrame,
    y: Column,
    x: Terms = (),
    *,
    constant: bool = True,
    absorb: Column = None,
    beta: bool = False,
    **options: Unpack[Options],
) -> LinearFit:
    """Fit a linear regression by least squares.

    Parameters
    ----------
    df : DataFrame
        The data.
    y : label
        The outcome.
    x : list of labels, or varlist
        The regressors, such as ``"age i.race"``.
    constant : bool
        Include a constant.
    absorb : label, optional
        A factor of any number of levels, whose effects are fitted but not reported.
    beta : bool
        Report standardised coefficients in place of the limits.

    Returns
    -------
    LinearFit

    Examples
    --------
    >>> fit = stb.datasets.apple().stb.regress("weight", "i.treatment")
    >>> print(fit.params["3.treatment"].round(2))
    -33.25
    """
    settings = Settings(**options)
    terms = parse_terms(df, x, y)
    absorbed = [] if absorb is None else [column(df, absorb, "absorb")]
    sample = settings.sample(
        df,
        numeric=[y, *columns_of(terms, factor=False)],
        factors=[*columns_of(terms, factor=True), *absorbed],
    )
    return least_squares(
        sample,
        Equation(y, constant=constant),
        terms,
        settings,
        LinearFit,
        absorb=absorb,
        beta=beta,
        command="regress",
        title="Linear regression",
    )


regress.stb_preview = partial(preview, regress)  # type: ignore[attr-defined]
