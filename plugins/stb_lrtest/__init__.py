"""The likelihood-ratio test."""

from collections.abc import Callable

import pandas_stb as stb
from stb_lrtest.command import LrtestResult, lrtest

__all__ = ["LrtestResult", "lrtest"]


@stb.hookimpl
def stb_postestimation() -> list[Callable[..., stb.Result]]:
    """Offer the command."""
    return [lrtest]
