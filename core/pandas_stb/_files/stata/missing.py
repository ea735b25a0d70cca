"""How a .dta file stores ``.`` and ``.a`` to ``.z``: as each type's largest values."""

from typing import NamedTuple

import numpy as np

from pandas_stb._meaning.gaps import NAMES, tagged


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


def with_gaps(stored: np.ndarray, low: float, high: float) -> np.ndarray:
    """Return a .dta column with NaN for each number outside `low` to `high`.

    Stata stores . and .a to .z above the valid range. Each NaN records in its bits
    which of them it was.
    """
    gaps = (stored < low) | (stored > high)
    if not gaps.any():
        return stored
    first, step = MISSING[stored.dtype.str[1:]]
    bits = stored[gaps].view(f"i{stored.itemsize}").astype(np.int64)
    # Bits below those of "." or beyond those of .z become a plain gap.
    beyond_z = first + len(NAMES) * step
    tags = (np.clip(bits, first, beyond_z) - first) // step % len(NAMES)
    values = stored.astype(stored.dtype if stored.dtype.kind == "f" else float)
    values[gaps] = tagged(tags)
    return values
