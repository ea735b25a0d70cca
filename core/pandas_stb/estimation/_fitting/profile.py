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
    """Maximise roughly at each value, starting from the maximum at the last."""
    sections: list[Section] = []
    for value in grid:
        with suppress(StbError):
            last = sections[-1].ll if sections else None
            sections.append(section(space, sample, value, start, last))
            start = sections[-1].params
    return sections or [section(space, sample, grid[0], start, None)]


def section(
    space: Space, sample: Sample, value: float, start: Floats, last: float | None
) -> Section:
    """Return one section, given the likelihood of any before it."""
    held, unit = space.holding(value), mean_weight(sample)
    sums, point = held.evaluator(sample), held.coordinates(start)
    seen: dict[bytes, Evaluation] = {}

    def evaluate(point: Floats) -> Evaluation:
        if (key := point.tobytes()) not in seen:
            seen[key] = sums(point).along(space.steps)
        ll, gradient, hessian = seen[key]
        return Evaluation(ll, gradient[:-1], hessian[:-1, :-1])

    # A rise that is small beside the change from the last section is left to the
    # quadratic model.
    change = 0 if last is None else abs(evaluate(point).ll - last) / unit
    rough = (
        replace(_ROUGH, nrtolerance=0.1 * change) if 0.2 < change < np.inf else _ROUGH
    )
    top = maximize(evaluate, point, rough, unit=unit)
    whole = next(own for own in seen.values() if own.ll == top.at.ll)
    step = top.direction * top.converged
    return Section(
        value,
        held.params(top.point),
        top.at.ll + float(top.at.gradient @ step) / 2,
        whole.gradient[-1] + whole.hessian[-1, :-1] @ step,
    )


def peaks(sections: list[Section], open_below: bool) -> Iterator[Section]:
    """Yield the higher end of each interval that must hold a maximum."""
    if open_below and sections[0].slope <= 0:
        yield sections[0]
    for left, right in pairwise(sections):
        higher = left if left.ll > right.ll else right
        if left.slope > 0 >= right.slope or (
            left.slope > 0 if higher is left else right.slope < 0
        ):
            yield higher
    if sections[-1].slope > 0:
        yield sections[-1]
