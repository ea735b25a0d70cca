"""Age-specific reference intervals by maximum likelihood."""

from collections.abc import Callable

import pandas_stb as stb
from stb_xriml.command import xriml
from stb_xriml.result import XrimlFit

__all__ = ["XrimlFit", "xriml"]


@stb.hookimpl
def stb_commands() -> list[Callable[..., stb.Result]]:
    """Offer the command."""
    return [xriml]
