"""The commands trpois0, trnbin0, poisson and nbreg, which share one signature."""

from typing import Protocol, Unpack

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.estimation import (
    Ancillary,
    Equation,
    LikelihoodOptions,
    Model,
    Terms,
    estimator,
)
from pandas_stb.sample import Column, new_column
from stb_counts.fitting import fit
from stb_counts.result import CountFit

_DOC = """Fit a {model} regression.

    Parameters
    ----------
    df : DataFrame
        The data.
    y : label
        The count, {least} or more.
    x : list of labels, or varlist
        The regressors, such as ``"age i.race"``.
    constant : bool
        Include a constant.
    offset, exposure : label, optional
        A column that enters with coefficient 1, or whose logarithm does.
    irr : bool
        Report incidence-rate ratios.
    score : str, optional
        The name of a new column in ``result.data`` for each row's score. A negative
        binomial takes a second name, after a space, for the score of ln(alpha).

    Returns
    -------
    CountFit
    """


class _Command(Protocol):
    def __call__(
        self,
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
    ) -> CountFit: ...


def _command(name: str, *, dispersed: bool, truncated: bool) -> _Command:
    def command(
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
        equations: list[Equation | Ancillary] = [
            Equation(y, x, constant, offset, exposure)
        ]
        equations += [Ancillary("lnalpha", ("alpha", np.exp))] * dispersed
        names = score.split() if isinstance(score, str) else score or []
        if len(names) > len(equations):
            raise stb.StbError(
                f"score has more names than {name} has scores: {score!r}."
            )
        scores = [new_column(df, label, "score") for label in names]
        model = Model(df, y, equations, **options)
        return fit(model, truncated, scores, command=name, title=title, eform=irr)

    kind = "zero-truncated " * truncated + (
        "negative binomial" if dispersed else "Poisson"
    )
    title = f"{kind[0].upper()}{kind[1:]} regression"
    command.__name__ = command.__qualname__ = name
    command.__doc__ = _DOC.format(model=kind, least=int(truncated))
    return estimator()(command)


trpois0 = _command("trpois0", dispersed=False, truncated=True)
trnbin0 = _command("trnbin0", dispersed=True, truncated=True)
poisson = _command("poisson", dispersed=False, truncated=False)
nbreg = _command("nbreg", dispersed=True, truncated=False)
