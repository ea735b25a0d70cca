"""The etable command."""

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import (
    confidence,
    listing,
    positive,
    quiet,
    suggestion,
    whole_number,
)
from pandas_stb.data import misfit_notes
from pandas_stb.estimation import as_estimates, dependencies, unconverged
from pandas_stb.language import Fit, Reader, Syntax
from stb_etable import terms
from stb_etable.relabelled import disputed_columns
from stb_etable.result import Etable

_USUAL = ("N", "r2", "r2_p")
_STARS = (0.05, 0.01, 0.001)


def _etable_line(text: str, reader: Reader) -> dict[str, Mapping[str, Fit]]:
    if text:
        raise stb.StbError("Write: etable (NAMES), or etable, estimates(NAMES).")
    return {"among": reader.state.estimates}


@Syntax(
    parse=_etable_line,
    usage="[(NAMES)]",
    aliases={
        "mstat": "stats",
        "novarlabel": "nolabels",
        "showstars": "stars",
        "noshowstars": "nostars",
        "star": "stars",
        "varlabel": "labels",
    },
    ignored=["column", "showstarsnote", "noshowstarsnote"],
    repeated=["stats"],
)
@quiet
def etable(
    fits: Fit,
    *,
    names: Sequence[str] | None = None,
    se: bool | None = None,
    ci: bool = False,
    t: bool = False,
    p: bool = False,
    stars: bool | Sequence[float] = False,
    keep: str | Sequence[str] | None = None,
    drop: str | Sequence[str] | None = None,
    stats: str | Sequence[str] | None = None,
    eform: bool | None = None,
    labels: bool = True,
    base: bool = True,
    digits: int = 3,
    level: float | None = None,
    title: str = "",
    estimates: str | Sequence[str] | None = None,
    among: Mapping[str, Fit] | None = None,
) -> Etable:
    """Set fits side by side.

    Parameters
    ----------
    fits : list or dict of fits
        Ours or statsmodels'. A dict's keys head the columns.
    names : list of str, optional
        The headings; by default each fit's name, or its number.
    se, ci, t, p : bool
        What stands under each estimate. Errors do, unless something else is asked for.
    stars : bool or list of float
        Mark p values below 0.05, 0.01 and 0.001, or below these.
    keep, drop : str or list of str, optional
        Columns, coefficients or patterns. `keep` also orders them.
    stats : str or list of str, optional
        Stored results, "aic" or "bic"; by default N and any R-squared.
    eform : bool, optional
        Show ratios. By default each fit does if its own report does.
    labels, base : bool
        Show variable labels, and each factor's reference level.
    digits : int
        The decimals.
    level : float, optional
        The level of the intervals; by default the first fit's.
    title : str
        The heading.
    estimates : str or list of str, optional
        Names or patterns that choose from a dict of fits, and order them.
    among : dict, optional
        The fits to choose from, if they are not `fits`. A command line gives its stored
        ones, and "." then stands for `fits`.

    Returns
    -------
    Etable

    Examples
    --------
    >>> apple = stb.datasets.apple()
    >>> fits = [apple.stb.regress("weight", x) for x in ("treatment", "i.treatment")]
    >>> stb.etable(fits).tables["stats"].loc["r2"].round(2).to_list()
    [0.17, 0.91]
    """
    if estimates is not None:
        fits = _chosen(estimates, fits, among)
    given = list(
        fits.values()
        if isinstance(fits, Mapping)
        else fits
        if isinstance(fits, list | tuple)
        else [fits]
    )
    if not given:
        raise stb.StbError("Give etable at least one fit.")
    models = list(map(as_estimates, given))
    heads = _headings(
        models, list(fits) if names is None and isinstance(fits, Mapping) else names
    )
    level = models[0].level if level is None else confidence(level)
    models = [_shown(own, level, eform) for own in models]
    lines, cells = terms.aligned(models, labels, base)
    lines = terms.chosen(lines, keep, drop)
    found = {
        (head, line.name): own[line.key]
        for head, own in zip(heads, cells, strict=True)
        for line in lines
        if own.get(line.key) is not None
    }
    index = pd.MultiIndex.from_tuples(list(found), names=["model", "term"])
    table = pd.DataFrame(
        list(found.values()), index, ["coef", "se", "stat", "p", "lower", "upper"]
    )
    statistics = _statistics(models, stats).set_axis(heads, axis=1)
    asked = {
        "se": not (ci or t or p) if se is None else se,
        "ci": ci,
        "stat": t,
        "p": p,
    }
    notes = [
        note
        for head, fit in zip(heads, models, strict=True)
        for note in _notes_on(fit, head)
    ]
    notes += _notes_on_margins(models, heads)
    if disputed := sorted(disputed_columns(models)):
        notes.append(
            f"The fits label the codes of {listing(disputed)} differently, so the "
            "levels are matched by label."
        )
    return Etable(
        stored={"models": len(models)},
        tables={"coef": table, "stats": statistics},
        notes=notes,
        models=models,
        lines=lines,
        cells=cells,
        below=[name for name, wanted in asked.items() if wanted],
        stars=sorted(
            (
                positive("stars", own, 1)
                for own in (_STARS if stars is True else stars or ())
            ),
            reverse=True,
        ),
        labels=labels,
        digits=whole_number("digits", digits, 0, 15),
        level=level,
        title=title,
    )


