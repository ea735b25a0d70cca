"""egen."""

import inspect
import re
from collections.abc import Callable, Collection, Hashable, Mapping
from typing import Any

import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import listing
from pandas_stb.data import (
    DaskCall,
    Source,
    Storage,
    check_call,
    data_command,
    egen_function,
)
from pandas_stb.language import Numbers, Reader, Syntax, numlist
from pandas_stb.sample import Columns, Where, new_column
from stb_columns.egen_functions import Argument, BundledFunction
from stb_columns.egen_on_dask import needs_all_rows, on_dask
from stb_columns.egen_request import Request, WrittenColumns, column_or_expression
from stb_columns.egen_storing import store
from stb_columns.egen_third_party import (
    applied_to_each_group,
    copies_long_numbers,
    option_parameters,
)

_USAGE = "[TYPE] NAME = FUNCTION(ARGUMENTS)"
_CALL = re.compile(r"(\w+)\s*\((.*)\)", re.DOTALL)
_UP_TO_THE_CALL = re.compile(r"(?:`[^`]*`|[^=`])*=\s*(?P<function>\w+)\s*\(")
# egen's parameters that mean the same whatever the function.
_COMMON_PARAMETERS = ("df", "name", "function", "of", "by", "where", "storage")
# Other commands ignore name(), as an option of graphs. Here it would seem to work.
_ADVICE = {"name": "The new column's name goes before the equals sign."}


class _WrittenFunction(str):
    """The name of a function on a command line, where Stata's arithmetic holds."""


def _egen_line(text: str, reader: Reader) -> dict[str, object]:
    """Read ``[TYPE] NAME = FUNCTION(ARGUMENTS)`` into egen's parameters."""
    storage, name, _, call = reader.assignment(text)
    if not (parts := _CALL.fullmatch(call)):
        raise stb.StbError("Write: egen NAME = FUNCTION(ARGUMENTS).")
    function, argument = parts.groups()
    offer = egen_function(function)
    if function == "mode":
        storage = None  # As in Stata, a mode is never rounded to a smaller type.
    elif storage is None:
        gives_integers = isinstance(offer, BundledFunction) and offer.gives_integers
        storage = "long" if gives_integers else reader.state.storage
    return {
        "name": name,
        "function": _WrittenFunction(function),
        "of": _read_argument(offer, argument, reader) if argument.strip() else None,
        "storage": storage,
    }


def _read_argument(
    offer: Callable[..., object], text: str, reader: Reader
) -> Source | Columns:
    """Read what stands in a function's parentheses, in the way that it takes it."""
    if not isinstance(offer, BundledFunction) or offer.takes is Argument.EXPRESSION:
        return column_or_expression(text, reader)
    if offer.takes is Argument.NUMBERS:
        return numlist(text)
    repeats = offer.takes is not Argument.DISTINCT_COLUMNS
    return WrittenColumns(reader.columns(text, repeats=repeats))


def _variant_for_line(text: str) -> Callable[..., object] | None:
    """Return the signature by which to read an egen line, or None for the usual one.

    A line that calls a plugin's function gets a stand-in for egen that has that
    function's options.
    """
    call = _UP_TO_THE_CALL.match(text)
    if call is None:
        return None
    offer = egen_function(call["function"])
    return None if isinstance(offer, BundledFunction) else _egen_with_options_of(offer)


def _egen_with_options_of(offer: Callable[..., object]) -> Callable[..., object]:
    """Return a dummy with the signature that egen has for the function `offer`.

    For a plugin's function that is egen's common parameters and the function's options;
    for a bundled one, egen's without ``**options``. Command lines are read by this
    signature, and calls are checked against it. The dummy is never called.
    """
    parameters = list(inspect.signature(egen).parameters.values())
    if isinstance(offer, BundledFunction):
        parameters = [p for p in parameters if p.kind is not p.VAR_KEYWORD]
    else:
        parameters = [p for p in parameters if p.name in _COMMON_PARAMETERS]
        options = option_parameters(offer)
        parameters += [p for p in options if p.name not in _COMMON_PARAMETERS]

    @Syntax(parse=_egen_line, usage=_USAGE, advice=_ADVICE)
    def stand_in() -> None: ...

    stand_in.__name__ = "egen"
    vars(stand_in)["__signature__"] = inspect.Signature(parameters)
    vars(stand_in)["__wrapped__"] = offer  # in whose module quoted annotations are read
    return stand_in


