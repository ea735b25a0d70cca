"""pandas' periods in an expression, which step and compare by their own count."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from pandas_stb._meaning.column import Kind
from pandas_stb._meaning.periods import numbered_ordinals, warn_of_periods
from pandas_stb.expressions._dates.units import suits_milliseconds
from pandas_stb.expressions._parser import Node
from pandas_stb.expressions._part import Part, Periods
from pandas_stb.expressions._rows import Ordinals, Rows


def common_ordinals(parts: Sequence[Part]) -> list[Part] | None:
    """Return `parts` as pandas' period ordinals, if all are periods of one dtype.

    A missing constant may be among them. Anything else gives None.
    """
    dtypes = {part.periods.dtype for part in parts if part.periods}
    if len(dtypes) != 1 or not all(part.periods or part.is_gap for part in parts):
        return None
    return list(map(ordinals_if_periods, parts))


def ordinals_if_periods(part: Part) -> Part:
    """Return periods as pandas counts them, and anything else as it is."""
    return Part(part.periods.node) if part.periods else part


def chosen_among(
    name: str, conditions: Sequence[Part], choices: Sequence[Part]
) -> Periods | None:
    """Return the periods that cond(), min() or max() chooses among, if it does."""
    if (ordinals := common_ordinals(choices)) is None:
        return None
    dtype = next(choice.periods.dtype for choice in choices if choice.periods)
    nodes = tuple(part.node for part in (*conditions, *ordinals))
    return Periods(Node("call", name, nodes), dtype)


def stepped(symbol: str, left: Part, right: Part) -> Periods | None:
    """Return the periods of ``p + n``, ``n + p`` or ``p - n``: p moved by n periods.

    It is None unless p is pandas' periods and n a plain number. A constant with
    decimals gives None too, as does an n that looks like p's milliseconds.
    """
    dates, steps = (right, left) if symbol == "+" and right.periods else (left, right)
    if symbol not in "+-" or not dates.periods or steps.unit or steps.is_text:
        return None
    if dates.unit == "c" and suits_milliseconds(steps):
        return None
    if steps.number is not None and steps.number % 1 != 0:
        return None
    node, dtype = dates.periods
    length = Node("constant", np.float64(dtype.freq.n))
    distance = Node("chain", ("*",), (steps.node, length))
    return Periods(Node("chain", (symbol,), (node, distance)), dtype)


def by_their_starts(part: Part) -> Part:
    """Return computed periods, such as ``p + 1``, as the dates on which they begin.

    A bare column, periods counted in weeks, quarters or years, and anything that is no
    period are returned as they are.
    """
    if not (part.periods and part.unit) or part.node.reads_column:
        return part
    if part.unit in ("w", "q", "y"):  # which are right, or else draw a warning
        return part
    numbers = partial(numbered_ordinals, part.periods.dtype, part.unit)
    return part._replace(node=part.periods.node).converted_by(numbers)


def warn_of_numbers(tree: Node, rows: Rows) -> None:
    """Warn if a tree reads pandas' weeks or fiscal periods as Stata's date numbers."""
    leaves = (node for node in tree.walk() if node.reads_column)
    for label in dict.fromkeys(leaf.value for leaf in leaves):
        column = rows.meaning(label)
        if column.kind is Kind.DATE and not isinstance(label, Ordinals):
            warn_of_periods(column.values, column.unit)
