"""Constraints, and the collinear columns that they identify."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
from scipy.linalg import block_diag

from pandas_stb._basics.errors import caution, listing
from pandas_stb.estimation._design.constraints import Constraints, ConstraintSpec
from pandas_stb.estimation._design.design import Design
from pandas_stb.estimation._design.omissions import cleared
from pandas_stb.estimation._design.parameters import Parameter
from pandas_stb.estimation._design.triangle import Triangle
from pandas_stb.sample import Bools, Floats


def parameters_of(designs: Sequence[Design]) -> list[Parameter]:
    """Return the coefficients of all equations."""
    qualified = len(designs) > 1
    return [p for design in designs for p in design.parameters(qualified)]


def absent_from(designs: Sequence[Design]) -> list[Parameter]:
    """Return the omitted columns of all equations, and then their base levels."""
    qualified = len(designs) > 1
    omitted = [p for design in designs for p in design._omitted_parameters(qualified)]
    return omitted + [
        p for design in designs for p in design._base_parameters(qualified)
    ]


def identified(
    designs: list[Design],
    scalars: list[Parameter],
    spec: ConstraintSpec,
    expected: bool,
) -> tuple[list[Design], Constraints]:
    """Read the constraints, and put back the omitted columns that they identify.

    Each omitted column opens a direction in which the fit does not change. A column
    comes back if the constraints close its direction, and then they restrict the fit
    by so much less. The other omitted columns, like base levels, count as 0. They
    warn if the user `expected` all to be identified.
    """
    if spec is not None and any(
        design._omissions and not design._under_cuts for design in designs
    ):
        designs = _with_identified_columns(designs, scalars, spec)
    parameters = parameters_of(designs) + scalars
    if spec is None:
        constraints = Constraints.zero([], parameters)
    else:
        constraints = Constraints.parse(
            spec, parameters, absent_from(designs)
        ).independent()
    still_omitted = [
        omission.regressor.parameter.term
        for design in designs
        for omission in design._omissions
    ]
    if expected and still_omitted:
        names = listing(still_omitted)
        message = f"collinear cannot keep {names}: no constraint identifies it."
        constraints = replace(constraints, notes=[*constraints.notes, caution(message)])
    return designs, constraints


def _with_identified_columns(
    designs: list[Design], scalars: list[Parameter], spec: ConstraintSpec
) -> list[Design]:
    """Return the designs with those omitted columns back that constraints identify."""
    n_omitted = sum(len(design._omissions) for design in designs)
    absent = absent_from(designs)
    omitted, bases = absent[:n_omitted], absent[n_omitted:]
    written = Constraints.parse(spec, parameters_of(designs) + omitted + scalars, bases)
    # Each omitted column's direction, in which the fit does not change, and how far
    # that moves each constraint.
    compensations = block_diag(*map(_compensation, designs))
    directions = np.vstack([compensations, np.eye(n_omitted)])
    effects = cleared(written.matrix[:, : len(directions)], directions)
    effects /= np.maximum(abs(effects).max(axis=1, keepdims=True), 1e-300)
    chosen = Triangle.of(effects).independent()
    # What each direction needs of the chosen ones in order to meet the constraints.
    amends = np.zeros((n_omitted, n_omitted))
    amends[chosen] = np.linalg.lstsq(effects[:, chosen], effects)[0]
    comes_back = np.isin(np.arange(n_omitted), chosen)
    restored = []
    start = 0
    for design in designs:
        span = slice(start, start + len(design._omissions))
        restored.append(
            _with_columns_back(design, comes_back[span], amends[span, span])
        )
        start = span.stop
    return restored


def dependencies(design: Design) -> tuple[list[Parameter], Floats]:
    """Return all of a design's columns, and the combinations of them that are zero.

    The omitted collinear columns come last, and the matrix has a column for each. If x3
    = x1 + x2 was omitted, its column has -1 for x1 and x2, and 1 for x3.
    """
    omitted = design._omitted_parameters(qualified=False)
    combinations = np.vstack([_compensation(design), np.eye(len(omitted))])
    return design.parameters() + omitted, combinations


def _compensation(design: Design) -> Floats:
    """Return how the parameters must change to cancel a unit of each omitted column.

    If x3 = x1 + x2 was omitted as collinear, its column of the result has -1 for x1 and
    x2: with a coefficient of 1 on x3, those changes leave the fitted values the same.
    """
    if not design._omissions:
        return np.zeros((len(design), 0))
    multiples = np.array([omission.multiples for omission in design._omissions]).T
    if not design.equation.constant:
        return -multiples
    shifts = np.array([omission.shift for omission in design._omissions])
    unshift = np.column_stack([design.unshift, np.eye(len(multiples))[-1]])
    # Under cuts, which stand for the constant, that is no parameter.
    return -cleared(unshift, np.vstack([multiples, shifts]))[: len(design)]


def _with_columns_back(design: Design, comes_back: Bools, amends: Floats) -> Design:
    """Return a design with some omitted columns back in their places.

    Their whitened columns come last, and are zero in every row. `amends` says how much
    of each returning column (a row) goes with each omitted one (a column).
    """
    if not comes_back.any():
        return design
    omissions = design._omissions
    returning = list(compress(omissions, comes_back))
    regressors, places, shifts, sizes, multiples = zip(*returning, strict=True)

    # From the kept regressors and then the returning ones, to the order as written.
    all_places = np.arange(len(design.regressors) + len(omissions))
    kept_places = np.setdiff1d(all_places, [omission.place for omission in omissions])
    order = np.argsort([*kept_places, *places])
    n_constants = int(design.equation.constant)
    column_order = np.append(np.arange(n_constants), order + n_constants)

    null_directions = np.vstack([-np.array(multiples).T, np.eye(len(returning))])
    whitening = block_diag(design.whitening, np.eye(len(returning)))
    whitening[:, len(design) :] = null_directions / [size or 1 for size in sizes]

    still_omitted = []
    padding = np.zeros(len(returning))
    pairs = zip(omissions, amends[comes_back].T, strict=True)
    for omission, amend in compress(pairs, ~comes_back):
        amended = np.append(omission.multiples, padding) + null_directions @ amend
        still_omitted.append(omission._replace(multiples=amended[column_order]))

    stale_notes = {omission.note for omission in returning}
    notes = [note for note in design.notes if note not in stale_notes]
    names = listing(regressor.parameter.term for regressor in regressors)
    notes.append(
        f"Only the constraints identify {names}, which is otherwise collinear."
    )
    unordered = [*design.regressors, *regressors]
    return replace(
        design,
        regressors=[unordered[j] for j in order],
        shifts=np.append(design.shifts, shifts)[order],
        whitening=whitening[column_order],
        notes=notes,
        _omissions=still_omitted,
        _restored=len(returning),
        _sizes=np.concatenate([design._sizes, sizes])[column_order],
    )
