"""Rows that go by a number, which may stand for different things in different fits."""

import pandas_stb as stb
from pandas_stb.estimation import Parameter


def renamings(
    models: list[stb.Estimates], disputed: set[str]
) -> list[dict[str, Parameter]]:
    """Return, for each fit, new names for the rows that are known only by a number.

    Such a row is, say, the second setting of margins' at(). If each number means the
    same in all fits, and each meaning has one number, the dicts are empty. Otherwise
    they map each name to a parameter named for its meaning, in which the levels of
    `disputed` factors (coded differently by the fits) go by their labels.
    """
    spelled = [_spelled_out(fit, disputed) for fit in models]
    pairs = {(name, p.name) for rows in spelled for name, p in rows.items()}
    names = {name for name, _ in pairs}
    meanings = {meaning for _, meaning in pairs}
    if len(pairs) == len(names) == len(meanings):  # each number means one thing
        return [{} for _ in models]
    return list(map(_with_repeats_numbered, spelled))


def _spelled_out(fit: stb.Estimates, disputed: set[str]) -> dict[str, Parameter]:
    """Return a fit's numbered rows by name, renamed for what they stand for."""
    spell_out = fit.for_comparison().spelled_out
    return spell_out(disputed) if spell_out else {}


def _with_repeats_numbered(rows: dict[str, Parameter]) -> dict[str, Parameter]:
    """Append " [old name]" to the term of a row whose new name an earlier row has.

    `rows` maps old names to renamed parameters. Equal names would merge in the table.
    """
    distinct = dict(rows)
    seen = set()
    for name, parameter in rows.items():
        if parameter.name in seen:
            distinct[name] = parameter._replace(term=f"{parameter.term} [{name}]")
        seen.add(parameter.name)
    return distinct
