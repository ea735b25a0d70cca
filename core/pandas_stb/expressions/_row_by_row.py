"""A column that is replaced row by row, each row seeing those before it as replaced.

Whatever does not look at the column's other rows is still computed for all at once.
"""

from array import array
from collections.abc import Callable, Hashable
from math import inf, isfinite, nan
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._meaning.gaps import tags_of
from pandas_stb.expressions._evaluation import Evaluation
from pandas_stb.expressions._exact import exact
from pandas_stb.expressions._parser import Node
from pandas_stb.expressions._rows import in_chosen_rows
from pandas_stb.expressions._types import Cell, Value
from pandas_stb.expressions._values import TEXT, is_text, repeated
from pandas_stb.sample._types import Ints

Step = Callable[[int], Cell]
"""A part's value in the i-th of the rows that are visited."""

_LONGEST_CHAIN = 100  # beyond which the calls would nest too deeply


def _is_known(cell: Cell) -> bool:
    return bool(cell == cell)  # which only NaN is not


def _gap_as_largest(cell: Cell) -> Cell:
    """Return infinity for a missing number, which Stata sorts last; else the cell."""
    return cell if cell == cell else inf


def _finite_or_missing(cell: Cell) -> Cell:
    return cell if isinstance(cell, str) or isfinite(cell) else nan


def _product(a: Cell, b: Cell) -> Cell:
    """Multiply two numbers, or repeat a text."""
    if isinstance(a, str):
        return repeated(a, b)
    return repeated(b, a) if isinstance(b, str) else _finite_or_missing(a * b)


# The commonest operators and functions for one row, where Python is faster than NumPy.
_OPERATORS: dict[str, Callable[[Cell, Cell], Cell]] = {
    "+": lambda a, b: _finite_or_missing(a + b),
    "-": lambda a, b: _finite_or_missing(a - b),
    "*": _product,
    "/": lambda a, b: _finite_or_missing(a / b) if b else nan,
    "&": lambda a, b: bool(a and b),
    "|": lambda a, b: bool(a or b),
    "<": lambda a, b: _gap_as_largest(a) < _gap_as_largest(b),
    "<=": lambda a, b: _gap_as_largest(a) <= _gap_as_largest(b),
    ">": lambda a, b: _gap_as_largest(a) > _gap_as_largest(b),
    ">=": lambda a, b: _gap_as_largest(a) >= _gap_as_largest(b),
    "==": lambda a, b: _gap_as_largest(a) == _gap_as_largest(b),
    "!=": lambda a, b: _gap_as_largest(a) != _gap_as_largest(b),
}
_FUNCTIONS: dict[str, Callable[..., Cell]] = {
    "missing": lambda *cells: any(cell != cell or cell == "" for cell in cells),
    "max": lambda *cells: max(filter(_is_known, cells), default=nan),
    "min": lambda *cells: min(filter(_is_known, cells), default=nan),
    "!": lambda x: not x,
}


def looks_back(tree: Node, label: Hashable) -> bool:
    """Tell whether a tree has any subscript on the column `label`, as x[_n-1] is."""
    return any(node.kind == "element" and node.value == label for node in tree.walk())


def copy_origins(sources: Ints, chosen: Ints, size: int) -> Ints:
    """Return the row whose old value each chosen row gets, if they copy in order.

    Each `chosen` row copies the row in `sources`, which may have been replaced before,
    as in ``replace x = x[_n-1]``. If rows 1 and 2 copy rows 0 and 1, both get row 0's.
    -1 stands for no row, and `size` is the frame's length.
    """
    if (sources == chosen - 1).all():  # each run of rows takes what is above it
        starts_run = np.diff(chosen, prepend=-2) > 1
        return np.maximum.accumulate(np.where(starts_run, sources, -1))
    turn_of_row = np.full(size + 1, -1)
    turn_of_row[chosen] = np.arange(len(chosen))
    # The turn in which each row's source was itself replaced, or -1 if it was not yet.
    source_turns = np.where(sources < chosen, turn_of_row.take(sources), -1)
    sources = sources.copy()
    unsettled = np.flatnonzero(source_turns >= 0)
    while len(unsettled):  # each round doubles the distance that a value has come
        ahead = source_turns.take(unsettled)
        sources[unsettled] = sources.take(ahead)
        source_turns[unsettled] = source_turns.take(ahead)
        unsettled = unsettled[source_turns.take(unsettled) >= 0]
    return sources


