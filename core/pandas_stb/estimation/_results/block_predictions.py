"""A fit's predictions for a block of rows."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb.estimation._design.design import Design
from pandas_stb.estimation._design.omissions import Omission
from pandas_stb.estimation._design.parameters import Parameter
from pandas_stb.estimation._design.regressors import Regressor
from pandas_stb.estimation._results.kinds import Prediction
from pandas_stb.sample import Block, Floats

OfIndex = Callable[[Block, Floats], Any]
"""From a block and an equation's index in its rows to the values to return."""


def omission_notes(designs: Sequence[Design]) -> list[str]:
    """Say what becomes of predictions if a column was omitted."""
    affected = [design for design in designs if design._omissions]
    if any(design._absorbed for design in affected):
        return ["Predictions count an omitted column's coefficient as 0."]
    note = "A prediction is missing if it depends on which column was omitted."
    return [note] if affected else []


def without_offset(design: Design) -> Design:
    """Return a design that asks new data for no offset or exposure."""
    if not design.equation.fixed:
        return design
    equation = replace(design.equation, offset=None, exposure=None)
    return replace(design, equation=equation)


def design_reading_all(designs: Sequence[Design], also: Sequence[Hashable]) -> Design:
    """Return a design whose only use is to ask new data for all these columns."""
    if len(designs) == 1 and not also:
        return designs[0]
    regressors: list[Regressor] = []
    omissions: list[Omission] = []
    levels: dict[Hashable, pd.Index] = {}
    numeric = list(also)
    for design in designs:
        regressors += design.regressors
        omissions += design._omissions
        levels |= design.levels
        numeric += design.equation.fixed
    regressors += [Regressor((label,), (), Parameter(str(label))) for label in numeric]
    return replace(
        designs[0], regressors=regressors, levels=levels, _omissions=omissions
    )


def _index_less_offset(
    design: Design, coefficients: Floats, in_sample: bool, block: Block
) -> Floats:
    """Return x @ b, with NaN in the rows of new data where it is not estimable."""
    index = design.product(block, coefficients)
    if not in_sample:
        index[~design.estimable(block)] = np.nan
    return index


def of_index(
    design: Design,
    coefficients: Floats,
    in_sample: bool,
    function: OfIndex,
    block: Block,
) -> Any:
    """Return ``function(block, index)``, where the index is x @ b plus any offset.

    Unless `in_sample`, the index is NaN in rows where it depends on which collinear
    column was omitted.
    """
    index = _index_less_offset(design, coefficients, in_sample, block) + design.offset(
        block
    )
    return function(block, index)


def of_indices(
    designs: Sequence[Design],
    coefficients: Floats,
    in_sample: bool,
    predictions: Mapping[Hashable, Prediction],
    block: Block,
) -> Any:
    """Evaluate `predictions` on a block, from all equations' linear indices.

    Return an array if there is one prediction, and otherwise a dict of arrays by name.
    """
    ends = np.cumsum([len(design) for design in designs])
    *by_equation, ancillaries = np.split(coefficients, ends)
    products = [
        _index_less_offset(design, b, in_sample, block)
        for design, b in zip(designs, by_equation, strict=True)
    ]
    predicted = {}
    for name, prediction in predictions.items():
        indices = [
            product + design.offset(block) if prediction.offset else product
            for product, design in zip(products, designs, strict=True)
        ]
        columns = [block[label] for label in prediction.columns]
        values = prediction.function(*columns, *indices, *ancillaries)
        predicted[name] = np.zeros(block.size) + values  # which may be one number
    return predicted if len(predicted) > 1 else next(iter(predicted.values()))


def unchanged(block: Block, index: Floats) -> Floats:
    """Return the index itself: the `OfIndex` for a linear prediction."""
    return index


def index_error_function(design: Design, root: Floats, noise: Floats) -> OfIndex:
    """Return what gives an index's standard error, from the roots of two covariances.

    `root` is that of the coefficients, and `noise` what rounding alone could produce.
    """
    with np.errstate(all="ignore"):
        root, noise = design._for_shifted(root), design._for_shifted(noise)
        return partial(
            _index_error, design, (root, root @ root.T), (noise, noise @ noise.T)
        )


def _index_error(
    design: Design,
    covariance: tuple[Floats, Floats],
    noise: tuple[Floats, Floats],
    block: Block,
    index: Floats,
) -> Floats:
    """Return each row's standard error of the index, or NaN if it is only rounding.

    The `covariance` and the `noise` each come as a root and its square.
    """
    matrix = design._columns.matrix(block)
    se = matrix.lengths(*covariance)
    return np.where(np.isnan(index) | (se < matrix.lengths(*noise)), np.nan, se)
