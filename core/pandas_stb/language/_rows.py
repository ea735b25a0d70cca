"""The ``if``, ``in`` and weight of a command line, as a command's arguments."""

import re
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._errors import StbError, listing, plural
from pandas_stb.language._conditions import evaluate, truth
from pandas_stb.language._lines import Line, unquoted
from pandas_stb.language._names import variable
from pandas_stb.sample import Bools, has_column
from pandas_stb.sample._varlist import is_dask

_RANGE = re.compile(r"(-?[0-9]{1,18}|[fFlL])(?:\s*/\s*(-?[0-9]{1,18}|[fFlL]))?")
_WEIGHTS = {
    "aweight": "Analytic",
    "fweight": "Frequency",
    "pweight": "Sampling",
    "iweight": "Importance",
}


def selection(
    line: Line, frame: Any, sample: Callable[[], Bools], grouped: bool
) -> tuple[Any, list[str]]:
    """Return `where`, and a note if missing values let rows in."""
    if line.rows is not None and (grouped or is_dask(frame)):
        raise StbError("'in' cannot be used with by, or on a Dask frame.")
    if is_dask(frame):
        states = frame.map_partitions(
            partial(_states, line.condition), meta=(None, "int8")
        )
        _states(line.condition, frame._meta)
        where, doubtful = states > 0, int((states == 2).sum().compute())
    else:
        where = (
            np.ones(len(frame), dtype=bool)
            if line.rows is None
            else _range(line.rows, len(frame))
        )
        doubtful = 0
        if line.condition is not None:
            holds, doubt = truth(
                evaluate(line.condition, frame, sample, numbered=not grouped)
            )
            where &= holds
            doubtful = int((where & doubt).sum())
    note = (
        f"'if' let in {plural(doubtful, 'row')} with missing values, which Stata "
        f"counts "
        "as larger than any number. To exclude them, add & !missing(...)."
    )
    return where, [note] if doubtful else []


def _states(condition: Any, frame: pd.DataFrame) -> pd.Series:
    """Return 0 for a row that is out, 1 if it is in, and 2 if that is in doubt."""
    holds, doubt = truth(evaluate(condition, frame, numbered=False))
    return pd.Series(holds * (1 + doubt), frame.index, dtype="int8")


def _range(text: str, size: int) -> Bools:
    found = _RANGE.fullmatch(text)
    if not found:
        raise StbError(f"'in' takes a range of rows, such as 1/50; got {text[:40]!r}.")
    numbers = [
        int({"f": "1", "l": "-1"}.get(end.lower(), end))
        for end in (found[1], found[2] or found[1])
    ]
    first, last = (n + size + 1 if n < 0 else n for n in numbers)
    if not 1 <= first <= last <= size:
        raise StbError(f"'in {text}' is not a range within the {size:,} rows.")
    rows = np.zeros(size, dtype=bool)
    rows[first - 1 : last] = True
    return rows


def weighting(
    weight: tuple[str, str], frame: Any, parameters: Collection[str]
) -> tuple[Any, dict[str, Any], list[str]]:
    """Return the frame, with a column for a computed weight; the argument; any note."""
    word, expression = weight
    allowed, notes = [kind for kind in _WEIGHTS if kind in parameters], []
    kinds = [kind for kind in allowed if len(word) > 1 and f"{kind}s".startswith(word)]
    if "weights".startswith(word) and allowed:
        # As in Stata: frequencies for a likelihood, analytic weights otherwise.
        kinds = ["fweight"] if "iterate" in parameters else allowed[:1]
        notes.append(f"{_WEIGHTS[kinds[0]]} weights assumed.")
    if not kinds:
        raise StbError(
            f"{word!r} is not allowed. This command's weights: "
            f"{listing(allowed) or 'none'}."
        )
    if expression.isidentifier() or has_column(frame, unquoted(expression)):
        return frame, {kinds[0]: variable(expression, frame)}, notes
    if is_dask(frame):
        raise StbError("On a Dask frame, a weight must be a column.")
    frame = frame.copy(deep=False)
    frame[expression] = evaluate(expression, frame).data.copy()
    return frame, {kinds[0]: expression}, notes
