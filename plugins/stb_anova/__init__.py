"""Analysis of variance and covariance for factorial designs."""

from collections.abc import Callable

import pandas_stb as stb
from stb_anova.command import anova
from stb_anova.result import AnovaFit

__all__ = ["AnovaFit", "anova"]


@stb.hookimpl
def stb_commands() -> list[Callable[..., stb.Result]]:
    """Offer the command."""
    return [anova]
