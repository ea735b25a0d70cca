"""Names for the types of arrays, dtypes and labels that this package passes around."""

from collections.abc import Hashable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pandas.api.extensions import ExtensionDtype

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.intp]
Bools: TypeAlias = NDArray[np.bool_]
Dtype: TypeAlias = np.dtype | ExtensionDtype

Code: TypeAlias = Any
"""A value that can have a label: a number, a text, or a gap's name such as ".a"."""

ValueLabels: TypeAlias = Mapping[Code, str]

Entry: TypeAlias = Any
"""What one key of attrs says of one column: a text, a number, a dict or a list."""

Entries: TypeAlias = Mapping[Hashable, Entry]
"""What one key of attrs, such as "formats", says of each column."""
