"""tabulate and tab1."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from math import prod
from typing import Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import listing, quiet, quote, whole_number
from pandas_stb.language import Syntax
from pandas_stb.sample import (
    Block,
    Column,
    Columns,
    Floats,
    Ints,
    Sample,
    Where,
    column,
    new_column,
    varlist,
)
from stb_describe import association, fisher_exact, fisher_simulated
from stb_describe.tabulate_results import OneWay, Several, TwoWay, cell_moments

_MOST_CELLS, _MOST_INDICATORS = 200_000, 2_000
_IGNORED = ["nokey", "key", "wrap", "plot", "nolog", "firstonly"]


@Syntax(
    abbreviations=["ta|bulate"],
    aliases={
        "co|lumn": "column",
        "e|xact": "exact",
        "f|req": "freq",
        "g|amma": "gamma",
        "g|enerate": "generate",
        "l": "lrchi2",
        "m|issing": "missing",
        "nol|abel": "nolabel",
        "V": "v",
    },
    ignored=[*_IGNORED, "obs", "noobs"],
)
@quiet
def tabulate(
    df: pd.DataFrame,
    first: Column,
    second: Column = None,
    *,
    row: bool = False,
    column: bool = False,
    cell: bool = False,
    expected: bool = False,
    freq: bool = True,
    chi2: bool = False,
    lrchi2: bool = False,
    exact: bool | int = False,
    v: bool = False,
    gamma: bool = False,
    taub: bool = False,
    all: bool = False,
    missing: bool = False,
    label: bool = True,
    sort: bool = False,
    generate: str | None = None,
    summarize: Column = None,
    means: bool | None = None,
    standard: bool | None = None,
    where: Where = None,
    fweight: Column = None,
    aweight: Column = None,
    iweight: Column = None,
) -> stb.Result:
    """Count the rows at each level of one column, or of two.

    Parameters
    ----------
    df : DataFrame
        The data, from pandas or Dask.
    first, second : label
        The columns whose levels go down, and any that go across.
    row, column, cell, expected, freq : bool
        What a two-way cell shows: percentages, the expected count, and the count.
    chi2, lrchi2, exact, v, gamma, taub, all : bool
        Pearson's, the likelihood-ratio and Fisher's test; Cramér's V, gamma and tau-b.
        `all` is all but Fisher's. That is simulated if the exact computation is too
        long; a number as `exact` allows it so many times as long.
    missing : bool
        Count missing values as a level.
    label : bool
        Show value labels.
    sort : bool
        List the commonest level of one column first.
    generate : str, optional
        Add an indicator for each level of one column, named so with a number from 1.
    summarize : label, optional
        Show this column's mean and standard deviation in each cell.
    means, standard : bool, optional
        Show only those asked for of these two, or leave one out.
    where : mask, str or callable, optional
        Selects rows.
    fweight, aweight, iweight : label, optional
        The column of weights.

    Returns
    -------
    Result
        With the table counts, or with `summarize` the table summary.

    Examples
    --------
    >>> result = stb.datasets.allergy().stb.tabulate("asthma", "eczema", chi2=True)
    >>> result.tables["counts"].shape, round(result.stored["p"], 4)
    ((2, 2), 0.0)
    """
    factors = _factors(df, first, second)
    sample = Sample(
        df,
        numeric=[] if summarize is None else [summarize],
        factors=factors,
        incomplete=[own for own in factors if missing and own != summarize],
        where=where,
        fweight=fweight,
        aweight=aweight,
        iweight=iweight,
        allow_empty=True,
    )
    shape = _shape(sample, factors)
    shown = {
        "freq": freq,
        "expected": expected,
        "row": row,
        "column": column,
        "cell": cell,
    }
    tests = {"chi2": chi2, "lrchi2": lrchi2, "v": v, "gamma": gamma, "taub": taub}
    asked = [name for name, wanted in tests.items() if wanted or all]
    if exact:
        asked.append("exact")
    effort = whole_number("exact", 1 if exact in (None, False, True) else exact, 1)
    if (len(factors) == 1 or summarize is not None) and (
        asked or row or column or cell or expected
    ):
        raise stb.StbError("Percentages and tests need two columns, and no summarize.")
    if (len(factors) == 2 or summarize is not None) and (sort or generate is not None):
        raise stb.StbError("sort and generate need one column, and no summarize.")
    if not sample.n_rows:
        return stb.Result(
            source=sample, stored={"N": 0, "r": 0}, notes=["There are no observations."]
        )
    if summarize is not None:
        wanted = {"mean": means, "sd": standard}
        only = [name for name, own in wanted.items() if own]
        names = only or [
            name for name, own in (wanted | {"freq": freq}).items() if own is not False
        ]
        return cell_moments(
            sample, summarize, factors, partial(_cells, factors, shape), label, names
        )
    counts = sample.sum(partial(_counts, factors, shape)).reshape(shape)
    if len(factors) == 1:
        result = _one_way(sample, factors[0], counts, label, sort)
        return (
            result
            if generate is None
            else _with_indicators(result, sample, factors[0], generate)
        )
    layers = [name for name, wanted in shown.items() if wanted]
    return _two_way(sample, factors, counts, label, layers, asked, effort)


def _factors(frame: pd.DataFrame, first: Column, second: Column) -> list[Hashable]:
    return [
        column(frame, label)
        for label in ([first] if second is None else [first, second])
    ]


def _shape(sample: Sample, factors: list[Hashable]) -> list[int]:
    shape = [len(sample.levels(label)) for label in factors]
    if prod(shape) > _MOST_CELLS:
        raise stb.StbError(
            f"A table of {listing(factors)} would have {prod(shape):,} cells; "
            "the limit "
            f"is {_MOST_CELLS:,}.",
            code=134,
        )
    return shape


def _cells(factors: list[Hashable], shape: list[int], block: Block) -> Ints:
    codes = block.codes(factors[0])
    return codes if len(factors) == 1 else codes * shape[1] + block.codes(factors[1])


def _counts(factors: list[Hashable], shape: list[int], block: Block) -> Floats:
    return np.bincount(
        _cells(factors, shape, block), block.weights, prod(shape)
    ).astype(float)


def _one_way(
    sample: Sample, factor: Hashable, counts: Floats, label: bool, sort: bool
) -> OneWay:
    levels = sample.levels(factor)
    order = np.argsort(-counts, kind="stable") if sort else np.arange(len(counts))
    percent = 100 * counts[order] / counts.sum()
    table = {"freq": counts[order], "percent": percent, "cum": percent.cumsum()}
    return OneWay(
        source=sample,
        stored={"N": _total(sample), "r": len(levels)},
        tables=stb.Tables({"counts": stb.Sheet(levels.values[order], "level", table)}),
        title=sample.label(factor),
        labels=[levels.shown(label)[i] for i in order],
    )


def _total(sample: Sample) -> float:
    return sample.weight_total if sample.weight_kind == "iweight" else sample.N


def _indicators(
    factor: Hashable, names: list[Hashable], block: Block
) -> dict[Hashable, Any]:
    return {name: (block.codes(factor) == i) * 1.0 for i, name in enumerate(names)}


def _with_indicators(
    result: OneWay, sample: Sample, factor: Hashable, stub: str
) -> OneWay:
    levels = sample.levels(factor)
    if len(levels) > _MOST_INDICATORS:
        raise stb.StbError(
            f"generate makes up to {_MOST_INDICATORS:,} columns.", code=134
        )
    names = [
        new_column(sample.frame, f"{stub}{i + 1}", "generate")
        for i in range(len(levels))
    ]
    indicators = sample.generate(partial(_indicators, factor, names))
    texts = [f"{factor}=={label}" for label in levels.labels]
    return replace(
        result,
        generated={name: indicators[name] for name in names},
        indicator_labels=dict(zip(names, texts, strict=True)),
    )


def _two_way(
    sample: Sample,
    factors: list[Hashable],
    counts: Floats,
    label: bool,
    shown: list[str],
    asked: list[str],
    effort: int,
) -> TwoWay:
    if asked and sample.weight_kind in ("aweight", "iweight"):
        raise stb.StbError(
            f"Tests need counts, which {sample.weight_kind}s are not.", code=101
        )
    down, across = map(sample.levels, factors)
    stored, notes = {"N": _total(sample), "r": len(down), "c": len(across)}, []
    tests = {"chi2": association.pearson, "lrchi2": association.likelihood_ratio}
    tests |= {
        "v": association.cramer,
        "gamma": association.gamma,
        "taub": association.tau_b,
    }
    tests["exact"] = partial(fisher_exact.fisher, effort=effort)
    simulated = False
    for name in asked:
        try:
            stored |= tests[name](counts)
        except fisher_exact.TooLargeError:
            stored["p_exact"], note = _instead_of_exact(counts)
            notes.append(note)
            simulated = not np.isnan(stored["p_exact"])
    if asked and min(counts.shape) < 2:
        notes.append("The tests are undefined: a column has one level.")
    elif "chi2" in asked and (
        few := np.count_nonzero(association.expected(counts) < 5)
    ):
        notes.append(f"{few:,} of the {counts.size:,} cells expect fewer than 5.")
    if {"gamma", "taub"} & set(asked) and min(counts.shape) > 1:
        notes += _assumed_orders(sample, factors)
    every = {
        "counts": counts,
        "expected": association.expected(counts),
        "row": 100 * counts / counts.sum(axis=1, keepdims=True),
        "column": 100 * counts / counts.sum(axis=0),
        "cell": 100 * counts / counts.sum(),
    }
    rows, heads = down.values.rename(factors[0]), across.values.rename(factors[1])
    return TwoWay(
        source=sample,
        stored=stored,
        tables={
            k: pd.DataFrame(own, rows, heads)
            for k, own in every.items()
            if k in ("counts", *shown)
        },
        notes=notes,
        titles=list(map(sample.label, factors)),
        labels=[down.shown(label), across.shown(label)],
        shown=shown,
        simulated=simulated,
    )


def _assumed_orders(sample: Sample, factors: list[Hashable]) -> list[str]:
    """Return a note for each column of text whose order nobody has declared."""
    notes = []
    for factor in dict.fromkeys(factors):
        levels = sample.levels(factor)
        known = levels.values[: len(levels) - levels.n_missing]
        is_text = any(isinstance(level, str) for level in known)
        if is_text and not sample.meaning(factor).ordered:
            notes.append(
                f"Gamma and tau-b rank the text of {quote(factor)} in the table's "
                f"order: {listing(levels.texts)}. For another order, make it numbers "
                "or an ordered categorical."
            )
    return notes


def _instead_of_exact(counts: Floats) -> tuple[float, str]:
    """Return the p value of Fisher's test by simulation, and a note that says so."""
    reason = "there are too many tables to go through"
    if counts.sum() > fisher_simulated.MOST_OBSERVATIONS:
        return np.nan, f"Fisher's test is missing: {reason}."
    estimate = fisher_simulated.simulated_fisher(counts)
    return estimate.p, (
        f"Fisher's test is simulated, since {reason}. Its p value comes from "
        f"{estimate.tables:,} random tables, drawn with a fixed seed, and has a Monte "
        f"Carlo standard error of {estimate.error:.2g}."
    )


