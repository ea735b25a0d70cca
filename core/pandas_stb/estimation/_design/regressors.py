"""From terms and the sample's levels to the columns of a design matrix."""

import re
from collections.abc import Hashable, Iterable, Sequence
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
    TermKey,
    term_key,
)
from pandas_stb.sample import Block, Floats, Levels, Sample

Cell = tuple[int, ...]
"""A code for each factor of a term."""

MAX_COLUMNS = 2_000
_CONSTANT_KEY: TermKey = ()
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


class TermColumns(NamedTuple):
    """The columns of some terms, the base levels that get none, and any notes."""

    columns: list[Regressor]
    bases: list[Parameter]
    notes: list[str]


def regressors(terms: Sequence[Term], sample: Sample) -> TermColumns:
    """Return the terms' columns, given the levels that their factors have here."""
    if all(len(term) == 1 and not term[0].factor for term in terms):
        by_name = {str(v.label): _numeric_regressor(v.label) for (v,) in terms}
        if len(by_name) == len(terms):
            return TermColumns(list(by_name.values()), [], [])
    return _expand_factors(terms, sample)


def _expand_factors(terms: Sequence[Term], sample: Sample) -> TermColumns:
    """Give each term a column for every cell of its factors, but for base levels."""
    distinct, notes = _distinct_terms(terms)
    coder = _Coder(terms, distinct, sample)
    notes += coder.text_warnings()
    columns: list[Regressor] = []
    left_out: list[Parameter] = []
    for term in distinct.values():
        kept_cells, base_cells = coder.cells(term, columns_so_far=len(columns))
        for codes in kept_cells:
            columns.append(cell_regressor(term, codes, coder.levels))
        for codes in base_cells:
            left_out.append(cell_regressor(term, codes, coder.levels).parameter)
        if not kept_cells:
            notes.append(
                f"{listing(v.label for v in term)} is omitted: a factor has one level."
            )
    # Two terms may share a cell, as i.race and 2.race do.
    by_name = {regressor.parameter.term: regressor for regressor in columns}
    bases = {base.term: base for base in left_out if base.term not in by_name}
    return TermColumns(list(by_name.values()), list(bases.values()), notes)


def _distinct_terms(terms: Sequence[Term]) -> tuple[dict[TermKey, Term], list[str]]:
    """Return the first of each term, by its key, and notes on those that repeat."""
    # Interactions repeat their main effects unasked, which needs no note.
    has_interactions = any(len(term) > 1 for term in terms)
    distinct: dict[TermKey, Term] = {}
    notes = []
    for term in terms:
        key = term_key(term)
        if key not in distinct:
            distinct[key] = term
        elif not has_interactions:
            notes.append(
                f"{quote(term[0].label)} is listed twice; the second is omitted."
            )
    return distinct, notes


class _Coder:
    """Decides which cells of an equation's factors get a column in each term."""

    def __init__(
        self, terms: Sequence[Term], keys: Iterable[TermKey], sample: Sample
    ) -> None:
        self.factors = [v for term in terms for v in term if v.factor]
        self.levels = {v.label: sample.levels(v.label) for v in self.factors}
        # In a varlist, a base that is written once holds in every term.
        self.written_bases = {v.label: v.base for v in reversed(self.factors) if v.base}
        self.present = {_CONSTANT_KEY, *keys}
        self.base_code = cache(partial(_base_code, sample))

    def text_warnings(self) -> list[str]:
        """Warn of each column that is a factor only because its numbers are text."""
        implied = [v.label for v in self.factors if isinstance(v, ImpliedFactor)]
        notes = [
            _warn_of_numbers_as_text(label, self.levels[label])
            for label in dict.fromkeys(implied)
        ]
        return [note for note in notes if note]

    def cells(self, term: Term, columns_so_far: int) -> tuple[list[Cell], list[Cell]]:
        """Return a term's cells that get a column, and those left out as bases."""
        coded = term if isinstance(term, CodedTerm) else self._coded_as_in_stata(term)
        bases = tuple(self.base_code(v.label, v.base) for v in coded if v.factor)
        all_codes, kept_codes = _factor_codes(coded, self.levels, bases)
        size = columns_so_far + prod(map(len, kept_codes))
        if size > MAX_COLUMNS:
            raise StbError(
                f"With {listing(v.label for v in term)} the model has {size:,} "
                f"columns; the limit is {MAX_COLUMNS:,}. Is an identifier a factor?"
            )
        spanned_cell = bases if bases and coded.spanned else None
        kept = [cell for cell in product(*kept_codes) if cell != spanned_cell]
        return kept, sorted(set(product(*all_codes)).difference(kept))

    def _coded_as_in_stata(self, term: Term) -> CodedTerm:
        """Decide which of a term's factors lose their base level, by Stata's rule.

        A factor does if the model also has the term without that factor: in
        ``i.g#c.x``, g loses its base only if x is a term too. A factor alone loses its
        base, if it has one.
        """
        factors = [v for v in term if v.factor]
        contrasted = [
            factor.label
            for factor in factors
            if term_key(v for v in term if v != factor) in self.present
        ]
        has_all_levels = all(factor.level is None for factor in factors)
        numeric_part = term_key(v for v in term if not v.factor)
        return CodedTerm.of(
            [v._replace(base=self.written_bases.get(v.label)) for v in term],
            contrasted,
            spanned=has_all_levels and numeric_part in self.present,
        )


