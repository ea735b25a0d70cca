"""The statements of do-files that are no methods of a frame."""

from collections.abc import Callable
from inspect import isfunction
from typing import Any

import pandas_stb as stb
from stb_dofile import estimates, indicators, macros, settings, surveys, tables

__all__: list[str] = []


@stb.hookimpl
def stb_statements() -> list[Callable[..., Any]]:
    """Offer the statements."""
    return [
        function
        for module in (estimates, indicators, macros, settings, surveys, tables)
        for function in vars(module).values()
        if isfunction(function) and hasattr(function, "stb_statement")
    ]
