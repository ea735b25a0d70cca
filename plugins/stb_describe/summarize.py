"""summarize."""

from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import quiet, quote
from pandas_stb.estimation import columns_of
from pandas_stb.language import Syntax
from pandas_stb.report import (
    Facts,
    Heading,
    Part,
    Table,
    count,
    number,
)
from pandas_stb.sample import Column, Columns, Sample, Where
from stb_describe.factor_notation import (
    Products,
    is_column,
    products_of,
    terms_of,
    with_products,
)
from stb_describe.long_ids import exact_extremes, long_ids_in
from stb_describe.moments import (
    numeric_among,
    percentiles_of,
    statistics_of,
)

_PERCENTS = (1, 5, 10, 25, 50, 75, 90, 95, 99)
_HEADINGS = {"N": "Obs", "sum_w": "Weight", "mean": "Mean", "sd": "Std. dev."}
_HEADINGS |= {"min": "Min", "max": "Max", "Var": "Variance", "skewness": "Skewness"}
_HEADINGS |= {"kurtosis": "Kurtosis"}


@Syntax(
    abbreviations=["su|mmarize", "summarise"],
    ignored=["separator", "format", "noformat"],
)
@quiet
def summarize(
    df: pd.DataFrame,
    columns: Columns = None,
    *,
    detail: bool = False,
    meanonly: bool = False,
    where: Where = None,
    aweight: Column = None,
    fweight: Column = None,
    iweight: Column = None,
) -> "SummarizeResult":
    """Summarise columns, each on the rows in which it is not missing.

    Parameters
    ----------
    df : DataFrame
        The data, from pandas or Dask.
    columns : labels, optional
        By default all. A column of text has no observations. A model's notation works
        too: ``i.race`` is an indicator of each level, whose mean is its share.
    detail : bool
        Add percentiles, variance, skewness and kurtosis.
    meanonly : bool
        Print nothing.
    where : mask, str or callable, optional
        Selects rows.
    aweight, fweight, iweight : label, optional
        The column of weights.

    Returns
    -------
    SummarizeResult
        `stored` is of the last column, and ``tables["summary"]`` of all.

    Examples
    --------
    >>> stb.datasets.apple().stb.summarize("weight", detail=True).stored["p50"]
    78.65
    """
    terms = terms_of(df, "_all" if columns is None else columns)
    plain = [term[0].label for term in terms if is_column(term)]
    composed = [term for term in terms if not is_column(term)]
    numeric, factors = numeric_among(df, plain), columns_of(composed, factor=True)
    sources = list(dict.fromkeys([*numeric, *columns_of(composed, factor=False)]))
    weights: dict[str, Any] = {
        "aweight": aweight,
        "fweight": fweight,
        "iweight": iweight,
    }
    sample = Sample(
        df,
        numeric=sources,
        factors=factors,
        incomplete=[*sources, *factors],
        where=where,
        allow_empty=True,
        **weights,
    )
    labels: list[Hashable] = []
    products: Products = {}
    for term in terms:
        made = {} if is_column(term) else products_of(sample, term)
        products |= made
        labels += made or [term[0].label]
    labels, numeric = list(dict.fromkeys(labels)), [*numeric, *products]
    extended = sample.derived(partial(with_products, products)) if products else sample
    by_column = statistics_of(extended, numeric, shape=detail)
    extremes = {}
    if detail and numeric:
        block = extended.collect()
        for y in numeric:
            by_column[y] |= percentiles_of(block, y, _PERCENTS)
            extremes[y] = _extremes(block[y][~np.isnan(block[y])])
    for y in numeric:
        if y not in products and (ids := long_ids_in(sample, y, by_column[y])):
            by_column[y] |= exact_extremes(sample, ids)
            if detail:
                extremes[y] = _extremes(ids.values.dropna().to_numpy())
    names = ["N", "sum_w", "mean", "Var", "sd", "min", "max", "sum"]
    names += ["skewness", "kurtosis", *(f"p{p}" for p in _PERCENTS)] if detail else []
    empty = dict.fromkeys(names, np.nan) | {"N": 0, "sum_w": 0, "sum": 0}
    rows = [
        {k: by_column[y][k][0] for k in names} if y in by_column else empty
        for y in labels
    ]
    table = {name: _as_column([row[name] for row in rows]) for name in names}
    return SummarizeResult(
        source=sample,
        stored=rows[-1] | {"N": int(rows[-1]["N"])},
        tables=stb.Tables({"summary": stb.Sheet(labels, "variable", table)}),
        notes=notes_of_gaps(sample, list(dict.fromkeys([*sources, *factors])))
        + [
            f"{quote(c)} holds text."
            for c in labels
            if c not in by_column and columns is not None
        ],
        titles=list(map(sample.label, labels)),
        extremes=extremes if detail else None,
        silent=meanonly,
    )


