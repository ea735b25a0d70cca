"""Varlists with factor variables and interactions."""

import re
from collections.abc import Hashable, Iterable, Sequence
from typing import Annotated, Any, NamedTuple, Self, TypeAlias

import pandas as pd

from pandas_stb._basics.errors import StbError, quote
from pandas_stb._basics.scanner import Scanner
from pandas_stb._meaning.column import Kind
from pandas_stb.sample._frames import whole_of
from pandas_stb.sample._varlist import (
    column,
    expand,
    has_column,
    items,
    join_ranges,
)

MAX_TERMS = 2_000
_MAX_ORDER = 8
_SHORT = 10_000

Terms: TypeAlias = Annotated[Hashable | Sequence[Hashable], "terms"]
"""A list of labels, or a varlist such as ``"age i.race"`` or ``"race##c.age"``."""

_WORD = re.compile(r"\S+")
_NAME = re.compile(r"`([^`]*)`|([^\s#()`]+)")
_OPERATOR = re.compile(
    r"(?:(?P<kind>[ci])|i?b(?P<base>n|[0-9]+|\([^()]*\))|i?(?P<level>[0-9]+))\."
)


class Variable(NamedTuple):
    """A column in a term.

    `base` is how a factor's base level was written after ``ib``, or else "=" and the
    level. `level` is set for the indicator of one level, as in ``2.race``. `factor`
    is None only while parsing.
    """

    label: Hashable
    factor: bool | None = False
    base: str | None = None
    level: str | None = None


class ImpliedFactor(Variable):
    """A column that is a factor only because it holds text."""


class Boolean(Variable):
    """A factor whose one coefficient, that of True, is named as a number's would be."""


Term: TypeAlias = tuple[Variable, ...]
"""A product of variables."""


class CodedTerm(tuple[Variable, ...]):
    """A term that knows which of its cells get no column.

    Attributes
    ----------
    contrasted : frozenset of labels
        The factors that lose their base level.
    spanned : bool
        Whether other terms span the sum of all its cells, so that the cell of all base
        levels needs no column.
    """

    contrasted: frozenset[Hashable]
    spanned: bool

    @classmethod
    def of(
        cls,
        variables: Iterable[Variable],
        contrasted: Iterable[Hashable],
        *,
        spanned: bool,
    ) -> Self:
        """Return the product of some variables."""
        term = cls(variables)
        term.contrasted, term.spanned = frozenset(contrasted), spanned
        return term


class Translated(str):
    """A formula's term in a varlist's notation. Only `term` has its exact coding."""

    term: CodedTerm

    @classmethod
    def of(cls, term: CodedTerm) -> Self:
        """Return the text of a term."""
        words = []
        for variable in term:
            if not variable.factor:
                mark = "c"
            elif variable.label not in term.contrasted and not term.spanned:
                mark = "ibn"
            else:
                mark = f"ib({variable.base[1:]})" if variable.base else "i"
            words.append(f"{mark}.`{variable.label}`")
        text = cls("#".join(words))
        text.term = term
        return text


def term_key(variables: Iterable[Variable]) -> tuple[tuple[str, bool, str], ...]:
    """Return what identifies a term, whatever its order and base levels."""
    return tuple(
        sorted((str(v.label), bool(v.factor), v.level or "") for v in variables)
    )


def parse_terms(
    frame: pd.DataFrame, spec: Terms, outcome: Hashable = None, *, factors: bool = False
) -> list[Term]:
    """Return the terms of a varlist, in order. A term may occur more than once.

    Text and categorical columns are factors, and so is any column in an interaction
    unless it is marked ``c.``. With `factors`, so is any column at all. The model's
    `outcome` must not be among them.
    """
    terms: list[Term] = []
    for item in [] if spec is None else items(frame, spec):
        if isinstance(item, Translated):
            terms.append(item.term)
        elif has_column(frame, item) or not isinstance(item, str):
            terms.append((Variable(column(frame, item), None),))
        elif len(item) < _SHORT and _plain(frame, words := item.split()):
            terms += [(Variable(column(frame, word), None),) for word in words]
        else:
            terms += _Parser(frame, item).whole()
    _check_count(len(terms))
    if outcome is not None and column(frame, outcome) in {
        v.label for t in terms for v in t
    }:
        raise StbError(f"The outcome {quote(outcome)} is also among the regressors.")
    return [
        term
        if isinstance(term, CodedTerm)
        else tuple(_settled(frame, variable, factors) for variable in term)
        for term in terms
    ]


