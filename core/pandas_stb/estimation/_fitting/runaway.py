"""Which parameters a fit that did not converge leaves open, and which are the cause."""

from contextlib import suppress
from typing import Any

import numpy as np

from pandas_stb._basics.errors import StbError
from pandas_stb.estimation._design.constraints import Constraints
from pandas_stb.estimation._design.parameters import Parameter
from pandas_stb.estimation._design.triangle import row_lengths
from pandas_stb.estimation._fitting.options import Settings
from pandas_stb.estimation._fitting.search import Summit
from pandas_stb.estimation._fitting.space import Space, mean_weight
from pandas_stb.sample import Bools, Floats, Sample

_MOST_REFITS = 40
_NO_INFORMATION = 3e3  # an error so many times that of one ordinary row's index


def _moves(summit: Summit) -> Any:
    """Return each parameter's share in the last step, whatever its units."""
    space, top = summit
    moves = abs(space.mapping @ top.direction)
    moves /= row_lengths(space.basis)
    return moves / moves.max()


def undetermined(sample: Sample, summit: Summit) -> Bools:
    """Return the parameters that have no finite estimate, or no single one."""
    space, top = summit
    jacobian, (root, flat, scale) = space.mapping, top._spectrum()
    se, free, whole = (
        row_lengths(own) for own in (jacobian @ root, jacobian @ flat, jacobian / scale)
    )
    lost: Bools = free > 1e-5 * whole
    if top.status != "drifting":
        return lost
    ordinary = row_lengths(space.basis)
    ordinary /= np.sqrt(mean_weight(sample) * sample.N)
    lost |= (se > _NO_INFORMATION * ordinary) | (_moves(summit) > 0.01)
    return lost


def guilty(
    sample: Sample,
    summit: Summit,
    suspects: Bools,
    parameters: list[Parameter],
    start: Floats,
) -> Bools:
    """Return the suspects without which the likelihood would not rise as high.

    Once some columns separate the rows, others run away with them. Each in turn, from
    the least involved, is held at 0, and stays so if the fit loses nothing by it.
    """
    space, top = summit
    moves, found = _moves(summit), suspects.copy()
    slopes = [j for j in np.argsort(moves) if suspects[j] and parameters[j].variables]
    if len(slopes) > _MOST_REFITS:
        found &= moves > 0.01
        return found
    held = space.constraints
    for j in slopes:
        zero = Constraints.zero([j], parameters).independent(held, strict=False)
        if not zero:  # a constraint ties it to those that are held
            found[j] = False
            continue
        smaller = Space(space.indices, held + zero, space.scanned)
        if space.scanned is not None:
            start[space.scanned] = summit.params[space.scanned]
        smaller = smaller if space.held is None else smaller.holding(space.held)
        with suppress(StbError):
            again = smaller.maximize(sample, smaller.coordinates(start), Settings())
            if again.at.ll > top.at.ll - 1e-5 * mean_weight(sample):
                held, found[j] = held + zero, False
    return found
