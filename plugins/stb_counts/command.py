"""The commands of the count models."""

from numbers import Real
from typing import Literal, Unpack

import pandas as pd

from pandas_stb.checks import one_of, whole_number
from pandas_stb.estimation import Equation, LikelihoodOptions, Terms, estimator
from pandas_stb.language import Syntax
from pandas_stb.sample import Column
from stb_counts.distribution import Counts
from stb_counts.fitting import fit
from stb_counts.result import CountFit

_POISSON = Syntax(aliases={"noc|onstant": "noconstant"})
_NEGATIVE_BINOMIAL = Syntax(
    aliases={**_POISSON.aliases, "nol|og": "nolog"}, ignored=["nolrtest"]
)


@_POISSON
@estimator()
def poisson(
    df: pd.DataFrame,
    y: Column,
    x: Terms = (),
    *,
    constant: bool = True,
    offset: Column = None,
    exposure: Column = None,
    irr: bool = False,
    score: str | None = None,
    **options: Unpack[LikelihoodOptions],
) -> CountFit:
    """Fit a Poisson regression.

    Parameters
    ----------
    df : DataFrame
        The data.
    y : label
        The count, 0 or more.
    x : list of labels, or varlist
        The regressors, such as ``"age i.race"``.
    constant : bool
        Include a constant.
    offset, exposure : label, optional
        A column that enters with coefficient 1, or whose logarithm does.
    irr : bool
        Report incidence-rate ratios.
    score : str, optional
        The name of a new column in ``result.data`` for each row's score.

    Returns
    -------
    CountFit
    """
    equation = Equation(y, x, constant, offset, exposure)
    return fit(df, "poisson", Counts(), equation, irr, score, options)


@_NEGATIVE_BINOMIAL
@estimator()
def nbreg(
    df: pd.DataFrame,
    y: Column,
    x: Terms = (),
    *,
    dispersion: Literal["mean", "constant"] = "mean",
    constant: bool = True,
    offset: Column = None,
    exposure: Column = None,
    irr: bool = False,
    score: str | None = None,
    **options: Unpack[LikelihoodOptions],
) -> CountFit:
    """Fit a negative binomial regression.

    Parameters
    ----------
    df : DataFrame
        The data.
    y : label
        The count, 0 or more.
    x : list of labels, or varlist
        The regressors, such as ``"age i.race"``.
    dispersion : {"mean", "constant"}
        The variance is mu + alpha mu^2, or mu (1 + delta).
    constant : bool
        Include a constant.
    offset, exposure : label, optional
        A column that enters with coefficient 1, or whose logarithm does.
    irr : bool
        Report incidence-rate ratios.
    score : str, optional
        Names for new columns in ``result.data``: of each row's score, and after a space
        of its score for ln(alpha).

    Returns
    -------
    CountFit
    """
    equation = Equation(y, x, constant, offset, exposure)
    counts = Counts(_dispersion_parameter(dispersion))
    return fit(df, "nbreg", counts, equation, irr, score, options)


@_POISSON
@estimator()
def trpois0(
    df: pd.DataFrame,
    y: Column,
    x: Terms = (),
    *,
    constant: bool = True,
    offset: Column = None,
    exposure: Column = None,
    irr: bool = False,
    score: str | None = None,
    **options: Unpack[LikelihoodOptions],
) -> CountFit:
    """Fit a zero-truncated Poisson regression.

    Parameters
    ----------
    df : DataFrame
        The data.
    y : label
        The count, 1 or more.
    x : list of labels, or varlist
        The regressors, such as ``"age i.race"``.
    constant : bool
        Include a constant.
    offset, exposure : label, optional
        A column that enters with coefficient 1, or whose logarithm does.
    irr : bool
        Report incidence-rate ratios.
    score : str, optional
        The name of a new column in ``result.data`` for each row's score.

    Returns
    -------
    CountFit
    """
    equation = Equation(y, x, constant, offset, exposure)
    return fit(df, "trpois0", Counts(limit=0), equation, irr, score, options)


@_NEGATIVE_BINOMIAL
@estimator()
def trnbin0(
    df: pd.DataFrame,
    y: Column,
    x: Terms = (),
    *,
    constant: bool = True,
    offset: Column = None,
    exposure: Column = None,
    irr: bool = False,
    score: str | None = None,
    **options: Unpack[LikelihoodOptions],
) -> CountFit:
    """Fit a zero-truncated negative binomial regression.

    Parameters
    ----------
    df : DataFrame
        The data.
    y : label
        The count, 1 or more.
    x : list of labels, or varlist
        The regressors, such as ``"age i.race"``.
    constant : bool
        Include a constant.
    offset, exposure : label, optional
        A column that enters with coefficient 1, or whose logarithm does.
    irr : bool
        Report incidence-rate ratios.
    score : str, optional
        Names for new columns in ``result.data``: of each row's score, and after a space
        of its score for ln(alpha).

    Returns
    -------
    CountFit
    """
    equation = Equation(y, x, constant, offset, exposure)
    return fit(df, "trnbin0", Counts("alpha", limit=0), equation, irr, score, options)


@_POISSON
@estimator()
def tpoisson(
    df: pd.DataFrame,
    y: Column,
    x: Terms = (),
    *,
    ll: int | Column = 0,
    constant: bool = True,
    offset: Column = None,
    exposure: Column = None,
    irr: bool = False,
    score: str | None = None,
    **options: Unpack[LikelihoodOptions],
) -> CountFit:
    """Fit a Poisson regression to counts that are seen only above a limit.

    `ll` is the limit, a whole number or a column. The rest is as for `poisson`.

    Returns
    -------
    CountFit
    """
    equation = Equation(y, x, constant, offset, exposure)
    counts = _counts_above(ll, dispersion=None)
    return fit(df, "tpoisson", counts, equation, irr, score, options)


@_NEGATIVE_BINOMIAL
@estimator()
def tnbreg(
    df: pd.DataFrame,
    y: Column,
    x: Terms = (),
    *,
    ll: int | Column = 0,
    dispersion: Literal["mean", "constant"] = "mean",
    constant: bool = True,
    offset: Column = None,
    exposure: Column = None,
    irr: bool = False,
    score: str | None = None,
    **options: Unpack[LikelihoodOptions],
) -> CountFit:
    """Fit a negative binomial regression to counts that are seen only above a limit.

    `ll` is the limit, a whole number or a column. The rest is as for `nbreg`.

    Returns
    -------
    CountFit
    """
    equation = Equation(y, x, constant, offset, exposure)
    counts = _counts_above(ll, _dispersion_parameter(dispersion))
    return fit(df, "tnbreg", counts, equation, irr, score, options)


def _dispersion_parameter(dispersion: str) -> str:
    """Return the name of the parameter that the option `dispersion` asks for."""
    one_of("dispersion", dispersion, ("mean", "constant"))
    return "alpha" if dispersion == "mean" else "delta"


def _counts_above(ll: int | Column, dispersion: str | None) -> Counts:
    """Return the distribution of counts above `ll`, a number or a column."""
    if ll is None or isinstance(ll, Real):
        return Counts(dispersion, whole_number("ll", ll, 0))
    return Counts(dispersion, columns=(ll,))
