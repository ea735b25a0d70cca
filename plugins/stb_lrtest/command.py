"""The lrtest command."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, listing, quiet, whole_number
from pandas_stb.estimation import Parameter, as_estimates, unconverged
from pandas_stb.language import Fit
from pandas_stb.report import Facts, Heading, Part, Table, cell, count, fixed, number
from pandas_stb.tails import chi2_tail
from stb_lrtest.comparable import (
    CONSTANT,
    OFFSET,
    Models,
    is_unnamed,
    log_likelihood,
    offsets_differ,
    size,
)
from stb_lrtest.nesting import unmatched_terms, unmet_constraints
from stb_lrtest.objections import objections
from stb_lrtest.spans import spanned


@quiet
def lrtest(
    a: Fit,
    b: Fit,
    *,
    stats: bool = False,
    dir: bool = False,
    df: int | None = None,
    force: bool = False,
) -> "LrtestResult":
    """Test a model against one that is nested in it, given in either order.

    Parameters
    ----------
    a, b : fit, or list of fits
        From this library or from statsmodels. A list, or the result of ``by``, is a
        composite model, whose log likelihood and parameters are those of all its parts.
    stats : bool
        Print each model's log likelihood, AIC and BIC.
    dir : bool
        Print each model's command, outcome and number of parameters.
    df : int, optional
        The degrees of freedom, in place of the difference in free parameters.
    force : bool
        Test even where the test appears to be invalid.

    Returns
    -------
    LrtestResult

    Examples
    --------
    >>> apple = stb.datasets.apple()
    >>> full = apple.stb.regress("weight", "i.treatment")
    >>> full.lrtest(apple.stb.regress("weight")).df
    3
    """
    sides = _named(a, b)
    (small, lower, restricted), (large, higher, full) = sorted(
        ((size(side), log_likelihood(side), side) for side in sides),
        key=lambda entry: entry[:2],
    )
    df = _degrees_of_freedom(df, small, large)
    problems = list(objections(restricted, full))
    if problems and not force:
        raise stb.StbError(
            f"The test would be invalid: {problems[0]}. Pass force=True to test anyway."
        )
    chi2 = 2 * (higher - lower)
    chi2 = 0.0 if -1e-10 * abs(higher) < chi2 < 0 else chi2
    models = sides[0] | sides[1]
    notes = [f"Forced, although {problem}." for problem in problems]
    return LrtestResult(
        source=next(iter(full.values())).source,
        stored={"chi2": chi2, "df": df, "p": chi2_tail(chi2, df)},
        tables={"stats": _statistics(models), "dir": _directory(models)},
        notes=notes
        + _doubts(restricted, full, chi2)
        + _boundaries(restricted, full, chi2, df),
        restricted=list(restricted),
        full=list(full),
        shown=[name for name, on in (("stats", stats), ("dir", dir)) if on],
    )


def _named(a: Any, b: Any) -> tuple[Models, Models]:
    """Return each side's fits under distinct names."""
    sides: tuple[Models, Models] = ({}, {})
    seen: set[int] = set()
    for side, given in zip(sides, (a, b), strict=True):
        if isinstance(given, stb.ByResult):
            parts = [(given.titles[key], fit) for key, fit in given.items()]
        else:
            parts = [
                ("", fit)
                for fit in (given if isinstance(given, list | tuple) else [given])
            ]
        if not parts:
            raise stb.StbError("A composite model needs at least one fit.")
        for title, model in parts:
            fit = as_estimates(model)
            name = title or str(fit.name or f"model {len(seen) + 1}")
            if id(model) in seen:
                raise stb.StbError(f"The fit {name!r} is given twice.")
            if np.isnan(fit.llf):
                raise stb.StbError(
                    f"{name!r} has no likelihood: it maximises {fit.objective}."
                )
            seen.add(id(model))
            side[f"{name} ({len(seen)})" if name in sides[0] | sides[1] else name] = fit
    return sides


def _degrees_of_freedom(df: int | None, small: int, large: int) -> int:
    if df is not None:
        return whole_number("df", df, 1)
    if small == large:
        raise stb.StbError(
            f"Both models have {large} free parameters, so neither is nested in the "
            "other. If that count is wrong, give df."
        )
    return large - small


def _boundaries(restricted: Models, full: Models, chi2: float, df: int) -> list[str]:
    """Say so if the smaller model holds a parameter at the end of its range."""

    def loose(fit: stb.Estimates) -> list[Parameter]:
        held = fit.constraints.on_boundary(fit.parameters) if fit.constraints else []
        return [
            p for p in fit.parameters if p.boundary is not None and p.name not in held
        ]

    edges: dict[str, None] = {}
    for small, large in product(restricted.values(), full.values()):
        if small.outcomes != large.outcomes:
            continue
        # A parameter that the smaller model lacks may be one that it shares instead.
        inside = loose(small)
        held = [
            p for p in small.parameters if p.boundary is not None and p not in inside
        ]
        edges |= {
            p.name: None
            for p in loose(large)
            if not any(q.name == p.name for q in inside)
            and (
                any(q.name in (p.name, p.term) for q in held)
                or not any(q.boundary is not None and _akin(p, q) for q in inside)
            )
        }
    if not edges:
        return []
    halved = f" Halved, it is {chi2_tail(chi2, 1) / 2:.4g}." if df == 1 and chi2 else ""
    return [
        f"The smaller model holds {listing(edges)} on the boundary of its range, where "
        f"the test is conservative: its p value is too large.{halved}"
    ]


