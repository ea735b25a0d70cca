"""Levels whose codes stand for different things in different fits.

Their labels take the place of the codes in a term, as in ``(North).region``.
"""

from collections.abc import Iterator
from typing import NamedTuple

import pandas_stb as stb
from pandas_stb.estimation import Parameter


class _Level(NamedTuple):
    column: str
    code: str
    label: str


def disputed_columns(models: list[stb.Estimates]) -> set[str]:
    """Return the factors in which a code has two labels, or a label two codes."""
    by_column: dict[str, set[_Level]] = {}
    for fit in models:
        for level in _levels_in_fit(fit):
            by_column.setdefault(level.column, set()).add(level)
    return {column for column, levels in by_column.items() if _clash(levels)}


def _clash(all_levels: set[_Level]) -> bool:
    """Tell whether a factor's codes and labels fail to pair off one to one.

    They fail if one fit labels code 1 "North" and another labels it "South", or gives
    "North" the code 2. Levels without a label are ignored.
    """
    # A level that is its own label, as text is, counts if another code has that label.
    texts = {level.label for level in all_levels if level.label not in ("", level.code)}
    levels = {level for level in all_levels if level.label in texts}
    codes = {level.code for level in levels}
    labels = {level.label for level in levels}
    return not len(codes) == len(labels) == len(levels)


def section_title(models: list[stb.Estimates], equation: str) -> str:
    """Return the heading of an equation's rows, by default the equation's name.

    A fit may supply another, which names a factor's level by its label where the fits
    code that factor differently.
    """
    disputed = disputed_columns(models)
    for fit in models:
        headings_of = fit.for_comparison().headings
        headings = headings_of(disputed) if headings_of else {}
        if equation in headings:
            return headings[equation]
    return equation


def _levels_in_fit(fit: stb.Estimates) -> Iterator[_Level]:
    """Yield every level of a factor that a fit involves, base levels included."""
    for parameter in fit.described(labels=False, base=True):
        yield from _levels_in_parameter(parameter)
    yield from map(_Level._make, fit.for_comparison().levels)


def _levels_in_parameter(parameter: Parameter) -> list[_Level]:
    """Return the level of each factor in a parameter's term."""
    coded = [(column, code) for column, code in parameter.variables if code is not None]
    labels = parameter.label.split("#")
    if len(labels) != len(coded):  # a label has a # of its own
        labels = [parameter.label] * len(coded)
    levels = [_Level(*pair, label) for pair, label in zip(coded, labels, strict=True)]
    return levels if parameter.group else []


def by_label(fit: stb.Estimates, disputed: set[str]) -> dict[str, Parameter]:
    """Return a fit's parameters by name, with level labels for codes in their terms.

    Only the `disputed` factors change, those that the fits code differently: 1.region
    becomes (North).region. The dict is empty if there are none.
    """
    if not disputed:
        return {}
    if relabel := fit.for_comparison().relabelled:
        return relabel(disputed)
    parameters = {}
    for parameter in fit.described(labels=False, base=True):
        parts = {
            f"{level.code}.{level.column}": f"({level.label}).{level.column}"
            for level in _levels_in_parameter(parameter)
            if level.column in disputed
        }
        term = "#".join(parts.get(word, word) for word in parameter.term.split("#"))
        parameters[parameter.name] = parameter._replace(term=term)
    return parameters
