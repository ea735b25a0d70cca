"""Combinations of coefficients, diagnostics and predictions after any estimator."""

from collections.abc import Callable

import pandas_stb as stb
from stb_postest.collinearity import estat_vif
from stb_postest.criteria import estat_ic
from stb_postest.goodness import estat_gof
from stb_postest.linear import lincom
from stb_postest.nonlinear import nlcom
from stb_postest.predicting import predict

__all__ = ["estat_gof", "estat_ic", "estat_vif", "lincom", "nlcom"]


@stb.hookimpl
def stb_postestimation() -> list[Callable[..., stb.Result]]:
    """Offer the commands."""
    return [lincom, nlcom, estat_ic, estat_gof, estat_vif]


@stb.hookimpl
def stb_statements() -> list[Callable[..., object]]:
    """Offer predict to do-files. In Python it is a method of every fit."""
    return [predict]
