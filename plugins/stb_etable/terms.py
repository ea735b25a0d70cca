"""Matching the coefficients of several fits, and choosing among them."""

import re
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

import pandas_stb as stb
from pandas_stb.checks import listing
from pandas_stb.estimation import Parameter
from pandas_stb.sample import Floats
from stb_etable.numbered import renamings
from stb_etable.relabelled import by_label, disputed_columns

_LEVEL = re.compile(r"(?:C\((\w+)(?:,[^\[]*)?\)|(\w+))\[(?:T\.)?(.*)\]")
_SQUARE = re.compile(r"I\((\w+) ?\*\* ?2\)")


class Line(NamedTuple):
    """A row of the table. Those of a fit's first equation have no `section`."""

    key: Any
    section: str
    parameter: Parameter

    @property
    def name(self) -> str:
        """The coefficient's name."""
        return (
            f"{self.section}:{self.parameter.term}"
            if self.section
            else self.parameter.term
        )


def _ours(parameter: Parameter, constant: str) -> Parameter:
    """Rename a coefficient of a statsmodels formula as our own would be."""
    if parameter.term == constant:
        return parameter._replace(term="_cons")
    variables: list[tuple[str, str | None]] = []
    for part in re.split(r":(?![^\[]*\])", parameter.term):
        if level := _LEVEL.fullmatch(part):
            value = {"True": "1", "False": "0"}.get(
                level[3], level[3].removesuffix(".0")
            )
            variables.append((level[1] or level[2], value))
        else:
            square = _SQUARE.fullmatch(part)
            variables += [(square[1], None)] * 2 if square else [(part, None)]
    mark = "c." * (len(variables) > 1)
    levels = [level for _, level in variables if level is not None]
    return parameter._replace(
        term="#".join(
            mark + c if level is None else f"{level}.{c}" for c, level in variables
        ),
        group="#".join(mark * (level is None) + c for c, level in variables)
        if levels
        else "",
        label="#".join(levels),
        variables=tuple(variables),
    )


def aligned(
    models: list[stb.Estimates], labels: bool, base: bool
) -> tuple[list[Line], list[dict[Any, Any]]]:
    """Return the rows, and each fit's numbers by row: None for a reference level."""
    lines: dict[Any, Line] = {}
    cells: list[dict[Any, Any]] = [{} for _ in models]
    foreign = [fit.title.startswith("statsmodels") for fit in models]
    regressors = {p.term for fit in models for p in fit.parameters if not p.ancillary}
    disputed = disputed_columns(models)
    for fit, by_key, other, renamed in zip(
        models, cells, foreign, renamings(models, disputed), strict=True
    ):
        main = str(fit.outcomes[0]) if len(fit.outcomes) == 1 else None
        by_formula = any(p.term == "Intercept" for p in fit.parameters)
        of_margins = getattr(fit, "model", fit).command == "margins"
        relabelled = by_label(fit, disputed)
        for parameter, values in _numbers(fit, labels, base):
            if parameter.name in renamed:
                parameter = renamed[parameter.name]
            elif parameter.name in relabelled:
                new = relabelled[parameter.name]
                parameter = parameter._replace(term=new.term, equation=new.equation)
            in_section = parameter.qualified and parameter.equation != main
            section = parameter.equation if in_section else ""
            if other and not parameter.ancillary:
                parameter = _ours(parameter, "Intercept" if by_formula else "const")
            if parameter.ancillary and not section and parameter.term in regressors:
                parameter = parameter._replace(term=f"/{parameter.term}")
            key = section, str(sorted(parameter.term.split("#")))
            if of_margins and parameter.term == "_cons":  # which is no model's constant
                key = section, "overall"
            by_key[key] = values
            better_label = parameter.label and not other
            if key not in lines or (better_label and not lines[key].parameter.label):
                lines[key] = Line(key, section, parameter)
    return _in_order(_interleaved(lines, cells)), cells


def _interleaved(lines: dict[Any, Line], cells: list[dict[Any, Any]]) -> list[Line]:
    """Put a level that earlier fits lack before the one that follows it in its fit."""
    keys: list[Any] = []
    for by_key in cells:
        known = set(keys)
        waiting: dict[Any, list[Any]] = {}
        for key in by_key:
            family = _family(lines[key])
            if key not in known:
                keys.append(key)
                waiting.setdefault(family, []).append(key)
            elif lines[key].parameter.group and lines[key].parameter.variables:
                for earlier in waiting.pop(family, ()):
                    keys.remove(earlier)
                    keys.insert(keys.index(key), earlier)
    return [lines[key] for key in keys]


def _family(line: Line) -> tuple[object, ...]:
    """Return what the rows of one term have in common."""
    columns = sorted(name for name, _ in line.parameter.variables)
    return line.section, *columns, bool(line.parameter.group)


def _numbers(
    fit: stb.Estimates, labels: bool, base: bool
) -> Iterator[tuple[Parameter, Floats | None]]:
    """Yield each parameter with its row of numbers, or None for a reference level."""
    table = fit.tables["coef"]
    rows = dict(zip(table.index, table.to_numpy()[:, :6], strict=True))
    for parameter in fit.described(labels=labels, base=base):
        if parameter.name not in rows and parameter.name in fit.params:
            raise stb.StbError(
                f"Replay the fit ({fit.title}) in its usual metric first."
            )
        yield parameter, rows.get(parameter.name)
    if "derived" in fit.tables:
        for name, row in fit.tables["derived"].iterrows():
            yield Parameter(str(name), ancillary=True), row.to_numpy()


def _in_order(lines: list[Line]) -> list[Line]:
    """Keep sections and factors together, and the constant and ancillaries last."""
    first: dict[Any, int] = {}
    for i, line in enumerate(lines):
        first.setdefault(line.section, i)
        first.setdefault(_family(line), i)
    heads = {_family(line): line.parameter.group for line in reversed(lines)}
    ordered = sorted(
        lines,
        key=lambda line: (
            line.parameter.ancillary and not line.section,
            first[line.section] if line.section else -1,
            line.parameter.term == "_cons",
            first[_family(line)],
        ),
    )
    return [
        own._replace(parameter=own.parameter._replace(group=heads[_family(own)]))
        if own.parameter.variables
        else own
        for own in ordered
    ]


def chosen(
    lines: list[Line],
    keep: str | Sequence[str] | None,
    drop: str | Sequence[str] | None,
) -> list[Line]:
    """Return the rows that `keep` names, in its order, less those that `drop` does."""
    if keep is not None:
        lines = list({own.key: own for own in _named(lines, keep, "keep")}.values())
    gone = {own.key for own in _named(lines, drop or (), "drop")}
    return [own for own in lines if own.key not in gone]


def _named(lines: list[Line], spec: str | Sequence[str], option: str) -> list[Line]:
    def names(line: Line) -> set[str]:
        term = "#".join(name for name, _ in line.parameter.variables)
        return {line.name, line.parameter.term, term, f"{line.section}:"}

    whole = isinstance(spec, str) and not any(spec in names(line) for line in lines)
    found = []
    for word in (
        str(spec).split() if whole else [spec] if isinstance(spec, str) else spec
    ):
        patterns = str(word), re.sub(r"(^|#)[ic]\.", r"\1", str(word))
        matches = [
            line
            for line in lines
            if any(
                name == p or ("*" in p and fnmatchcase(name, p))
                for name in names(line)
                for p in patterns
            )
        ]
        if not matches:
            raise stb.StbError(
                f"{option}: There is no {word!r} among "
                f"{listing(own.name for own in lines)}.",
                code=111,
            )
        found += matches
    return found
