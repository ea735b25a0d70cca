"""A fit's parameters as a reader knows them: by label, with their references."""

from collections.abc import Hashable, Sequence

from pandas_stb.estimation._design.design import Design
from pandas_stb.estimation._design.parameters import CONSTANT, Parameter
from pandas_stb.sample import Sample

_TIMES = " \N{MULTIPLICATION SIGN} "
_POWERS = {1: "", 2: "\N{SUPERSCRIPT TWO}", 3: "\N{SUPERSCRIPT THREE}"}


def with_bases(
    parameters: Sequence[Parameter], designs: Sequence[Design]
) -> list[Parameter]:
    """Return the parameters with each factor's base level put before its others."""
    bases = {
        (own.equation, own.group): own
        for design in designs
        for own in design._base_parameters(len(designs) > 1)
        if len(own.variables) == 1 and own.term not in design._vacant
    }
    found = []
    for parameter in parameters:
        base = bases.pop((parameter.equation, parameter.group), None)
        found += [base, parameter] if base else [parameter]
    return found


def labelled(parameter: Parameter, source: Sample | None) -> Parameter:
    """Return a parameter that prints with its columns' labels."""
    if parameter.term == CONSTANT and not parameter.label:
        return parameter._replace(label="Constant")
    columns: dict[str, Hashable] = {str(c): c for c in source.columns} if source else {}
    names = [name for name, _ in parameter.variables]
    if not names or (parameter.label and not parameter.group):
        return parameter
    text = _TIMES.join(
        (source.label(columns[name]) if source and name in columns else name)
        + _POWERS.get(names.count(name), f"^{names.count(name)}")
        for name in dict.fromkeys(names)
    )
    if not parameter.group:
        return parameter._replace(label=text)
    crossed = sum(level is not None for _, level in parameter.variables) > 1
    plain = (
        parameter.label.count("#")
        == sum(v is not None for _, v in parameter.variables) - 1
    )
    levels = (
        parameter.label.replace("#", _TIMES) if crossed and plain else parameter.label
    )
    return parameter._replace(group=text, label=levels)
