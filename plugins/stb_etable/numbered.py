"""Rows that go by a number, which may stand for different things in different fits."""

import re
from typing import Any

import pandas_stb as stb
from pandas_stb.estimation import Parameter
from stb_etable.relabelled import NUMBERED, rows_by_label

_UNNAMED = re.compile(r"\(\d+\)|_nl_\d+")


def renamings(
    models: list[stb.Estimates], disputed: set[str]
) -> list[dict[str, Parameter]]:
    """Return each fit's numbered rows under what they mean, if the numbers mislead.

    The levels of `disputed` factors go by their labels.
    """
    spelled = [_spelled_out(getattr(fit, "model", fit), disputed) for fit in models]
    pairs = {(name, p.name) for rows in spelled for name, p in rows.items()}
    names, meanings = ({pair[i] for pair in pairs} for i in (0, 1))
    if len(pairs) == len(names) == len(meanings):
        return [{} for _ in models]
    # A fit that has one thing twice keeps its numbers too, or a row would be lost.
    for rows in spelled:
        seen = set()
        for name, parameter in rows.items():
            if parameter.name in seen:
                rows[name] = parameter._replace(term=f"{parameter.term} [{name}]")
            seen.add(parameter.name)
    return spelled


def _spelled_out(fit: Any, disputed: set[str]) -> dict[str, Parameter]:
    if fit.command in ("lincom", "nlcom"):
        return {
            p.name: Parameter("".join(formula.split()), label=formula)
            for p, formula in zip(fit.parameters, fit.formulas, strict=True)
            if _UNNAMED.fullmatch(p.name)
        }
    return {
        name: row._replace(
            places=tuple(map(_place, row.places)),
            earlier=tuple(map(_place, row.earlier)),
        ).parameter
        for name, row in rows_by_label(fit, disputed).items()
        if any(place.dimension in NUMBERED for place in row.places)
    }


def _place(place: Any) -> Any:
    """Name a point of at by its values, and a prediction by its title."""
    if place.dimension == "_predict":
        return place._replace(name=f"({place.label})")
    if place.dimension != "_at":
        return place
    text = ", ".join(
        f"{name}={value if isinstance(value, str) else format(value, '.10g')}"
        for name, value in place.values.items()
    )
    return place._replace(name=f"({text})", label=text)
