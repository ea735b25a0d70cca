"""Linear equations in a model's parameters, such as ``6*price + weight = 0.001``."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from pandas_stb._basics.errors import StbError, listing, suggestion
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
        """Read products joined by plus and minus signs."""
        total = self._product()
        while sign := self.take("+", "-"):
            total = total + self._product() * (1 if sign == "+" else -1)
        return total

    def _product(self) -> Floats:
        """Read operands joined by ``*`` and ``/``, as long as they stay linear."""
        left = self._signed()
        while operator := self.take("*", "/"):
            start = self.position
            right = self._signed()
            if operator == "*" and _is_number(left):
                left, right = right, left
            if not _is_number(right) or (operator == "/" and right[-1] == 0):
                self.position = start
                raise self.error("Not linear" if right.any() else "Division by zero")
            left = left * right[-1] if operator == "*" else left / right[-1]
        return left

    def _signed(self) -> Floats:
        """Read a name, a number or a sum in parentheses, after any signs."""
        self.peek()
        if (vector := self._operand()) is not None:
            return vector
        symbol = self.take("(", "-", "+")
        if not symbol:
            raise self._no_term_error()
        with self.nested():
            vector = self._sum() if symbol == "(" else self._signed()
        if symbol == "(":
            self.expect(")")
        return -vector if symbol == "-" else vector

    def _no_term_error(self) -> StbError:
        """Return the error for what stands where a parameter or a number should."""
        choices = f" The parameters are {listing(self.names)}."
        word = _WORD.match(self.text, self.position)
        if not word:
            return self.error("Expected a term", choices)
        hint = suggestion(word[0], self.names)
        return self.error("No such parameter", hint or choices)

    def _operand(self) -> Floats | None:
        """Read a number or a name, whichever is longer; a tie goes to the number."""
        vector = np.zeros(len(self.names) + 1)
        number = NUMBER.match(self.text, self.position)
        name = self._longest_name()
        if number and len(number[0]) >= len(name) and self._name_ends_at(number.end()):
            vector[-1] = float(number[0])
            self.position = number.end()
            return vector
        if not name:
            return None
        places = self.spellings[name]
        if len(places) > 1:
            choices = listing(self.names[i] for i in places)
            raise self.error("Ambiguous name", f" Write one of {choices}.")
        vector[places[0]] = 1
        self.position += len(name)
        return vector

    def _longest_name(self) -> str:
        """Return the longest spelling of a parameter that stands here, or ""."""
        for length in self.lengths:
            name = self.text[self.position : self.position + length]
            if name in self.spellings and self._name_ends_at(self.position + len(name)):
                return name
        return ""

    def _name_ends_at(self, position: int) -> bool:
        return not _NAME_GOES_ON.match(self.text, position)


def _is_number(vector: Floats) -> bool:
    """Tell whether a sum is only its constant, with no parameter in it."""
    return not vector[:-1].any()
