"""Regression with missing regressors (Over, STB-47, sg99)."""

from collections.abc import Callable

import pandas_stb as stb
from stb_regmsng.command import regmsng
from stb_regmsng.result import RegmsngFit

__all__ = ["RegmsngFit", "regmsng"]
# Under by, a group without gaps makes no auxiliary, which is 0 in the rows of its fit.
vars(regmsng)["stb_zero_if_absent"] = True


@stb.hookimpl
def stb_commands() -> list[Callable[..., stb.Result]]:
    """Offer the command."""
    return [regmsng]
