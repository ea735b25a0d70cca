"""The ologit command."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, Unpack

import numpy as np
import pandas as pd
from scipy import special

import pandas_stb as stb
from pandas_stb.checks import listing, quote
from pandas_stb.estimation import (
    Cuts,
    Derivatives,
    Design,
    Equation,
    LikelihoodOptions,
    Model,
    Prediction,
    Terms,
    estimator,
)
from pandas_stb.language import Syntax
from pandas_stb.sample import Block, Column, Floats, Levels, Sample


@Syntax(abbreviations=["olog|it"], aliases={"or": "irr"})
@estimator()
def ologit(
    df: pd.DataFrame,
    y: Column,
    x: Terms = (),
    *,
    offset: Column = None,
    irr: bool = False,
    **options: Unpack[LikelihoodOptions],
) -> "OrderedFit":
    """Fit the proportional-odds model, Pr(y <= level j) = invlogit(cut j - xb).

    Parameters
    ----------
    df : DataFrame
        The data.
    y : label
        The outcome: numbers, of which only the order matters, or a categorical.
    x : list of labels, or varlist
        The regressors, such as ``"age i.race"``.
    offset : label, optional
        A column that enters with coefficient 1.
    irr : bool
        Report odds ratios.

    Returns
    -------
    OrderedFit

    Examples
    --------
    >>> apple = stb.datasets.apple()
    >>> list(apple.stb.ologit("treatment", "weight").params.index)
    ['weight', 'cut1', 'cut2', 'cut3']
    """
    model = Model(df, y, [Equation(y, x, offset=offset), Cuts()], **options)
    levels = model.sample.levels(y)
    counts, offsets = model.sample.sum(partial(_tally, model.designs[0], len(levels)))
    shares = counts / counts.sum()
    cuts = special.logit(shares.cumsum()[:-1]) + offsets / counts.sum()
    fit = model.fit(
        likelihood,
        start={f"cut{j}": cut for j, cut in enumerate(cuts, 1)},
        ll_0=counts @ np.log(shares) if offset is None else None,
        result=OrderedFit,
        command="ologit",
        title="Ordered logistic regression",
        eform=irr,
        ratio="Odds ratio",
        prediction_kinds={
            "pr": Prediction(
                _probability,
                f"Pr({y} = {{}})",
                argument=("outcome", partial(_level_code, levels)),
                every=dict(zip(levels.values, levels.labels, strict=True)),
            ),
            "residuals": Prediction(_residual, "Pr(below y) - Pr(above y)", [y]),
        },
    )
    return replace(fit, stored=fit.stored | {"k_cat": len(levels)})


def _tally(design: Design, n_levels: int, block: Block) -> tuple[Floats, float]:
    """Return the weight of each outcome, and the weighted sum of offsets."""
    counts = np.bincount(block.codes(design.equation.name), block.weights, n_levels)
    offsets = block.weighted(np.zeros(block.size) + design.offset(block)).sum()
    return counts.astype(float), offsets


def likelihood(lower: Floats, upper: Floats) -> Derivatives:
    """Return log(F(upper) - F(lower)) and its derivatives, exact in either tail.

    That difference is F(upper) (1 - F(lower)) (1 - exp(lower - upper)).
    """
    below, above = _logistic(lower), _logistic(-upper)
    gap = -np.expm1(lower - upper)
    gap_slope = 1 / gap - 1  # of log(gap), by upper
    gap_curvature = gap_slope / gap
    return Derivatives(
        below.log_survival + above.log_survival + np.log(gap),
        [-below.cdf - gap_slope, above.cdf + gap_slope],
        [
            [-below.density - gap_curvature],
            [gap_curvature, -above.density - gap_curvature],
        ],
    )


class _Logistic(NamedTuple):
    """The logistic distribution F at some points."""

    log_survival: Floats
    cdf: Floats
    density: Floats


def _logistic(t: Floats) -> _Logistic:
    """Return log(1 - F), F and the density of the logistic distribution."""
    odds = np.exp(-np.minimum(abs(t), 700))  # capped short of underflow
    lesser_tail = odds / (1 + odds)
    # A mask and a maximum are faster than np.where.
    cdf = np.maximum(lesser_tail, (t > 0) * (1 - lesser_tail))
    log_survival = -np.maximum(t, 0) - np.log1p(odds)
    return _Logistic(log_survival, cdf, lesser_tail * (1 - lesser_tail))


def _probability(code: int, xb: Floats, *cuts: float) -> Floats:
    """Return the probability of one level, as a product that loses no digits."""
    lower, upper = [-np.inf, *cuts, np.inf][code : code + 2]
    gap: float = -np.expm1(lower - upper)
    return special.expit(upper - xb) * special.expit(xb - lower) * gap


def _residual(y: Floats, xb: Floats, *cuts: float) -> Floats:
    """Return Li and Shepherd's residual, which has mean 0 under the model."""
    edges = np.array([-np.inf, *cuts, np.inf])
    codes = y.astype(int)
    pr_below: Floats = special.expit(edges[codes] - xb)
    pr_above: Floats = special.expit(xb - edges[codes + 1])
    return pr_below - pr_above


def _level_code(levels: Levels, outcome: Hashable) -> int:
    """Return the code of the level that a value, a label or "#2" stands for."""
    numbered = [f"#{j + 1}" for j in range(len(levels))]
    if (code := levels.code(outcome)) is not None:
        return code
    if outcome in numbered:
        return numbered.index(str(outcome))
    raise stb.StbError(
        f"outcome must be one of {listing(levels.texts)}; got {quote(outcome)}."
    )


class OrderedFit(stb.Estimates):
    """An ordered logistic regression."""

    def predict(
        self,
        data: pd.DataFrame | None = None,
        kind: str = "pr",
        *,
        outcome: Hashable = None,
        equation: Hashable = None,
    ) -> Any:
        """Predict for new `data`, or else for the rows of the fit.

        `kind` "pr" gives a frame with each outcome's probability, or a Series for one
        `outcome`: its value, its label, or "#2" for the second. The other kinds are
        "xb", "stdp" and "residuals".
        """
        if outcome is not None:
            assert self.source is not None
            code = _level_code(self.source.levels(self.outcomes[0]), outcome)
            kind = f"{kind} outcome(#{code + 1})"
        return super().predict(data, kind, equation=equation)

    def new_rows(self, design: Design, data: pd.DataFrame, outcome: bool) -> Sample:
        """Code the outcome of new data as the fit's was."""
        if outcome and self.source:
            y = self.outcomes[0]
            design = replace(
                design, levels=design.levels | {y: self.source.levels(y).values}
            )
        return super().new_rows(design, data, outcome=False)
