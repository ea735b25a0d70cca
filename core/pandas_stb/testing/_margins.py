"""The conformance kit's check that margins agree with predictions."""

from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pandas_stb.estimation import Covariates, Estimates, Scenario
from pandas_stb.sample import Bools, Floats, has_column
from pandas_stb.testing._assertions import assert_same_values
from pandas_stb.testing._example import Example, NotApplicableError

_STEP_OF_SD = 1e-4


class _Case(NamedTuple):
    """A margin, and how to get it from predictions on changed data."""

    description: str
    scenario: Scenario
    # The margin is the sum over these of the multiplier times the mean prediction.
    multipliers_and_frames: list[tuple[float, pd.DataFrame]]


def margins(example: Example) -> None:
    """Check that an estimator's margins are the mean of predict on the changed data."""
    fit = example.run()
    if not (isinstance(fit, Estimates) and fit.designs and fit.source):
        raise NotApplicableError("the command is no estimator with a linear index")
    frame = example.copy()
    # Two rows in three, so that a balanced factor cannot hide a wrong average.
    rows = fit.sample & (np.cumsum(fit.sample) % 3 > 0)
    covariates = Covariates(fit, where=rows)
    for kind in _kinds_to_check(fit):
        predictions = covariates.predictions(kind).values()
        for case in _cases(covariates, frame[rows]):
            actual = []
            for prediction in predictions:
                average = covariates.average(prediction, [case.scenario])
                estimates, _ = average.combined(np.eye(1))
                actual.append(estimates[0])
            expected = sum(
                multiplier * _mean_prediction(fit, changed, rows, kind)
                for multiplier, changed in case.multipliers_and_frames
            )
            what = f"The margin of {kind!r} {case.description}"
            assert_same_values(actual, list(np.asarray(expected)), what, 1e-5)


def _kinds_to_check(fit: Estimates) -> list[str]:
    """Return the kinds of prediction that need neither the outcome nor an argument."""
    kinds = [
        kind
        for kind, prediction in fit.prediction_kinds.items()
        if (prediction.every or not prediction.argument)
        and not {*prediction.columns} & {*fit.outcomes}
    ]
    absorbed = ["xbd"] if fit.designs[0]._absorbed_factor else []
    return list(dict.fromkeys([*kinds, "xb", *absorbed]))


def _cases(covariates: Covariates, frame: pd.DataFrame) -> Iterator[_Case]:
    """Yield the margins to try: as observed, and with each covariate set or moved."""
    yield _Case("as observed", Scenario({}, {}), [(1, frame)])
    for label in covariates.ordered:
        if not has_column(frame, label):
            continue
        if label in covariates.factors:
            yield _at_last_level(covariates, frame, label)
        elif frame[label].dtype.kind in "biuf":
            yield _at_median(frame, label)
            yield _slope(frame, label)


def _at_last_level(
    covariates: Covariates, frame: pd.DataFrame, label: Hashable
) -> _Case:
    """Return the case in which a factor has its last level in every row."""
    levels = covariates.rows.levels(label).values
    numbers = {label: levels[-1]} if label in covariates.numeric else {}
    scenario = Scenario(numbers, {label: np.eye(len(levels))[-1]})
    changed = _with_column(frame, label, levels[-1])
    return _Case(f"at the last level of {label!r}", scenario, [(1, changed)])


def _at_median(frame: pd.DataFrame, label: Hashable) -> _Case:
    """Return the case in which a number has its middle value in every row."""
    values = frame[label].astype(float)
    middle = values.dropna().sort_values().iloc[values.count() // 2]
    scenario = Scenario({label: middle}, {})
    changed = _with_column(frame, label, middle)
    return _Case(f"at {label!r} = {middle:g}", scenario, [(1, changed)])


def _slope(frame: pd.DataFrame, label: Hashable) -> _Case:
    """Return the case of a number's marginal effect, as a central difference."""
    values = frame[label].astype(float)
    step = _STEP_OF_SD * (values.std() or 1)
    sides = [
        (side / (2 * step), _with_column(frame, label, values + side * step))
        for side in (-1, 1)
    ]
    return _Case(f"for a change in {label!r}", Scenario({}, {}, label), sides)


def _with_column(frame: pd.DataFrame, label: Hashable, values: Any) -> pd.DataFrame:
    """Return a copy of a frame in which a column has other values."""
    changed = frame.copy()
    changed[label] = values
    return changed


def _mean_prediction(
    fit: Estimates, frame: pd.DataFrame, rows: Bools, kind: str
) -> Floats:
    """Return the weighted mean of each column that a kind of prediction has."""
    assert fit.source is not None
    column = fit.source.weight_column
    weights = None if column is None else fit.source.frame[column][rows].astype(float)
    predicted = np.reshape(fit.predict(frame, kind=kind).to_numpy(), (len(frame), -1))
    means: Floats = np.average(predicted, axis=0, weights=weights)
    return means
