"""The collinear columns that a design leaves out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pandas_stb._basics.errors import quote
from pandas_stb.estimation._design.matrix import Matrix
from pandas_stb.estimation._design.regressors import Regressor
from pandas_stb.estimation._design.triangle import Triangle
from pandas_stb.sample import Block, Bools, Floats

_NOISE = 1e-9  # a share of a column that another explains only through rounding
_EPS = np.finfo(float).eps


class Omission(NamedTuple):
    """A regressor that, less `shift`, is `multiples` of a design's shifted columns.

    `place` is its position among all the equation's regressors, and `size` is its root
    mean square after the shift.
    """

    regressor: Regressor
    place: int
    shift: float
    size: float
    multiples: Floats

    @property
    def empty(self) -> bool:
        """Whether it is zero in every row."""
        return not (self.size or self.shift)

    @property
    def note(self) -> str:
        """Why it is omitted."""
        why = "it is zero in every row" if self.empty else "of collinearity"
        return f"{quote(self.regressor.parameter.term)} is omitted because {why}."


def violated(
    omissions: Sequence[Omission], block: Block, shifted: Matrix, shifts: Floats
) -> Bools:
    """Return the rows of new data that break a relation, as far as they can tell."""
    found, own, sizes = (
        np.zeros(block.size, bool),
        np.empty(block.size),
        shifted.sizes(),
    )
    for regressor, _, shift, size, multiples in omissions:
        if not block.numbers.keys() >= set(regressor.numeric):
            continue
        regressor.write(block, shift, own)
        if not (size or shift):
            found |= abs(own) > 0
            continue
        slack = 1e-7 * (size + abs(own) + sizes.times(abs(multiples)))
        slack += 64 * _EPS * (abs(shift) + abs(shifts) @ abs(multiples))
        found |= abs(own - shifted.times(multiples)) > slack
    return found


def multiples_of(
    triangle: Triangle, kept: Sequence[int], lost: Sequence[int]
) -> Floats:
    """Return, for each lost column, the multiples of the kept ones that give it."""
    size, lengths = len(kept), triangle.lengths
    r = triangle.select([*kept, *lost]).r[:size]
    found = np.linalg.solve(r[:, :size], r[:, size:]).T
    real = abs(found) * lengths[kept] > _NOISE * lengths[lost, None]
    return np.where(real, found, 0.0)


def cleared(left: Floats, right: Floats) -> Floats:
    """Return a matrix product with zeros where its terms cancel but for rounding."""
    product = left @ right
    return np.where(abs(product) > 1e-11 * (abs(left) @ abs(right)), product, 0.0)
