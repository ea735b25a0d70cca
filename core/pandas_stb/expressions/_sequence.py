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
from pandas_stb.expressions._parser import Node
from pandas_stb.expressions._rows import taken
from pandas_stb.expressions._strings import MATCHERS, matched_group
from pandas_stb.expressions._values import TEXT, is_text, repeated
from pandas_stb.sample._types import Ints

Step = Callable[[int], Any]
_GROUPS = ("regexs", "ustrregexs")
"""A part's value in the i-th of the rows that are visited."""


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
    "missing": lambda *x: any(own != own or own == "" for own in x),
    "max": lambda *x: max((own for own in x if own == own), default=nan),
    "min": lambda *x: min((own for own in x if own == own), default=nan),
    "!": lambda x: not x,
}


def looks_back(node: Node, label: Hashable, evaluation: Evaluation) -> bool:
    """Tell whether a tree has a subscript on the column that is being replaced."""
    return any(
        own.kind == "element" and evaluation.label(own.value) == label
        for own in node.walk()
    )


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
    """Replaces a column in the rows of an evaluation. `single` rounds to float32."""

    def __init__(self, evaluation: Evaluation, label: Hashable, single: bool) -> None:
        self.evaluation, self.label, self.rows = evaluation, label, evaluation.rows
        # The text and the pattern of the last regexm(), if they change with the rows.
        self._match: list[Step] = []
        old = self.rows.column(label)
        code = "f" if single else "d"
        self.current: Any = (
            [*old.to_list(), ""]
            if is_text(old)
            else array(code, np.append(old, nan).astype(code).tobytes())
        )

    def run(self, tree: Node, condition: Node | None) -> Any:
        """Return the new values of the rows that are visited."""
        evaluation, current = self.evaluation, self.current
        holds = self._step(condition) if condition else None
        value = self._step(tree)
        visited = taken(np.arange(self.rows.size), evaluation.chosen)
        for i, row in enumerate(visited.tolist()):
            if holds is None or holds(i):
                current[row] = value(i)
        whole = (
            pd.Series(current, dtype=TEXT)
            if isinstance(current, list)
            else np.array(current)
        )
        return taken(whole, visited)

    def _goes_in_turn(self, node: Node) -> bool:
        """Tell whether a part depends on what has happened in the earlier rows."""
        if self._match and _calls(node, _GROUPS):
            return True
        return _has_sum(node) or looks_back(node, self.label, self.evaluation)

    def _step(self, node: Node) -> Step:
        if not self._goes_in_turn(node):
            if _calls(node, MATCHERS):
                self._match = []
            return _listed(self.evaluation.value(node))
        if node.kind == "element":
            return self._element(node)
        steps = list(map(self._step, node.operands))
        if node.kind == "chain" and "^" not in node.value and not self._has_tag(node):
            found = steps[0]
            for symbol, step in zip(node.value, steps[1:], strict=True):
                found = _applied(_OPERATORS[symbol], found, step)
            if len(steps) < 100:  # or these calls would nest too deeply
                return found
        if node.value in MATCHERS:
            self._match = steps
        if node.value in _GROUPS and (match := self._match):
            return lambda i: matched_group(steps[0](i), *(step(i) for step in match))
        if node.value == "sum":
            return self._running_sum(steps[0])
        if node.value == "cond" and len(steps) == 3 and not _has_sum(node):
            return lambda i: steps[1](i) if steps[0](i) else steps[2](i)
        if function := _FUNCTIONS.get(node.value):
            return lambda i: function(*[step(i) for step in steps])
        one = Evaluation(self.rows, self.evaluation.scope, np.zeros(1, np.intp))

        def general(i: int) -> Any:
            own = [step(i) for step in steps]
            found = one.combine(
                node, [v if isinstance(v, str) else np.float64(v) for v in own]
            )
            return found if isinstance(found, str) else np.asarray(found).item()

        return general

    def _has_tag(self, node: Node) -> bool:
        return any(
            own.kind == "constant" and tags_of(own.value) for own in node.operands
        )

    def _element(self, node: Node) -> Step:
        evaluation = self.evaluation
        label, values = evaluation.label(node.value), self.current
        if label != self.label:
            own = self.rows.column(label)
            values = [*own.tolist(), "" if is_text(own) else nan]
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


def _has_sum(node: Node) -> bool:
    """Tell whether a tree calls sum(), which must see each replaced row just once."""
    return _calls(node, ("sum",))


def _calls(node: Node, functions: tuple[str, ...]) -> bool:
    return any(part.kind == "call" and part.value in functions for part in node.walk())


def _listed(values: Any) -> Step:
    if np.ndim(values):
        found: Step = values.tolist().__getitem__
        return found
    plain = values if isinstance(values, str) else values.item()
    return lambda i: plain


def _applied(function: Callable[[Any, Any], Any], left: Step, right: Step) -> Step:
    return lambda i: function(left(i), right(i))
