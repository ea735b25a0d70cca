"""From the text of an expression to its tree."""

import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import partial
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from pandas_stb._basics.errors import UnknownNameError, near_miss
from pandas_stb._basics.scanner import NUMBER, Scanner
from pandas_stb._meaning.gaps import NAMES, tagged
from pandas_stb._meaning.numbers import EXACT
from pandas_stb._plugins import extensions
from pandas_stb.expressions._functions.bundled import FUNCTIONS, Function
from pandas_stb.expressions._functions.date_parsing import DATE_LITERALS
from pandas_stb.expressions._functions.third_party import PluginFunction
from pandas_stb.expressions._types import Numbers

_NAME = re.compile(r"`([^`]*)`|[^\W\d]\w*")
_INDICATOR = re.compile(r"([0-9]+)\.(?![eE][+-]?[0-9])(?=[^\W\d])")  # as in 2.race
_MISSING = re.compile(r"\.(?:[a-z]\b)?")
_LABEL_SET = re.compile(r":([^\W\d]\w*)")
_IN_PARENTHESES = re.compile(r"\(([^()]*)\)")
_IN_BRACKETS = re.compile(r"\[((?:[^\[\]]|\[[^\[\]]*\])*)\]")
_OF_EQUATION = re.compile(r"\[([^\[\]]+)\](?:(_b|_se)\[([^\[\]]+)\]|([\w.#]+))")
_NO_BASE = re.compile(r"(?<=[0-9])bn\.")  # as in _b[1bn.race]
_TIME_SERIES = re.compile(r"(?i:[LFDS][0-9]*)+\.[^\W\d]")
RELATIONS = ("==", "!=", "~=", "<=", ">=", "<", ">")
# The binary operators, from those that bind least to the one that binds most.
_PRECEDENCE = (("|",), ("&",), RELATIONS, ("+", "-"), ("*", "/"), ("^",))
_POWER_LEVEL = len(_PRECEDENCE) - 1

Watch: TypeAlias = Callable[..., None]
"""Looks at the values of a node's operands, and may warn."""

NodeKind: TypeAlias = Literal[
    "constant",
    "date",
    "name",
    "counter",
    "stored",
    "label",
    "element",
    "unary",
    "chain",
    "call",
    "plugin",
    "column",
    "values",
    "converted",
]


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

    kind: NodeKind
    value: Any
    operands: tuple["Node", ...] = ()
    watches: tuple[Watch, ...] = ()

    @property
    def reads_column(self) -> bool:
        """Whether it is a column, with a subscript or without."""
        return self.kind in ("column", "element")

    def calls(self, *names: str) -> bool:
        """Tell whether it is a call of one of these bundled functions."""
        return self.kind == "call" and self.value in names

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
        if level == _POWER_LEVEL:
            read_operand: Callable[[], Node] = self._unary
        else:
            read_operand = partial(self.expression, level + 1)
        operands = [read_operand()]
        symbols = []
        while symbol := self.take(*_PRECEDENCE[level]):
            symbols.append("!=" if symbol == "~=" else symbol)
            operands.append(read_operand())
        if not symbols:
            return operands[0]
        return Node("chain", tuple(symbols), tuple(operands))

    def _unary(self) -> Node:
        """Read an operand with any signs and negations before it."""
        symbol = self.take("!", "~", "-", "+")
        if not symbol:
            return self._operand()
        with self.nested():
            if symbol in "!~":
                return Node("unary", "!", (self._unary(),))
            power = self.expression(_POWER_LEVEL)  # since -2^2 is -4
        return Node("unary", "-", (power,)) if symbol == "-" else power

    def _enclosed(self, closer: str) -> Node:
        """Read an expression, and the bracket that closes it."""
        with self.nested():
            tree = self.expression()
        self.expect(closer)
        return tree

    def _operand(self) -> Node:
        """Read one value: a constant, a name, a call, or something in parentheses."""
        if self.take("("):
            return self._enclosed(")")
        if (text := self.quoted()) is not None:
            if label_set := self.match(_LABEL_SET):
                return Node("label", (text, label_set[1]))
            return Node("constant", text)
        if indicator := self.match(_INDICATOR):
            with self.nested():
                factor = self._operand()
            level = Node("constant", np.float64(indicator[1]))
            return Node("chain", ("==",), (factor, level))
        if number := self.match(NUMBER):
            return Node("constant", parse_number(number[0]))
        if missing := self.match(_MISSING):
            return Node("constant", tagged(NAMES.index(missing[0]))[()])
        if term := self.match(_OF_EQUATION):
            equation, statistic, in_brackets, bare_name = term.groups()
            coefficient = f"[{equation}]{in_brackets or bare_name}"
            return Node("stored", (statistic or "_b", coefficient))
        if _TIME_SERIES.match(self.text, self.position):
            hint = " For a lag, sort the rows and write x[_n-1], under by for a panel."
            error = self.error("Time-series operators are not available", hint)
            raise UnknownNameError(str(error))
        name = self.match(_NAME)
        if not name:
            raise self.error("Expected a value")
        if (in_backticks := name[1]) is not None:
            return self._name_or_element(in_backticks)
        return self._after_word(name[0])

    def _name_or_element(self, name: str) -> Node:
        """Read the subscript that may follow a name."""
        if self.text.startswith("[", self.position) and self.take("["):
            return Node("element", name, (self._enclosed("]"),))
        return Node("name", name)

    def _after_word(self, word: str) -> Node:
        """Read what a bare word begins: a name, a stored result, a date or a call."""
        if word in ("_b", "_coef", "_se") and (term := self.match(_IN_BRACKETS)):
            coefficient = _NO_BASE.sub(".", term[1].strip())
            return Node("stored", ("_se" if word == "_se" else "_b", coefficient))
        if not self.text.startswith("(", self.position):
            node = self._name_or_element(word)
            is_counter = node.kind == "name" and word in ("_n", "_N")
            return Node("counter", word) if is_counter else node
        if word in ("r", "e", "c", "scalar") and (key := self.match(_IN_PARENTHESES)):
            return Node("stored", (word, key[1].strip()))
        if word in DATE_LITERALS and (date := self.match(_IN_PARENTHESES)):
            number = np.float64(DATE_LITERALS[word](date[1]))
            if np.isnan(number):
                raise self.error(f"{date[1]!r} is no date for {word}(),")
            unit = word[-1]
            return Node("date", (unit, number))
        return self._call(word)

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


def parse_number(text: str) -> Numbers:
    """Return the value of a number's text, with all the digits of a long id."""
    value = np.float64(text)
    if not np.isfinite(value):
        return np.float64("nan")
    if abs(value) >= EXACT and text.removeprefix("-").isdecimal():
        return np.array(int(Decimal(text)), object)
    return value