def _as_column(cells: list[float]) -> np.ndarray:
    """Return an array of numbers, or of objects if one is a long id."""
    return np.array(cells, object if any(map(_is_long_id, cells)) else None)


def _is_long_id(value: float) -> bool:
    return isinstance(value, int) and abs(value) >= 1e15


def _extremes(known: np.ndarray) -> tuple[list[float], list[float]]:
    """Return the four smallest and the four largest values."""
    if len(known) > 8:
        known = np.partition(known, [3, -4])[[0, 1, 2, 3, -4, -3, -2, -1]]
    rising = sorted(known.tolist())
    return rising[:4], rising[-4:]


def notes_of_gaps(sample: Sample, columns: Sequence[Hashable]) -> list[str]:
    """Return a note of how many values each column lacks, if any does."""
    gaps = [
        f"{sample.missing[c]:,} of {quote(c)}" for c in columns if sample.missing.get(c)
    ]
    more = f" and those of {len(gaps) - 6:,} more" if len(gaps) > 6 else ""
    return (
        [f"Missing values are left out: {', '.join(gaps[:6])}{more}."] if gaps else []
    )


def shown_statistic(name: str, value: float) -> str:
    """Return a statistic as it is printed."""
    if name in ("N", "count", "n", "sum_w") and value % 1 == 0:
        return count(value)
    return _shown_value(value)


def _shown_value(value: float) -> str:
    return str(value) if _is_long_id(value) else number(value)


class SummarizeResult(stb.Result):
    """The table summary, with a row for each column."""

    titles: list[str]
    extremes: dict[Hashable, tuple[list[float], list[float]]] | None
    silent: bool

    def layout(self) -> list[Part]:
        """Return a line for each column, or in detail a table."""
        table = self.tables["summary"]
        weighted = self.source and self.source.weight_kind in ("aweight", "iweight")
        names = ["N", *(["sum_w"] if weighted else []), "mean", "sd"]
        if self.silent:
            return []
        if self.extremes is None:
            names += ["min", "max"]
            rows = [
                [
                    str(label),
                    *(
                        shown_statistic(k, own[k])
                        for k in (names if own["N"] else ["N"])
                    ),
                ]
                for label, own in table.iterrows()
            ]
            return [
                Table(
                    ["Variable", *map(_HEADINGS.__getitem__, names)],
                    rows,
                    name="summary",
                )
            ]
        parts: list[Part] = []
        names += ["Var", "skewness", "kurtosis"]
        for title, (label, own) in zip(self.titles, table.iterrows(), strict=True):
            low, high = (
                [*map(_shown_value, own), *[""] * (4 - len(own))]
                for own in self.extremes.get(label, ([], []))
            )
            ends = zip(
                _PERCENTS, [*low, "", *[""] * 4], [*[""] * 5, *high], strict=True
            )
            listed = [[f"{p}%", number(own[f"p{p}"]), *rest] for p, *rest in ends]
            facts = Facts({_HEADINGS[k]: shown_statistic(k, own[k]) for k in names})
            parts += [
                Heading(title),
                facts,
                Table(
                    ["", "Percentile", "Smallest", "Largest"],
                    listed,
                    left=(),
                    name="summary",
                ),
            ]
        return parts
