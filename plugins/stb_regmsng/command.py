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
from pandas_stb.sample import Block, Column, Floats, Sample
from stb_regmsng import imputation
from stb_regmsng.result import RegmsngFit

_WEAK_F = 4  # a first stage below this predicts little better than the mean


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
    settings = Settings(**options)
    nmiss = whole_number("nmiss", nmiss, 0)
    terms, instruments = parse_terms(df, x, y), parse_terms(df, inst, y)
    if len(terms) < 2:
        raise stb.StbError("regmsng needs at least two regressors.")
    if instruments and not fitted:
        raise stb.StbError("inst gives predictors for fitted=True, and needs it.")
    sample, gaps = _sample_and_gaps(df, y, terms, instruments, nmiss, settings)

    candidates = list(dict.fromkeys(terms + instruments)) if fitted else []
    predictors = imputation.usable_predictors(sample, list(gaps), candidates)
    auxiliaries = _auxiliary_names(df, list(gaps)) if aux else {}
    stage_settings = Settings(pweight=settings.pweight, level=settings.level)
    stages = imputation.first_stages(sample, predictors, stage_settings)
    filler, filler_notes = imputation.make_filler(sample, stages, auxiliaries)

    def fill_gaps(rows: Sample) -> Sample:
        """Fill the sample, or a replicate of it from first stages of its own."""
        if rows is sample:
            return rows.derived(filler)
        refitted = imputation.first_stages(rows, predictors, Settings())
        return rows.derived(replace(filler, models=imputation.imputers(refitted)))

    refit_options: dict[str, Any] = {"fitted": fitted, "inst": inst, "aux": aux}
    refit_options |= options
    refit_options["where"] = options.get("where") if sample.lazy else sample.selected
    imputed_by = "fitted values" if fitted else "means"
    fit = least_squares(
        sample,
        Equation(y),
        terms + [(Variable(name),) for name in auxiliaries.values()],
        settings,
        RegmsngFit,
        prepare=fill_gaps,
        command="regmsng",
        title=f"Regression with {imputed_by} for missing regressors",
        filler=filler,
        gaps=gaps,
        steps=list(stages.values()) if steps and fitted else [],
        shown={
            "hist": hist,
            "test": test,
            "imputation": fitted or steps,
            "fitted": fitted,
        },
        refit=partial(regmsng, sample.frame, y, x, **refit_options),
    )
    tables = {
        "missing": _missing_table(sample.lacking),
        "imputation": _imputation_table(
            sample, filler, stages, predictors, instruments, gaps
        ),
    }
    return replace(
        fit,
        tables=fit.tables | tables,
        generated=_filled_columns(fit) if change else {},
        notes=fit.notes + filler_notes + _notes(stages, settings, fitted, aux),
    )


def _sample_and_gaps(
    df: pd.DataFrame,
    y: Column,
    terms: list[Term],
    instruments: list[Term],
    nmiss: int,
    settings: Settings,
) -> tuple[Sample, dict[Hashable, int]]:
    """Return the rows that lack at most `nmiss` regressors, and the counts to impute.

    The dict has the number of missing values of each regressor that still has any.
    Factors, columns in interactions, clusters and strata are never imputed, so rows
    that lack one are dropped.
    """
    all_terms = list(dict.fromkeys(terms + instruments))
    numeric = columns_of(all_terms, factor=False)
    factors = columns_of(all_terms, factor=True)
    interacted = [var.label for term in terms if len(term) > 1 for var in term]
    required = {*factors, *interacted, settings.cluster, settings.strata}
    regressors = dict.fromkeys(columns_of(terms, factor=False))
    imputable = [label for label in regressors if label not in required]
    sample = settings.sample(
        df,
        numeric=[y, *numeric],
        factors=factors,
        incomplete=set(numeric) - required,
        max_missing=(imputable, nmiss),
    )
    counts = sample.sum(partial(imputation.gap_counts, imputable))
    gaps = {label: int(n) for label, n in zip(imputable, counts, strict=True) if n}
    return sample, gaps


def _auxiliary_names(df: pd.DataFrame, gappy: list[Hashable]) -> dict[Hashable, str]:
    """Name the extra regressor that takes the imputed values of each `gappy` column.

    For x it is Ax, with underscores added while that name is taken.
    """
    taken = set(map(str, df.columns))
    names = {}
    for label in gappy:
        name = f"A{label}"
        while name in taken:
            name += "_"
        taken.add(name)
        names[label] = name
    return names


def _missing_table(counts: Floats) -> pd.DataFrame:
    """Tabulate the observations by how many regressors they lack."""
    freq = np.trim_zeros(counts.astype(int), "b")
    columns = {"freq": freq, "cumulative": freq.cumsum()}
    return pd.DataFrame(columns).rename_axis("n_missing")


def _imputation_table(
    sample: Sample,
    filler: imputation.Filler,
    stages: dict[Hashable, LinearFit],
    predictors: dict[Hashable, list[Term]],
    instruments: list[Term],
    gaps: dict[Hashable, int],
) -> pd.DataFrame:
    """Tabulate each imputed column's missing count, imputing regression and means.

    The two means are of its observed values and of its imputed ones.
    """
    sums = sample.sum(partial(imputation.mean_sums, filler))
    observed_total, observed_weight, imputed_total, imputed_weight = sums.T
    columns = {
        "n_missing": list(gaps.values()),
        "nobs": [stage.nobs for stage in stages.values()],
        "instruments": [
            len(set(terms) & set(instruments)) for terms in predictors.values()
        ],
        "regressors": [len(stage.parameters) - 1 for stage in stages.values()],
        "F": [stage.stored["F"] for stage in stages.values()],
        "mean_observed": observed_total / observed_weight,
        "mean_imputed": imputed_total / imputed_weight,
    }
    return pd.DataFrame(columns, pd.Index(list(gaps), name="column"))


def _filled_columns(fit: RegmsngFit) -> dict[Hashable, pd.Series]:
    """Return the imputed regressors as they were fitted, and their auxiliaries (Ax).

    In rows outside the estimation sample, a regressor keeps its original value.
    """
    sample = fit.source
    assert sample is not None
    labels = [*fit.gaps, *fit.filler.auxiliaries.values()]
    columns = {label: sample.generate(partial(_column, label)) for label in labels}
    for label in fit.gaps:
        filled = columns[label]
        original = sample.frame[label].astype(float)
        columns[label] = filled.where(filled.notnull(), original)
    return columns


def _column(label: Hashable, block: Block) -> Floats:
    return block[label]


def _notes(
    stages: dict[Hashable, LinearFit], settings: Settings, fitted: bool, aux: bool
) -> list[str]:
    """Say what the imputation means for the errors, and where it is doubtful."""
    if not stages:
        return ["No value was imputed."]
    if settings.variance_kind in ("bootstrap", "jackknife"):
        notes = [
            "The imputation was redone in each replicate, so the errors account for it."
        ]
    else:
        notes = [
            "The standard errors ignore the imputation; vce='bootstrap' accounts "
            "for it."
        ]
    regressed = [label for label, stage in stages.items() if len(stage.parameters) > 1]
    if aux and regressed:
        notes.append(
            "With fitted values in an auxiliary, the fit depends on where 0 lies on "
            f"the scale of {listing(regressed)}. With aux=False it does not."
        )
    weak = [label for label in stages if not stages[label].stored["F"] >= _WEAK_F]
    if fitted and weak:
        notes.append(
            f"The first-stage F is below {_WEAK_F} or undefined for {listing(weak)}: "
            "means may serve as well."
        )
    return notes
