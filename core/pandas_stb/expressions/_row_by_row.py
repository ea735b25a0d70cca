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
from pandas_stb.expressions._rows import taken
from pandas_stb.expressions._values import TEXT, is_text, repeated
from pandas_stb.sample._types import Ints

Step = Callable[[int], Any]
"""A part's value in the i-th of the rows that are visited."""

_LONGEST_CHAIN = 100  # beyond which the calls would nest too deeply


def _large(x: Any) -> Any:
    return x if x == x else inf


def _finite(x: Any) -> Any:
    return x if isinstance(x, str) or isfinite(x) else nan


def _product(a: Any, b: Any) -> Any:
    if isinstance(a, str):
        return repeated(a, b)
    return repeated(b, a) if isinstance(b, str) else _finite(a * b)


_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": lambda a, b: _finite(a + b),
    "-": lambda a, b: _finite(a - b),
    "*": _product,
    "/": lambda a, b: _finite(a / b) if b else nan,
    "&": lambda a, b: bool(a and b),
    "|": lambda a, b: bool(a or b),
    "<": lambda a, b: _large(a) < _large(b),
    "<=": lambda a, b: _large(a) <= _large(b),
    ">": lambda a, b: _large(a) > _large(b),
    ">=": lambda a, b: _large(a) >= _large(b),
    "==": lambda a, b: _large(a) == _large(b),
    "!=": lambda a, b: _large(a) != _large(b),
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "missing": lambda *x: any(v != v or v == "" for v in x),
    "max": lambda *x: max((v for v in x if v == v), default=nan),
    "min": lambda *x: min((v for v in x if v == v), default=nan),
    "!": lambda x: not x,
}


def looks_back(tree: Node, label: Hashable) -> bool:
    """Tell whether a tree has a subscript on the column that is being replaced."""
    return any(node.kind == "element" and node.value == label for node in tree.walk())


def copied(sources: Ints, chosen: Ints, size: int) -> Ints:
    """Return whose old values arrive, if `chosen` rows copy `sources` in turn."""
    if (sources == chosen - 1).all():  # each run of rows takes what is above it
        heads = np.diff(chosen, prepend=-2) > 1
        return np.maximum.accumulate(np.where(heads, sources, -1))
    place = np.full(size + 1, -1)
    place[chosen] = np.arange(len(chosen))
    links = np.where(sources < chosen, place.take(sources), -1)
    sources, active = sources.copy(), np.flatnonzero(links >= 0)
    while len(active):  # each round doubles the distance that a value has come
        ahead = links.take(active)
        sources[active], links[active] = sources.take(ahead), links.take(ahead)
        active = active[links.take(active) >= 0]
    return sources


class Sequence:
    """Replaces a column in the rows of an evaluation.

    `single` rounds to float32. If `exactly`, some numbers are too long for a float.
    """

    def __init__(
        self, evaluation: Evaluation, label: Hashable, single: bool, exactly: bool
    ) -> None:
        self.evaluation, self.label, self.rows = evaluation, label, evaluation.rows
        self.exactly = exactly
        old = self.rows.column(label)
        self._is_text = is_text(old)
        self.current: Any
        if self._is_text or (exactly and not single):
            self.current = [*old.tolist(), "" if self._is_text else nan]
        else:
            code = "f" if single else "d"
            self.current = array(code, np.append(old, nan).astype(code).tobytes())

    def run(self, tree: Node, condition: Node | None) -> Any:
        """Return the new values of the rows that are visited."""
        evaluation, current = self.evaluation, self.current
        holds = self._step(condition) if condition else None
        value = self._step(tree)
        visited = taken(np.arange(self.rows.size), evaluation.chosen)
        for i, row in enumerate(visited.tolist()):
            if holds is None or holds(i):
                current[row] = value(i)
        if self._is_text:
            return taken(pd.Series(current, dtype=TEXT), visited)
        if isinstance(current, list):
            cells = [_as_value(number) for number in current]
            return np.array([exact(cell).item() for cell in cells], object)[visited]
        return np.array(current).take(visited)

    def _goes_in_turn(self, node: Node) -> bool:
        """Tell whether a part depends on what has happened in the earlier rows."""
        return _has_sum(node) or looks_back(node, self.label)

    def _step(self, node: Node) -> Step:
        if not self._goes_in_turn(node):
            return _listed(self.evaluation.value(node))
        if node.kind == "element":
            return self._element(node)
        steps = list(map(self._step, node.operands))
        if node.kind == "converted" or node.watches:
            return self._general(node, steps)
        if node.kind == "chain" and self._is_simple(node):
            chained = steps[0]
            for symbol, step in zip(node.value, steps[1:], strict=True):
                chained = _applied(_OPERATORS[symbol], chained, step)
            return chained
        if node.value == "sum":
            return self._running_sum(steps[0])
        if node.value == "cond" and len(steps) == 3 and not _has_sum(node):
            return lambda i: steps[1](i) if steps[0](i) else steps[2](i)
        if function := _FUNCTIONS.get(node.value):
            return lambda i: function(*[step(i) for step in steps])
        return self._general(node, steps)

    def _general(self, node: Node, steps: list[Step]) -> Step:
        """Return a step that computes one row as whole columns are computed."""
        one = Evaluation(self.rows, self.evaluation.scope, np.zeros(1, np.intp))
        as_value = _as_value if self.exactly else _as_float

        def general(i: int) -> Any:
            result = one.combine(node, [as_value(step(i)) for step in steps])
            return result if isinstance(result, str) else np.asarray(result).item()

        return general

    def _is_simple(self, chain: Node) -> bool:
        """Tell whether Python's own operators can compute a chain."""
        if self.exactly or "^" in chain.value or len(chain.operands) >= _LONGEST_CHAIN:
            return False
        return not any(
            operand.kind == "constant" and tags_of(operand.value)
            for operand in chain.operands
        )

    def _element(self, node: Node) -> Step:
        evaluation, values = self.evaluation, self.current
        if node.value != self.label:
            column = self.rows.column(node.value)
            values = [*column.tolist(), "" if is_text(column) else nan]
        if not self._goes_in_turn(node.operands[0]):
            position = _listed(evaluation.positions(node))
            return lambda i: values[position(i)]
        subscript = self._step(node.operands[0])
        visited = taken(np.arange(self.rows.size), evaluation.chosen)
        return lambda i: values[
            self.rows.positions(np.array([subscript(i)], float), visited[i : i + 1])[0]
        ]

    def _running_sum(self, step: Step) -> Step:
        groups = self.rows.groups
        codes, totals = (
            taken(groups.codes, self.evaluation.chosen),
            [0.0] * groups.count,
        )

        def total(i: int) -> float:
            value = step(i)
            totals[codes[i]] += value if value == value else 0
            return float(totals[codes[i]])

        return total


def _as_float(cell: Any) -> Any:
    return cell if isinstance(cell, str) else np.float64(cell)


def _as_value(cell: Any) -> Any:
    """Return Python's text or number as a value of an expression, with every digit."""
    if isinstance(cell, str | float | bool):
        return _as_float(cell)
    return np.array(cell, object)


def _has_sum(node: Node) -> bool:
    """Tell whether a tree calls sum(), which must see each replaced row just once."""
    return any(part.kind == "call" and part.value == "sum" for part in node.walk())


def _listed(values: Any) -> Step:
    if np.ndim(values):
        step: Step = values.tolist().__getitem__
        return step
    plain = values if isinstance(values, str) else values.item()
    return lambda i: plain


def _applied(function: Callable[[Any, Any], Any], left: Step, right: Step) -> Step:
    return lambda i: function(left(i), right(i))
