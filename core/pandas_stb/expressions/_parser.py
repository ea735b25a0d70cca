"""From the text of an expression to its tree."""

import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from pandas_stb._basics.errors import UnknownNameError, near_miss
from pandas_stb._basics.scanner import NUMBER, Scanner
from pandas_stb._meaning.gaps import NAMES, tagged
from pandas_stb._meaning.numbers import EXACT
from pandas_stb._plugins import extensions
from pandas_stb.expressions._functions.bundled import FUNCTIONS, Function
from pandas_stb.expressions._functions.date_parsing import DATE_LITERALS
from pandas_stb.expressions._functions.third_party import PluginFunction

_NAME = re.compile(r"`([^`]*)`|[^\W\d]\w*")
_LEVEL = re.compile(r"([0-9]+)\.(?![eE][+-]?[0-9])(?=[^\W\d])")
_MISSING = re.compile(r"\.(?:[a-z]\b)?")
_LABEL_SET = re.compile(r":([^\W\d]\w*)")
_IN_PARENTHESES = re.compile(r"\(([^()]*)\)")
_IN_BRACKETS = re.compile(r"\[((?:[^\[\]]|\[[^\[\]]*\])*)\]")
_OF_EQUATION = re.compile(r"\[([^\[\]]+)\](?:(_b|_se)\[([^\[\]]+)\]|([\w.#]+))")
_NO_BASE = re.compile(r"(?<=[0-9])bn\.")  # as in _b[1bn.race]
_TIME_SERIES = re.compile(r"(?i:[LFDS][0-9]*)+\.[^\W\d]")
RELATIONS = ("==", "!=", "~=", "<=", ">=", "<", ">")
_LEVELS = (("|",), ("&",), RELATIONS, ("+", "-"), ("*", "/"), ("^",))


class Node(NamedTuple):
    """A part of an expression.

    ========== ================================== ===============
    kind       value                              operands
    ========== ================================== ===============
    constant   a number or text
    date       its unit and its number
    name       a column's or a scalar's
    counter    _n or _N
    stored     such as ("r", "mean"), ("_b", "x")
    label      the text and its set of labels
    element    a column's name                    the subscript
    unary      "-" or "!"                         one
    chain      the operators                      those between
    call       a function's name                  its arguments
    plugin     a plugin's function                its arguments
    column     a column's label
    values     a number for each row
    converted  a function of a value by row       one
    ========== ================================== ===============

    The last three come from a `Planner`, which also gives an element its column's
    label, makes a plugin's function a `PluginCall`, and adds `watches`: functions of
    the operands' values that may warn.
    """

    kind: str
    value: Any
    operands: tuple["Node", ...] = ()
    watches: tuple[Callable[..., None], ...] = ()

    def walk(self) -> Iterator["Node"]:
        """Yield this node and all below it."""
        yield self
        for operand in self.operands:
            yield from operand.walk()


