"""A group of ``by`` whose rows are copied only if something needs them all.

A command that reads three columns of a wide frame should not copy the others for each
group. So the group is a DataFrame in name only, which on first real use changes its
own class and becomes a plain one. pandas promises nothing of the kind, and this module
alone relies on it. Where it stops working, `rows_of` copies each group at once.
"""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._blocks import shallow_copy
from pandas_stb._meaning.attrs import copied
from pandas_stb._meaning.plain import rows_taken
from pandas_stb.sample._types import Ints
from pandas_stb.sample._whole import Whole, bare_column

WHOLE = "_stb_whole"  # under which a group keeps the frame that it is part of
POSITIONS = "positions"  # and the rows of that frame that it has
_PYTHONS_ATTRIBUTES = frozenset({"__class__", "__dict__"})


class GroupFrame(pd.DataFrame):
    """Some rows of a frame, which turn into a plain DataFrame when anything needs one.

    A `Sample` does not: it takes the rows of its own columns alone. Nor does asking
    for one column, the index or the attrs.
    """

    def __init__(self, whole: Whole, positions: Ints) -> None:
        self.__dict__.update({WHOLE: whole, POSITIONS: positions})

    def __len__(self) -> int:
        return len(self.__dict__[POSITIONS])

    def __getitem__(self, key: Any) -> Any:
        frame = self.__dict__[WHOLE].frame
        names_one_column = (
            type(key) is str
            and key in frame
            and type(frame.columns.get_loc(key)) is int
        )
        if names_one_column:
            return bare_column(frame, key).take(self.__dict__[POSITIONS])
        return _turn_into_plain_frame(self)[key]

    def __getattribute__(self, name: str) -> Any:
        if name in _PYTHONS_ATTRIBUTES:
            return object.__getattribute__(self, name)
        state = self.__dict__
        if name == "columns":
            return state[WHOLE].frame.columns
        if name == "index":
            return state[WHOLE].frame.index.take(state[POSITIONS])
        if name == "attrs":
            if "attrs" not in state:
                state["attrs"] = copied(state[WHOLE].attrs_for_groups)
            return state["attrs"]
        return getattr(_turn_into_plain_frame(self), name)

    def __setattr__(self, name: str, value: object) -> None:
        setattr(_turn_into_plain_frame(self), name, value)


def _turn_into_plain_frame(group: GroupFrame) -> pd.DataFrame:
    """Copy a group's rows, and make the same object a plain DataFrame of them."""
    whole, attrs = group.__dict__[WHOLE], group.attrs
    rows = rows_taken(shallow_copy(whole.frame), group.__dict__[POSITIONS])
    group.__dict__.clear()
    object.__setattr__(group, "__class__", pd.DataFrame)
    pd.DataFrame.__init__(group, rows)  # type: ignore[call-arg]
    group.attrs = attrs
    group.__dict__[WHOLE] = whole
    return group


@cache
def copying_can_wait() -> bool:
    """Test whether this pandas lets a `GroupFrame` turn into a plain DataFrame.

    If not, the rows of each group of ``by`` must be copied at once.
    """
    frame = pd.DataFrame({"x": [1.0, 2.0, 3.0]})
    positions = np.array([2, 0])
    try:
        group = GroupFrame(Whole(frame), positions)
        has_the_rows = frame.take(positions).equals(group)
    except (AttributeError, TypeError, KeyError, RecursionError):
        return False
    return has_the_rows and type(group) is pd.DataFrame
