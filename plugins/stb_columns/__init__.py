"""Data commands that make, change, name and label columns."""

from collections.abc import Callable

import pandas_stb as stb
from stb_columns.clonevar import clonevar
from stb_columns.decode import decode
from stb_columns.destring import destring
from stb_columns.egen import egen
from stb_columns.egen_functions import FUNCTIONS, BundledFunction
from stb_columns.encode import encode
from stb_columns.format import format
from stb_columns.generate import generate
from stb_columns.label import label
from stb_columns.mvdecode import mvdecode
from stb_columns.order import order
from stb_columns.recode import recode
from stb_columns.rename import rename
from stb_columns.replace import replace
from stb_columns.split import split
from stb_columns.tostring import tostring
from stb_columns.xtile import xtile

__all__ = [
    *("clonevar", "decode", "destring", "egen", "encode", "format", "generate"),
    *("label", "mvdecode", "order", "recode", "rename", "replace", "split"),
    *("tostring", "xtile"),
]

# Under by these run once, so that a code, a scale or a name means one thing throughout.
for _command in (
    *(clonevar, decode, destring, encode, label, mvdecode, order, rename, split),
    *(format, tostring),
):
    vars(_command)["stb_ignores_groups"] = True


@stb.hookimpl
def stb_commands() -> list[Callable[..., object]]:
    """Offer the commands."""
    return [
        *(generate, replace, egen, recode, mvdecode, encode, decode, destring),
        *(tostring, xtile, rename, order, label, clonevar, split, format),
    ]


@stb.hookimpl
def stb_egen_functions() -> dict[str, BundledFunction]:
    """Offer egen's functions."""
    return FUNCTIONS
