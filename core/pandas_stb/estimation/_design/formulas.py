"""R's formulas, translated into our terms."""

import re
from typing import Any

import pandas as pd

from pandas_stb._errors import StbError
from pandas_stb._scanner import Scanner
from pandas_stb.estimation._design.terms import MAX_TERMS, parse_terms
from pandas_stb.sample import column, has_column

_NAME = re.compile(r"`([^`]+)`|Q\(\s*['\"]([^'\"]+)['\"]\s*\)|([^\W\d][\w.]*)")
_CALL = re.compile(r"([^\W\d][\w.]*)\s*\(((?:[^()]|\((?:[^()]|\([^()]*\))*\))*)\)")
_WHOLE = re.compile(r"[0-9]+(?![\w.])")
_POWER = re.compile(r"\s*(.+?)\s*(?:\*\*|\^)\s*([1-8])\s*")
_BASE = re.compile(
    r"\s*Treatment\(\s*(?:reference\s*=\s*)?['\"]?([^'\"()]+?)['\"]?\s*\)\s*"
)
_FACTORS = ("C", "factor", "as.factor")

_Term = tuple[str, ...]
"""The variables of a product, as R counts them: ``I(x^2)`` is one."""


def translated(
    frame: pd.DataFrame, formula: str
) -> tuple[str, list[str], dict[str, Any]]:
    """Return a formula's outcome, its terms, and any options that it implies.

    >>> frame = pd.DataFrame({"y": [1], "x": [1], "g": [1]})
    >>> translated(frame, "y ~ x*C(g) - 1")
    ('y', ['c.`x`', 'ibn.`g`', 'c.`x`#i.`g`'], {'constant': False})
    """
    parser = _Parser(frame, formula)
    y = parser.outcome()
    terms = sorted(parser.sum(), key=len)
    if parser.peek():
        raise parser.error("Expected an operator")
    texts = ["#".join(term) for term in terms]
    if not parser.options.get(
        "constant", True
    ):  # the first factor then keeps all levels
        first = next((t for t in texts if t.startswith("i") and t.count("`") == 2), "")
        texts = ["ibn." + t.partition(".")[2] if t == first else t for t in texts]
    return y, texts, parser.options


