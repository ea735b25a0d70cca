"""A function for expressions: the body mass index."""

from collections.abc import Callable

import pandas_stb as stb
from pandas_stb.sample import Floats


def bmi(kilograms: Floats, centimetres: Floats) -> Floats:
    """Return the body mass index."""
    return kilograms / (centimetres / 100) ** 2


@stb.hookimpl
def stb_functions() -> dict[str, Callable[..., Floats]]:
    """Offer the function."""
    return {"bmi": bmi}
