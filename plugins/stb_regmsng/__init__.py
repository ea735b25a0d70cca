"""Regression with missing regressors (Over, STB-47, sg99)."""

from collections.abc import Callable

import pandas_stb as stb
from stb_regmsng.command import regmsng
from stb_regmsng.result import RegmsngFit

__all__ = ["RegmsngFit", "regmsng"]
_RESERVED = ["regmsng"]


@stb.hookimpl
def stb_commands() -> list[Callable[..., stb.Result]]:
    """Offer the command."""
    return [regmsng]
