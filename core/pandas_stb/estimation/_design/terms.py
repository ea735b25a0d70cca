"""Varlists with factor variables and interactions."""

import re
from collections.abc import Hashable, Iterable, Sequence
from typing import Annotated, NamedTuple, Self, TypeAlias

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
_MAX_ORDER = 8  # variables in one interaction
_SHORT = 10_000  # characters; a longer varlist goes to the parser, which has a limit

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

TermKey: TypeAlias = tuple[tuple[str, bool, str], ...]
"""Each variable's name, whether it is a factor, and any single level, sorted."""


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
        """Write a term in a varlist's notation, and keep the term itself as `term`.

        A number is marked ``c.``, and a factor ``i.``, ``ib(level).`` if its base was
        chosen, or ``ibn.`` if it keeps all its levels and no other term spans their
        sum.
        """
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


def term_key(variables: Iterable[Variable]) -> TermKey:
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
    if spec is not None:
        for entry in items(frame, spec):
            terms += _terms_in(frame, entry)
    _check_term_count(len(terms))
    if outcome is not None:
        used = {variable.label for term in terms for variable in term}
        if column(frame, outcome) in used:
            raise StbError(
                f"The outcome {quote(outcome)} is also among the regressors."
            )
    return [
        term
        if isinstance(term, CodedTerm)
        else tuple(_as_factor_or_number(frame, variable, factors) for variable in term)
        for term in terms
    ]


def _terms_in(frame: pd.DataFrame, entry: Hashable) -> list[Term]:
    """Return the terms in one entry of a list: a label, or a piece of a varlist."""
    if isinstance(entry, Translated):
        return [entry.term]
    if has_column(frame, entry) or not isinstance(entry, str):
        return [_unmarked_term(column(frame, entry))]
    if len(entry) < _SHORT:
        words = entry.split()
        if all(word.isidentifier() and has_column(frame, word) for word in words):
            # Mere names need no parser.
            return [_unmarked_term(column(frame, word)) for word in words]
    return _VarlistParser(frame, entry).parse()


def _unmarked_term(label: Hashable) -> Term:
    """Return the term of one column that is not yet known as a factor or a number."""
    return (Variable(label, None),)


def _as_factor_or_number(
    frame: pd.DataFrame, variable: Variable, all_factors: bool
) -> Variable:
    """Decide by its contents whether a column without i. or c. is a factor."""
    if variable.factor is not None:
        return variable
    if all_factors:
        return variable._replace(factor=True)
    # Dask holds its text as strings, so that its types tell.
    whole = whole_of(frame)
    if whole.has_usual_numbers(variable.label):
        return Variable(variable.label, factor=False)
    meaning = whole.meaning(variable.label)
    if meaning.categories is not None:
        return Variable(variable.label, factor=True)
    holds_words = meaning.kind in (Kind.TEXT, Kind.OTHER) and meaning.moments is None
    if holds_words and meaning.source.dtype.kind != "c":  # "c" is for complex numbers
        return ImpliedFactor(variable.label, factor=True)
    return Variable(variable.label, factor=False)


def _check_term_count(count: int) -> None:
    if count > MAX_TERMS:
        raise StbError(f"A model may have {MAX_TERMS:,} terms; this has more.")


class _VarlistParser(Scanner):
    """Reads a varlist by recursive descent. Each method returns the terms it read."""

    def __init__(self, frame: pd.DataFrame, text: str) -> None:
        super().__init__(text, "varlist")
        self.frame = frame
        self.text = join_ranges(text)

    def parse(self) -> list[Term]:
        """Read the whole text."""
        terms = self._sequence()
        if self.peek():
            raise self.error("Unmatched parenthesis")
        return terms

    def _sequence(self) -> list[Term]:
        """Read terms up to the end of the text, or a closing parenthesis."""
        terms: list[Term] = []
        while self.peek() not in ("", ")"):
            terms += self._interaction()
            _check_term_count(len(terms))
        return terms

    def _interaction(self) -> list[Term]:
        """Read operands joined by ``#``, or by ``##``, which adds the main effects."""
        terms = self._marked_operand()
        while operator := self.take("##", "#"):
            left = _unmarked_as_factors(terms)
            right = _unmarked_as_factors(self._marked_operand())
            _check_term_count(len(left) * len(right))
            terms = [_crossed(a, b) for a in left for b in right]
            if any(len(term) > _MAX_ORDER for term in terms):
                raise self.error(f"An interaction may have {_MAX_ORDER} variables")
            if operator == "##":
                terms = sorted(dict.fromkeys([*left, *right, *terms]), key=len)
        return terms

    def _marked_operand(self) -> list[Term]:
        """Read an operand, and apply any mark before it: ``c.``, ``i.``, ``ib2.``."""
        self.peek()
        for pattern in (_WORD, _NAME):  # an exact label wins over any syntax in it
            word = pattern.match(self.text, self.position)
            if word and has_column(self.frame, word[0]):
                self.position = word.end()
                return [_unmarked_term(column(self.frame, word[0]))]
        mark = self.match(_OPERATOR)
        terms = self._operand()
        if not mark:
            return terms

        def marked(variable: Variable) -> Variable:
            if variable.factor is not None:  # a mark within parentheses wins
                return variable
            is_factor = mark["kind"] != "c"
            return Variable(variable.label, is_factor, mark["base"], mark["level"])

        return [tuple(map(marked, term)) for term in terms]

    def _operand(self) -> list[Term]:
        """Read a name, a wildcard, a range, or a varlist in parentheses."""
        if self.take("("):
            with self.nested():
                terms = self._sequence()
            self.expect(")")
            return terms
        name = self.match(_NAME)
        if not name:
            raise self.error("Expected a column")
        backquoted, bare = name.groups()
        if bare is None:
            return [_unmarked_term(column(self.frame, backquoted))]
        # The far end of a range may repeat the operator, as in i.a-i.c.
        word = re.sub(r"-[ci]\.", "-", bare)
        return [_unmarked_term(label) for label in expand(self.frame, word)]


def _unmarked_as_factors(terms: list[Term]) -> list[Term]:
    """Make a factor of each variable that is not marked ``c.``, as interactions do."""
    return [
        tuple(v._replace(factor=v.factor is not False) for v in term) for term in terms
    ]


def _crossed(a: Term, b: Term) -> Term:
    """Multiply two terms. A factor times itself is itself."""
    return a + tuple(v for v in b if not (v.factor and v in a))
