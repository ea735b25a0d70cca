"""Meta-analysis, with forest and funnel plots."""

from collections.abc import Callable

import pandas_stb as stb
from stb_metan.command import metan
from stb_metan.result import MetanResult

__all__ = ["MetanResult", "metan"]


@stb.hookimpl
def stb_commands() -> list[Callable[..., stb.Result]]:
    """Offer the command."""
    return [metan]
