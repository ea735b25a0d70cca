"""The influence of each study on a meta-analysis (Tobias, STB-47, sbe26)."""

from collections.abc import Callable

import pandas_stb as stb
from stb_metainf.command import metainf
from stb_metainf.result import MetainfResult

__all__ = ["MetainfResult", "metainf"]


@stb.hookimpl
def stb_commands() -> list[Callable[..., stb.Result]]:
    """Offer the command."""
    return [metainf]
