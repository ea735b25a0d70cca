"""The statements of do-files that are no methods of a frame."""

from collections.abc import Callable
from inspect import isfunction

import pandas_stb as stb
from stb_dofile import (
    confirm,
    data,
    estimates,
    hypotheses,
    levelsof,
    macros,
    settings,
    skipped,
    variance_prefixes,
    xi,
)

__all__: list[str] = []
_MODULES = (
    confirm,
    estimates,
    hypotheses,
    xi,
    levelsof,
    macros,
    settings,
    skipped,
    variance_prefixes,
    data,
)


@stb.hookimpl
def stb_statements() -> list[Callable[..., object]]:
    """Offer the statements."""
    return [
        function
        for module in _MODULES
        for function in vars(module).values()
        if isfunction(function) and hasattr(function, "stb_statement")
    ]
