"""From terms and the sample's levels to the columns of a design matrix."""

import re
from collections.abc import Hashable, Sequence
from functools import partial
from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np
import pandas as pd

from pandas_stb._errors import StbError, caution, listing, quote
from pandas_stb.estimation._design.parameters import Parameter
from pandas_stb.estimation._design.terms import ImpliedFactor, Term, term_key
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
    written = {v.label: v.base for v in reversed(factors) if v.base}
    bases = {c: _base(sample, c, levels[c], written.get(c)) for c in levels}
    present = {(), *distinct}

    implied = dict.fromkeys(v.label for v in factors if isinstance(v, ImpliedFactor))
    notes += [note for c in implied if (note := _numbers_as_text(c, levels[c]))]

    found: list[Regressor] = []
    left_out: list[Parameter] = []
    for term in distinct.values():
        choices, base_cell = _codes(term, levels, bases, present)
        if (size := len(found) + prod(map(len, choices))) > MAX_COLUMNS:
            raise StbError(
                f"With {listing(v.label for v in term)} the model has {size:,} "
                f"columns; the limit is {MAX_COLUMNS:,}. Is an identifier a factor?"
            )
        cells = [codes for codes in product(*choices) if codes != base_cell]
        found += [cell_regressor(term, codes, levels) for codes in cells]
        every = _codes(term, levels, bases, set())[0]
        left_out += [
            cell_regressor(term, codes, levels).parameter
            for codes in sorted(set(product(*every)).difference(cells))
        ]
        if not cells:
            notes.append(
                f"{listing(v.label for v in term)} is omitted: a factor has one level."
            )
    columns = {r.parameter.term: r for r in found}
    zeros = {p.term: p for p in left_out if p.term not in columns}
    return list(columns.values()), list(zeros.values()), notes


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


def _codes(
    term: Term,
    levels: dict[Hashable, Levels],
    bases: dict[Hashable, int | None],
    present: set[object],
) -> tuple[list[Sequence[int]], tuple[int | None, ...] | None]:
    """Return each factor's codes in a term, and the combination to leave out.

    A factor loses its base level when the term without it is in the model too.
    """
    factors = [v for v in term if v.factor]
    choices: list[Sequence[int]] = []
    for variable in factors:
        own, base = levels[variable.label], bases[variable.label]
        if variable.level is not None:
            choices.append([level_code(variable.label, own, variable.level)])
        elif term_key(v for v in term if v != variable) in present:
            choices.append([code for code in range(len(own)) if code != base])
        else:
            choices.append(range(len(own)))
    whole = factors and all(v.level is None for v in factors)
    spanned = whole and term_key(v for v in term if not v.factor) in present
    return choices, tuple(bases[v.label] for v in factors) if spanned else None


def level_code(label: Hashable, levels: Levels, text: str) -> int:
    """Return the code of a level that is written as its value or its label."""
    if (code := levels.code(text)) is not None:
        return code
    raise StbError(
        f"{quote(label)} has no level {text!r} in the rows used. Its levels are "
        f"{listing(levels.texts)}."
    )


def _base(
    sample: Sample, label: Hashable, levels: Levels, written: str | None
) -> int | None:
    if written in (None, "(first)", "(last)"):
        return len(levels) - 1 if written == "(last)" else 0
    if written == "(freq)":
        return int(sample.sum(partial(_frequencies, label, len(levels))).argmax())
    return (
        None if written == "n" else level_code(label, levels, str(written).strip("()"))
    )


def _frequencies(label: Hashable, size: int, block: Block) -> np.ndarray:
    return np.bincount(block.codes(label), block.counts, size)


def cell_regressor(
    term: Term, codes: tuple[int, ...], levels: dict[Hashable, Levels]
) -> Regressor:
    """Return a term's column for one code of each of its factors."""
    cells = tuple(zip((v.label for v in term if v.factor), codes, strict=True))
    names = iter(levels[label].names[code] for label, code in cells)
    variables = tuple((str(v.label), next(names) if v.factor else None) for v in term)
    prefix = "c." if len(term) > 1 else ""

    parameter = Parameter(
        "#".join(
            prefix + c if level is None else f"{level}.{c}" for c, level in variables
        ),
        group="#".join(("" if v.factor else prefix) + str(v.label) for v in term)
        if cells
        else "",
        label="#".join(levels[label].labels[code] for label, code in cells),
        variables=variables,
    )
    return Regressor(tuple(v.label for v in term if not v.factor), cells, parameter)
