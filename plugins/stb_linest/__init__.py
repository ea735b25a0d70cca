"""Two-stage linear constrained estimation (Weesie, STB-47, sg100)."""

from collections.abc import Callable

import pandas_stb as stb
from stb_linest.command import linest
from stb_linest.result import LinestFit

__all__ = ["LinestFit", "linest"]


@stb.hookimpl
def stb_postestimation() -> list[Callable[..., stb.Result]]:
    """Offer the command."""
    return [linest]
