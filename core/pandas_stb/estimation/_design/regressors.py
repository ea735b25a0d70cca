"""From terms and the sample's levels to the columns of a design matrix."""

import re
from collections.abc import Hashable, Sequence
from functools import cache, partial
from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, caution, listing, quote
from pandas_stb._basics.scanner import NUMBER
from pandas_stb.estimation._design.parameters import CONSTANT, Parameter
from pandas_stb.estimation._design.terms import (
    Boolean,
    CodedTerm,
    ImpliedFactor,
    Term,
    term_key,
)
from pandas_stb.sample import Block, Floats, Levels, Sample

MAX_COLUMNS = 2_000
_DATE = re.compile(r"[0-9]{1,4}([-/. ])([0-9]{1,2}|[A-Za-z]{3})\1[0-9]{2,4}\b")


class Regressor(NamedTuple):
    """A product of numeric columns and of indicators, each a (factor, code)."""

    numeric: tuple[Hashable, ...]
    cells: tuple[tuple[Hashable, int], ...]
    parameter: Parameter

    def write(self, block: Block, shift: float, out: Floats) -> None:
        """Put the values for a block, less `shift`, in `out`."""
        if not self.cells and len(self.numeric) == 1:
            np.subtract(block.numbers[self.numeric[0]], shift, out=out, dtype=float)
            return
        parts = [block.numbers[label] for label in self.numeric]
        parts += [block.codes(label) == code for label, code in self.cells]
        np.subtract(parts[0], shift, out=out, dtype=float)
        for part in parts[1:]:
            out *= part


ONE = Regressor((), (), Parameter(CONSTANT))
"""The constant."""


def regressors(
    terms: Sequence[Term], sample: Sample
) -> tuple[list[Regressor], list[Parameter], list[str]]:
    """Return the terms' columns, the base levels that they leave out, and any notes."""
    if all(len(term) == 1 and not term[0].factor for term in terms):
        plain = {str(term[0].label): _plain(term[0].label) for term in terms}
        if len(plain) == len(terms):
            return list(plain.values()), [], []
    distinct: dict[object, Term] = {}
    notes = []
    for term in terms:
        if term_key(term) in distinct and len(term) == 1 == max(map(len, terms)):
            notes.append(
                f"{quote(term[0].label)} is listed twice; the second is omitted."
            )
        distinct.setdefault(term_key(term), term)
    factors = [v for term in terms for v in term if v.factor]
    levels = {v.label: sample.levels(v.label) for v in factors}
    # In a varlist, a base that is written once holds in every term.
    written = {v.label: v.base for v in reversed(factors) if v.base}
    present = {(), *distinct}
    base_code = cache(partial(_base, sample))

    implied = dict.fromkeys(v.label for v in factors if isinstance(v, ImpliedFactor))
    notes += [note for c in implied if (note := _numbers_as_text(c, levels[c]))]

    columns: list[Regressor] = []
    left_out: list[Parameter] = []
    for term in distinct.values():
        coded = term if isinstance(term, CodedTerm) else _coded(term, written, present)
        bases = tuple(base_code(v.label, v.base) for v in coded if v.factor)
        every, choices = _codes(coded, levels, bases)
        base_cell = bases if bases and coded.spanned else None
        if (size := len(columns) + prod(map(len, choices))) > MAX_COLUMNS:
            raise StbError(
                f"With {listing(v.label for v in term)} the model has {size:,} "
                f"columns; the limit is {MAX_COLUMNS:,}. Is an identifier a factor?"
            )
        cells = [codes for codes in product(*choices) if codes != base_cell]
        columns += [cell_regressor(term, codes, levels) for codes in cells]
        left_out += [
            cell_regressor(term, codes, levels).parameter
            for codes in sorted(set(product(*every)).difference(cells))
        ]
        if not cells:
            notes.append(
                f"{listing(v.label for v in term)} is omitted: a factor has one level."
            )
    by_name = {r.parameter.term: r for r in columns}
    zeros = {p.term: p for p in left_out if p.term not in by_name}
    return list(by_name.values()), list(zeros.values()), notes


def _plain(label: Hashable) -> Regressor:
    return Regressor(
        (label,), (), Parameter(str(label), variables=((str(label), None),))
    )


