"""Whether a pandas expression can be evaluated in each partition or group alone."""

import ast
import re
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, quote
from pandas_stb.sample._where import local_variables

_LOCAL = "stb_local_"
_TOKEN = re.compile(r"""("(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*')|(`[^`]*`)|@""")
_METHODS = {
    *("abs", "astype", "between", "clip", "fillna", "isin", "round"),
    *("isna", "isnull", "notna", "notnull", "eq", "ne", "lt", "le", "gt", "ge"),
}
_ACROSS_ROWS = {"cat", "get_dummies", "extractall", "freq"}  # of .str and .dt
_PLAIN_KEYWORDS = {"case", "decimals", "inclusive", "lower", "na", "regex", "upper"}
_PD_COL = re.compile(r"\bcol\('[^'\\]*'\)")


def is_row_wise(expression: str, variables: dict[str, Any]) -> bool:
    """Tell whether each row's value is sure to depend on that row alone.

    What is known to look further, such as ``x > x.mean()``, is refused. False means
    that a function of the caller's gets a column, so that nothing is known.
    """
    if (tree := _parsed(expression)) is None:
        return True  # pandas will say what is wrong with it
    judge = _Judge(expression, variables)
    judge.varies(tree)
    return not judge.opaque


def ignores_other_rows(source: object) -> bool:
    """Tell whether text or ``pd.col`` surely gives a row the same in any group.

    Nothing is known of a function.
    """
    if hasattr(type(source), "_eval_expression"):
        source = _PD_COL.sub("column", repr(source))
    if not isinstance(source, str) or (tree := _parsed(source)) is None:
        return False
    if any(map(_is_doubtful, ast.walk(tree))):
        return False
    try:
        return is_row_wise(source, local_variables(source))
    except StbError:
        return False


def _is_doubtful(node: ast.AST) -> bool:
    match node:
        case ast.keyword(name):  # as in fillna(0, limit=1)
            return name not in _PLAIN_KEYWORDS
        case ast.Attribute(_, "astype"):  # the text of a date depends on the others
            return True
        case ast.Call(function):  # the caller's may give another value each time
            return ast.unparse(function).startswith(_LOCAL)
    return False


def _parsed(expression: str) -> ast.expr | None:
    text = _TOKEN.sub(lambda m: m[1] or ("column" if m[2] else _LOCAL), expression)
    try:
        return ast.parse(text.strip(), mode="eval").body
    except (SyntaxError, ValueError, RecursionError):
        return None


class _Judge:
    def __init__(self, expression: str, variables: dict[str, Any]) -> None:
        self.expression, self.variables = expression, variables
        self.opaque = False

    def varies(self, node: ast.AST) -> bool:
        """Tell whether a part of the tree has a value for each row."""
        match node:
            case ast.Name(name):
                return not name.startswith(_LOCAL)
            case ast.Call(function, arguments, keywords):
                given = [self.varies(part) for part in (*arguments, *keywords)]
                return self._call(function, any(given))
            case ast.Attribute(
                ast.Attribute(owner, "str" | "dt"), name
            ) | ast.Subscript(ast.Attribute(owner, "str" as name)) if (
                name not in _ACROSS_ROWS
            ):
                return self.varies(owner)
            case ast.Attribute(owner) | ast.Subscript(owner) if self.varies(owner):
                raise self._refusal(node)
            case ast.Subscript(_, index) if self.varies(index):
                self.opaque = True
            case ast.Compare(_, operators, sides):
                for operator, side in zip(operators, sides, strict=True):
                    if isinstance(operator, ast.In | ast.NotIn) and self.varies(side):
                        raise self._refusal(node)
        found = [self.varies(part) for part in ast.iter_child_nodes(node)]
        return any(found)

    def _call(self, function: ast.expr, of_columns: bool) -> bool:
        match function:
            case ast.Name(name) if not name.startswith(_LOCAL):
                known = isinstance(getattr(np, name, None), np.ufunc)
                if of_columns and not known:
                    raise self._refusal(function)
                return of_columns
            case ast.Attribute(owner, name) if name in _METHODS and self.varies(owner):
                if name == "isin" and of_columns:
                    raise self._refusal(function)
                return True
        if self.varies(function):
            return True
        if of_columns:
            called = self._value(function)
            plain = isinstance(called, np.ufunc) and not called.signature
            self.opaque |= not (plain or called is pd.isna or called is pd.notna)
        return of_columns

    def _value(self, node: ast.expr) -> Any:
        match node:
            case ast.Name(name):
                return self.variables.get(name.removeprefix(_LOCAL))
            case ast.Attribute(owner, name):
                return getattr(self._value(owner), name, None)
        return None

    def _refusal(self, node: ast.AST) -> StbError:
        part = ast.unparse(node).replace(_LOCAL, "@")
        return StbError(
            f"where={quote(self.expression)} uses {part}, which may look beyond one "
            "row. On a Dask frame, pass a function instead."
        )
