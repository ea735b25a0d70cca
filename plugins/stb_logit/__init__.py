"""Logistic, probit and ordered logistic regression."""

from collections.abc import Callable

import pandas_stb as stb
from stb_logit.command import LogitFit, logistic, logit, probit
from stb_logit.ordered import OrderedFit, ologit

__all__ = ["LogitFit", "OrderedFit", "logistic", "logit", "ologit", "probit"]


@stb.hookimpl
def stb_commands() -> list[Callable[..., stb.Result]]:
    """Offer the commands."""
    return [logit, logistic, probit, ologit]
