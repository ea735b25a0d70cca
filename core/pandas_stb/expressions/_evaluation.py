"""The value of an expression's tree, for all rows at once."""

import operator
from functools import reduce

import numpy as np

from pandas_stb.expressions._exact import is_exact
from pandas_stb.expressions._functions.bundled import FUNCTIONS, TESTS_OF_VALUES
from pandas_stb.expressions._functions.random_numbers import RANDOM
from pandas_stb.expressions._parser import RELATIONS, Node
from pandas_stb.expressions._part import Part
from pandas_stb.expressions._rows import Rows, in_chosen_rows
from pandas_stb.expressions._scope import Scope
from pandas_stb.expressions._types import Mask, Numbers, Value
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

    If it `keeps_values` of every node, `decided_by_gaps` can be asked afterwards.
    """

    def __init__(
        self,
        rows: Rows,
        scope: Scope,
        chosen: Ints | None = None,
        keeps_values: bool = False,
    ) -> None:
        self.rows, self.scope, self.chosen = rows, scope, chosen
        self.size = rows.size if chosen is None else len(chosen)
        self._kept: dict[int, Value] | None = {} if keeps_values else None

    def value(self, node: Node) -> Value:
        """Return a tree's value."""
        match node.kind:
            case "constant":
                value = node.value
            case "counter":
                value = self._counter(node.value)
            case "column":
                value = in_chosen_rows(self.rows.column(node.value), self.chosen)
            case "values":
                value = in_chosen_rows(node.value, self.chosen)
            case "element":
                value = self.rows.elements(node.value, self.positions(node))
            case "plugin" if node.value.chosen is self.chosen:
                value = node.value.kept_result()
            case _:
                value = self.combine(node, list(map(self.value, node.operands)))
        if self._kept is not None:
            self._kept[id(node)] = value
        return value

    def for_each_row(self, part: Part) -> Value:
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

    def combine(self, node: Node, values: list[Value]) -> Value:
        """Apply an operator, a function or a conversion to its operands' values."""
        for watch in node.watches:
            watch(*values)
        if node.kind == "converted":
            return _apply_conversion(node, values[0])
        if node.kind == "unary":
            return ~truth(values[0]) if node.value == "!" else _negative(values[0])
        if node.kind == "call":
            return self._call(node, values)
        if node.kind == "plugin":
            return node.value.call_again(values, self.size)
        return self._chain(node, values)

    def _chain(self, chain: Node, values: list[Value]) -> Value:
        """Apply a chain's operators to its operands' values, from left to right."""
        left = values[0]
        # What an operator has just made is needed by nothing else, and is overwritten.
        is_temporary = chain.operands[0].kind == "chain"
        for symbol, right in zip(chain.value, values[1:], strict=True):
            spare = left if is_temporary and self._kept is None else None
            left = operate(symbol, left, right, spare)
            is_temporary = True
        return left

    def _call(self, node: Node, values: list[Value]) -> Value:
        """Apply a bundled function to its arguments' values."""
        name = node.value
        leading = (self.scope.random, self.size) if name in RANDOM else ()
        computed = FUNCTIONS[name](name, values, *leading)
        if name == "sum":
            summands = np.broadcast_to(computed, self.size)
            return self.rows.running_sum(summands, self.chosen)
        return computed

    def _counter(self, name: str) -> Value:
        """Return _n, _N, or for another `name` the row's number in the whole frame."""
        if name == "_N":
            return self.rows.count(self.chosen)
        rows = self.rows if name == "_n" else Rows(self.rows.frame)
        return rows.number(self.chosen)

    def positions(self, element: Node) -> Numbers:
        """Return the rows that a subscript stands for, and -1 where there is none."""
        (subscript,) = element.operands
        step = _step_from_row(subscript)
        if 0 < abs(step) < self.rows.size:
            return self.rows.neighbours(step, self.chosen)
        return self.rows.positions(floats(self.value(subscript)), self.chosen)

    def decided_by_gaps(self, node: Node) -> Mask:
        """Return the rows in which a condition's truth rests on a missing value.

        ``x > 5`` does where x is missing, which counts as large, and
        ``x > 5 & !missing(x)`` nowhere. `node` must have been evaluated with
        `keeps_values`.
        """
        return self._gaps_compared(node) | gaps(self._kept_value(node))

    def _kept_value(self, node: Node) -> Value:
        assert self._kept is not None
        return self._kept[id(node)]

    def _gaps_compared(self, node: Node) -> Mask:
        """Return where a comparison or condition within a tree met a missing value.

        Deliberate tests, such as missing(x) and ``x < .``, do not count.
        """
        if node.kind in ("element", "plugin") or node.calls(*TESTS_OF_VALUES):
            return np.False_
        symbol = node.value[0] if node.kind in ("chain", "unary") else ""
        if symbol == "!":
            return self.decided_by_gaps(node.operands[0])
        if symbol in ("&", "|"):
            return self._logic_decided_by_gaps(node.operands, decisive=symbol == "|")
        masks = list(map(self._gaps_compared, node.operands))
        if symbol in RELATIONS:
            sides = [self._kept_value(_unconverted(side)) for side in node.operands]
            # A comparison with . or "" is about missing values, and so in no doubt.
            if not any(np.ndim(side) == 0 and gaps(side) for side in sides):
                masks += map(gaps, sides)
        return reduce(operator.or_, masks, np.False_)

    def _logic_decided_by_gaps(
        self, conditions: tuple[Node, ...], decisive: bool
    ) -> Mask:
        """Return where missing values decided `conditions` that are joined by & or |.

        A row is left out if a condition that met no missing value settles it, by having
        the `decisive` truth: false for &, and true for |.
        """
        doubts = list(map(self.decided_by_gaps, conditions))
        in_doubt = reduce(operator.or_, doubts)
        for condition, doubt in zip(conditions, doubts, strict=True):
            is_not_decisive = truth(self._kept_value(condition)) != decisive
            in_doubt = in_doubt & (doubt | is_not_decisive)
        return in_doubt


def _step_from_row(subscript: Node) -> int:
    """Return k if a subscript is _n + k and -k if it is _n - k, for whole k; else 0."""
    if subscript.kind != "chain" or subscript.value not in (("+",), ("-",)):
        return 0
    start, step = subscript.operands
    if start.kind != "counter" or start.value != "_n":
        return 0
    if not (
        isinstance(step.value, float) and step.value.is_integer() and step.value > 0
    ):
        return 0
    return int(step.value) if subscript.value == ("+",) else -int(step.value)


def _unconverted(node: Node) -> Node:
    """Return a tree without the conversions that planning put around it."""
    return _unconverted(node.operands[0]) if node.kind == "converted" else node


def _negative(value: Value) -> Value:
    return operate("-", np.float64(0), value) if is_exact(value) else -floats(value)


def _apply_conversion(node: Node, value: Value) -> Value:
    """Apply a conversion, which takes a value for each row, to one value as well."""
    if np.ndim(value):
        return node.value(value)
    one_row = node.value(
        as_series(value, 1) if is_text(value) else np.atleast_1d(value)
    )
    return one_row[0, ...] if is_exact(one_row) else one_row[0]
