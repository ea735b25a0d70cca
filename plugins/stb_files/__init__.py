"""Saving the data."""

from collections.abc import Callable
from typing import Any

import pandas_stb as stb
from stb_files.command import save

__all__ = ["save"]


@stb.hookimpl
def stb_commands() -> list[Callable[..., Any]]:
    """Offer the command."""
    return [save]
