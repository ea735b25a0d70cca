"""The conformance kit's checks of estimators: what must not change an answer."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError
from pandas_stb.estimation import Estimates, parse_terms
from pandas_stb.sample import has_column
from pandas_stb.testing._example import Example, NotApplicableError, same_values

_STORED = ("converged", "N", "rank", "ll", "ll_0", "df_m", "chi2", "F")
_RTOL = 1e-5
_WORD = re.compile(r"(?:`[^`]*`|\([^()]*\)|\S)+")


def _fit(example: Example, *, free: bool = True) -> Estimates:
    """Run an estimator's example. If `free`, it must name no parameter."""
    fit = example.run()
    if not isinstance(fit, Estimates):
        raise NotApplicableError("the command is no estimator")
    if free and (fit.constraints or example.options.get("start") is not None):
        raise NotApplicableError("the example's constraints or start name parameters")
    return fit


def _same_fit(found: Any, expected: Estimates, when: str, names: Any = ()) -> None:
    """Compare what does not depend on the parameters' meaning, and those `names`."""
    for key in _STORED if expected.stored.get("converged", True) else _STORED[:2]:
        if key in expected.stored:
            # A statistic near 0 has its error in the likelihood's units.
            ours, theirs = ([own.stored[key], 1] for own in (found, expected))
            same_values(ours, theirs, f"stored[{key!r}] {when}", _RTOL)
    if not expected.stored.get("converged", True):
        return
    if any(design._under_cuts for design in expected.designs):
        # The index and the cuts move together, so only what they predict is fixed.
        kind = next(iter(expected.prediction_kinds), None)
        for_both = [
            Estimates.predict(own, kind=kind) for own in (found, expected) if kind
        ]
        if for_both:
            ours, theirs = (own.to_numpy().ravel().tolist() for own in for_both)
            same_values(ours, theirs, f"The prediction {kind!r} {when}", _RTOL)
        return
    for design in expected.designs:
        for kind in ("xb", "stdp"):
            ours, theirs = (
                Estimates.predict(
                    own, kind=kind, equation=design.equation.name
                ).to_list()
                for own in (found, expected)
            )
            same_values(ours, theirs, f"The prediction {kind!r} {when}", _RTOL)
    names = [*names, *(p.name for p in expected.parameters if p.ancillary)]
    # Estimates are compared in units of their errors, where they have any.
    scale = expected.bse[names].where(expected.bse[names] > 0, 1)
    for what in ("params", "bse"):
        ours, theirs = (
            [*(getattr(own, what).reindex(names) / scale), 1e3]
            for own in (found, expected)
        )
        same_values(ours, theirs, f"{what} {when}", 1e-4)


def _numeric(example: Example, fit: Estimates) -> list[Any]:
    """Return the numeric regressors that play no other part in the call."""
    others = [*fit.outcomes, *(c for d in fit.designs for c in d.equation.fixed)]
    others += [c for design in fit.designs for c in design.levels]
    others += [fit.source and fit.source.weight_column]
    others += [example.options.get(option) for option in ("cluster", "strata")]
    where = example.options.get("where")
    return [
        label
        for label in dict.fromkeys(
            c for design in fit.designs for r in design.regressors for c in r.numeric
        )
        if has_column(example.frame, label)
        and label not in others
        and not (callable(where) or (isinstance(where, str) and str(label) in where))
    ]


def base_level(example: Example) -> None:
    """Check that an estimator's fit does not depend on the factors' base levels."""
    fit, frame = _fit(example), example.copy()
    levels = {c: own for design in fit.designs for c, own in design.levels.items()}
    if not levels or not all(design.equation.constant for design in fit.designs):
        raise NotApplicableError("the example has no factor beside a constant")
    for label in levels:
        values = frame[label].astype("category")
        frame[label] = values.cat.reorder_categories(values.cat.categories[::-1])
    _same_fit(example.run(frame), fit, "with other base levels")


def origin(example: Example) -> None:
    """Check that an estimator's fit does not depend on a regressor's origin."""
    fit, frame = _fit(example), example.copy()
    fixed = {
        label
        for design in fit.designs
        for r in design.regressors
        for label in r.numeric
        if len(r.parameter.variables) > 1 or not design.equation.constant
    }
    if not (labels := [c for c in _numeric(example, fit) if c not in fixed]):
        raise NotApplicableError("the example has no plain regressor beside a constant")
    values = frame[labels].astype(float)
    for name, shift in (
        ("centred", -values.mean()),
        ("far from 0", 1e3 * values.std()),
    ):
        frame[labels] = values + shift
        _same_fit(example.run(frame), fit, f"with the regressors {name}")


def unit(example: Example) -> None:
    """Check that an estimator's fit does not depend on a regressor's unit."""
    fit, frame = _fit(example), example.copy()
    if not (labels := _numeric(example, fit)):
        raise NotApplicableError("the example has no numeric regressor")
    frame[labels] = frame[labels].astype(float) * np.resize([1e6, -1e-6], len(labels))
    _same_fit(example.run(frame), fit, "with the regressors in other units")


def column_order(example: Example) -> None:
    """Check that an estimator's fit does not depend on the order of its columns."""
    fit = _fit(example, free=False)
    args = tuple(_reversed(example.frame, arg) for arg in example.args)
    options = {k: _reversed(example.frame, v) for k, v in example.options.items()}
    given, turned = (
        [*example.args, *example.options.values()],
        [*args, *options.values()],
    )
    if all(one is other for one, other in zip(given, turned, strict=True)):
        raise NotApplicableError("the example has no list of columns")
    found: Any = replace(example, args=args, options=options).run()
    same = set(found.params.index) == set(fit.params.index)  # or others were omitted
    _same_fit(found, fit, "with the columns reversed", fit.params.index if same else ())


def _reversed(frame: pd.DataFrame, arg: Any) -> Any:
    """Return a list of columns or terms backwards, and anything else as it is."""
    words = _WORD.findall(arg) if isinstance(arg, str) else arg
    if isinstance(words, list) and len(words) > 1 and not has_column(frame, arg):
        with suppress(StbError):
            parse_terms(frame, words)
            return " ".join(words[::-1]) if isinstance(arg, str) else words[::-1]
    return arg


def starting_values(example: Example) -> None:
    """Check that an estimator reaches the same maximum from other starting values."""
    fit = _fit(example, free=False)
    if not example.takes("start"):
        raise NotApplicableError("the command takes no starting values")
    params = fit.params.replace(-np.inf, 0)
    for times in (0.3, 1.2):
        found = example.run(start=(times * params).fillna(0))
        _same_fit(found, fit, f"from {times} times the estimates", fit.params.index)


INVARIANCES = (base_level, origin, unit, column_order, starting_values)
