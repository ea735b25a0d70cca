"""The reasons for which a likelihood-ratio test would be invalid."""

from collections.abc import Callable, Hashable, Iterator, Sequence

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import listing
from pandas_stb.sample import Sample
from stb_lrtest.comparable import (
    Models,
    offset_is_a_regressor,
    offsets_differ,
    unnamed_columns,
)
from stb_lrtest.spans import spanned


def objections(small: Models, large: Models) -> Iterator[str]:
    """Yield what speaks against comparing a smaller side with a larger."""
    for name, fit in (small | large).items():
        if reason := _why_no_true_likelihood(fit):
            yield f"{name!r} {reason}"
    small_fits, large_fits = list(small.values()), list(large.values())
    difference = _model_difference(small_fits, large_fits)
    difference = difference or _sample_difference(small_fits, large_fits)
    if difference:
        yield difference
    elif declared := _declared_objections(small_fits, large_fits):
        yield from declared
    elif offsets_differ(small, large):
        # A null model keeps its offset, so the null likelihoods tell nothing here.
        if not _makes_up_for_offsets(small, large):
            yield "the offsets or exposures differ"
    elif len(small) == len(large) == 1:
        yield from _null_model_difference(small_fits[0], large_fits[0])


def _why_no_true_likelihood(fit: stb.Estimates) -> str:
    """Say why a fit's likelihood is not to be believed, or return ""."""
    if fit.objective != "likelihood":
        return f"maximises {fit.objective}, not a likelihood"
    if fit.source and fit.source.weight_kind == "pweight":
        return "was fitted with pweights"
    if "N_clust" in fit.stored:
        return "was fitted with clusters"
    if "N_strata" in fit.stored:
        return "was fitted to a survey design"
    if fit.covariance.vce in ("robust", "cluster", "hc2", "hc3"):
        return f"has {fit.covariance.vce} standard errors"
    return ""


def _model_difference(small: list[stb.Estimates], large: list[stb.Estimates]) -> str:
    """Say how the commands, outcomes or kinds of weight differ, or return ""."""
    features: dict[str, Callable[[stb.Estimates], Sequence[Hashable]]] = {
        "commands": lambda fit: [fit.command],
        "outcomes": lambda fit: fit.outcomes,
        "weights": lambda fit: [_weight_kind(fit)],
    }
    if all(_commands_agree(one, other) for one in small for other in large):
        del features["commands"]
    for feature, values_of in features.items():
        in_small = {value for fit in small for value in values_of(fit)}
        in_large = {value for fit in large for value in values_of(fit)}
        if in_small != in_large:
            return (
                f"the {feature} differ ({listing(sorted(in_small, key=str))} against "
                f"{listing(sorted(in_large, key=str))})"
            )
    return ""


def _weight_kind(fit: stb.Estimates) -> str:
    if fit.source and fit.source.weight_kind:
        return fit.source.weight_kind
    return "none"


def _commands_agree(one: stb.Estimates, other: stb.Estimates) -> bool:
    """Tell whether two fits are of one command, or either stands for the other's."""
    return bool(
        one.command == other.command
        or one.standing_for(other.command)
        or other.standing_for(one.command)
    )


def _declared_objections(
    small: list[stb.Estimates], large: list[stb.Estimates]
) -> list[str]:
    """Return the reasons that the estimators' own checks give against nesting.

    An estimator may supply such a check, to say "the distributions differ", for
    example.
    """
    checks = dict.fromkeys(fit.for_comparison().objections for fit in small + large)
    return [reason for check in checks if check for reason in check(small, large)]


def _null_model_difference(small: stb.Estimates, large: stb.Estimates) -> Iterator[str]:
    """Object if two fits with one null model give it different likelihoods."""
    if not _share_a_null_model(small, large):
        return
    one, other = (fit.stored.get("ll_0", np.nan) for fit in (small, large))
    if abs(one - other) > 1e-6 * (abs(one) + 1):
        yield f"the null log likelihoods differ ({one:.7g} against {other:.7g})"


def _makes_up_for_offsets(small: Models, large: Models) -> bool:
    """Tell whether the larger side's coefficients can undo a difference of offsets."""
    free = not any(fit.constraints for fit in large.values())
    nested = spanned(small, large, offsets=True) if free else None
    return offset_is_a_regressor(small, large) if nested is None else nested


def _share_a_null_model(one: stb.Estimates, other: stb.Estimates) -> bool:
    """Tell whether two fits differ only in their first equation's slopes.

    A null model drops those, and keeps the other equations and any ancillaries.
    """

    def kept_by_null(fit: stb.Estimates) -> set[str]:
        first = fit.parameters[0].equation
        return {p.name for p in fit.parameters if p.equation != first or p.ancillary}

    return kept_by_null(one) == kept_by_null(other)


def _sample_difference(small: list[stb.Estimates], large: list[stb.Estimates]) -> str:
    """Say how two sides' rows, values or weights differ, or return ""."""
    n_small, n_large = (sum(fit.nobs for fit in side) for side in (small, large))
    if n_small != n_large:
        return (
            f"the samples differ ({n_small:,} rows against {n_large:,}); refit with "
            "where=other.sample"
        )
    first = [fit.source for fit in small if fit.source]
    second = [fit.source for fit in large if fit.source]
    if len(first + second) < len(small + large):
        return ""
    if _rows_differ(first, second):
        return "the samples differ: they are equally large, but not the same rows"
    shared = _shared_columns(first + second, unnamed_columns(small + large))
    return _value_difference(first, second, shared)


def _shared_columns(samples: list[Sample], unnamed: set[Hashable]) -> list[Hashable]:
    """Return the named columns that all samples have, but for any of weights."""
    left_out = set(unnamed)
    if samples[0].weight_kind:
        left_out.add(samples[0].weight_column)
    return [
        label
        for label in samples[0].columns
        if label not in left_out and all(label in sample.columns for sample in samples)
    ]


def _rows_differ(first: list[Sample], second: list[Sample]) -> bool:
    """Tell whether the frames' indexes show that two sides have different rows."""
    samples = first + second
    if any(sample.lazy for sample in samples):
        return False
    if all(sample.frame.index.equals(samples[0].frame.index) for sample in samples):
        in_first = sum(sample.mask for sample in first)
        return not np.array_equal(in_first, sum(sample.mask for sample in second))
    if any(map(_renumbered, samples)):
        return False
    return _digests_differ(first, second, None)


def _value_difference(
    first: list[Sample], second: list[Sample], shared: list[Hashable]
) -> str:
    """Say which `shared` columns differ, or that the weights do, or return ""."""
    if _digests_differ(first, second, shared):
        changed = [label for label in shared if _digests_differ(first, second, [label])]
        return f"the samples differ in their values of {listing(changed or shared)}"
    weighted = all(sample.weight_kind for sample in first + second)
    if weighted and _digests_differ(first, second, shared, with_weights=True):
        return "the weights differ"
    return ""


def _digests_differ(
    first: list[Sample],
    second: list[Sample],
    columns: list[Hashable] | None,
    *,
    with_weights: bool = False,
) -> bool:
    """Compare two sides' hashes of some columns, or of the rows' labels if None."""

    def digest(sample: Sample) -> int:
        if with_weights and columns is not None:
            return sample.digest([*columns, sample.weight_column])
        return sample.digest(columns)

    return (sum(map(digest, first)) - sum(map(digest, second))) % 2**64 != 0


def _renumbered(sample: Sample) -> bool:
    """Tell whether the index may have been reset after a filter."""
    return sample.frame.index.equals(pd.RangeIndex(sample.n_rows))