class RowByRow:
    """Replaces a column in the rows of an evaluation.

    `single` rounds to float32. If `is_exact`, some numbers are too long for a float.
    """

    def __init__(
        self, evaluation: Evaluation, label: Hashable, single: bool, is_exact: bool
    ) -> None:
        self.evaluation, self.label, self.rows = evaluation, label, evaluation.rows
        self.is_exact = is_exact
        old = self.rows.column(label)
        self._is_text = is_text(old)
        # The column so far. It ends with a gap, which the position -1 stands for.
        self.current: Any
        if self._is_text or (is_exact and not single):
            self.current = [*old.tolist(), "" if self._is_text else nan]
        else:
            typecode = "f" if single else "d"
            cells = np.append(old, nan).astype(typecode)
            self.current = array(typecode, cells.tobytes())

    def run(self, tree: Node, condition: Node | None) -> Value:
        """Assign `tree` to each chosen row in order, and return those rows' values.

        A row in which `condition` fails keeps its old value. The frame is not changed.
        """
        evaluation, current = self.evaluation, self.current
        holds = self._step(condition) if condition else None
        value = self._step(tree)
        visited = in_chosen_rows(np.arange(self.rows.size), evaluation.chosen)
        for i, row in enumerate(visited.tolist()):
            if holds is None or holds(i):
                current[row] = value(i)
        if self._is_text:
            return in_chosen_rows(pd.Series(current, dtype=TEXT), visited)
        if isinstance(current, list):
            cells = [_as_value(number) for number in current]
            return np.array([exact(cell).item() for cell in cells], object)[visited]
        return np.array(current).take(visited)

    def _depends_on_earlier_rows(self, node: Node) -> bool:
        """Tell whether a part depends on what has happened in the earlier rows."""
        return _has_sum(node) or looks_back(node, self.label)

    def _step(self, node: Node) -> Step:
        """Return a function that gives a tree's value in the i-th visited row."""
        if not self._depends_on_earlier_rows(node):
            return _step_of_values(self.evaluation.value(node))
        if node.kind == "element":
            return self._step_of_element(node)
        steps = list(map(self._step, node.operands))
        if node.kind == "converted" or node.watches:
            return self._step_by_numpy(node, steps)
        if node.kind == "chain" and self._suits_python(node):
            chained = steps[0]
            for symbol, step in zip(node.value, steps[1:], strict=True):
                chained = _step_of_operator(_OPERATORS[symbol], chained, step)
            return chained
        return self._step_of_call(node, steps)

    def _step_of_call(self, node: Node, steps: list[Step]) -> Step:
        """Return a function of i that computes `node` in the i-th visited row.

        `steps` give its operands likewise. Common functions run in plain Python, which
        is faster for one row, and the rest through NumPy.
        """
        if node.value == "sum":
            return self._step_of_sum(steps[0])
        if node.value == "cond" and len(steps) == 3 and not _has_sum(node):
            condition, if_true, if_false = steps
            return lambda i: if_true(i) if condition(i) else if_false(i)
        if function := _FUNCTIONS.get(node.value):
            return lambda i: function(*[step(i) for step in steps])
        return self._step_by_numpy(node, steps)

    def _step_by_numpy(self, node: Node, steps: list[Step]) -> Step:
        """Return a function of i that computes `node` in the i-th visited row by NumPy.

        `steps` give its operands likewise. This is slow, but works for any operation.
        """
        one_row = Evaluation(self.rows, self.evaluation.scope, np.zeros(1, np.intp))
        as_value = _as_value if self.is_exact else _as_float

        def compute_row(i: int) -> Cell:
            computed = one_row.combine(node, [as_value(step(i)) for step in steps])
            return (
                computed if isinstance(computed, str) else np.asarray(computed).item()
            )

        return compute_row

    def _suits_python(self, chain: Node) -> bool:
        """Tell whether Python's own operators can compute a chain."""
        if self.is_exact or "^" in chain.value or len(chain.operands) >= _LONGEST_CHAIN:
            return False
        return not any(
            operand.kind == "constant" and tags_of(operand.value)
            for operand in chain.operands
        )

    def _step_of_element(self, node: Node) -> Step:
        """Return a function of i that gives x[...] in the i-th visited row.

        If x is the column being replaced, it sees the replacements made so far.
        """
        evaluation, values = self.evaluation, self.current
        if node.value != self.label:
            column = self.rows.column(node.value)
            values = [*column.tolist(), "" if is_text(column) else nan]
        if not self._depends_on_earlier_rows(node.operands[0]):
            position = _step_of_values(evaluation.positions(node))
            return lambda i: values[position(i)]
        subscript = self._step(node.operands[0])
        visited = in_chosen_rows(np.arange(self.rows.size), evaluation.chosen)

        def element(i: int) -> Cell:
            subscripts = np.array([subscript(i)], float)
            (row,) = self.rows.positions(subscripts, visited[i : i + 1])
            return values[row]

        return element

    def _step_of_sum(self, step: Step) -> Step:
        """Return a function of i that adds `step(i)` to its group's running sum.

        It returns the sum so far, and must be called once for each row, in order.
        """
        groups = self.rows.groups
        codes = in_chosen_rows(groups.codes, self.evaluation.chosen)
        totals = [0.0] * groups.count

        def total(i: int) -> float:
            summand = step(i)
            if summand == summand:  # that is, it is not missing
                totals[codes[i]] += summand
            return float(totals[codes[i]])

        return total


def _as_float(cell: Cell) -> Cell:
    """Return Python's text as it is, and its number as NumPy's float."""
    return cell if isinstance(cell, str) else np.float64(cell)


def _as_value(cell: Cell) -> Value:
    """Return Python's text or number as a value of an expression, with every digit."""
    if isinstance(cell, str | float | bool):
        return _as_float(cell)
    return np.array(cell, object)


def _has_sum(node: Node) -> bool:
    """Tell whether a tree calls sum(), which must see each replaced row just once."""
    return any(inner.calls("sum") for inner in node.walk())


def _step_of_values(values: Value) -> Step:
    """Return a function of i that gives `values[i]`, or always the one scalar."""
    if np.ndim(values):
        step: Step = values.tolist().__getitem__
        return step
    plain = values if isinstance(values, str) else values.item()
    return lambda i: plain


def _step_of_operator(
    function: Callable[[Cell, Cell], Cell], left: Step, right: Step
) -> Step:
    return lambda i: function(left(i), right(i))
