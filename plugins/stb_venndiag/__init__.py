"""Venn diagrams (Lauritsen, STB-47, gr34)."""

from collections.abc import Callable

import pandas_stb as stb
from stb_venndiag.command import venndiag
from stb_venndiag.result import VenndiagResult

__all__ = ["VenndiagResult", "venndiag"]


@stb.hookimpl
def stb_commands() -> list[Callable[..., stb.Result]]:
    """Offer the command."""
    return [venndiag]
