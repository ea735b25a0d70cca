"""The functions that plugins offer through the hook ``stb_egen_functions``."""

from collections.abc import Callable

from pandas_stb._basics.errors import StbError, near_miss
from pandas_stb._plugins.extensions import EGEN_FUNCTIONS


def egen_function(name: str) -> Callable[..., object]:
    """Return the function that a plugin offers to egen under a name, or raise."""
    function = EGEN_FUNCTIONS.get(name)
    if function is None:
        hint = near_miss(name, EGEN_FUNCTIONS.names()) or EGEN_FUNCTIONS.failures()
        raise StbError(f"egen has no function {name!r}.{hint}", code=133)
    return function
