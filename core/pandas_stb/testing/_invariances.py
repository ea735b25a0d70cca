"""The conformance kit's checks of estimators: what must not change an answer."""

import re
from collections.abc import Hashable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError
from pandas_stb.estimation import Estimates, parse_terms
from pandas_stb.sample import has_column
from pandas_stb.testing._assertions import assert_same_values
from pandas_stb.testing._example import Example, NotApplicableError

_ALWAYS_COMPARED = ("converged", "N")
_COMPARED_IF_CONVERGED = ("rank", "ll", "ll_0", "df_m", "chi2", "F")
_RTOL = 1e-5
_RTOL_OF_ESTIMATES = 1e-4
_WORD = re.compile(r"(?:`[^`]*`|\([^()]*\)|\S)+")


def _fit(example: Example) -> Estimates:
    """Run the example, and skip the check if its command is no estimator."""
    fit = example.run()
    if not isinstance(fit, Estimates):
        raise NotApplicableError("the command is no estimator")
    return fit


def _refit(
    example: Example, frame: pd.DataFrame | None = None, **options: object
) -> Estimates:
    """Run an estimator's example again, on another frame or with other options."""
    fit = example.run(frame, **options)
    assert isinstance(fit, Estimates), f"Expected Estimates; got {type(fit).__name__}."
    return fit


def _unconstrained_fit(example: Example) -> Estimates:
    """Run an estimator's example, for a check that changes what parameters mean.

    The check is skipped if constraints or starting values rely on their meaning.
    """
    fit = _fit(example)
    if fit.constraints or example.options.get("start") is not None:
        raise NotApplicableError("the example's constraints or start name parameters")
    return fit


def _assert_same_fit(
    actual: Estimates, expected: Estimates, when: str, names: Iterable[str] = ()
) -> None:
    """Compare what does not depend on the parameters' meaning, and those `names`."""
    _assert_same_statistics(actual, expected, _ALWAYS_COMPARED, when)
    if not expected.stored.get("converged", True):
        return
    _assert_same_statistics(actual, expected, _COMPARED_IF_CONVERGED, when)
    if any(design._under_cuts for design in expected.designs):
        # The index and the cuts move together, so only what they predict is fixed.
        if kind := next(iter(expected.prediction_kinds), None):
            _assert_same_prediction(actual, expected, when, kind)
        return
    for design in expected.designs:
        for kind in ("xb", "stdp"):
            _assert_same_prediction(actual, expected, when, kind, design.equation.name)
    ancillary = [
        parameter.name for parameter in expected.parameters if parameter.ancillary
    ]
    _assert_same_estimates(actual, expected, [*names, *ancillary], when)


def _assert_same_statistics(
    actual: Estimates, expected: Estimates, keys: Iterable[str], when: str
) -> None:
    """Assert that two fits agree in those of some stored results that they have."""
    for key in keys:
        if key in expected.stored:
            # The 1 sets the tolerance of a statistic near 0, in the likelihood's units.
            assert_same_values(
                [actual.stored[key], 1],
                [expected.stored[key], 1],
                f"stored[{key!r}] {when}",
                _RTOL,
            )


def _assert_same_prediction(
    actual: Estimates,
    expected: Estimates,
    when: str,
    kind: str,
    equation: Hashable = None,
) -> None:
    """Assert that two fits give the same prediction of a kind for every row."""

    def predicted(fit: Estimates) -> list[float]:
        by_row = Estimates.predict(fit, kind=kind, equation=equation)
        numbers: list[float] = by_row.to_numpy().ravel().tolist()
        return numbers

    what = f"The prediction {kind!r} {when}"
    assert_same_values(predicted(actual), predicted(expected), what, _RTOL)


def _assert_same_estimates(
    actual: Estimates, expected: Estimates, names: list[str], when: str
) -> None:
    """Assert that two fits agree in some parameters and in their standard errors.

    Both are compared in units of the standard errors, where there are any.
    """
    scale = expected.bse[names].where(expected.bse[names] > 0, 1)

    def scaled(fit: Estimates, attribute: str) -> list[float]:
        # The 1e3 sets the tolerance of an estimate near 0.
        return [*(getattr(fit, attribute).reindex(names) / scale), 1e3]

    for attribute in ("params", "bse"):
        assert_same_values(
            scaled(actual, attribute),
            scaled(expected, attribute),
            f"{attribute} {when}",
            _RTOL_OF_ESTIMATES,
        )


