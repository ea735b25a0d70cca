"""R's formulas, read into an outcome, products of variables, and offsets."""

import re
from collections.abc import Hashable
from typing import NamedTuple

import pandas as pd

from pandas_stb._basics.errors import StbError, caution
from pandas_stb._basics.scanner import Scanner
from pandas_stb.estimation._design.equations import Offset
from pandas_stb.estimation._design.terms import MAX_TERMS
from pandas_stb.sample import column, has_column

_NAME = re.compile(r"`([^`]+)`|Q\(\s*['\"]([^'\"]+)['\"]\s*\)|([^\W\d][\w.]*)")
_CALL = re.compile(r"([^\W\d][\w.]*)\s*\(((?:[^()]|\((?:[^()]|\([^()]*\))*\))*)\)")
_INTEGER = re.compile(r"[0-9]+(?![\w.])")
_POWER = re.compile(r"\s*(.+?)\s*(?:\*\*|\^)\s*([1-8])\s*")
_TREATMENT = re.compile(
    r"\s*Treatment(?:\(\s*(?:(?:reference\s*=\s*)?['\"]?([^'\"()]+?)['\"]?)?\s*\))?\s*"
)
_BARE_NAME = re.compile(r"(?<![\w.'\"])[^\W\d]\w*+(?!\s*[('\"])")
_FACTOR_FUNCTIONS = ("C", "factor", "as.factor")
_MAX_POWER = 8


class Atom(NamedTuple):
    """A variable as a formula counts them: ``x``, ``C(x)`` and ``I(x**2)`` are three.

    `function` is "C", "I" or, for a bare column, "".
    """

    label: Hashable
    function: str = ""
    reference: str | None = None
    power: int = 1


Product = tuple[Atom, ...]


class Formula(NamedTuple):
    """What a formula says. Its products are in order of their size, as in R."""

    outcome: Hashable
    products: list[Product]
    constant: bool
    offsets: list[Offset]


def parse_formula(frame: pd.DataFrame, text: str) -> Formula:
    """Read a formula.

    >>> frame = pd.DataFrame({"y": [1], "x": [1], "g": [1]})
    >>> formula = parse_formula(frame, "y ~ x*C(g) - 1")
    >>> [[atom.label for atom in product] for product in formula.products]
    [['x'], ['g'], ['x', 'g']]
    """
    return _FormulaParser(frame, text).parse()


