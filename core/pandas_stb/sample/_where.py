"""The ``where=`` option."""

import re
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, callers, quote
from pandas_stb.sample._frames import columns_alone
from pandas_stb.sample._types import Bools, Where

_QUOTED = re.compile(r"""'[^']*'|"[^"]*"|`[^`]*`|(?<=\w)\(.*\)""")  # and calls
_ASSIGNS = re.compile(r"(?<![=!<>~])=(?!=)")
_NAME = re.compile(r"""[^\s()\[\]{},.:=<>!&|~+\-*/%@^'"`]+""")
_IN_BACKTICKS = re.compile(r"`([^`]*)`")
_FEW_COLUMNS = 8
_LOCAL = re.compile(r"@([^\W\d]\w*)")


def is_mask(where: object) -> bool:
    """Tell whether `where` is given as values, one per row."""
    return isinstance(where, pd.Series | np.ndarray | list | tuple)


def local_variables(expression: str) -> dict[str, Any]:
    """Return the caller's variables that an expression names as ``@name``."""
    found: dict[str, Any] = {}
    if names := set(_LOCAL.findall(expression)):
        for _, frame in callers():
            scope = {**frame.f_globals, **frame.f_locals}
            found = {name: scope[name] for name in names if name in scope} | found
    return found


def evaluate(frame: pd.DataFrame, expression: str, variables: dict[str, Any]) -> Any:
    """Evaluate a pandas expression on a frame."""
    if _ASSIGNS.search(_QUOTED.sub("", expression)):
        raise StbError(f"where={quote(expression)} assigns. To compare, write ==.")
    try:
        return _named_in(expression, frame).eval(
            expression, local_dict=variables, global_dict={}
        )
    except Exception as error:
        raise StbError(
            f"where={quote(expression)} cannot be evaluated: {error}. It must be an "
            "expression that DataFrame.query takes."
        ) from error


def _named_in(expression: str, frame: pd.DataFrame) -> pd.DataFrame:
    """Return the columns that an expression may name: pandas would read them all."""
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
    """Return what an expression, ``pd.col`` or a function gives, or else `where`."""
    if isinstance(where, str):
        return evaluate(frame, where, local_variables(where))
    if hasattr(type(where), "_eval_expression"):  # pd.col, which is callable too
        try:
            return where._eval_expression(frame)
        except (KeyError, ValueError, TypeError, AttributeError) as error:
            raise StbError(
                f"where={quote(where)} cannot be evaluated: {error}"
            ) from error
    return where(frame) if callable(where) else where


def row_filter(frame: pd.DataFrame, where: Where) -> Bools:
    """Return the rows that `where` selects. A missing condition does not hold."""
    found = condition(frame, where)
    if isinstance(found, pd.Series) and not found.index.equals(frame.index):
        found = _aligned(found, frame.index)
    if np.ndim(found) != 1 or len(found) != len(frame):
        got = f"{len(found):,} values" if np.ndim(found) == 1 else quote(found)
        raise StbError(
            f"where must give True or False for each of the {len(frame):,} rows; "
            f"got {got}."
        )
    values = pd.Series(found, copy=False)
    if values.dtype != bool and pd.api.types.infer_dtype(values) not in (
        "boolean",
        "empty",
    ):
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
