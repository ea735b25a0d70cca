"""Poisson and negative binomial regression, also truncated (Hilbe, STB-47)."""

from collections.abc import Callable

import pandas_stb as stb
from stb_counts.command import nbreg, poisson, tnbreg, tpoisson, trnbin0, trpois0
from stb_counts.result import CountFit

__all__ = ["CountFit", "nbreg", "poisson", "tnbreg", "tpoisson", "trnbin0", "trpois0"]


@stb.hookimpl
def stb_commands() -> list[Callable[..., stb.Result]]:
    """Offer the commands."""
    return [trpois0, trnbin0, poisson, nbreg, tpoisson, tnbreg]
