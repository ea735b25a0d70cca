"""Predictive margins, marginal effects and contrasts after any estimator."""

from collections.abc import Callable

import pandas_stb as stb
from stb_margins.command import margins
from stb_margins.contrasts import contrast
from stb_margins.result import Margins, marginsplot

__all__ = ["Margins", "contrast", "margins"]


@stb.hookimpl
def stb_postestimation() -> list[Callable[..., stb.Result]]:
    """Offer the commands."""
    return [margins, contrast]


@stb.hookimpl
def stb_statements() -> list[Callable[..., object]]:
    """Offer marginsplot to do-files."""
    return [marginsplot]
