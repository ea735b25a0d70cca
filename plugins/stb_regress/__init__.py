"""Linear regression."""

from collections.abc import Callable

import pandas_stb as stb
from stb_regress.command import regress

__all__ = ["regress"]


@stb.hookimpl
def stb_commands() -> list[Callable[..., stb.Result]]:
    """Offer the command."""
    return [regress]