class _Parser(Scanner):
    def __init__(self, frame: pd.DataFrame, text: str) -> None:
        super().__init__(text, "formula")
        self.frame, self.y = frame, ""
        self.options: dict[str, Any] = {}

    def outcome(self) -> str:
        self.peek()
        if (call := _CALL.match(self.text, self.position)) and call[1] != "Q":
            raise self._computed(call)
        if not (name := self.match(_NAME)):
            raise self.error("Expected the outcome")
        self.y = self._column(name[0])
        self.expect("~")
        return self.y

    def sum(self) -> list[_Term]:
        terms: list[_Term] = []
        sign = self.take("-", "+") or "+"
        while sign:
            self.peek()
            if whole := self.match(_WHOLE):
                if whole[0] not in ("0", "1"):
                    raise self.error("Expected 0 or 1")
                if (whole[0] == "1") == (sign == "-"):
                    self.options["constant"] = False
            elif sign == "+":
                terms = self._distinct(terms + self._product())
            else:
                gone = set(map(frozenset, self._product()))
                terms = [term for term in terms if frozenset(term) not in gone]
            sign = self.take("+", "-")
        if self.peek() == "|":
            raise self.error(
                "Random and absorbed effects have no formula here",
                " Give absorb= for fixed effects, or cluster= for clustered errors.",
            )
        return terms

    def _distinct(self, terms: list[_Term]) -> list[_Term]:
        if len(terms) > MAX_TERMS:
            raise self.error("Too many terms")
        found: dict[frozenset[str], _Term] = {}
        for term in terms:
            found.setdefault(frozenset(term), tuple(dict.fromkeys(term)))
        return list(found.values())

    def _crossed(self, left: list[_Term], right: list[_Term]) -> list[_Term]:
        if len(left) * len(right) > MAX_TERMS:
            raise self.error("Too many terms")
        return self._distinct([a + b for a in left for b in right])

    def _product(self) -> list[_Term]:
        terms = self._interaction()
        while operator := self.take("*", "/"):
            right = self._interaction()
            if operator == "*":
                terms = [*terms, *right, *self._crossed(terms, right)]
            else:
                terms = [*terms, *self._crossed([sum(terms, ())], right)]
        return terms

    def _interaction(self) -> list[_Term]:
        terms = self._power()
        while self.take(":"):
            terms = self._crossed(terms, self._power())
        return terms

    def _power(self) -> list[_Term]:
        terms = self._atom()
        if not self.take("**", "^"):
            return terms
        self.peek()
        if not (whole := self.match(_WHOLE)) or not 1 <= int(whole[0][:3]) <= 8:
            raise self.error("Expected a power from 1 to 8")
        if len(terms) == 1 and int(whole[0]) > 1:
            raise self.error(
                "A power of one term is that term", " For a square, write I(x**2)."
            )
        found = terms
        for _ in range(int(whole[0]) - 1):
            found = self._distinct(found + self._crossed(found, terms))
        return found

    def _atom(self) -> list[_Term]:
        if self.take("("):
            with self.nested():
                terms = self.sum()
            self.expect(")")
            return terms
        if self.take("."):
            return [
                (self._variable(f"`{c}`"),) for c in self.frame.columns if c != self.y
            ]
        if (call := _CALL.match(self.text, self.position)) and call[1] != "Q":
            self.position = call.end()
            return self._call(call)
        if not (name := self.match(_NAME)):
            raise self.error("Expected a column")
        return [(self._variable(name[0]),)]

    def _column(self, text: str) -> str:
        name = _NAME.fullmatch(text.strip())
        label = next(filter(None, name.groups())) if name else text.strip()
        if re.match(r"(i|c|ib\w+)\.", label) and not has_column(self.frame, label):
            raise self.error("A formula has no i. or c.", " Write C(x) for a factor.")
        return str(column(self.frame, label))

    def _variable(self, text: str) -> str:
        label = self._column(text)
        ((variable,),) = parse_terms(self.frame, [label])
        return f"{'i' if variable.factor else 'c'}.`{label}`"

    def _call(self, call: re.Match[str]) -> list[_Term]:
        function, (first, _, rest) = call[1], call[2].partition(",")
        if function in _FACTORS and _NAME.fullmatch(first.strip()):
            if rest and not (base := _BASE.fullmatch(rest)):
                raise self.error(
                    "Only Treatment coding is translated",
                    " margins and contrast give the other contrasts after the fit.",
                )
            mark = f"ib({base[1]})" if rest and base else "i"
            return [(f"{mark}.`{self._column(first)}`",)]
        if (
            function == "I"
            and (power := _POWER.fullmatch(call[2]))
            and _NAME.fullmatch(power[1])
        ):
            return [("#".join([f"c.`{self._column(power[1])}`"] * int(power[2])),)]
        if function == "offset" and not rest:
            inner = _CALL.fullmatch(first.strip())
            logged = inner is not None and inner[1] in ("log", "np.log")
            label = self._column(inner[2] if inner and logged else first)
            self.options["exposure" if logged else "offset"] = label
            return []
        raise self._computed(call)

    def _computed(self, call: re.Match[str]) -> StbError:
        function, inner = call[1].removeprefix("np."), call[2].strip()
        if function == "poly":
            name = inner.partition(",")[0]
            return StbError(f"Write {call[0]} as {name} + I({name}**2), and so on.")
        if function in ("I", "log", "log10", "sqrt", "exp", "abs"):
            text = (inner if function == "I" else f"{function}({inner})").replace(
                "np.", ""
            )
            return StbError(
                f"A formula computes no columns. Make {call[0]} first, with "
                f'df.stb.generate("new", "{text.replace("**", "^")}"), and then '
                "name it."
            )
        return StbError(
            f"A formula computes no columns. Assign {call[0]} to a column first, "
            "and then name it."
        )
