"""Data commands that select, sort, check, join and reshape rows."""

from collections.abc import Callable
from typing import Any

import pandas_stb as stb
from stb_rows.append import append
from stb_rows.assert_ import assert_
from stb_rows.collapse import collapse
from stb_rows.drop_keep import drop, keep
from stb_rows.duplicates import duplicates
from stb_rows.expand import expand
from stb_rows.isid import isid
from stb_rows.merge import merge
from stb_rows.reshape import reshape
from stb_rows.sort import gsort, sort

__all__ = [
    *("append", "assert_", "collapse", "drop", "duplicates", "expand", "gsort"),
    *("isid", "keep", "merge", "reshape", "sort"),
]

# Under by these run once, as they are about the whole table.
for _command in (append, merge, reshape):
    vars(_command)["stb_ignores_groups"] = True

# Under by the order that these give to each group's rows is kept.
for _ordering in (expand, gsort, isid, sort):
    vars(_ordering)["stb_orders_rows"] = True


@stb.hookimpl
def stb_commands() -> list[Callable[..., Any]]:
    """Offer the commands."""
    return [
        *(drop, keep, sort, gsort, expand, duplicates, isid, assert_, merge, append),
        *(reshape, collapse),
    ]
