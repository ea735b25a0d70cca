"""The ``where=`` option."""

import re
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from pandas_stb._basics.errors import StbError, callers, quote
from pandas_stb.sample._frames import columns_alone
from pandas_stb.sample._pd_col import evaluate_pd_col, is_pd_col
from pandas_stb.sample._types import Bools, Where
from pandas_stb.sample._whole import bare_column

_QUOTES_AND_CALLS = re.compile(r"""'[^']*'|"[^"]*"|`[^`]*`|(?<=\w)\(.*\)""")
_ASSIGNS = re.compile(r"(?<![=!<>~])=(?!=)")
_NAME = re.compile(r"""[^\s()\[\]{},.:=<>!&|~+\-*/%@^'"`]+""")
_IN_BACKTICKS = re.compile(r"`([^`]*)`")
_FEW_COLUMNS = 8
_LOCAL = re.compile(r"@([^\W\d]\w*)")


def is_mask(where: object) -> bool:
    """Tell whether `where` is given as values, one per row."""
    return isinstance(where, pd.Series | np.ndarray | list | tuple)


def local_variables(expression: str) -> dict[str, object]:
    """Return the caller's variables that an expression names as ``@name``."""
    variables: dict[str, object] = {}
    if names := set(_LOCAL.findall(expression)):
        for _, caller in callers():  # the nearest comes first, and wins
            scope = {**caller.f_globals, **caller.f_locals}
            for name in names & scope.keys():
                variables.setdefault(name, scope[name])
    return variables


def evaluate(frame: pd.DataFrame, expression: str, variables: dict[str, object]) -> Any:
    """Evaluate a pandas expression on a frame."""
    if _ASSIGNS.search(_QUOTES_AND_CALLS.sub("", expression)):
        raise StbError(f"where={quote(expression)} assigns. To compare, write ==.")
    try:
        if columns := _only_names_of_columns(expression, frame):
            # A level above 0 allows @. The variables are given, and not looked for.
            return pd.eval(
                expression,
                local_dict=variables,
                global_dict={},
                resolvers=[columns],
                level=1,
            )
        return _columns_named_in(expression, frame).eval(
            expression, local_dict=variables, global_dict={}
        )
    except Exception as error:
        raise StbError(
            f"where={quote(expression)} cannot be evaluated: {error}. It must be an "
            "expression that DataFrame.query takes."
        ) from error


def _only_names_of_columns(
    expression: str, frame: pd.DataFrame
) -> dict[str, pd.Series]:
    """Return the columns that an expression names; none if it may use an index.

    A frame's ``eval`` first copies its index, which takes longer than a comparison.
    """
    labels = frame.columns
    if type(frame) is not pd.DataFrame or "`" in expression or "\n" in expression:
        return {}
    if not labels.is_unique or labels.inferred_type != "string":
        return {}
    words = set(_NAME.findall(expression))
    axes = {"index", "columns", labels.name, *frame.index.names}
    if not words.isdisjoint(axes) or "level_" in expression:
        return {}
    return {word: bare_column(frame, word) for word in words if word in labels}


def _columns_named_in(expression: str, frame: pd.DataFrame) -> pd.DataFrame:
    """Return the frame cut to the columns that an expression names, for speed.

    pandas' ``eval`` would read every column. A narrow frame is returned whole, as is
    any for which the names cannot be picked out safely.
    """
    labels = frame.columns
    if len(labels) <= _FEW_COLUMNS or not isinstance(frame, pd.DataFrame):
        return frame
    if not labels.is_unique or labels.inferred_type != "string":
        return frame
    words = _NAME.findall(expression) + _IN_BACKTICKS.findall(expression)
    if {"columns", labels.name}.intersection(words) or "``" in expression:
        return frame
    return columns_alone(
        frame, [word for word in dict.fromkeys(words) if word in labels]
    )


def condition(frame: Any, where: Any) -> Any:
    """Evaluate `where` on a frame if it is text, a ``pd.col`` or a function.

    Anything else, such as a ready mask, is returned as it is.
    """
    if isinstance(where, str):
        return evaluate(frame, where, local_variables(where))
    if is_pd_col(where):  # first, since it is callable too
        try:
            return evaluate_pd_col(where, frame)
        except (KeyError, ValueError, TypeError, AttributeError) as error:
            raise StbError(
                f"where={quote(where)} cannot be evaluated: {error}"
            ) from error
    return where(frame) if callable(where) else where


def row_filter(frame: pd.DataFrame, where: Where) -> Bools:
    """Return the rows that `where` selects. A missing condition does not hold."""
    mask = condition(frame, where)
    if isinstance(mask, pd.Series) and not mask.index.equals(frame.index):
        mask = _aligned(mask, frame.index)
    if np.ndim(mask) != 1 or len(mask) != len(frame):
        got = f"{len(mask):,} values" if np.ndim(mask) == 1 else quote(mask)
        raise StbError(
            f"where must give True or False for each of the {len(frame):,} rows; "
            f"got {got}."
        )
    values = pd.Series(mask, copy=False)
    is_boolean = values.dtype == bool or infer_dtype(values) in ("boolean", "empty")
    if not is_boolean:
        raise StbError(
            f"where must give True or False for each row; got {values.dtype} values. "
            "Write a comparison, such as 'x == 1'."
        )
    return values.to_numpy(dtype=bool, na_value=False, copy=True)


def _aligned(mask: pd.Series, index: pd.Index) -> pd.Series:
    """Match a mask made on another frame, as before a filter or a sort, by label."""
    if not mask.index.is_unique or not index.isin(mask.index).all():
        raise StbError(
            "where is a Series whose index does not match the frame's. Pass "
            "mask.to_numpy() to match rows by position."
        )
    return mask.reindex(index)
