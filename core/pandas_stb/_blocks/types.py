"""Names for pandas' own objects, of which it publishes no types."""

from typing import Any, TypeAlias

Block: TypeAlias = Any
"""Some columns of one NumPy dtype in one array, or a single column of another dtype."""

BlockManager: TypeAlias = Any
"""What holds a frame's blocks, and knows which column is in which."""

ColumnArray: TypeAlias = Any
"""The array that holds one column: NumPy's, or one of pandas' extension arrays."""
