"""The value of an expression's tree, for all rows at once."""

import operator
from functools import reduce
from typing import Any

import numpy as np

from pandas_stb.expressions._exact import is_exact
from pandas_stb.expressions._functions.bundled import FUNCTIONS, TESTS_OF_VALUES
from pandas_stb.expressions._functions.random_numbers import RANDOM
from pandas_stb.expressions._parser import RELATIONS, Node
from pandas_stb.expressions._part import Part
from pandas_stb.expressions._rows import Rows, taken
from pandas_stb.expressions._scope import Scope
from pandas_stb.expressions._values import (
    as_series,
    floats,
    gaps,
    is_text,
    operate,
    truth,
    without_letters,
)
from pandas_stb.sample._types import Ints


class Evaluation:
    """Evaluates the trees of a `Planner` on the `chosen` rows.

    If `doubting`, it keeps every part's value, so that `doubt` can be asked.
    """

    def __init__(
        self,
        rows: Rows,
        scope: Scope,
        chosen: Ints | None = None,
        doubting: bool = False,
    ) -> None:
        self.rows, self.scope, self.chosen = rows, scope, chosen
        self.size = rows.size if chosen is None else len(chosen)
        self._kept: dict[int, Any] | None = {} if doubting else None

    def value(self, node: Node) -> Any:
        """Return a tree's value."""
        match node.kind:
            case "constant":
                value = node.value
            case "counter":
                value = self._counter(node.value)
            case "column":
                value = taken(self.rows.column(node.value), self.chosen)
            case "values":
                value = taken(node.value, self.chosen)
            case "element":
                value = self.rows.elements(node.value, self.positions(node))
            case "plugin" if node.value.chosen is self.chosen:
                value = node.value.kept_result()
            case _:
                value = self.combine(node, list(map(self.value, node.operands)))
        if self._kept is not None:
            self._kept[id(node)] = value
        return value

    def for_each_row(self, part: Part) -> Any:
        """Return a part's value in each chosen row, in memory of its own."""
        value = self.value(part.node)
        if is_text(value):
            return as_series(value, self.size)
        if not np.ndim(value):
            return np.full(self.size, value)
        if not part.is_copy:
            value = without_letters(value)
        if self.rows.shares_memory(value):
            return value.copy()
        return np.require(value, requirements="W")

    def combine(self, node: Node, values: list[Any]) -> Any:
        """Apply an operator, a function or a conversion to its operands' values."""
        for watch in node.watches:
            watch(*values)
        if node.kind == "converted":
            return _converted(node, values[0])
        if node.kind == "unary":
            return ~truth(values[0]) if node.value == "!" else _negative(values[0])
        if node.kind == "call":
            return self._call(node, values)
        if node.kind == "plugin":
            return node.value.repeated(values, self.size)
        result = values[0]
        for i, symbol in enumerate(node.value, 1):
            # What an operator has just made is needed by nothing else.
            made = i > 1 or node.operands[0].kind == "chain"
            spare = result if made and self._kept is None else None
            result = operate(symbol, result, values[i], spare)
        return result

    def _call(self, node: Node, values: list[Any]) -> Any:
        name = node.value
        first = (self.scope.random, self.size) if name in RANDOM else ()
        result = FUNCTIONS[name](name, values, *first)
        if name == "sum":
            summands = np.broadcast_to(result, self.size)
            return self.rows.running_sum(summands, self.chosen)
        return result

    def _counter(self, name: str) -> Any:
        """Return _n, _N, or the row's number whatever the groups."""
        if name == "_N":
            return self.rows.count(self.chosen)
        rows = self.rows if name == "_n" else Rows(self.rows.frame)
        return rows.number(self.chosen)

    def positions(self, element: Node) -> Any:
        """Return the rows that a subscript stands for, and -1 where there is none."""
        (subscript,) = element.operands
        is_step = subscript.kind == "chain" and subscript.value in (("+",), ("-",))
        if is_step and _is_row_number(subscript.operands[0]):
            step = subscript.operands[1].value
            if (
                isinstance(step, float)
                and step.is_integer()
                and 0 < step < self.rows.size
            ):
                sign = 1 if subscript.value == ("+",) else -1
                return self.rows.neighbours(sign * int(step), self.chosen)
        return self.rows.positions(floats(self.value(subscript)), self.chosen)

    def doubt(self, node: Node) -> Any:
        """Return where a missing value, counted as large, decided a tree's truth."""
        assert self._kept is not None
        return self._doubt(node) | gaps(self._kept[id(node)])

    def _doubt(self, node: Node) -> Any:
        assert self._kept is not None
        is_test = node.kind == "call" and node.value in TESTS_OF_VALUES
        if is_test or node.kind in ("element", "plugin"):
            return np.False_
        symbol = node.value[0] if node.kind in ("chain", "unary") else ""
        values = [self._kept[id(operand)] for operand in node.operands]
        if symbol in ("&", "|", "!"):
            doubts = list(map(self.doubt, node.operands))
            doubted = reduce(operator.or_, doubts)
            for value, doubt in (
                zip(values, doubts, strict=True) if symbol != "!" else ()
            ):
                # One sure operand of the decisive value settles it.
                doubted = doubted & (doubt | (truth(value) != (symbol == "|")))
            return doubted
        doubts = list(map(self._doubt, node.operands))
        values = [self._kept[id(_unconverted(operand))] for operand in node.operands]
        # A comparison with . or "" is about missing values, and so in no doubt.
        if symbol in RELATIONS and not any(np.ndim(v) == 0 and gaps(v) for v in values):
            doubts += map(gaps, values)
        return reduce(operator.or_, doubts, np.False_)


def _is_row_number(node: Node) -> bool:
    return node.kind == "counter" and node.value == "_n"


def _unconverted(node: Node) -> Node:
    return _unconverted(node.operands[0]) if node.kind == "converted" else node


def _negative(value: Any) -> Any:
    return operate("-", np.float64(0), value) if is_exact(value) else -floats(value)


def _converted(node: Node, value: Any) -> Any:
    """Apply a conversion, which takes a value for each row, to one value as well."""
    if np.ndim(value):
        return node.value(value)
    one = node.value(as_series(value, 1) if is_text(value) else np.atleast_1d(value))
    return one[0, ...] if is_exact(one) else one[0]
