"""Whether a pandas expression can be evaluated in each partition or group alone."""

import ast
import re

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, quote
from pandas_stb.sample._pd_col import is_pd_col
from pandas_stb.sample._where import local_variables

_LOCAL_PREFIX = "stb_local_"  # stands for the @ of a caller's variable
_TOKEN = re.compile(r"""("(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*')|(`[^`]*`)|@""")
_ROW_WISE_METHODS = {
    *("abs", "astype", "between", "clip", "fillna", "isin", "round"),
    *("isna", "isnull", "notna", "notnull", "eq", "ne", "lt", "le", "gt", "ge"),
}
_ACROSS_ROWS = {"cat", "get_dummies", "extractall", "freq"}  # of .str and .dt
_PLAIN_KEYWORDS = {"case", "decimals", "inclusive", "lower", "na", "regex", "upper"}
_PD_COL = re.compile(r"\bcol\('[^'\\]*'\)")


def is_row_wise(expression: str, variables: dict[str, object]) -> bool:
    """Tell whether a pandas expression's value in a row depends on that row alone.

    ``x > 0`` gives True. ``x > x.mean()``, which is known to use other rows, raises an
    error. ``@f(x)`` gives False if nothing is known of the user's function f.
    `variables` has the objects that are named with @.
    """
    if (tree := _parsed(expression)) is None:
        return True  # pandas will say what is wrong with it
    check = _RowWiseCheck(expression, variables)
    check.varies(tree)
    return not check.is_unknown


def ignores_other_rows(source: object) -> bool:
    """Tell whether an expression surely gives the same values with or without by.

    That is so for text or a ``pd.col`` expression that uses only the row's own values,
    such as ``x > 0``. For anything else, functions included, the answer is False.
    """
    if is_pd_col(source):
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
    """Tell whether a part of an expression might give a row other values by group."""
    match node:
        case ast.keyword(name):  # as in fillna(0, limit=1)
            return name not in _PLAIN_KEYWORDS
        case ast.Attribute(_, "astype"):  # the text of a date depends on the others
            return True
        case ast.Call(function):  # the caller's may give another value each time
            return ast.unparse(function).startswith(_LOCAL_PREFIX)
    return False


def _parsed(expression: str) -> ast.expr | None:
    """Return the syntax tree of a pandas expression, or None if it has none."""
    text = _TOKEN.sub(_as_python, expression)
    try:
        return ast.parse(text.strip(), mode="eval").body
    except (SyntaxError, ValueError, RecursionError):
        return None


def _as_python(token: re.Match[str]) -> str:
    """Replace pandas' backticks and @ by what Python can parse; leave strings alone."""
    string, quoted_name = token.groups()
    if string:
        return string
    return "column" if quoted_name else _LOCAL_PREFIX


class _RowWiseCheck:
    """Walks an expression, and refuses any part that looks beyond one row.

    `is_unknown` is set if a column goes to a function or a table of the caller's.
    """

    def __init__(self, expression: str, variables: dict[str, object]) -> None:
        self.expression, self.variables = expression, variables
        self.is_unknown = False

    def varies(self, node: ast.AST) -> bool:
        """Tell whether a part of the tree has a value for each row.

        A column does; a constant or an ``@variable`` does not. A part that may use
        other rows, such as ``x.mean()``, raises an error.
        """
        match node:
            case ast.Name(name):
                return not name.startswith(_LOCAL_PREFIX)
            case ast.Call(function, arguments, keywords):
                arguments_vary = [self.varies(part) for part in (*arguments, *keywords)]
                return self._call_varies(function, any(arguments_vary))
            case ast.Attribute(
                ast.Attribute(owner, "str" | "dt"), name
            ) | ast.Subscript(ast.Attribute(owner, "str" as name)) if (
                name not in _ACROSS_ROWS
            ):
                return self.varies(owner)
            case ast.Attribute(owner) | ast.Subscript(owner) if self.varies(owner):
                raise self._refusal(node)
            case ast.Subscript(_, index) if self.varies(index):
                self.is_unknown = True
            case ast.Compare(_, operators, sides):
                for operator, side in zip(operators, sides, strict=True):
                    if isinstance(operator, ast.In | ast.NotIn) and self.varies(side):
                        raise self._refusal(node)
        # A list, so that every part is checked, also after one that varies.
        parts_vary = [self.varies(part) for part in ast.iter_child_nodes(node)]
        return any(parts_vary)

    def _call_varies(self, function: ast.expr, takes_columns: bool) -> bool:
        """Tell whether a call has a value for each row; refuse one across rows.

        `takes_columns` says whether any argument has a value for each row. If such an
        argument goes to a user's function that is not known to work value by value,
        `is_unknown` is set.
        """
        match function:
            case ast.Name(name) if not name.startswith(_LOCAL_PREFIX):
                is_ufunc = isinstance(getattr(np, name, None), np.ufunc)
                if takes_columns and not is_ufunc:
                    raise self._refusal(function)
                return takes_columns
            case ast.Attribute(owner, name) if (
                name in _ROW_WISE_METHODS and self.varies(owner)
            ):
                if name == "isin" and takes_columns:
                    raise self._refusal(function)
                return True
        if self.varies(function):
            return True
        if takes_columns and not _is_element_wise(self._local_value(function)):
            self.is_unknown = True
        return takes_columns

    def _local_value(self, node: ast.expr) -> object:
        """Return the caller's object that ``@name`` or ``@name.part`` stands for."""
        match node:
            case ast.Name(name):
                return self.variables.get(name.removeprefix(_LOCAL_PREFIX))
            case ast.Attribute(owner, name):
                return getattr(self._local_value(owner), name, None)
        return None

    def _refusal(self, node: ast.AST) -> StbError:
        """Return the error for a part of the expression that looks beyond one row."""
        part = ast.unparse(node).replace(_LOCAL_PREFIX, "@")
        return StbError(
            f"where={quote(self.expression)} uses {part}, which may look beyond one "
            "row. On a Dask frame, pass a function instead."
        )


def _is_element_wise(function: object) -> bool:
    """Tell whether a function is known to treat each value on its own."""
    if isinstance(function, np.ufunc):
        return not function.signature  # which those like matmul have
    return function is pd.isna or function is pd.notna