def _numeric_regressor(label: Hashable) -> Regressor:
    """Return the regressor that is one numeric column as it stands."""
    return Regressor(
        (label,), (), Parameter(str(label), variables=((str(label), None),))
    )


def _warn_of_numbers_as_text(label: Hashable, levels: Levels) -> str:
    """Warn if most of a text's levels are numbers or dates; return the note, or ""."""
    dates = [text for text in levels.texts if _DATE.match(text)]
    if len(dates) > len(levels) / 2:
        return caution(
            f"{quote(label)} holds dates as text, so it is a factor with "
            f"{len(levels):,} levels. Convert it with pd.to_datetime for a trend, or "
            f"write i.{label} if a factor is meant."
        )
    is_number = pd.to_numeric(pd.Series(levels.texts), errors="coerce").notna()
    if is_number.mean() <= 0.5:
        return ""
    return caution(
        f"{quote(label)} holds numbers as text, so it is a factor with {len(levels):,} "
        f"levels. Write c.{label} for a number, or i.{label} if a factor is meant."
    )


def _factor_codes(
    term: CodedTerm, levels: dict[Hashable, Levels], bases: tuple[int | None, ...]
) -> tuple[list[Sequence[int]], list[Sequence[int]]]:
    """Return all of each factor's codes in a term, and those that get columns."""
    all_codes: list[Sequence[int]] = []
    kept_codes: list[Sequence[int]] = []
    for factor, base in zip((v for v in term if v.factor), bases, strict=True):
        if factor.level is None:
            all_codes.append(range(len(levels[factor.label])))
        else:
            all_codes.append(
                [level_code(factor.label, levels[factor.label], factor.level)]
            )
        if factor.level is None and factor.label in term.contrasted:
            kept_codes.append([code for code in all_codes[-1] if code != base])
        else:
            kept_codes.append(all_codes[-1])
    return all_codes, kept_codes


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


def _base_code(sample: Sample, label: Hashable, written: str | None) -> int | None:
    """Return the code of a factor's base level, or None if it is to have none.

    `written` is what followed ``ib``: "(first)", "(last)", "(freq)" for the commonest
    level, "n" for no base, or a level, as "2", "(2)" or "=2". None means the first.
    """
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
    """Count a block's observations at each of a factor's `size` levels."""
    return np.bincount(block.codes(label), block.counts, size)


def cell_regressor(
    term: Term, codes: Cell, levels: dict[Hashable, Levels]
) -> Regressor:
    """Return a term's column for one code of each of its factors."""
    cells = tuple(zip((v.label for v in term if v.factor), codes, strict=True))
    remaining_codes = iter(codes)
    prefix = "c." if len(term) > 1 else ""
    variables, names, groups, labels = [], [], [], []
    for variable in term:
        column, level = str(variable.label), None
        if variable.factor:
            code = next(remaining_codes)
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
