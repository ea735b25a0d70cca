"""A condition on a Dask frame, whose partitions are judged one by one."""

from collections.abc import Hashable
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from pandas_stb._errors import StbError
from pandas_stb._meaning.attrs import copied, say
from pandas_stb._meaning.column import Meaning, meaning_of
from pandas_stb._telling import muted
from pandas_stb.expressions._rows import Rows

if TYPE_CHECKING:
    from pandas_stb.expressions._expression import Expression


def lazy_states(condition: "Expression", frame: Any) -> Any:
    """Return 0 for a row that is out, 1 if it is in, and 2 if that is in doubt."""
    if not condition.row_wise:
        raise StbError(
            "On a Dask frame, 'if' can look at one row only: _n, _N, subscripts, sum() "
            "and random numbers cannot be used."
        )
    condition = condition._frozen()
    attrs = _with_units(condition, frame)
    _states(condition, attrs, frame._meta)  # which checks the names and the types
    return frame.map_partitions(partial(_states, condition, attrs), meta=(None, "int8"))


def _with_units(condition: "Expression", frame: Any) -> dict[Hashable, Any]:
    """Return the attrs, with the units that the whole columns give their dates."""
    meta, attrs = frame._meta, copied(frame._meta.attrs)
    with muted(), condition._running():
        tree = condition._planned(Rows(meta)).node
    for label in {node.value for node in tree.walk() if node.kind == "column"}:
        column = meaning_of(meta, label)
        if column.unit_is_guessed and not column.recorded_unit:
            timed = frame[label].map_partitions(_has_times, meta=(None, bool))
            say(attrs, "date_units", label, "c" if timed.any().compute() else "d")
    return attrs


def _has_times(dates: pd.Series) -> pd.Series:
    return pd.Series([Meaning(dates).unit == "c"])


def _states(condition: "Expression", attrs: Any, frame: pd.DataFrame) -> pd.Series:
    frame = frame.copy(deep=False)
    frame.attrs = attrs
    holds, doubt = condition._judged(Rows(frame), doubting=True)
    return pd.Series(holds * (1 + doubt), frame.index, dtype="int8")