def _rescalable_columns(example: Example, fit: Estimates) -> list[Any]:
    """Return the numeric regressors that play no other part in the call."""
    where = example.options.get("where")
    if callable(where):  # which may read any column
        return []
    regressors = dict.fromkeys(
        label
        for design in fit.designs
        for regressor in design.regressors
        for label in regressor.numeric
    )
    in_other_roles = _columns_in_other_roles(example, fit)
    return [
        label
        for label in regressors
        if has_column(example.frame, label)
        and label not in in_other_roles
        and not (isinstance(where, str) and str(label) in where)
    ]


def _columns_in_other_roles(example: Example, fit: Estimates) -> list[object]:
    """Return a fit's outcomes, offsets, factors, weights, clusters and strata."""
    columns: list[object] = [*fit.outcomes]
    for design in fit.designs:
        columns += [*design.equation.fixed, *design.levels]
    columns.append(fit.source.weight_column if fit.source else None)
    columns += [example.options.get("cluster"), example.options.get("strata")]
    return columns


def base_level(example: Example) -> None:
    """Check that an estimator's fit does not depend on the factors' base levels."""
    fit = _unconstrained_fit(example)
    factors = dict.fromkeys(label for design in fit.designs for label in design.levels)
    if not factors or not all(design.equation.constant for design in fit.designs):
        raise NotApplicableError("the example has no factor beside a constant")
    frame = example.copy()
    for label in factors:
        values = frame[label].astype("category")
        frame[label] = values.cat.reorder_categories(values.cat.categories[::-1])
    _assert_same_fit(_refit(example, frame), fit, "with other base levels")


def origin(example: Example) -> None:
    """Check that an estimator's fit does not depend on a regressor's origin."""
    fit = _unconstrained_fit(example)
    anchored = _columns_whose_origin_matters(fit)
    labels = [
        label for label in _rescalable_columns(example, fit) if label not in anchored
    ]
    if not labels:
        raise NotApplicableError("the example has no plain regressor beside a constant")
    frame = example.copy()
    values = frame[labels].astype(float)
    shifts = {"centred": -values.mean(), "far from 0": 1e3 * values.std()}
    for name, shift in shifts.items():
        frame[labels] = values + shift
        _assert_same_fit(_refit(example, frame), fit, f"with the regressors {name}")


def _columns_whose_origin_matters(fit: Estimates) -> set[Hashable]:
    """Return the numeric columns in interactions, or in equations without constant."""
    return {
        label
        for design in fit.designs
        for regressor in design.regressors
        for label in regressor.numeric
        if len(regressor.parameter.variables) > 1 or not design.equation.constant
    }


def unit(example: Example) -> None:
    """Check that an estimator's fit does not depend on a regressor's unit."""
    fit = _unconstrained_fit(example)
    labels = _rescalable_columns(example, fit)
    if not labels:
        raise NotApplicableError("the example has no numeric regressor")
    frame = example.copy()
    multipliers = np.resize([1e6, -1e-6], len(labels))
    frame[labels] = frame[labels].astype(float) * multipliers
    _assert_same_fit(_refit(example, frame), fit, "with the regressors in other units")


def column_order(example: Example) -> None:
    """Check that an estimator's fit does not depend on the order of its columns."""
    fit = _fit(example)
    args = tuple(_with_terms_reversed(example.frame, arg) for arg in example.args)
    options = {
        name: _with_terms_reversed(example.frame, arg)
        for name, arg in example.options.items()
    }
    before = [*example.args, *example.options.values()]
    after = [*args, *options.values()]
    if all(old is new for old, new in zip(before, after, strict=True)):
        raise NotApplicableError("the example has no list of columns")
    backwards = _refit(replace(example, args=args, options=options))
    # Of collinear columns others may now be omitted, which changes every estimate.
    has_same_parameters = set(backwards.params.index) == set(fit.params.index)
    names = fit.params.index if has_same_parameters else ()
    _assert_same_fit(backwards, fit, "with the columns reversed", names)


def _with_terms_reversed(frame: pd.DataFrame, arg: object) -> object:
    """Return a list of columns or terms backwards, and anything else as it is."""
    words = _WORD.findall(arg) if isinstance(arg, str) else arg
    if isinstance(words, list) and len(words) > 1 and not has_column(frame, arg):
        with suppress(StbError):
            parse_terms(frame, words)
            return " ".join(words[::-1]) if isinstance(arg, str) else words[::-1]
    return arg


def starting_values(example: Example) -> None:
    """Check that an estimator reaches the same maximum from other starting values."""
    fit = _fit(example)
    if not example.takes("start"):
        raise NotApplicableError("the command takes no starting values")
    params = fit.params.replace(-np.inf, 0)
    for times in (0.3, 1.2):
        restarted = _refit(example, start=(times * params).fillna(0))
        when = f"from {times} times the estimates"
        _assert_same_fit(restarted, fit, when, fit.params.index)


INVARIANCES = (base_level, origin, unit, column_order, starting_values)
