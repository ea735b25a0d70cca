"""Permutation bands for Z scores (Wright and Royston, STB-47, sbe25)."""

from collections.abc import Callable

import pandas_stb as stb
from stb_permband.command import permband
from stb_permband.result import PermbandResult

__all__ = ["PermbandResult", "permband"]


@stb.hookimpl
def stb_commands() -> list[Callable[..., stb.Result]]:
    """Offer the command."""
    return [permband]
