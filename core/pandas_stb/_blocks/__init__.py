"""Steps on a wide frame whose cost does not grow with the columns that they leave.

pandas holds columns in blocks: some of one NumPy dtype together, and any other alone.
Its public methods copy the attrs with each column, or visit every block several times.
So `private` works on the blocks, and `public` stands in if pandas has changed them.
"""

from typing import TYPE_CHECKING

import pandas as pd

from pandas_stb._blocks.labels import begins_with, join_labels
from pandas_stb._blocks.types import ColumnArray


def blocks_are_as_expected() -> bool:
    """Tell whether this pandas has the private names that the quick steps use."""
    try:
        from pandas_stb._blocks import private

        frame = pd.DataFrame({"x": [1.0], "y": pd.array([2], "Int64")})
        twin = private.shallow_copy(private.read_only(private.defragmented(frame)))
        with private.growing(twin):
            twin["z"] = 3.0
        private.join_in_place(twin)
        private.rewritten(frame, twin, frame.columns.get_indexer(twin.columns))
        return bool(private.column_at(twin, 2).name == "z") and frame.shape == (1, 2)
    except (ImportError, AttributeError, TypeError):
        return False


if TYPE_CHECKING or blocks_are_as_expected():
    from pandas_stb._blocks import private as _steps
else:
    from pandas_stb._blocks import public as _steps

array_at = _steps.array_at
column_at = _steps.column_at
defragment_if_need_be = _steps.defragment_if_need_be
defragmented = _steps.defragmented
growing = _steps.growing
is_fragmented = _steps.is_fragmented
read_only = _steps.read_only
rewritten = _steps.rewritten
shallow_copy = _steps.shallow_copy

__all__ = [
    "ColumnArray",
    "array_at",
    "begins_with",
    "column_at",
    "defragment_if_need_be",
    "defragmented",
    "growing",
    "is_fragmented",
    "join_labels",
    "read_only",
    "rewritten",
    "shallow_copy",
]