def _plain(frame: pd.DataFrame, words: list[str]) -> bool:
    """Tell whether a varlist is only names, which need no parser."""
    return all(word.isidentifier() and has_column(frame, word) for word in words)


def _settled(frame: Any, variable: Variable, factors: bool) -> Variable:
    """Decide whether a column without a mark is a factor, as all are if `factors`."""
    if variable.factor is not None:
        return variable
    if factors:
        return variable._replace(factor=True)
    # Dask holds its text as strings, so that its types tell.
    whole = whole_of(frame)
    if whole.has_usual_numbers(variable.label):
        return Variable(variable.label, False)
    meaning = whole.meaning(variable.label)
    if meaning.categories is not None:
        return Variable(variable.label, True)
    is_worded = meaning.kind in (Kind.TEXT, Kind.OTHER) and meaning.moments is None
    if is_worded and meaning.source.dtype.kind != "c":
        return ImpliedFactor(variable.label, True)
    return Variable(variable.label, False)


def _check_count(terms: int) -> None:
    if terms > MAX_TERMS:
        raise StbError(f"A model may have {MAX_TERMS:,} terms; this has more.")


class _Parser(Scanner):
    def __init__(self, frame: pd.DataFrame, text: str) -> None:
        super().__init__(text, "varlist")
        self.frame, self.text = frame, join_ranges(text)

    def whole(self) -> list[Term]:
        terms = self._sequence()
        if self.peek():
            raise self.error("Unmatched parenthesis")
        return terms

    def _sequence(self) -> list[Term]:
        terms: list[Term] = []
        while self.peek() not in ("", ")"):
            terms += self._product()
            _check_count(len(terms))
        return terms

    def _product(self) -> list[Term]:
        terms = self._atom()
        while operator := self.take("##", "#"):
            left, right = _as_factors(terms), _as_factors(self._atom())
            _check_count(len(left) * len(right))
            terms = [_crossed(a, b) for a in left for b in right]
            if any(len(term) > _MAX_ORDER for term in terms):
                raise self.error(f"An interaction may have {_MAX_ORDER} variables")
            if operator == "##":
                terms = sorted(dict.fromkeys([*left, *right, *terms]), key=len)
        return terms

    def _atom(self) -> list[Term]:
        self.peek()
        for pattern in (_WORD, _NAME):  # an exact label wins over any syntax in it
            word = pattern.match(self.text, self.position)
            if word and has_column(self.frame, word[0]):
                self.position = word.end()
                return [(Variable(column(self.frame, word[0]), None),)]
        operator = self.match(_OPERATOR)
        terms = self._operand()
        if not operator:
            return terms
        marks = (operator["kind"] != "c", operator["base"], operator["level"])
        return [
            tuple(Variable(v.label, *marks) if v.factor is None else v for v in term)
            for term in terms
        ]

    def _operand(self) -> list[Term]:
        if self.take("("):
            with self.nested():
                terms = self._sequence()
            self.expect(")")
            return terms
        name = self.match(_NAME)
        if not name:
            raise self.error("Expected a column")
        if name[2] is None:
            return [(Variable(column(self.frame, name[1]), None),)]
        # The far end of a range may repeat the operator, as in i.a-i.c.
        word = re.sub(r"-[ci]\.", "-", name[2])
        return [(Variable(label, None),) for label in expand(self.frame, word)]


def _as_factors(terms: list[Term]) -> list[Term]:
    return [tuple(v._replace(factor=v.factor is not False) for v in t) for t in terms]


def _crossed(a: Term, b: Term) -> Term:
    """Multiply two terms. A factor times itself is itself."""
    return a + tuple(v for v in b if not (v.factor and v in a))
