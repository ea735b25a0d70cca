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
from pandas_stb.sample import Floats


def parameters_of(designs: Sequence[Design]) -> list[Parameter]:
    """Return the coefficients of all equations."""
    return [p for design in designs for p in design.parameters(len(designs) > 1)]


def absent_from(designs: Sequence[Design]) -> list[Parameter]:
    """Return the omitted columns of all equations, and then their base levels."""
    several = len(designs) > 1
    omitted = [p for design in designs for p in design._omitted_parameters(several)]
    return omitted + [p for design in designs for p in design._base_parameters(several)]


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
    if spec is not None and any(d._omissions and not d._under_cuts for d in designs):
        designs = _restored(designs, scalars, spec)
    parameters = parameters_of(designs) + scalars
    if spec is None:
        found = Constraints.zero([], parameters)
    else:
        found = Constraints.parse(spec, parameters, absent_from(designs)).independent()
    left = [o.regressor.parameter.term for d in designs for o in d._omissions]
    if expected and left:
        message = f"collinear cannot keep {listing(left)}: no constraint identifies it."
        found = replace(found, notes=[*found.notes, caution(message)])
    return designs, found


def _restored(
    designs: list[Design], scalars: list[Parameter], spec: ConstraintSpec
) -> list[Design]:
    own = parameters_of(designs)
    count = sum(len(design._omissions) for design in designs)
    absent = absent_from(designs)
    written = Constraints.parse(spec, own + absent[:count] + scalars, absent[count:])
    directions = np.vstack([block_diag(*map(_compensation, designs)), np.eye(count)])
    effects = cleared(written.matrix[:, : len(directions)], directions)
    effects /= np.maximum(abs(effects).max(axis=1, keepdims=True), 1e-300)
    chosen = Triangle.of(effects).independent()
    # What each direction needs of the chosen ones in order to meet the constraints.
    amends = np.zeros((count, count))
    amends[chosen] = np.linalg.lstsq(effects[:, chosen], effects)[0]
    back = np.isin(np.arange(count), chosen)
    found, start = [], 0
    for design in designs:
        span = slice(start, start := start + len(design._omissions))
        found.append(_restoring(design, back[span], amends[span, span]))
    return found


def dependencies(design: Design) -> tuple[list[Parameter], Floats]:
    """Return all of a design's columns, and the combinations of them that are zero.

    The omitted columns come last. Each has a combination, in which it is the only one.
    """
    omitted = design._omitted_parameters(False)
    found = np.vstack([_compensation(design), np.eye(len(omitted))])
    return design.parameters() + omitted, found


def _compensation(design: Design) -> Floats:
    """Return how the parameters must change to cancel a unit of each omitted column."""
    if not design._omissions:
        return np.zeros((len(design), 0))
    multiples = np.array([own.multiples for own in design._omissions]).T
    if not design.equation.constant:
        return -multiples
    shifts = np.array([own.shift for own in design._omissions])
    unshift = np.column_stack([design.unshift, np.eye(len(multiples))[-1]])
    # Under cuts, which stand for the constant, that is no parameter.
    return -cleared(unshift, np.vstack([multiples, shifts]))[: len(design)]


def _restoring(design: Design, back: np.ndarray, amends: Floats) -> Design:
    """Return a design with some omitted columns back in their places.

    Their whitened columns come last, and are zero in every row.
    """
    if not back.any():
        return design
    omissions, first = design._omissions, int(design.equation.constant)
    returning = list(compress(omissions, back))
    everything = np.arange(len(design.regressors) + len(omissions))
    kept = np.setdiff1d(everything, [own.place for own in omissions])
    order = np.argsort([*kept, *(own.place for own in returning)])
    rows = np.append(np.arange(first), order + first)
    nulls = np.vstack(
        [-np.array([own.multiples for own in returning]).T, np.eye(len(returning))]
    )
    whitening = block_diag(design.whitening, np.eye(len(returning)))
    whitening[:, len(design) :] = nulls / [own.size or 1 for own in returning]
    padding = np.zeros(len(returning))
    remaining = [
        own._replace(
            multiples=(np.append(own.multiples, padding) + nulls @ amend)[rows]
        )
        for own, amend in compress(zip(omissions, amends[back].T, strict=True), ~back)
    ]
    regressors = design.regressors + [own.regressor for own in returning]
    names = listing(own.regressor.parameter.term for own in returning)
    stale = {own.note for own in returning}
    return replace(
        design,
        regressors=[regressors[j] for j in order],
        shifts=np.append(design.shifts, [own.shift for own in returning])[order],
        whitening=whitening[rows],
        notes=[note for note in design.notes if note not in stale]
        + [f"Only the constraints identify {names}, which is otherwise collinear."],
        _omissions=remaining,
        _restored=len(returning),
        _sizes=np.concatenate([design._sizes, [own.size for own in returning]])[rows],
    )
