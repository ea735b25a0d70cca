"""Averages after a fit whose regressors are derived from the data, as by imputation.

A covariate is then changed before the derivation, which runs again for each scenario.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from pandas_stb.estimation._results.averages import Averages, Scenario, average
from pandas_stb.estimation._results.differentiated import (
    FIVE_POINT_MOVES,
    five_point_slope,
)
from pandas_stb.estimation._results.estimates import Estimates
from pandas_stb.estimation._results.kinds import Prediction
from pandas_stb.sample import Block, Sample

# The slope is linear in the four values, so unit vectors give their weights.
_SLOPE_WEIGHTS = np.array([five_point_slope(*np.eye(4))])
_STEP_OF_RANGE = 2.0**-8


def average_rederived(
    fit: Estimates,
    rows: Sample,
    over: list[Hashable],
    prediction: Prediction,
    scenarios: Sequence[Scenario],
) -> Averages:
    """Return what `average` does, with one pass for each scenario."""
    first, *others = (
        _of_scenario(fit, rows, over, prediction, scenario) for scenario in scenarios
    )
    return sum(others, first)


def _of_scenario(
    fit: Estimates,
    rows: Sample,
    over: list[Hashable],
    prediction: Prediction,
    scenario: Scenario,
) -> Averages:
    """Average under one scenario, changing the data before regressors are derived.

    A slope by a column of the data comes from five-point differences.
    """
    numbers, derived = {}, {}
    for label, value in scenario.numbers.items():
        if label in rows.columns:
            numbers[label] = value
        else:
            derived[label] = value
    codes = {
        label: int(shares.argmax())
        for label, shares in scenario.shares.items()
        if shares.max() == 1
    }
    slope = scenario.slope if scenario.slope in rows.columns else None
    after_deriving = scenario._replace(numbers=derived)
    if slope is not None:
        after_deriving = after_deriving._replace(slope=None)

    def moved_by(shift: float) -> Averages:
        change = partial(_with_values_set, numbers, codes, slope, shift)
        changed = rows._with_steps([change, *rows._steps])
        return average(fit, changed, over, prediction, [after_deriving])

    if slope is None:
        return moved_by(0.0)
    step = float(np.ptp(rows.span(slope)) or 1) * _STEP_OF_RANGE
    first, *others = map(moved_by, np.array(FIVE_POINT_MOVES) * step)
    return sum(others, first)._combinations(_SLOPE_WEIGHTS / step)


def _with_values_set(
    numbers: Mapping[Hashable, float],
    codes: Mapping[Hashable, int],
    slope: Hashable,
    shift: float,
    block: Block,
) -> Block:
    """Return a block with some columns set, and that of any `slope` shifted."""
    set_numbers = {label: np.full(block.size, x) for label, x in numbers.items()}
    set_codes = {label: np.full(block.size, code) for label, code in codes.items()}
    block = replace(
        block, numbers=block.numbers | set_numbers, factors=block.factors | set_codes
    )
    if slope is None:
        return block
    return replace(block, numbers=block.numbers | {slope: block[slope] + shift})
