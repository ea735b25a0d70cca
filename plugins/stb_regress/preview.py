"""The coefficients of many small groups of ``by``, found together.

This serves only ordinary least squares on plain numeric columns, and only groups that
are far from collinear and from an exact fit. The command itself fits all others.
"""

from collections.abc import Callable, Hashable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from pandas_stb import Sheet
from pandas_stb.checks import quiet
from pandas_stb.data import Meaning, meaning_of
from pandas_stb.estimation import LinearFit, Triangle, inference_table
from pandas_stb.sample import Bools, Floats, Ints

_PLAIN_OPTIONS = frozenset({"x", "constant", "level", "name"})
_MOST_WORK = 200_000  # rows times columns squared, beyond which little time is saved
_MOST_ENTRIES = 20_000_000  # in the factors of all groups
_MOST_AMPLIFICATION = 1e3  # of rounding errors; regress omits a column near 1e10
_SHIFT_DISCOUNT = 1e-3  # since a shift costs no digits, but for those already lost
_SMALLEST, _LARGEST = 1e-50, 1e15  # the lengths of columns that need no special care


class Preview(NamedTuple):
    """Each group's coefficients or None, and the `command` that fits some `columns`."""

    sheets: list[Sheet | None]
    columns: list[Hashable]
    command: Callable[[pd.DataFrame], LinearFit]


class _Factors(NamedTuple):
    """For each group: R of the QR decomposition of [1 X y] less `shifts`, and N."""

    r: Floats
    shifts: Floats
    n: Ints


@quiet
def preview(
    regress: Callable[..., LinearFit],
    example: LinearFit,
    options: Mapping[str, object],
    frame: pd.DataFrame,
    groups: list[Ints],
) -> Preview | None:
    """Return the table of the model `example` for each group, if it is plain."""
    regressors = _plain_regressors(example, options)
    if not regressors:
        return None
    labels = [*regressors, example.outcomes[0]]
    columns = [meaning_of(frame, label) for label in labels]
    is_too_wide = len(groups) * len(labels) ** 2 > _MOST_ENTRIES
    if is_too_wide or not all(map(_holds_plain_numbers, columns)):
        return None

    constant = example.designs[0].equation.constant
    factors = _factors([column.numbers for column in columns], constant, groups)
    is_safe, inverses = _safe_inverses(factors)
    safe = _Factors(factors.r[is_safe], factors.shifts[is_safe], factors.n[is_safe])
    params, errors, df = _estimates(safe, inverses[is_safe], constant)
    sheets = iter(_sheets(example, params, errors, df))
    settings = {"constant": constant, "level": example.level, "name": example.name}

    def command(rows: pd.DataFrame) -> LinearFit:
        return regress(rows, labels[-1], regressors, **settings)

    return Preview([next(sheets) if ok else None for ok in is_safe], labels, command)


def _plain_regressors(fit: LinearFit, options: Mapping[str, object]) -> list[Hashable]:
    """Return a fit's regressors if all are columns as they stand, and else none.

    A fit with other options than the plainest, or with a note on anything but its rows,
    such as an omitted column, has none.
    """
    assert fit.source is not None
    has_plain_options = options.keys() <= _PLAIN_OPTIONS and fit.level >= 0.5
    if not has_plain_options or fit.notes != fit.source.notes:
        return []
    regressors = fit.designs[0].regressors
    if any(regressor.cells or len(regressor.numeric) != 1 for regressor in regressors):
        return []
    labels = [regressor.numeric[0] for regressor in regressors]
    return labels if {*labels, *fit.outcomes} == set(fit.source.columns) else []


def _holds_plain_numbers(column: Meaning) -> bool:
    """Tell whether a column has a numeric dtype, and no format for dates."""
    return column.source.dtype.kind in "biuf" and not column.unit


def _factors(columns: list[Floats], constant: bool, groups: list[Ints]) -> _Factors:
    """Factor each group's complete rows. R stays 0 if they are too few or too many.

    With a constant, the columns are measured from their first row, which saves digits.
    """
    if constant:
        columns = [np.ones(len(columns[0])), *columns]
    table, width = np.column_stack(columns), len(columns)
    is_complete = ~np.isnan(table).any(axis=1)
    factors = _Factors(
        r=np.zeros((len(groups), width, width)),
        shifts=np.zeros((len(groups), width)),
        n=np.zeros(len(groups), np.intp),
    )
    for place, positions in enumerate(groups):
        positions = positions[is_complete.take(positions)]
        if width < len(positions) <= _MOST_WORK // width**2:
            rows = table.take(positions, axis=0)
            if constant:
                factors.shifts[place, 1:] = rows[0, 1:]
            factors.r[place] = Triangle.of(rows - factors.shifts[place]).r
            factors.n[place] = len(rows)
    return factors


def _safe_inverses(factors: _Factors) -> tuple[Bools, Floats]:
    """Return which groups have clearly independent columns, and the inverses of R.

    The outcome counts as a column, so that no such group is fitted exactly.
    """
    r, shifts, n = factors
    lengths = np.linalg.norm(r, axis=1)
    removed = abs(shifts) * np.sqrt(n)[:, None]
    is_invertible = abs(r.diagonal(axis1=1, axis2=2)) * _MOST_AMPLIFICATION > lengths
    is_in_range = (lengths > _SMALLEST) & (lengths + removed < _LARGEST)
    is_safe = (is_invertible & is_in_range).all(axis=1)
    inverses = np.zeros_like(r)
    inverses[is_safe] = np.linalg.inv(r[is_safe])
    sizes = lengths + _SHIFT_DISCOUNT * removed
    amplification = (abs(inverses) * sizes[:, :, None]).max(axis=(1, 2))
    return is_safe & (amplification < _MOST_AMPLIFICATION), inverses


def _estimates(
    factors: _Factors, inverses: Floats, constant: bool
) -> tuple[Floats, Floats, Ints]:
    """Return each group's coefficients, their errors, and its residual df."""
    r, shifts, n = factors
    roots = inverses[:, :-1, :-1]  # of the inverse of X'X
    params = np.einsum("gij,gj->gi", roots, r[:, :-1, -1])
    df = n - params.shape[1]
    if constant:  # which makes up for the shifts, and is reported last
        params[:, 0] += shifts[:, -1] - np.einsum("gi,gi->g", shifts[:, :-1], params)
        roots[:, 0] -= np.einsum("gi,gij->gj", shifts[:, :-1], roots)
        params, roots = np.roll(params, -1, axis=1), np.roll(roots, -1, axis=1)
    rmse = abs(r[:, -1, -1]) / np.sqrt(df)
    return params, np.linalg.norm(roots, axis=2) * rmse[:, None], df


def _sheets(
    example: LinearFit, params: Floats, errors: Floats, df: Ints
) -> list[Sheet]:
    """Return a table like that of `example` for each group's row of coefficients."""
    table = inference_table(
        params.ravel(),
        errors.ravel(),
        list(example.parameters) * len(params),
        np.repeat(df, params.shape[1]),  # type: ignore[arg-type]
        example.level,
    )
    terms, headings = list(example.params.index), list(table.columns)
    by_group = table.to_numpy().reshape(*params.shape, len(headings))
    return [
        Sheet(terms, table.index.name, dict(zip(headings, rows.T, strict=True)))
        for rows in by_group
    ]