class Parser(Scanner):
    """Reads an expression as far as it goes."""

    def __init__(self, text: str) -> None:
        super().__init__(text, "expression")

    def whole(self) -> Node:
        """Read an expression that is all of the text."""
        tree = self.expression()
        if self.peek():
            hint = " Equality is ==." if self.peek() == "=" else ""
            raise self.error("Expected an operator", hint)
        return tree

    def expression(self, level: int = 0) -> Node:
        """Read operands with operators of this level of precedence or above."""
        operand: Callable[[], Node] = (
            self._unary
            if level == len(_LEVELS) - 1
            else lambda: self.expression(level + 1)
        )
        operands, symbols = [operand()], []
        while symbol := self.take(*_LEVELS[level]):
            symbols.append("!=" if symbol == "~=" else symbol)
            operands.append(operand())
        return (
            Node("chain", tuple(symbols), tuple(operands)) if symbols else operands[0]
        )

    def _unary(self) -> Node:
        symbol = self.take("!", "~", "-", "+")
        if not symbol:
            return self._operand()
        with self.nested():  # a minus sign negates the whole of a power
            value = (
                self.expression(len(_LEVELS) - 1) if symbol in "+-" else self._unary()
            )
        return (
            value
            if symbol == "+"
            else Node("unary", symbol.replace("~", "!"), (value,))
        )

    def _inner(self, closer: str) -> Node:
        with self.nested():
            value = self.expression()
        self.expect(closer)
        return value

    def _operand(self) -> Node:
        if self.take("("):
            return self._inner(")")
        if (text := self.quoted()) is not None:
            named = self.match(_LABEL_SET)
            return Node("label", (text, named[1])) if named else Node("constant", text)
        if level := self.match(_LEVEL):
            with self.nested():
                sides = self._operand(), Node("constant", np.float64(level[1]))
            return Node("chain", ("==",), sides)
        if number := self.match(NUMBER):
            return Node("constant", written(number[0]))
        if missing := self.match(_MISSING):
            return Node("constant", tagged(NAMES.index(missing[0]))[()])
        if term := self.match(_OF_EQUATION):
            coefficient = f"[{term[1]}]{term[3] or term[4]}"
            return Node("stored", (term[2] or "_b", coefficient))
        if _TIME_SERIES.match(self.text, self.position):
            hint = " For a lag, sort the rows and write x[_n-1], under by for a panel."
            error = self.error("Time-series operators are not available", hint)
            raise UnknownNameError(str(error))
        name = self.match(_NAME)
        if not name:
            raise self.error("Expected a value")
        return self._named(name[0] if name[1] is None else name[1], name[1] is None)

    def _named(self, name: str, bare: bool) -> Node:
        if (
            bare
            and name in ("_b", "_coef", "_se")
            and (term := self.match(_IN_BRACKETS))
        ):
            coefficient = _NO_BASE.sub(".", term[1].strip())
            return Node("stored", ("_se" if name == "_se" else "_b", coefficient))
        if self.text.startswith("[", self.position) and self.take("["):
            return Node("element", name, (self._inner("]"),))
        if not (bare and self.text.startswith("(", self.position)):
            return Node("counter" if bare and name in ("_n", "_N") else "name", name)
        if name in ("r", "e", "c", "scalar") and (key := self.match(_IN_PARENTHESES)):
            return Node("stored", (name, key[1].strip()))
        if name in DATE_LITERALS and (date := self.match(_IN_PARENTHESES)):
            value = np.float64(DATE_LITERALS[name](date[1]))
            if np.isnan(value):
                raise self.error(f"{date[1]!r} is no date for {name}(),")
            return Node("date", (name[-1], value))
        return self._call(name)

    def _call(self, name: str) -> Node:
        """Read the arguments of the function whose name has just been read."""
        function = self._function_named(name)
        self.expect("(")
        arguments: list[Node] = []
        with self.nested():
            if self.peek() != ")":
                arguments.append(self.expression())
                while self.take(","):
                    arguments.append(self.expression())
        if not function.takes(len(arguments)):
            raise self.error(f"{name}() cannot take {len(arguments)} arguments")
        self.expect(")")
        if isinstance(function, PluginFunction):
            return Node("plugin", function, tuple(arguments))
        return Node("call", name, tuple(arguments))

    def _function_named(self, name: str) -> Function | PluginFunction:
        """Return the bundled function or the plugin's that has a name."""
        offered = extensions.FUNCTIONS.get(name)
        if offered is None:
            self.position -= len(name)
            hint = near_miss(name, [*FUNCTIONS, *extensions.FUNCTIONS.names()])
            hint += extensions.FUNCTIONS.failures()
            error = self.error("No such function", hint)
            raise UnknownNameError(str(error), name=name, code=133)
        if offered is FUNCTIONS.get(name):
            return FUNCTIONS[name]
        return PluginFunction(name, offered)


def written(text: str) -> Any:
    """Return the value of a number's text, with all the digits of a long id."""
    value = np.float64(text)
    if not np.isfinite(value):
        return np.float64("nan")
    if abs(value) >= EXACT and text.removeprefix("-").isdecimal():
        return np.array(int(Decimal(text)), object)
    return value