@Syntax(aliases={"nol|abel": "nolabel"}, ignored=[*_IGNORED, "nofreq"])
@quiet
def tab1(
    df: pd.DataFrame,
    columns: Columns,
    *,
    missing: bool = False,
    label: bool = True,
    sort: bool = False,
    where: Where = None,
    fweight: Column = None,
) -> Several:
    """Count the rows at each level of several columns, one column at a time.

    Parameters
    ----------
    df : DataFrame
        The data, from pandas or Dask.
    columns : labels
        The columns.
    missing, label, sort : bool
        As for `tabulate`.
    where : mask, str or callable, optional
        Selects rows.
    fweight : label, optional
        The column of frequency weights.

    Returns
    -------
    Result
        With a table under each column's name. `stored` is of the last.
    """
    options: dict[str, Any] = {"missing": missing, "label": label, "sort": sort}
    each = {
        str(own): tabulate(df, own, where=where, fweight=fweight, **options)
        for own in varlist(df, columns, repeats=True)
    }
    last = list(each.values())[-1]
    return Several(
        source=last.source,
        stored=last.stored,
        tables={name: own.tables["counts"] for name, own in each.items() if own.tables},
        notes=[note for own in each.values() for note in own.notes],
        each=[own for own in each.values() if own.tables],
    )