class _FormulaParser(Scanner):
    """Reads a formula by recursive descent, from sums down to single columns.

    The methods return the products that they read. The constant and any offsets are
    recorded on the way.
    """

    def __init__(self, frame: pd.DataFrame, text: str) -> None:
        super().__init__(text, "formula")
        self.frame = frame
        self.outcome: Hashable = None
        self.constant = True
        self.decided_within = False  # whether the constant was last changed in brackets
        self.offsets: list[Offset] = []
        self.subtracting = False  # whether an odd number of minus signs applies

    def parse(self) -> Formula:
        """Read the whole text: the outcome, a tilde, and a sum."""
        if call := self._function_call():
            raise _cannot_compute_error(call)
        if not (name := self.match(_NAME)):
            raise self.error("Expected the outcome")
        self.outcome = self._column(name[0])
        self.expect("~")
        products = sorted(self._sum(), key=len)
        if self.peek():
            raise self.error("Expected an operator")
        if self.decided_within and products:
            caution(
                f"In {self.text!r}, a 0 or 1 within parentheses decides whether there "
                "is a constant, as in R but not always in patsy. Move it outside."
            )
        offsets = list(dict.fromkeys(self.offsets))
        return Formula(self.outcome, products, self.constant, offsets)

    def _sum(self) -> list[Product]:
        """Read summands joined by ``+``, which adds terms, and ``-``, which removes."""
        products: list[Product] = []
        was_subtracting = self.subtracting
        sign = self.take("-", "+") or "+"
        while sign:
            if sign == "+" and self.take("-"):  # as in x + -1
                sign = "-"
            self.subtracting = was_subtracting != (sign == "-")
            operand = self._summand()
            if sign == "+":
                products = self._without_repeats(products + operand)
            else:
                removed = set(map(frozenset, operand))
                products = [p for p in products if frozenset(p) not in removed]
            sign = self.take("+", "-")
        self.subtracting = was_subtracting
        if self.peek() == "|":
            raise self.error(
                "Random and absorbed effects have no formula here",
                " Give absorb= for fixed effects, or cluster= for clustered errors.",
            )
        return products

    def _summand(self) -> list[Product]:
        """Read a product, or the 0 or 1 that says whether there is a constant."""
        self.peek()
        integer = self.match(_INTEGER)
        if not integer:
            return self._product()
        if integer[0] not in ("0", "1"):
            raise self.error("Expected 0 or 1")
        constant = (integer[0] == "1") != self.subtracting
        self.decided_within = self._depth > 0 and constant != self.constant
        self.constant = constant
        return []

    def _without_repeats(self, products: list[Product]) -> list[Product]:
        """Keep one of each product, whatever its order, and one of each atom in it."""
        if len(products) > MAX_TERMS:
            raise self.error("Too many terms")
        distinct: dict[frozenset[Atom], Product] = {}
        for product in products:
            distinct.setdefault(frozenset(product), tuple(dict.fromkeys(product)))
        return list(distinct.values())

    def _crossed(self, left: list[Product], right: list[Product]) -> list[Product]:
        """Return the interaction of each product on the left with each on the right."""
        if len(left) * len(right) > MAX_TERMS:
            raise self.error("Too many terms")
        if not (left and right):
            raise self.error("One side of an interaction has no variable")
        return self._without_repeats([a + b for a in left for b in right])

    def _product(self) -> list[Product]:
        """Read ``a*b``, which is ``a + b + a:b``, or ``a/b``, which is ``a + a:b``."""
        offsets_before = len(self.offsets)
        products = self._interaction()
        while operator := self.take("*", "/"):
            right = self._interaction()
            self._refuse_offsets_since(offsets_before)
            if operator == "*":
                products = [*products, *right, *self._crossed(products, right)]
            else:
                # The right side is nested in all the left side's variables at once.
                outer = [sum(products, ())] if products else []
                products = [*products, *self._crossed(outer, right)]
        return products

    def _interaction(self) -> list[Product]:
        """Read operands joined by colons."""
        offsets_before = len(self.offsets)
        products = self._power()
        while self.take(":"):
            right = self._power()
            self._refuse_offsets_since(offsets_before)
            products = self._crossed(products, right)
        return products

    def _refuse_offsets_since(self, count: int) -> None:
        """Raise if an interaction has added to the `count` offsets read before it."""
        if len(self.offsets) > count:
            raise self.error("An offset cannot be part of an interaction")

    def _power(self) -> list[Product]:
        """Read an operand, perhaps as ``(a + b + c)**2``: interactions to an order."""
        products = self._operand()
        if not self.take("**", "^"):
            return products
        self.peek()
        integer = self.match(_INTEGER)
        # Three digits tell, and int() refuses thousands of them.
        if not integer or not 1 <= int(integer[0][:3]) <= _MAX_POWER:
            raise self.error(f"Expected a power from 1 to {_MAX_POWER}")
        exponent = int(integer[0])
        if len(products) == 1 and exponent > 1:
            raise self.error(
                "A power of one term is that term", " For a square, write I(x**2)."
            )
        powers = products
        for _ in range(exponent - 1):
            powers = self._without_repeats(powers + self._crossed(powers, products))
        return powers

    def _operand(self) -> list[Product]:
        """Read a column, a call, a sum in parentheses, or a dot for all columns."""
        if self.take("("):
            with self.nested():
                products = self._sum()
            self.expect(")")
            return products
        if self.take("."):
            return [(Atom(c),) for c in self.frame.columns if c != self.outcome]
        if call := self._function_call():
            if call[1] == "offset":
                self.offsets.append(self._offset(call))
                return []
            return [(self._atom_of_call(call),)]
        if not (name := self.match(_NAME)):
            raise self.error("Expected a column")
        return [(Atom(self._column(name[0])),)]

    def _function_call(self) -> re.Match[str] | None:
        """Consume a call, unless it is Q's, which only quotes a name."""
        self.peek()
        call = _CALL.match(self.text, self.position)
        if not call or call[1] == "Q":
            return None
        self.position = call.end()
        return call

    def _column(self, text: str) -> Hashable:
        """Return the label of a column that is named plainly, in backquotes or by Q."""
        name = _NAME.fullmatch(text.strip())
        label = next(filter(None, name.groups())) if name else text.strip()
        if re.match(r"(i|c|ib\w+)\.", label) and not has_column(self.frame, label):
            raise self.error("A formula has no i. or c.", " Write C(x) for a factor.")
        return column(self.frame, label)

    def _atom_of_call(self, call: re.Match[str]) -> Atom:
        """Return the variable for ``C(x)`` or ``I(x**2)``, and refuse other calls."""
        function, arguments = call.groups()
        name, _, coding = arguments.partition(",")
        if function in _FACTOR_FUNCTIONS and _NAME.fullmatch(name.strip()):
            treatment = _TREATMENT.fullmatch(coding or "Treatment")
            if not treatment:
                raise self.error(
                    "Only Treatment coding is translated",
                    " margins and contrast give the other contrasts after the fit.",
                )
            return Atom(self._column(name), "C", reference=treatment[1])
        power = _POWER.fullmatch(arguments)
        if function == "I" and power and _NAME.fullmatch(power[1]):
            return Atom(self._column(power[1]), "I", power=int(power[2]))
        raise _cannot_compute_error(call)

    def _offset(self, call: re.Match[str]) -> Offset:
        """Return the offset for ``offset(x)`` or ``offset(log(x))``."""
        if self.subtracting:
            raise self.error("An offset cannot be subtracted")
        argument = call[2].strip()
        inner_call = _CALL.fullmatch(argument)
        if inner_call and inner_call[1] in ("log", "np.log"):
            name, logged = inner_call[2].strip(), True
        else:
            name, logged = argument, False
        if not _NAME.fullmatch(name):
            raise StbError(
                f"A formula computes no columns. Assign {argument} to a column "
                "first, and then name that as the offset."
            )
        return Offset(self._column(name), logged)


def _cannot_compute_error(call: re.Match[str]) -> StbError:
    """Return the error for a function that a formula cannot have."""
    function = call[1].removeprefix("np.")
    arguments = call[2].strip()
    if function == "poly":
        name = arguments.partition(",")[0]
        return StbError(f"Write {call[0]} as {name} + I({name}**2), and so on.")
    if function in ("I", "log", "log10", "sqrt", "exp", "abs"):
        text = arguments if function == "I" else f"{function}({arguments})"
        text = text.replace("np.", "").replace("**", "^")
        if re.search("[<>=&|]", text):  # where a missing value would count as large
            columns = ", ".join(dict.fromkeys(_BARE_NAME.findall(text)))
            text = f"cond(missing({columns}), ., {text})"
        return StbError(
            f"A formula computes no columns. Make {call[0]} first, with "
            f'df.stb.generate("new", "{text}"), and then name it.'
        )
    return StbError(
        f"A formula computes no columns. Assign {call[0]} to a column first, "
        "and then name it."
    )
