"""The indicators and products that summarize makes of ``i.race`` or ``c.age#c.age``."""

import re
from collections.abc import Hashable, Iterator
from dataclasses import replace
from functools import partial
from itertools import groupby, product
from math import prod
from typing import NamedTuple

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import quote
from pandas_stb.estimation import Term, Variable, parse_terms
from pandas_stb.language import words
from pandas_stb.sample import Block, Columns, Sample, has_column, varlist

_NOTATION = re.compile(r"^(c|i|i?b(n|[0-9]+|\(.*\))|i?[0-9]+)\.|#")
_MOST_PRODUCTS = 2000


class Part(NamedTuple):
    """A column's values, or for a factor the indicator of the level with this code."""

    column: Hashable
    code: int | None = None
    levels: int = 0  # The code of a missing value follows those of the levels.


Products = dict[Hashable, tuple[Part, ...]]
"""The parts of each product, by its name."""


def terms_of(frame: pd.DataFrame, columns: Columns) -> list[Term]:
    """Return the terms of a varlist. A column without notation is never a factor."""
    if isinstance(columns, str) and _has_notation(frame, columns):
        # Plain words stay together, since a range such as "a - b" is three of them.
        runs = groupby(words(columns), partial(_has_notation, frame))
        pieces: list[Hashable] = [" ".join(run) for _, run in runs]
    elif isinstance(columns, list) and any(
        _has_notation(frame, name) for name in columns
    ):
        pieces = columns
    else:
        return _column_terms(frame, columns)
    terms: list[Term] = []
    for piece in pieces:
        read = parse_terms if _has_notation(frame, piece) else _column_terms
        terms += read(frame, piece)
    return list(dict.fromkeys(terms))


def _has_notation(frame: pd.DataFrame, text: object) -> bool:
    """Tell whether a text has notation such as i. or #, and is no column's name."""
    if not isinstance(text, str) or has_column(frame, text):
        return False
    unquoted = re.sub("`[^`]*`", "_", text).split()
    return any(
        _NOTATION.search(word) and not has_column(frame, word) for word in unquoted
    )


def _column_terms(frame: pd.DataFrame, columns: Columns) -> list[Term]:
    """Return a term for each column of a varlist without notation."""
    return [(Variable(label),) for label in varlist(frame, columns, repeats=True)]


def is_column(term: Term) -> bool:
    """Tell whether a term is one column as it stands."""
    return len(term) == 1 and not term[0].factor


def products_of(sample: Sample, term: Term) -> Products:
    """Return the columns that a term stands for, by name, as parts to multiply.

    i.race gives an indicator for each level (1.race, 2.race, ...), and i.race#c.age
    gives each of those times age.
    """
    choices = [dict(_named_parts(sample, variable)) for variable in term]
    if (count := prod(map(len, choices))) > _MOST_PRODUCTS:
        raise stb.StbError(
            f"A term with {quote(term[0].label)} has {count:,} levels; summarize takes "
            f"up to {_MOST_PRODUCTS:,}."
        )
    products: Products = {}
    for combination in product(*(choice.items() for choice in choices)):
        names, parts = zip(*combination, strict=True)
        products["#".join(names)] = parts
    return products


def _named_parts(sample: Sample, variable: Variable) -> Iterator[tuple[str, Part]]:
    """Yield a variable's part with its name, or for a factor those of its levels."""
    label = variable.label
    if not variable.factor:
        yield f"c.{label}", Part(label)
        return
    levels = sample.levels(label)
    names = levels.names[: len(levels) - levels.n_missing]
    if not names or variable.level not in (None, *names):
        which = "levels" if variable.level is None else f"level {variable.level}"
        raise stb.StbError(f"{quote(label)} has no {which} in the rows used.")
    for code, name in enumerate(names):
        if variable.level in (None, name):
            yield f"{name}.{label}", Part(label, code, len(names))


def with_products(products: Products, block: Block) -> Block:
    """Return a block with a column added for each indicator or interaction.

    Each is the product of its parts, and is missing where any part is.
    """
    numbers = dict(block.numbers)
    for name, parts in products.items():
        numbers[name] = np.ones(block.size)
        for column, code, levels in parts:
            if code is None:
                numbers[name] *= block[column]
            else:
                codes = block.codes(column)
                numbers[name] *= np.where(codes < levels, codes == code, np.nan)
    return replace(block, numbers=numbers)
