"""Logistic regression."""

from collections.abc import Callable

import pandas_stb as stb
from stb_logit.command import LogitFit, logistic, logit

__all__ = ["LogitFit", "logistic", "logit"]
_RESERVED = ["logit", "logistic"]


@stb.hookimpl
def stb_commands() -> list[Callable[..., stb.Result]]:
    """Offer the commands."""
    return [logit, logistic]