def _akin(one: Parameter, other: Parameter) -> bool:
    dispersions = {"alpha", "lnalpha", "lndelta"}
    return one.term == other.term or {one.term, other.term} <= dispersions


def _doubts(restricted: Models, full: Models, chi2: float) -> list[str]:
    notes = [
        note
        for name, fit in (restricted | full).items()
        for note in unconverged(fit, name)
    ]
    if not np.isfinite(chi2):
        notes.append(caution("A model fits exactly, so the test is degenerate."))
    if unseen := [name for name, fit in (restricted | full).items() if not fit.source]:
        notes.append(f"The rows of {listing(unseen)} are unknown but for their number.")
    if chi2 < 0:
        notes.append(
            caution(
                "The model with more parameters has the lower likelihood: the models "
                "are not nested, or a fit stopped short of its maximum."
            )
        )
    nested = spanned(restricted, full)
    if nested is False and offsets_differ(restricted, full):
        nested = spanned(restricted, full, offsets=True) or False
    if nested is None:
        notes += _doubts_by_name(restricted, full)
    elif not nested:
        notes.append(
            caution(
                "The smaller model can fit what the larger cannot, so it is not nested "
                "and the test is invalid."
            )
        )
    if len(restricted) == len(full) == 1 and (
        unmet := unmet_constraints(*restricted.values(), *full.values())
    ):
        notes.append(
            caution(
                f"The smaller model does not meet the larger's {listing(unmet)}, so it "
                "is not nested and the test is invalid."
            )
        )
    return notes


def _doubts_by_name(restricted: Models, full: Models) -> list[str]:
    """Name what only the smaller model has, where the data cannot decide."""
    small, large = (
        {c for fit in side.values() if fit.source for c in fit.source.columns}
        for side in (restricted, full)
    )
    extra = [c for c in small - large - {OFFSET, CONSTANT} if not is_unnamed(c)]
    if extra:
        names = listing(sorted(extra, key=str))
        return [f"Only the smaller model uses {names}: check that it is nested."]
    if len(restricted) == len(full) == 1 and (
        terms := unmatched_terms(*restricted.values(), *full.values())
    ):
        return [
            f"Only the smaller model has {listing(terms)}: check that it is nested."
        ]
    return []


def _by_model(rows: dict[str, list[Any]], columns: list[str]) -> pd.DataFrame:
    return pd.DataFrame(
        list(rows.values()), pd.Index(list(rows), name="model"), columns
    )


def _statistics(models: Models) -> pd.DataFrame:
    rows = {
        name: [
            m.nobs,
            m.stored.get("ll_0", np.nan),
            m.llf,
            m.stored["rank"],
            m.aic,
            m.bic,
        ]
        for name, m in models.items()
    }
    return _by_model(rows, ["N", "ll_0", "ll", "df", "aic", "bic"])


def _directory(models: Models) -> pd.DataFrame:
    rows = {
        name: [
            fit.command,
            " ".join(map(str, fit.outcomes)),
            len(fit.parameters),
            fit.title,
        ]
        for name, fit in models.items()
    }
    return _by_model(rows, ["command", "depvar", "npar", "title"])


class LrtestResult(stb.HypothesisTest):
    """A likelihood-ratio test, with tables stats and dir."""

    restricted: list[str]
    full: list[str]
    shown: list[str]

    def layout(self) -> list[Part]:
        """Return the test, and the tables that were asked for."""
        small, large = (
            names[0] if len(names) == 1 else f"({', '.join(names)})"
            for names in (self.restricted, self.full)
        )
        test = {
            f"LR chi2({self.df})": fixed(self.statistic, 2),
            "Prob > chi2": fixed(self.pvalue, 4),
        }
        parts: list[Part] = [
            Heading(f"Likelihood-ratio test of {small} nested within {large}"),
            Facts(test),
        ]
        if "stats" in self.shown:
            rows = [
                [name, count(n), *map(number, values)]
                for name, n, *values in self.tables["stats"].itertuples()
            ]
            parts.append(
                Table(
                    ["Model", "N", "ll(null)", "ll(model)", "df", "AIC", "BIC"],
                    rows,
                    name="stats",
                )
            )
        if "dir" in self.shown:
            rows = [list(map(cell, row)) for row in self.tables["dir"].itertuples()]
            parts.append(
                Table(
                    ["Model", "Command", "Outcome", "Parameters", "Title"],
                    rows,
                    left=(0, 1, 2, 4),
                    name="dir",
                )
            )
        return parts
