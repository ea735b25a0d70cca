"""Levels whose codes stand for different things in different fits.

Their labels take the place of the codes in a term, as in ``(North).region``.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas_stb as stb
from pandas_stb.estimation import Parameter

NUMBERED = ("_at", "_predict")
"""The dimensions of margins that are no factors."""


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
    # A level that is its own label, as text is, counts if another code has that label.
    texts = {level.label for level in all_levels if level.label not in ("", level.code)}
    levels = {level for level in all_levels if level.label in texts}
    codes = {level.code for level in levels}
    labels = {level.label for level in levels}
    return not len(codes) == len(labels) == len(levels)


def _margins_rows(fit: stb.Estimates) -> list[Any]:
    model: Any = getattr(fit, "model", fit)
    return list(model.rows) if model.command == "margins" else []


def section_title(models: list[stb.Estimates], equation: str) -> str:
    """Return an equation's name, or for the effect of a level its column and label."""
    disputed = disputed_columns(models)
    for fit in models:
        for row in rows_by_label(fit, disputed).values():
            if row.parameter.equation == equation and row.heading != equation:
                return str(row.heading)
    return equation


def _levels_in_fit(fit: stb.Estimates) -> Iterator[_Level]:
    for parameter in fit.described(labels=False, base=True):
        yield from _levels_in_parameter(parameter)
    for row in _margins_rows(fit):
        for place in (*row.places, *row.earlier):
            if place.dimension not in NUMBERED:
                yield _Level(place.dimension, place.name, place.label)
        if row.effect and row.effect.name != row.effect.dimension:
            column, name, label, _ = row.effect
            yield _Level(column, name.removesuffix(f".{column}"), label)


def _levels_in_parameter(parameter: Parameter) -> list[_Level]:
    coded = [(column, code) for column, code in parameter.variables if code is not None]
    labels = parameter.label.split("#")
    if len(labels) != len(coded):  # a label has a # of its own
        labels = [parameter.label] * len(coded)
    levels = [_Level(*pair, label) for pair, label in zip(coded, labels, strict=True)]
    return levels if parameter.group else []


def rows_by_label(fit: stb.Estimates, disputed: set[str]) -> dict[str, Any]:
    """Return the rows of margins by their names, with labels for codes in dispute."""

    def labelled(place: Any, suffix: str = "") -> Any:
        if place.dimension not in disputed or place.name == place.dimension:
            return place
        return place._replace(name=f"({place.label}){suffix}")

    return {
        row.parameter.name: row._replace(
            effect=row.effect and labelled(row.effect, f".{row.effect.dimension}"),
            places=tuple(map(labelled, row.places)),
            earlier=tuple(map(labelled, row.earlier)),
        )
        for row in _margins_rows(fit)
    }


def by_label(fit: stb.Estimates, disputed: set[str]) -> dict[str, Parameter]:
    """Return a fit's parameters by their names, with labels for codes in dispute."""
    if not disputed:
        return {}
    if rows := rows_by_label(fit, disputed):
        return {name: row.parameter for name, row in rows.items()}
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
