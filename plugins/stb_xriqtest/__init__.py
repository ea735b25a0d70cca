"""Q tests of reference intervals (Wright and Royston, STB-47, sbe25)."""

from collections.abc import Callable

import pandas_stb as stb
from stb_xriqtest.command import xriqtest
from stb_xriqtest.result import XriqtestResult

__all__ = ["XriqtestResult", "xriqtest"]


@stb.hookimpl
def stb_commands() -> list[Callable[..., stb.Result]]:
    """Offer the command."""
    return [xriqtest]
