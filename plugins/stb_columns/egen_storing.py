"""The new column of egen, in its type."""

import numpy as np
import pandas as pd

from pandas_stb.data import Kind, Meaning, Storage, is_missing, stored_as
from stb_columns.cells import TEXT
from stb_columns.dates import has_fractional_periods, keep_unit
from stb_columns.egen_request import Request


def store(
    request: Request, computed: Meaning | np.ndarray, storage: Storage, is_copied: bool
) -> None:
    """Add an egen function's result to the frame, in the Stata type `storage`.

    Dates keep their unit. `is_copied` says that the results are values of the data,
    which may be ids, so that any rounding of them draws a warning.
    """
    frame, name = request.frame, request.name
    if not isinstance(computed, Meaning):
        computed = Meaning(pd.Series(computed, copy=not computed.flags.writeable))
    values = _in_plain_dtype(computed).set_axis(frame.index)
    frame[name] = stored_as(values, storage, name, copied=is_copied)
    if not has_fractional_periods(computed):
        keep_unit(frame, name, computed)


def _in_plain_dtype(column: Meaning) -> pd.Series:
    """Return a column's values; of categoricals, only ordered text stays one."""
    if column.ordered and not column.is_numeric:
        return column.source
    if column.kind is Kind.TEXT:
        return column.values.mask(is_missing(column.values)).astype(TEXT)
    return column.values
