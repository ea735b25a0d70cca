"""Stata's missing values ``.a`` to ``.z``, as NaNs that carry a tag from 1 to 26.

The tag sits in the high bits of a NaN's payload, so it goes with its row through any
sort, filter or merge, and between float32 and float64. To pandas it is a plain NaN.
"""

from typing import Any

import numpy as np

NAMES = [".", *(f".{chr(ord('a') + i)}" for i in range(26))]
_SHIFT = 40
_NAN = np.uint64(0x7FF8 << 48)


def tagged(tags: Any) -> np.ndarray:
    """Return the NaNs that carry these tags; 0 is the plain one."""
    bits = _NAN | np.asarray(tags, np.uint64) << np.uint64(_SHIFT)
    return np.asarray(bits).view(np.float64)


def may_have_tags(values: np.ndarray) -> bool:
    """Tell quickly whether any float64, of either sign, has more bits than a NaN."""
    positive, negative = values.view(np.int64), values.view(np.uint64)
    return bool(
        positive.max(initial=0) > int(_NAN)
        or negative.max(initial=0) > _NAN | np.uint64(1 << 63)
    )


def tags_of(values: Any) -> np.ndarray:
    """Return each value's tag: 0 for a number or a plain NaN.

    >>> tags_of(np.array([1.5, np.nan, tagged(2)], np.float32))
    array([0, 0, 2], dtype=uint8)
    """
    numbers = np.asarray(values)
    tags = np.zeros(numbers.shape, np.uint8)
    if numbers.dtype.kind == "f" and (gaps := np.isnan(numbers)).any():
        bits = numbers[gaps].astype(np.float64).view(np.uint64)
        payloads = bits >> np.uint64(_SHIFT) & np.uint64(0x7FF)
        tags[gaps] = np.where(payloads < len(NAMES), payloads, 0)
    return tags
