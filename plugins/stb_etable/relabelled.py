"""Levels whose codes stand for different things in different fits."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas_stb as stb
from pandas_stb.estimation import Parameter

_NUMBERED = ("_at", "_predict")  # margins' rows, which numbered.py matches


class _Level(NamedTuple):
    column: str
    code: str
    label: str


def disputed_columns(models: list[stb.Estimates]) -> set[str]:
    """Return the factors in which a code has two labels, or a label two codes."""
    labelled: dict[str, set[_Level]] = {}
    for fit in models:
        for parameter in fit.described(labels=False, base=True):
            for level in _levels(parameter):
                labelled.setdefault(level.column, set()).add(level)
    return {column for column, levels in labelled.items() if _clash(levels)}


def _clash(levels: set[_Level]) -> bool:
    codes, labels = {one.code for one in levels}, {one.label for one in levels}
    return not len(codes) == len(labels) == len(levels)


def _levels(parameter: Parameter) -> Iterator[_Level]:
    """Yield the levels in a parameter that have a label."""
    coded = [(column, code) for column, code in parameter.variables if code is not None]
    labels = parameter.label.split("#")
    if len(labels) != len(coded):  # a label has a # of its own
        labels = [parameter.label] * len(coded)
    for (column, code), label in zip(coded, labels, strict=True):
        if parameter.group and label not in ("", code) and column not in _NUMBERED:
            yield _Level(column, code, label)


def by_label(fit: stb.Estimates, disputed: set[str]) -> dict[str, str]:
    """Return a new term for each parameter with a level in dispute, by its name.

    The label takes the place of the code, as in ``(North).region``.
    """
    terms = {}
    for parameter in fit.described(labels=False, base=True) if disputed else ():
        parts = {
            f"{level.code}.{level.column}": f"({level.label}).{level.column}"
            for level in _levels(parameter)
            if level.column in disputed
        }
        if parts:
            words = parameter.term.split("#")
            terms[parameter.name] = "#".join(parts.get(word, word) for word in words)
    return terms
