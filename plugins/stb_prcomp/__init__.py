"""Pairwise comparisons of means (Gleason, STB-47, sg101)."""

from collections.abc import Callable

import pandas_stb as stb
from stb_prcomp.command import prcomp
from stb_prcomp.result import PrcompResult

__all__ = ["PrcompResult", "prcomp"]


@stb.hookimpl
def stb_commands() -> list[Callable[..., stb.Result]]:
    """Offer the command."""
    return [prcomp]
