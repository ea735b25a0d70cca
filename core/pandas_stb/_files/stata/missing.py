"""How a .dta file stores ``.`` and ``.a`` to ``.z``: as each type's largest values."""

from typing import NamedTuple


class MissingBits(NamedTuple):
    """The bits of ``.``, read as an integer, and the step to each next letter."""

    first: int
    step: int


MISSING = {
    "i1": MissingBits(101, 1),
    "i2": MissingBits(32741, 1),
    "i4": MissingBits(2147483621, 1),
    "f4": MissingBits(0x7F << 24, 1 << 11),
    "f8": MissingBits(0x7FE << 52, 1 << 40),
}
FIRST_MISSING_CODE = MISSING["i4"].first  # the code of "." in a set of value labels
