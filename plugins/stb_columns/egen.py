"""egen."""

import inspect
import re
from collections.abc import Collection, Hashable, Mapping
from typing import Any

import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import listing, near_miss
from pandas_stb.data import (
    Kind,
    Meaning,
    Source,
    Storage,
    data_command,
    is_missing,
    stored_as,
)
from pandas_stb.language import Numbers, Reader, Syntax, numlist
from pandas_stb.sample import Columns, Where, new_column
from stb_columns.cells import TEXT
from stb_columns.dates import has_parts_of_periods, keep_unit
from stb_columns.egen_functions import FUNCTIONS, OF_COLUMNS, WHOLE
from stb_columns.egen_request import Request, Written, column_or_expression

_CALL = re.compile(r"(\w+)\s*\((.*)\)", re.DOTALL)
_PICK_A_VALUE = {
    *("min", "max", "median", "pctile"),
    *("rowmin", "rowmax", "rowmedian", "rowpctile", "rowfirst", "rowlast"),
}


class _WrittenFunction(str):
    """The name of a function on a command line, where Stata's arithmetic holds."""


def _function(name: str) -> Any:
    if name not in FUNCTIONS:
        hint = near_miss(name, FUNCTIONS)
        raise stb.StbError(f"egen has no function {name!r}.{hint}", code=133)
    return FUNCTIONS[name]


def _egen_line(text: str, reader: Reader) -> dict[str, Any]:
    storage, name, _, call = reader.assignment(text)
    if not (parts := _CALL.fullmatch(call)):
        raise stb.StbError("Write: egen NAME = FUNCTION(ARGUMENTS).")
    function, argument = parts.groups()
    _function(function)
    if function == "mode":
        storage = None  # As in Stata, a mode is never rounded to a smaller type.
    elif storage is None:
        storage = "long" if function in WHOLE else reader.state.storage
    return {
        "name": name,
        "function": _WrittenFunction(function),
        "of": _argument(function, argument, reader) if argument.strip() else None,
        "storage": storage,
    }


def _argument(function: str, text: str, reader: Reader) -> Source | Columns:
    if function == "fill":
        return numlist(text)
    if function not in OF_COLUMNS:
        return column_or_expression(text, reader)
    return Written(reader.columns(text, repeats=function not in ("group", "tag")))


def _check_options(function: str, given: Collection[str]) -> None:
    taken = inspect.signature(_function(function)).parameters
    if others := {option for option in given if option not in taken}:
        raise stb.StbError(
            f"egen's {function} does not take {listing(sorted(others))}.",
            code=190 if others == {"by"} else 198,
        )


def _check_call(keywords: Mapping[str, Any]) -> None:
    options = keywords.keys() - {"name", "function", "of", "storage", "where"}
    if keywords["function"] == "concat":
        options.discard("p")  # which is short for punct
    _check_options(keywords["function"], options)


@Syntax(
    parse=_egen_line,
    usage="[TYPE] NAME = FUNCTION(ARGUMENTS)",
    aliases={
        "b|lock": "block",
        "f|rom": "start",
        "m|issing": "missing",
        "s|td": "sd",
    },
    ignored=["strok"],
    check_call=_check_call,
)
@data_command
def egen(
    df: pd.DataFrame,
    name: Hashable,
    function: str,
    of: Source | Columns = None,
    *,
    by: Columns = None,
    where: Where = None,
    storage: Storage = None,
    missing: bool | None = None,
    p: str | float | None = None,
    field: bool | None = None,
    track: bool | None = None,
    unique: bool | None = None,
    label: bool | None = None,
    at: Numbers | None = None,
    group: int | None = None,
    icodes: bool | None = None,
    start: int | None = None,
    to: int | None = None,
    block: int | None = None,
    mean: float | None = None,
    sd: float | None = None,
    values: Numbers | None = None,
    punct: str | None = None,
    minmode: bool | None = None,
    maxmode: bool | None = None,
    nummode: int | None = None,
) -> pd.DataFrame:
    """Add a column that is computed from a group of rows, or across columns.

    Parameters
    ----------
    df : DataFrame
        The data.
    name : label
        The new column.
    function : str
        Of a column or an expression: mean, total (sum), count, min, max, sd, median,
        mode, pctile, iqr, std, rank or cut. Of several columns: group, tag, concat,
        anycount, anymatch, and rowmean, rowtotal, rowmin, rowmax, rowsd, rowmedian,
        rowpctile, rowfirst, rowlast, rowmiss and rownonmiss. Of a list of numbers:
        fill. Of nothing: seq.
    of : label, labels, str or numbers
        The function's argument.
    by : labels, optional
        The groups. A missing value makes one too. `where` still sees all rows.
    where : mask, str or callable, optional
        Selects rows. In the others the column is missing, or for tag 0.
    storage : str, optional
        One of Stata's types, such as "float". By default numbers are float64.
    missing : bool
        For group, tag and mode, count a missing value as any other. For total and
        rowtotal, give missing and not 0 if all are missing.
    p : float
        For pctile and rowpctile: the percentile; by default 50. For concat, it is
        short for `punct`.
    field, track, unique : bool
        For rank: 1 plus the number that are higher, or that are lower, or no ties.
    label : bool
        For group and cut: make value labels.
    at, group, icodes
        For cut: the limits, or the number of equal groups; and codes from 0 in place of
        the lower limits.
    start, to, block : int
        For seq: the first and last number, and how often each is repeated.
    mean, sd : float
        For std: those of the result.
    values : numbers
        For anycount and anymatch: what to look for.
    punct : str
        For concat: what goes between the parts.
    minmode, maxmode, nummode
        For mode: of several, take the lowest, the highest, or the one of this rank from
        the lowest. Without them the mode is then missing.

    Examples
    --------
    >>> apple = stb.datasets.apple().stb.egen("top", "max", "weight", by="treatment")
    >>> apple["top"].to_list()[2:4]
    [117.5, 58.9]
    """
    if function == "concat" and p is not None and punct is None:
        p, punct = None, str(p)
    elif isinstance(p, str):  # as a command line gives it
        p = _percentile(p)
    options = {"missing": missing, "p": p, "field": field, "track": track}
    options |= {"unique": unique, "label": label, "group": group, "icodes": icodes}
    options |= {"start": start, "to": to, "block": block, "mean": mean, "sd": sd}
    options |= {"minmode": minmode, "maxmode": maxmode, "nummode": nummode}
    named: dict[str, Any] = options | {
        "at": at,
        "values": values,
        "punct": punct,
        "by": by,
    }
    given = {key: value for key, value in named.items() if value is not None}
    _check_options(function, given)
    is_from_a_line = isinstance(function, _WrittenFunction)
    request = Request(df, new_column(df, name, "egen"), of, where, by, is_from_a_line)
    result = _function(function)(request, **given)
    if not isinstance(result, Meaning):
        result = Meaning(pd.Series(result, copy=not result.flags.writeable))
    held = _held(result).set_axis(df.index)
    df[name] = stored_as(held, storage, name, copied=function in _PICK_A_VALUE)
    if not has_parts_of_periods(result):
        keep_unit(df, name, result)
    return df


def _held(result: Meaning) -> pd.Series:
    """Return a result in a plain dtype; only ordered text stays categorical."""
    if result.ordered and not result.is_numeric:
        return result.source
    if result.kind is Kind.TEXT:
        return result.values.mask(is_missing(result.values)).astype(TEXT)
    return result.values


def _percentile(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise stb.StbError(f"p must be a number; got {text!r}.") from None
