"""Which levels each term of a formula keeps.

A term spans a mean, or a slope, for every one of its cells. A factor in it can do
without its base level only if earlier terms span what is left without that factor.
That is R's rule, with patsy's care that ``a:x`` does not span ``a``.
"""

from collections import Counter
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import pandas as pd

from pandas_stb.estimation._design.formulas import Atom, Product
from pandas_stb.estimation._design.terms import (
    Boolean,
    CodedTerm,
    Translated,
    Variable,
    parse_terms,
)
from pandas_stb.sample._frames import whole_of


class _Span(NamedTuple):
    """A term's numeric columns with their powers, and its factors."""

    numeric: frozenset[tuple[Hashable, int]]
    factors: frozenset[Hashable]

    @classmethod
    def of(cls, variables: Sequence[Variable]) -> "_Span":
        """Return what the product of some variables spans."""
        powers = Counter(v.label for v in variables if not v.factor)
        factors = frozenset(v.label for v in variables if v.factor)
        return cls(frozenset(powers.items()), factors)


def coded_terms(
    frame: pd.DataFrame, products: Sequence[Product], constant: bool
) -> list[Translated]:
    """Return a formula's products as the items of a list of terms.

    >>> frame = pd.DataFrame({"x": [1], "g": ["a"]})
    >>> g, x = Atom("g"), Atom("x")
    >>> coded_terms(frame, [(x,), (g,), (x, g)], constant=False)
    ['c.`x`', 'ibn.`g`', 'c.`x`#i.`g`']
    """
    atoms = dict.fromkeys(atom for product in products for atom in product)
    variables = {atom: _variable(frame, atom) for atom in atoms}
    earlier = [_Span.of([])] if constant else []
    terms = []
    for product in products:
        members = _multiplied([variables[a] for a in product for _ in range(a.power)])
        terms.append(_coded_after(earlier, members))
        earlier.append(_Span.of(members))
    return [Translated.of(term) for term in _with_plain_booleans(terms)]


def _coded_after(earlier: Sequence[_Span], variables: Sequence[Variable]) -> CodedTerm:
    """Code a term: a factor loses its base if an earlier term spans the remainder."""
    span = _Span.of(variables)
    same_numbers = [other for other in earlier if other.numeric == span.numeric]
    contrasted = {
        factor
        for factor in span.factors
        if any(span.factors - {factor} <= other.factors for other in same_numbers)
    }
    return CodedTerm.of(variables, contrasted, spanned=bool(same_numbers))


def _variable(frame: pd.DataFrame, atom: Atom) -> Variable:
    """Return a formula's variable as a varlist's: a factor or a number."""
    if atom.function == "I":
        return Variable(atom.label, factor=False)
    if atom.function == "C":
        base = None if atom.reference is None else f"={atom.reference}"
        return Variable(atom.label, factor=True, base=base)
    if whole_of(frame).holds_booleans(atom.label):
        return Boolean(atom.label, factor=True)
    ((variable,),) = parse_terms(frame, [atom.label])
    return variable


def _multiplied(variables: list[Variable]) -> list[Variable]:
    """Return a product in which a factor that is written twice counts once."""
    product: list[Variable] = []
    for variable in variables:
        repeated = any(v.factor and v.label == variable.label for v in product)
        if not (variable.factor and repeated):
            product.append(variable)
    return product


def _with_plain_booleans(terms: list[CodedTerm]) -> list[CodedTerm]:
    """Make ordinary factors of the booleans whose False has a coefficient too.

    A boolean's one coefficient is named "flag". If any term keeps both levels, as in
    ``y ~ 0 + flag``, the names must tell the levels apart, in every term.
    """
    with_both_levels = {
        v.label for term in terms for v in term if v.label not in term.contrasted
    }

    def plain(variable: Variable) -> Variable:
        if isinstance(variable, Boolean) and variable.label in with_both_levels:
            return Variable(*variable)
        return variable

    return [
        CodedTerm.of(map(plain, term), term.contrasted, spanned=term.spanned)
        for term in terms
    ]
