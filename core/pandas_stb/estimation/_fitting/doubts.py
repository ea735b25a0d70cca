"""Warnings about a likelihood that does not suit its data, or the engine."""

from collections.abc import Hashable, Iterable

import numpy as np

from pandas_stb._basics.errors import caution, quote
from pandas_stb.estimation._fitting.search import Summit
from pandas_stb.estimation._results.kinds import Prediction
from pandas_stb.sample import Sample

_GREATEST_OUTCOME = {"Bernoulli": 1, "Poisson": np.inf}
_ROUGH = 0.2  # the share by which a curvature may change with the step


def outcome_warnings(
    sample: Sample, y: Hashable, kinds: Iterable[Prediction]
) -> list[str]:
    """Warn if the outcome has values that its declared distribution cannot have."""
    distribution = next(
        (kind.distribution for kind in kinds if kind.distribution), None
    )
    if distribution is None:
        return []
    least, greatest = sample.span(y)
    if least >= 0 and greatest <= _GREATEST_OUTCOME[distribution]:
        return []
    return [
        caution(
            f"The model is for a {distribution} outcome, but {quote(y)} runs from "
            f"{least:g} to {greatest:g}. Recode it."
        )
    ]


def kink_warnings(sample: Sample, summit: Summit) -> list[str]:
    """Warn if numerical second derivatives at the maximum depend on their step.

    In a large sample they do not: enough rows lie within a step of a kink.
    """
    space, maximum = summit
    block = sample._small
    if block is None:
        return []
    sums = space.indices.curvatures(space.working_point(maximum.point), block)
    if sums is None:
        return []
    fine, coarse = sums.T
    if not (abs(fine - coarse) > _ROUGH * abs(fine)).any():
        return []
    return [
        caution(
            "The likelihood is not smooth at its maximum, so the standard errors mean "
            "little. Use vce='bootstrap'."
        )
    ]
