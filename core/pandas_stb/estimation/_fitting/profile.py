"""A likelihood's profile in its scanned parameter."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pandas_stb._basics.errors import StbError
from pandas_stb.estimation._fitting.newton import Evaluation, maximize
from pandas_stb.estimation._fitting.options import Settings
from pandas_stb.estimation._fitting.space import Space, mean_weight
from pandas_stb.sample import Floats, Sample

_ROUGH = Settings(tolerance=1e300, iterate=60, nrtolerance=0.02)


class Section(NamedTuple):
    """The highest likelihood at one value of the scanned parameter."""

    value: float
    params: Floats
    ll: float
    slope: float


def profile(space: Space, sample: Sample, start: Floats, grid: Floats) -> list[Section]:
    """Return the profile likelihood over `grid`, values of the scanned parameter.

    At each value the other parameters are maximised roughly, starting from the last
    maximum. A value at which that fails is skipped; if all fail, the error is raised.
    """
    sections: list[Section] = []
    for value in grid:
        with suppress(StbError):
            last_ll = sections[-1].ll if sections else None
            sections.append(section(space, sample, value, start, last_ll))
            start = sections[-1].params
    return sections or [section(space, sample, grid[0], start, None)]


def section(
    space: Space, sample: Sample, value: float, start: Floats, last_ll: float | None
) -> Section:
    """Maximise roughly over the other parameters, with the scanned one at `value`.

    The result has the profile log likelihood there, and its slope in the scanned
    parameter. The further the likelihood is from `last_ll`, that of the previous grid
    value, the looser the tolerance.
    """
    held, unit = space.holding(value), mean_weight(sample)
    sums, point = held.evaluator(sample), held.coordinates(start)
    evaluations: dict[bytes, Evaluation] = {}

    def evaluate(point: Floats) -> Evaluation:
        key = point.tobytes()
        if key not in evaluations:
            evaluations[key] = sums(point).along(space.steps)
        ll, gradient, hessian = evaluations[key]
        return Evaluation(ll, gradient[:-1], hessian[:-1, :-1])

    # A rise that is small beside the change from the last section is left to the
    # quadratic model.
    change = 0 if last_ll is None else abs(evaluate(point).ll - last_ll) / unit
    rough = _ROUGH
    if 0.2 < change < np.inf:
        rough = replace(_ROUGH, nrtolerance=0.1 * change)
    maximum = maximize(evaluate, point, rough, unit=unit)
    with_scanned = next(
        evaluation
        for evaluation in evaluations.values()
        if evaluation.ll == maximum.at.ll
    )
    step = maximum.direction if maximum.converged else np.zeros(len(point))
    return Section(
        value,
        held.params(maximum.point),
        maximum.at.ll + float(maximum.at.gradient @ step) / 2,
        with_scanned.gradient[-1] + with_scanned.hessian[-1, :-1] @ step,
    )


def peaks(sections: list[Section], open_below: bool) -> Iterator[Section]:
    """Yield the higher end of each interval that must hold a maximum.

    If `open_below`, the range below the first section counts as an interval.
    """
    if open_below and sections[0].slope <= 0:
        yield sections[0]
    for left, right in pairwise(sections):
        higher = left if left.ll > right.ll else right
        slope_turns = left.slope > 0 >= right.slope
        rises_inwards = left.slope > 0 if higher is left else right.slope < 0
        if slope_turns or rises_inwards:
            yield higher
    if sections[-1].slope > 0:
        yield sections[-1]
