"""Types for commands' signatures. The command language reads their marks."""

from collections.abc import Callable, Hashable, Sequence
from typing import Annotated, Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.intp]
Bools: TypeAlias = NDArray[np.bool_]
Numbers: TypeAlias = NDArray[Any]
"""An array of numbers in the dtype in which the frame holds them."""

Column: TypeAlias = Annotated[Hashable, "column"]
"""The label of one column."""

Columns: TypeAlias = Annotated[Hashable | Sequence[Hashable], "columns"]
"""A list of labels, or a varlist such as ``"q1-q9"`` or ``"type*"``."""

Where: TypeAlias = (
    str | Callable[[pd.DataFrame], Any] | pd.Series | Bools | Sequence[bool] | None
)
"""A mask, a pandas expression, or a function from the frame to a mask."""
