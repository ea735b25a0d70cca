"""The regmsng command."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import listing, whole_number
from pandas_stb.estimation import (
    Equation,
    LinearFit,
    Options,
    Settings,
    Term,
    Terms,
    Variable,
    columns_of,
    estimator,
    least_squares,
    parse_terms,
)
from pandas_stb.sample import Block, Column, Sample
from stb_regmsng import imputation
from stb_regmsng.result import RegmsngFit


@estimator()
def regmsng(
    df: pd.DataFrame,
    y: Column,
    x: Terms,
    *,
    nmiss: int,
    fitted: bool = False,
    inst: Terms = None,
    aux: bool = True,
    change: bool = False,
    steps: bool = False,
    hist: bool = True,
    test: bool = True,
    **options: Unpack[Options],
) -> RegmsngFit:
    """Fit a linear regression, imputing some missing values of the regressors.

    Parameters
    ----------
    df : DataFrame
        The data.
    y : label
        The outcome, which is never imputed.
    x : list of labels, or varlist
        Two or more regressors. Factors, and columns in interactions, are not imputed.
    nmiss : int
        Rows that lack more than this many regressors are dropped.
    fitted : bool
        Impute by regression on the other regressors rather than by the mean.
    inst : list of labels, or varlist, optional
        Further predictors for `fitted`.
    aux : bool
        Give the imputed values of a column ``x`` their own regressor, ``Ax``.
    change : bool
        Put the filled columns in ``result.data``.
    steps : bool
        Print the means or the first-stage regressions.
    hist, test : bool
        Print how many values the rows lack, and print the tests of the auxiliaries.

    Returns
    -------
    RegmsngFit
    """
    settings, nmiss = Settings(**options), whole_number("nmiss", nmiss, 0)
    terms, instruments = parse_terms(df, x, y), parse_terms(df, inst, y)
    if len(terms) < 2:
        raise stb.StbError("regmsng needs at least two regressors.")
    if instruments and not fitted:
        raise stb.StbError("inst gives predictors for fitted=True, and needs it.")
    both = list(dict.fromkeys(terms + instruments))
    numeric = columns_of(both, factor=False)
    complete = {v.label for t in terms for v in t if v.factor or len(t) > 1}
    complete |= {*columns_of(both, factor=True), settings.cluster, settings.strata}
    imputable = [
        c for c in dict.fromkeys(columns_of(terms, factor=False)) if c not in complete
    ]
    sample = settings.sample(
        df,
        numeric=[y, *numeric],
        factors=columns_of(both, factor=True),
        incomplete=set(numeric) - complete,
        max_missing=(imputable, nmiss),
    )
    gaps = sample.sum(partial(imputation.gap_counts, imputable))
    gappy = {label: int(n) for label, n in zip(imputable, gaps, strict=True) if n}

    predictors = imputation.usable_predictors(
        sample, list(gappy), both if fitted else []
    )
    auxiliaries = _auxiliary_names(df, list(gappy)) if aux else {}
    plain = Settings(pweight=settings.pweight, level=settings.level)
    stages = imputation.first_stages(sample, predictors, plain)
    filler, filling = imputation.filler(sample, stages, auxiliaries)

    def prepare(rows: Sample) -> Sample:
        if rows is sample:
            return rows.derived(filler)
        again = imputation.first_stages(rows, predictors, Settings())
        return rows.derived(replace(filler, models=imputation.models(again)))

    where = options.get("where") if sample.lazy else sample.selected
    arguments: dict[str, Any] = {
        "fitted": fitted,
        "inst": inst,
        "aux": aux,
        **options,
        "where": where,
    }
    fit = least_squares(
        sample,
        Equation(y),
        terms + [(Variable(name),) for name in auxiliaries.values()],
        settings,
        RegmsngFit,
        prepare=prepare,
        command="regmsng",
        title=f"Regression with {'fitted values' if fitted else 'means'} for missing "
        f"regressors",
        filler=filler,
        gaps=gappy,
        steps=list(stages.values()) if steps and fitted else [],
        shown={
            "hist": hist,
            "test": test,
            "imputation": fitted or steps,
            "fitted": fitted,
        },
        refit=partial(regmsng, sample.frame, y, x, **arguments),
    )
    tables = {
        "missing": _histogram(sample.lacking),
        "imputation": _imputation(
            sample, filler, stages, predictors, instruments, gappy
        ),
    }
    generated = (
        _changed(fit.source, [*gappy, *auxiliaries.values()], gappy) if change else {}
    )
    notes = fit.notes + filling + _notes(stages, settings, fitted, aux)
    return replace(fit, tables=fit.tables | tables, generated=generated, notes=notes)


def _auxiliary_names(df: pd.DataFrame, gappy: list[Hashable]) -> dict[Hashable, str]:
    taken, names = set(map(str, df.columns)), {}
    for label in gappy:
        name = f"A{label}"
        while name in taken:
            name += "_"
        taken.add(name)
        names[label] = name
    return names


def _histogram(counts: Any) -> pd.DataFrame:
    freq = np.trim_zeros(counts.astype(int), "b")
    columns = {"freq": freq, "cumulative": freq.cumsum()}
    return pd.DataFrame(columns).rename_axis("n_missing")


def _imputation(
    sample: Sample,
    filler: imputation.Filler,
    stages: dict[Hashable, LinearFit],
    predictors: dict[Hashable, list[Term]],
    instruments: list[Term],
    gaps: dict[Hashable, int],
) -> pd.DataFrame:
    sums = sample.sum(partial(imputation.mean_sums, filler))
    columns = {
        "n_missing": list(gaps.values()),
        "nobs": [stage.nobs for stage in stages.values()],
        "instruments": [
            len(set(own) & set(instruments)) for own in predictors.values()
        ],
        "regressors": [len(stage.parameters) - 1 for stage in stages.values()],
        "F": [stage.stored["F"] for stage in stages.values()],
        "mean_observed": sums[:, 0] / sums[:, 1],
        "mean_imputed": sums[:, 2] / sums[:, 3],
    }
    return pd.DataFrame(columns, pd.Index(list(gaps), name="column"))


def _changed(
    filled: Any, labels: list[Hashable], gappy: dict[Hashable, int]
) -> dict[Hashable, Any]:
    """Return the filled columns. Rows outside the sample keep what they had."""
    generated = {label: filled.generate(partial(_column, label)) for label in labels}
    for label in gappy:
        own = generated[label]
        generated[label] = own.where(own.notnull(), filled.frame[label].astype(float))
    return generated


def _column(label: Hashable, block: Block) -> Any:
    return block[label]


def _notes(
    stages: dict[Hashable, LinearFit], settings: Settings, fitted: bool, aux: bool
) -> list[str]:
    if not stages:
        return ["No value was imputed."]
    redone = settings.variance_kind in ("bootstrap", "jackknife")
    notes = [
        "The imputation was redone in each replicate, so the errors account for it."
        if redone
        else "The standard errors ignore the imputation; vce='bootstrap' accounts "
        "for it."
    ]
    if aux and (moving := [c for c, fit in stages.items() if len(fit.parameters) > 1]):
        notes.append(
            "With fitted values in an auxiliary, the fit depends on where 0 lies on "
            f"the scale of {listing(moving)}. With aux=False it does not."
        )
    if fitted and (
        poor := [c for c, fit in stages.items() if not fit.stored["F"] >= 4]
    ):
        notes.append(
            f"The first-stage F is below 4 or undefined for {listing(poor)}: means may "
            f"serve as well."
        )
    return notes
