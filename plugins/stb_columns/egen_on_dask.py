"""egen on a Dask frame: which way each function takes, and the row functions."""

from collections.abc import Mapping
from typing import Any

import pandas_stb as stb
from pandas_stb.data import DaskCall, Kind, Meaning
from pandas_stb.language import numlist
from stb_columns.bounds import LARGEST_EXACT
from stb_columns.egen_functions import FUNCTIONS, Argument, BundledFunction
from stb_columns.egen_look_up import with_group_codes, with_group_statistic
from stb_columns.egen_request import Request
from stb_columns.on_dask import INTEGER_TYPES

_NEED_ALL_ROWS = ("rank", "tag", "seq", "fill")
_OF_ONE_TYPE = ("rowmiss", "rownonmiss", "anycount", "anymatch", "concat")


def needs_all_rows(function: str) -> stb.StbError:
    """Return the error for a function that cannot run on partitions."""
    return stb.StbError(
        f"egen's {function} needs the rows in memory. Call compute() on the Dask frame "
        "first."
    )


def on_dask(
    call: DaskCall, offer: BundledFunction, options: Mapping[str, Any]
) -> object:
    """Add the column lazily. `options` are those of the function that were given."""
    function = next(name for name, bundled in FUNCTIONS.items() if bundled is offer)
    if function in _NEED_ALL_ROWS:
        raise needs_all_rows(function)
    if function == "cut":
        return _cut(call, options)
    if function == "group":
        return with_group_codes(call, options)
    if offer.takes is Argument.COLUMNS:
        return call.by_partition(is_settled=_has_one_type(call, function))
    return with_group_statistic(call, function, options)


def _cut(call: DaskCall, options: Mapping[str, Any]) -> object:
    """Cut at given limits by partition."""
    if "group" in options and "at" not in options:
        raise needs_all_rows("cut with group")
    limits = numlist(options["at"]) if "at" in options else []
    has_long_limits = any(abs(limit) >= LARGEST_EXACT for limit in limits)
    is_integer = call.arguments["storage"] in INTEGER_TYPES
    return call.by_partition(
        sources=["of"], is_settled=not (has_long_limits or is_integer)
    )


def _has_one_type(call: DaskCall, function: str) -> bool:
    """Tell whether a row function gives the same type whatever the values."""
    storage = call.arguments["storage"]
    if storage in INTEGER_TYPES:  # in which a gap makes floats
        return storage == "long" and function in ("anycount", "anymatch")
    if function in _OF_ONE_TYPE:
        return True
    columns = Request(call.schema, None, call.arguments["of"], None, None).meanings
    if function in ("rowmean", "rowsd"):
        return all(column.is_numeric for column in columns)
    return all(map(_fits_a_float, columns))


def _fits_a_float(column: Meaning) -> bool:
    """Tell whether a column's type is one of numbers that cannot be long ids."""
    dtype = column.source.dtype
    if column.kind is Kind.WHOLE:
        return getattr(dtype, "itemsize", 8) < 8
    return dtype.kind == "f"
