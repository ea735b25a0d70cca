"""Fits side by side, for a paper."""

from collections.abc import Callable

import pandas_stb as stb
from stb_etable.command import etable
from stb_etable.result import Etable

__all__ = ["Etable", "etable"]


@stb.hookimpl
def stb_postestimation() -> list[Callable[..., stb.Result]]:
    """Offer the command."""
    return [etable]