def _numbers_as_text(label: Hashable, levels: Levels) -> str:
    """Warn if most of a text column's levels are numbers, or dates."""
    if 2 * sum(bool(_DATE.match(text)) for text in levels.texts) > len(levels):
        return caution(
            f"{quote(label)} holds dates as text, so it is a factor with "
            f"{len(levels):,} levels. Convert it with pd.to_datetime for a trend, or "
            f"write i.{label} if a factor is meant."
        )
    numbers = pd.to_numeric(pd.Series(levels.texts), errors="coerce").notna()
    if numbers.mean() <= 0.5:
        return ""
    return caution(
        f"{quote(label)} holds numbers as text, so it is a factor with {len(levels):,} "
        f"levels. Write c.{label} for a number, or i.{label} if a factor is meant."
    )


def _coded(term: Term, written: dict[Hashable, str], present: set[object]) -> CodedTerm:
    """Code a varlist's term as Stata does.

    A factor loses its base level when the term without it is `present` in the model.
    """
    factors = [v for v in term if v.factor]
    contrasted = [
        factor.label
        for factor in factors
        if term_key(v for v in term if v != factor) in present
    ]
    whole = all(v.level is None for v in factors)
    return CodedTerm.of(
        [v._replace(base=written.get(v.label)) for v in term],
        contrasted,
        spanned=whole and term_key(v for v in term if not v.factor) in present,
    )


def _codes(
    term: CodedTerm, levels: dict[Hashable, Levels], bases: tuple[int | None, ...]
) -> tuple[list[Sequence[int]], list[Sequence[int]]]:
    """Return all of each factor's codes in a term, and those that get columns."""
    every: list[Sequence[int]] = []
    kept: list[Sequence[int]] = []
    for factor, base in zip((v for v in term if v.factor), bases, strict=True):
        if factor.level is None:
            every.append(range(len(levels[factor.label])))
        else:
            every.append([level_code(factor.label, levels[factor.label], factor.level)])
        if factor.level is None and factor.label in term.contrasted:
            kept.append([code for code in every[-1] if code != base])
        else:
            kept.append(every[-1])
    return every, kept


def level_code(label: Hashable, levels: Levels, text: str) -> int:
    """Return the code of a level that is written as its value or its label."""
    code = levels.code(text)
    if code is None and NUMBER.fullmatch(text.removeprefix("-")):
        code = levels.code(float(text))
    if code is not None:
        return code
    raise StbError(
        f"{quote(label)} has no level {text!r} in the rows used. Its levels are "
        f"{listing(levels.texts)}."
    )


def _base(sample: Sample, label: Hashable, written: str | None) -> int | None:
    """Return the code of a factor's base level, or None if it is to have none."""
    levels = sample.levels(label)
    if written is None or written == "(first)":
        return 0
    if written == "(last)":
        return len(levels) - 1
    if written == "(freq)":
        return int(sample.sum(partial(_frequencies, label, len(levels))).argmax())
    if written == "n":
        return None
    level = written[1:] if written.startswith("=") else written.strip("()")
    return level_code(label, levels, level)


def _frequencies(label: Hashable, size: int, block: Block) -> np.ndarray:
    return np.bincount(block.codes(label), block.counts, size)


def cell_regressor(
    term: Term, codes: tuple[int, ...], levels: dict[Hashable, Levels]
) -> Regressor:
    """Return a term's column for one code of each of its factors."""
    cells = tuple(zip((v.label for v in term if v.factor), codes, strict=True))
    code_of_each = iter(codes)
    prefix = "c." if len(term) > 1 else ""
    variables, names, groups, labels = [], [], [], []
    for variable in term:
        column, level = str(variable.label), None
        if variable.factor:
            code = next(code_of_each)
            level = levels[variable.label].names[code]
        variables.append((column, level))
        if level is None or (isinstance(variable, Boolean) and level == "1"):
            names.append(prefix + column)
            groups.append(prefix + column)
        else:
            names.append(f"{level}.{column}")
            groups.append(column)
            labels.append(levels[variable.label].labels[code])
    parameter = Parameter(
        "#".join(names),
        group="#".join(groups) if labels else "",
        label="#".join(labels),
        variables=tuple(variables),
    )
    return Regressor(tuple(v.label for v in term if not v.factor), cells, parameter)
