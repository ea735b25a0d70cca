"""Linear equations in a model's parameters, such as ``6*price + weight = 0.001``."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from pandas_stb._basics.errors import listing, suggestion
from pandas_stb._basics.scanner import NUMBER, Scanner
from pandas_stb.estimation._design.parameters import Parameter, spellings
from pandas_stb.sample import Floats

_WORD = re.compile(r"[^\s=+*/()-]+")
_NAME_GOES_ON = re.compile(r"[\w.#:]")


class EquationParser(Scanner):
    """Reads sums as vectors: a multiplier for each parameter, then a constant."""

    def __init__(self, text: str, parameters: Sequence[Parameter]) -> None:
        super().__init__(text, "constraint")
        self.names = [parameter.name for parameter in parameters]
        self.spellings = spellings(parameters)
        self.lengths = sorted({len(name) for name in self.spellings}, reverse=True)

    def equations(self) -> list[Floats]:
        """Return one vector that must be zero for each equals sign."""
        sides = [self._sum()]
        while self.take("==", "="):
            sides.append(self._sum())
        if self.peek():
            raise self.error("Expected an operator")
        if len(sides) == 1:
            raise self.error("Expected '='")
        rows = [left - right for left, right in pairwise(sides)]
        if not np.isfinite(rows).all():
            raise self.error("A number is too large")
        return rows

    def _sum(self) -> Floats:
        total = self._product()
        while sign := self.take("+", "-"):
            total = total + self._product() * (1 if sign == "+" else -1)
        return total

    def _product(self) -> Floats:
        left = self._signed()
        while operator := self.take("*", "/"):
            start = self.position
            right = self._signed()
            if operator == "*" and not left[:-1].any():
                left, right = right, left
            if right[:-1].any() or (operator == "/" and right[-1] == 0):
                self.position = start
                raise self.error("Not linear" if right.any() else "Division by zero")
            left = left * right[-1] if operator == "*" else left / right[-1]
        return left

    def _signed(self) -> Floats:
        self.peek()
        if (vector := self._operand()) is not None:
            return vector
        symbol = self.take("(", "-", "+")
        if not symbol:
            word = _WORD.match(self.text, self.position)
            hint = suggestion(word[0], self.names) if word else ""
            hint = hint or f" The parameters are {listing(self.names)}."
            raise self.error("No such parameter" if word else "Expected a term", hint)
        with self.nested():
            vector = self._sum() if symbol == "(" else self._signed()
        if symbol == "(":
            self.expect(")")
        return -vector if symbol == "-" else vector

    def _operand(self) -> Floats | None:
        """Read a number or a name, whichever is longer; a tie goes to the number."""
        vector = np.zeros(len(self.names) + 1)
        number = NUMBER.match(self.text, self.position)
        name = self._longest_name()
        if number and len(number[0]) >= len(name) and self._ends(number.end()):
            vector[-1], name = float(number[0]), number[0]
        elif not name:
            return None
        elif len(places := self.spellings[name]) > 1:
            choices = listing(self.names[i] for i in places)
            raise self.error("Ambiguous name", f" Write one of {choices}.")
        else:
            vector[places[0]] = 1
        self.position += len(name)
        return vector

    def _longest_name(self) -> str:
        for length in self.lengths:
            name = self.text[self.position : self.position + length]
            if name in self.spellings and self._ends(self.position + len(name)):
                return name
        return ""

    def _ends(self, position: int) -> bool:
        return not _NAME_GOES_ON.match(self.text, position)
