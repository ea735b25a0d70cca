"""A function for egen: values with their tails drawn in."""

from collections.abc import Callable

import numpy as np

import pandas_stb as stb
from pandas_stb.sample import Floats


def winsor(values: Floats, *, share: float = 0.05) -> Floats:
    """Return the values, with this share at each end set to the quantile there."""
    if np.isnan(values).all():  # There are no quantiles, and NumPy would warn.
        return values
    low, high = np.nanquantile(values, [share, 1 - share])
    return values.clip(low, high)


@stb.hookimpl
def stb_egen_functions() -> dict[str, Callable[..., Floats]]:
    """Offer the function."""
    return {"winsor": winsor}
