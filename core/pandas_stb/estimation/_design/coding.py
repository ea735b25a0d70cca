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
    earlier = [_Span(frozenset(), frozenset())] if constant else []
    terms = []
    for product in products:
        members = _multiplied([variables[a] for a in product for _ in range(a.power)])
        numeric = Counter(v.label for v in members if not v.factor)
        factors = frozenset(v.label for v in members if v.factor)
        span = _Span(frozenset(numeric.items()), factors)
        alike = [other.factors for other in earlier if other.numeric == span.numeric]
        contrasted = {c for c in factors if any(factors - {c} <= f for f in alike)}
        terms.append(CodedTerm.of(members, contrasted, spanned=bool(alike)))
        earlier.append(span)
    return [Translated.of(term) for term in _with_plain_booleans(terms)]


def _variable(frame: pd.DataFrame, atom: Atom) -> Variable:
    if atom.function == "I":
        return Variable(atom.label, False)
    if atom.function == "C":
        base = None if atom.reference is None else f"={atom.reference}"
        return Variable(atom.label, True, base)
    if whole_of(frame).holds_booleans(atom.label):
        return Boolean(atom.label, True)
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
    """Make ordinary factors of the booleans whose False has a coefficient too."""
    both_levels = {v.label for t in terms for v in t if v.label not in t.contrasted}
    return [
        CodedTerm.of(
            [
                Variable(*v) if isinstance(v, Boolean) and v.label in both_levels else v
                for v in term
            ],
            term.contrasted,
            spanned=term.spanned,
        )
        for term in terms
    ]
