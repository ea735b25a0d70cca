"""Which parameters a fit that did not converge leaves open, and which are the cause."""

from contextlib import suppress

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
_MOVING = 0.01  # the share of the last step from which a parameter is running away


def _shares_of_last_step(summit: Summit) -> Floats:
    """Return each parameter's share in the last step, whatever its units."""
    space, maximum = summit
    moves: Floats = abs(space.mapping @ maximum.direction)
    moves /= row_lengths(space.basis)
    moves /= moves.max()
    return moves


def undetermined(sample: Sample, summit: Summit) -> Bools:
    """Return the parameters that have no finite estimate, or no single one."""
    space, maximum = summit
    jacobian, spectrum = space.mapping, maximum._spectrum()
    along_flat = row_lengths(jacobian @ spectrum.flat)
    along_all = row_lengths(jacobian / spectrum.scale)
    lost: Bools = along_flat > 1e-5 * along_all
    if maximum.status != "drifting":
        return lost
    se = row_lengths(jacobian @ spectrum.root)
    ordinary_se = row_lengths(space.basis) / np.sqrt(mean_weight(sample) * sample.N)
    lost |= se > _NO_INFORMATION * ordinary_se
    lost |= _shares_of_last_step(summit) > _MOVING
    return lost


def causes_of_drift(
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
    space, maximum = summit
    moves, causes = _shares_of_last_step(summit), suspects.copy()
    slopes = [j for j in np.argsort(moves) if suspects[j] and parameters[j].variables]
    if len(slopes) > _MOST_REFITS:
        causes &= moves > _MOVING
        return causes
    held = space.constraints
    for j in slopes:
        zero = Constraints.zero([j], parameters).independent(held, strict=False)
        if not zero:  # a constraint ties it to those that are held
            causes[j] = False
            continue
        smaller = Space(space.indices, held + zero, space.scanned)
        if space.scanned is not None:
            start[space.scanned] = summit.params[space.scanned]
        smaller = smaller if space.held is None else smaller.holding(space.held)
        with suppress(StbError):
            refitted = smaller.maximize(sample, smaller.coordinates(start), Settings())
            if refitted.at.ll > maximum.at.ll - 1e-5 * mean_weight(sample):
                held = held + zero
                causes[j] = False
    return causes