def _refuse_other_options(
    function: str, offer: BundledFunction, options: Collection[str]
) -> None:
    """Refuse those of egen's options that a bundled function does not take."""
    accepted = inspect.signature(offer.compute).parameters
    if refused := {option for option in options if option not in accepted}:
        raise stb.StbError(
            f"egen's {function} does not take {listing(sorted(refused))}.",
            code=190 if refused == {"by"} else 198,
        )


def _check_line(keywords: Mapping[str, Any]) -> None:
    """Under ``--check``, refuse options that a line's function does not take."""
    function = keywords["function"]
    offer = egen_function(function)
    if not isinstance(offer, BundledFunction):
        return  # The line was read by its signature.
    options = keywords.keys() - {"name", "function", "of", "storage", "where"}
    if function == "concat":
        options.discard("p")  # which is short for punct
    _refuse_other_options(function, offer, options)


def _on_dask(call: DaskCall) -> object:
    """Check the call on a frame without rows, and carry out a bundled function."""
    function = call.arguments["function"]
    offer = egen_function(function)
    if not isinstance(offer, BundledFunction):
        raise needs_all_rows(function)
    given = {
        option: value
        for option, value in call.arguments.items()
        if value is not None and option not in (*_COMMON_PARAMETERS, "options")
    }
    given |= call.arguments["options"]
    check_call(_egen_with_options_of(offer), (call.frame, "", function), given)
    given = _with_p_resolved(function, given)
    grouped = [] if call.arguments["by"] is None else ["by"]
    _refuse_other_options(function, offer, [*given, *grouped])
    new_column(call.schema, call.arguments["name"], "egen")
    return on_dask(call, offer, given)


@Syntax(
    parse=_egen_line,
    usage=_USAGE,
    aliases={
        "b|lock": "block",
        "f|rom": "start",
        "m|issing": "missing",
        "s|td": "sd",
    },
    ignored=["strok"],
    advice=_ADVICE,
    check_call=_check_line,
    variant=_variant_for_line,
)
@data_command(on_dask=_on_dask)  # type: ignore[arg-type]  # mypy fears a df among the **options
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
    **options: object,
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
        fill. Of nothing: seq. Plugins may add more.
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
    **options
        The keywords of a function that a plugin adds.

    Examples
    --------
    >>> apple = stb.datasets.apple().stb.egen("top", "max", "weight", by="treatment")
    >>> apple["top"].to_list()[2:4]
    [117.5, 58.9]
    """
    offer = egen_function(function)
    named: dict[str, object] = {"missing": missing, "p": p, "field": field}
    named |= {"track": track, "unique": unique, "label": label, "at": at}
    named |= {"group": group, "icodes": icodes, "start": start, "to": to}
    named |= {"block": block, "mean": mean, "sd": sd, "values": values, "punct": punct}
    named |= {"minmode": minmode, "maxmode": maxmode, "nummode": nummode, "by": by}
    given = {option: value for option, value in named.items() if value is not None}
    given |= options
    if options or not isinstance(offer, BundledFunction):
        check_call(_egen_with_options_of(offer), (df, name, function, of), given)

    is_from_a_line = isinstance(function, _WrittenFunction)
    request = Request(df, name, of, where, by, is_from_a_line)
    if isinstance(offer, BundledFunction):
        given = _with_p_resolved(function, given)
        _refuse_other_options(function, offer, given)
        new_column(df, name, "egen")
        store(request, offer(request, **given), storage, offer.picks_a_value)
    else:
        given.pop("by", None)
        new_column(df, name, "egen")
        computed = applied_to_each_group(function, offer, request, given)
        is_copied = storage == "float" and copies_long_numbers(
            computed, request.argument
        )
        store(request, computed, storage, is_copied)
    return df


def _with_p_resolved(function: str, options: dict[str, object]) -> dict[str, object]:
    """Return the options with `p` as concat's punct, or else as a percentile."""
    resolved = dict(options)
    if function == "concat" and "p" in options and "punct" not in options:
        resolved["punct"] = str(resolved.pop("p"))
    elif isinstance(p := options.get("p"), str):  # as a command line gives it
        try:
            resolved["p"] = float(p)
        except ValueError:
            raise stb.StbError(f"p must be a number; got {p!r}.") from None
    return resolved
