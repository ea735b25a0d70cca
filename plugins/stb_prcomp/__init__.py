"""Pairwise comparisons of means (Gleason, STB-47, sg101)."""

from collections.abc import Callable

import pandas_stb as stb
from stb_prcomp.command import prcomp
from stb_prcomp.dialog import Dialog, prcompw
from stb_prcomp.result import PrcompResult

__all__ = ["Dialog", "PrcompResult", "prcomp", "prcompw"]


@stb.hookimpl
def stb_commands() -> list[Callable[..., object]]:
    """Offer the commands."""
    return [prcomp, prcompw]
