"""The expressions of ``pd.col``, which pandas has from version 3."""

from typing import Any

import pandas as pd

_EXPRESSION_TYPES = (type(pd.col("x")),) if hasattr(pd, "col") else ()
_EVALUATOR = "_eval_expression"  # a private method of pandas
_SCRATCH = "__stb_col__"


def is_pd_col(source: object) -> bool:
    """Tell whether something is an expression made with ``pd.col``."""
    return isinstance(source, _EXPRESSION_TYPES)


def evaluate_pd_col(expression: Any, frame: pd.DataFrame) -> Any:
    """Return the values of a ``pd.col`` expression in a frame.

    The public way is `assign`, which copies the frame's attrs and its list of columns.
    """
    if hasattr(type(expression), _EVALUATOR):
        return getattr(expression, _EVALUATOR)(frame)
    return frame.assign(**{_SCRATCH: expression})[_SCRATCH]