def _chosen(
    estimates: str | Sequence[str], fits: Fit, among: Mapping[str, Fit] | None
) -> dict[str, Fit]:
    """Return the fits whose names match, in the order of the patterns."""
    named = fits if among is None else among
    if not isinstance(named, Mapping):
        raise stb.StbError("estimates chooses by name: give the fits as a dict.")
    chosen: dict[str, Fit] = {}
    for word in estimates.split() if isinstance(estimates, str) else estimates:
        pattern = "*" if word == "_all" else word
        matching = {
            name: fit
            for name, fit in named.items()
            if name == word or fnmatchcase(str(name), pattern)
        }
        if word == "." and among is not None:
            matching = {word: fits}
        if not matching:
            hint = suggestion(word, named)
            raise stb.StbError(f"No estimates are named {word!r}.{hint}", code=111)
        chosen |= matching
    return chosen


def _headings(models: list[stb.Estimates], names: Any) -> list[str]:
    numbers = [f"({i})" for i in range(1, len(models) + 1)]
    if names is None:
        own = [
            fit.name if fit.name not in (None, ".") else n
            for fit, n in zip(models, numbers, strict=True)
        ]
    else:
        own = names.split() if isinstance(names, str) else list(names)
    if len(own) != len(models):
        raise stb.StbError(f"There are {len(models)} fits, but {len(own)} names.")
    return [
        f"{name} {n}" if own.count(name) > 1 else str(name)
        for name, n in zip(own, numbers, strict=True)
    ]


def _notes_on(fit: stb.Estimates, head: str) -> list[str]:
    """Return what a column's numbers cannot be read without."""
    notes = unconverged(fit, head)
    if fit.source is not None:
        factors = {factor: None for design in fit.designs for factor in design.levels}
        notes += misfit_notes(fit.source.frame, factors)
    omitted = [
        parameter.term
        for design in fit.designs
        for parameter in dependencies(design)[0][len(design) :]
    ]
    if omitted:
        notes.append(
            f"In {head}, {listing(omitted)} is omitted, being collinear or without "
            "rows. An omitted level joins or replaces the reference of its term."
        )
    if method := fit.stored.get("mcmethod", "").title():
        notes.append(f"In {head}, p values and intervals are adjusted by {method}.")
    return notes


def _notes_on_margins(models: list[stb.Estimates], heads: list[str]) -> list[str]:
    """Say where each column's margins hold covariates, if the columns differ."""
    held = {
        head: getattr(fit, "remarks", {}).get("At")
        for head, fit in zip(heads, models, strict=True)
        if fit.command == "margins"
    }
    if len(set(held.values())) < 2:
        return []
    return [f"In {head}, the margins are at {at}." for head, at in held.items() if at]


def _shown(fit: stb.Estimates, level: float, eform: bool | None) -> stb.Estimates:
    same = level == fit.level and eform in (None, fit.eform)
    return fit if same else fit.replay(level=level, eform=eform)


def _statistics(
    models: list[stb.Estimates], asked: str | Sequence[str] | None
) -> pd.DataFrame:
    columns = []
    for fit in models:
        own = {k: v for k, v in fit.stored.items() if isinstance(v, int | float)}
        columns.append(
            own
            | ({"aic": fit.aic, "bic": fit.bic} if {"ll", "rank"} <= own.keys() else {})
        )
    known = {name for own in columns for name, value in own.items()}
    if asked is None:
        names = [
            n for n in _USUAL if any(np.isfinite(own.get(n, np.nan)) for own in columns)
        ]
    else:
        text = asked if isinstance(asked, str) else " ".join(asked)
        names = list(dict.fromkeys(text.split()))
    if unknown := [name for name in names if name not in known]:
        hint = (
            suggestion(unknown[0], known) or f" They have {listing(sorted(known), 30)}."
        )
        raise stb.StbError(f"None of the fits has the statistic {unknown[0]!r}.{hint}")
    rows = [[own.get(name, np.nan) for own in columns] for name in names]
    return pd.DataFrame(
        rows, pd.Index(names, name="statistic"), range(len(models)), float
    )
