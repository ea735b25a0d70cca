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
    """Return the rows of new data in which an omitted column is not collinear.

    `shifted` holds the block's kept columns, less `shifts`. An omitted column that the
    new data lack is taken on trust.
    """
    violating = np.zeros(block.size, bool)
    actual = np.empty(block.size)
    magnitudes = shifted.absolute()
    for omission in omissions:
        regressor, _, shift, size, multiples = omission
        if not block.numbers.keys() >= set(regressor.numeric):
            continue
        regressor.write(block, shift, actual)
        if omission.empty:
            violating |= abs(actual) > 0
            continue
        slack = 1e-7 * (size + abs(actual) + magnitudes.times(abs(multiples)))
        slack += 64 * _EPS * (abs(shift) + abs(shifts) @ abs(multiples))
        violating |= abs(actual - shifted.times(multiples)) > slack
    return violating


def multiples_of(
    triangle: Triangle, kept: Sequence[int], lost: Sequence[int]
) -> Floats:
    """Return, for each lost column, the multiples of the kept ones that give it."""
    size, lengths = len(kept), triangle.lengths
    r = triangle.select([*kept, *lost]).r[:size]
    multiples = np.linalg.solve(r[:, :size], r[:, size:]).T
    above_noise = abs(multiples) * lengths[kept] > _NOISE * lengths[lost, None]
    return np.where(above_noise, multiples, 0.0)


def cleared(left: Floats, right: Floats) -> Floats:
    """Return a matrix product with zeros where its terms cancel but for rounding."""
    product = left @ right
    return np.where(abs(product) > 1e-11 * (abs(left) @ abs(right)), product, 0.0)
