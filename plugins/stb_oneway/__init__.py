"""One-way analysis of variance."""

from collections.abc import Callable

import pandas_stb as stb
from stb_oneway.command import oneway
from stb_oneway.result import OnewayResult

__all__ = ["OnewayResult", "oneway"]


@stb.hookimpl
def stb_commands() -> list[Callable[..., stb.Result]]:
    """Offer the command."""
    return [oneway]
