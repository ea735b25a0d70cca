"""Predictions averaged over a sample, with some covariates set to other values.

Setting a covariate turns each regressor into a constant times what is left of it, and
so does differentiating it. A block's matrix of those free parts therefore serves every
scenario that sets the same covariates.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pandas_stb.estimation._design.columns import Columns
from pandas_stb.estimation._design.design import Design
from pandas_stb.estimation._design.omissions import cleared
from pandas_stb.estimation._design.parameters import CONSTANT, Parameter
from pandas_stb.estimation._design.regressors import Regressor
from pandas_stb.estimation._results.covariance import Covariance
from pandas_stb.estimation._results.estimates import Estimates
from pandas_stb.estimation._results.kinds import Prediction
from pandas_stb.estimation._results.smooth import Differentiated
from pandas_stb.sample import Block, Floats, Sample

_ONE = Regressor((), (), Parameter(CONSTANT))


class Scenario(NamedTuple):
    """What to average.

    Attributes
    ----------
    numbers : mapping
        The values to which numeric covariates are set.
    shares : mapping
        For each factor that is set, the share of each of its levels.
    slope : label, optional
        A numeric covariate by which the prediction is differentiated.
    group : tuple
        The codes of the rows to average over, one for each column of `over`.
    """

    numbers: Mapping[Hashable, float]
    shares: Mapping[Hashable, Floats]
    slope: Hashable = None
    group: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Averages:
    """Average predictions, as functions of a fit's parameters."""

    _values: Floats
    _jacobian: Floats
    _excess: Floats  # how each depends on the omitted columns' coefficients
    _covariance: Covariance

    def __add__(self, other: "Averages") -> "Averages":
        """Join two lists of averages from one fit."""
        return Averages(
            np.append(self._values, other._values),
            np.vstack([self._jacobian, other._jacobian]),
            np.vstack([self._excess, other._excess]),
            self._covariance,
        )

    def combined(self, weights: Any) -> tuple[Floats, Covariance]:
        """Return linear combinations, a row of `weights` each, with their covariance.

        One that would change if other columns had been omitted is NaN.
        """
        from scipy.sparse import csr_array

        weights = csr_array(weights)
        values, jacobian = weights @ self._values, cleared(weights, self._jacobian)
        excess = weights @ self._excess
        lost = (abs(excess) > 1e-7 * (abs(weights) @ abs(self._excess))).any(axis=1)
        lost |= np.isnan(values)
        values = np.where(jacobian.any(axis=1), values, cleared(weights, self._values))
        rough = np.isnan(weights @ self._jacobian).any(axis=1)
        covariance = self._covariance.mapped(jacobian).without(rough)
        return np.where(lost, np.nan, values), covariance.without(lost)


def average(
    fit: Estimates,
    rows: Sample,
    over: list[Hashable],
    prediction: Prediction,
    scenarios: Sequence[Scenario],
) -> Averages:
    """Return a prediction's weighted mean under each scenario, in one pass."""
    frees: dict[Any, list[_Free]] = {}
    jobs: dict[Any, _Job] = {}
    places = []
    for own in scenarios:
        fixed = frozenset(own.numbers), frozenset(own.shares)
        if fixed not in frees:
            frees[fixed] = [_Free(design, *fixed) for design in fit.designs]
        shares = frozenset((c, s.tobytes()) for c, s in own.shares.items())
        key = own.group, frozenset(own.numbers.items()), shares
        if key not in jobs:
            jobs[key] = _Job(own, frees[fixed])
        places.append((key, jobs[key].add(own.slope)))
    numbered = {key: i for i, key in enumerate(jobs)}
    spans = [fit._equation(f"#{i + 1}")[1] for i in range(len(fit.designs))]
    coefficients = [fit.coefficients[span] for span in spans]
    work = _Work(
        prediction,
        fit.designs,
        fit.coefficients[spans[-1].stop :],
        over,
        [job.task(coefficients) for job in jobs.values()],
    )
    if work.needs_rows:
        size = min(c.rows for task in work.tasks for c in task.columns)
        sums = rows.sum(work, rows=size)
    else:
        with np.errstate(all="ignore"):
            sums = work.sums(range(len(jobs)), Block(1, {}, {}))
    found = [jobs[key].mapped(sums[numbered[key]], i) for key, i in places]
    values, jacobian, excess = map(np.array, zip(*found, strict=True))
    return Averages(values, jacobian, excess, fit.covariance)


def all_regressors(design: Design) -> list[Regressor]:
    """Return those of the parameters, and then the omitted ones."""
    constant = [_ONE] * (len(design) - len(design.regressors))
    return [*design.regressors, *constant, *(o.regressor for o in design._omissions)]


class _Free:
    """What is left of an equation's regressors once some covariates are set."""

    def __init__(
        self, design: Design, numeric: frozenset[Hashable], factors: frozenset[Hashable]
    ) -> None:
        self.design, self.numeric, self.factors = design, numeric, factors
        self.parts = {_ONE: 0}
        self._forms: dict[Hashable, tuple[Any, ...]] = {}
        self._columns: Columns | None = None

    def form(self, slope: Hashable) -> tuple[Any, ...]:
        """Return each regressor's, or its derivative's, free part and what is set."""
        if slope not in self._forms:
            regressors = all_regressors(self.design)
            size = len(regressors)
            places, times = np.zeros(size, np.intp), np.ones(size)
            powers = {label: np.zeros(size) for label in self.numeric}
            codes = {label: np.full(size, -1) for label in self.factors}
            for j, (numeric, cells, _) in enumerate(regressors):
                left = list(numeric)
                if slope is not None:
                    times[j] = left.count(slope)
                    if not times[j]:
                        continue
                    left.remove(slope)
                for label in self.numeric.intersection(left):
                    powers[label][j] = left.count(label)
                for label, code in cells:
                    if label in self.factors:
                        codes[label][j] = code
                part = _ONE._replace(
                    numeric=tuple(c for c in left if c not in self.numeric),
                    cells=tuple(c for c in cells if c[0] not in self.factors),
                )
                places[j] = self.parts.setdefault(part, len(self.parts))
            self._forms[slope] = places, times, powers, codes
        return self._forms[slope]

    def under(self, scenario: Scenario, slope: Hashable) -> tuple[Any, Floats]:
        """Return each regressor's free part, and the constant that multiplies it."""
        places, times, powers, codes = self.form(slope)
        for label, own in powers.items():
            times = times * float(scenario.numbers[label]) ** own
        for label, own in codes.items():
            times = times * np.append(scenario.shares[label], 1.0)[own]
        return places, times

    @property
    def columns(self) -> Columns:
        """The free parts, once all forms are known."""
        if self._columns is None:
            parts = list(self.parts)[1:]
            sizes = {label: len(own) for label, own in self.design.levels.items()}
            self._columns = Columns(parts, np.zeros(len(parts)), True, sizes)
        return self._columns


class _Task(NamedTuple):
    """The free parts' coefficients in each index, and in each wanted derivative."""

    group: tuple[int, ...]
    columns: list[Columns]
    indices: list[Floats]
    slopes: list[list[Floats] | None]


class _Job:
    """The scenarios that differ only in their slope."""

    def __init__(self, scenario: Scenario, frees: list[_Free]) -> None:
        self.scenario, self.frees = scenario, frees
        self.levels = [free.under(scenario, None) for free in frees]
        self.slopes: list[list[tuple[Any, Floats]] | None] = []

    def add(self, slope: Hashable) -> int:
        forms = [free.under(self.scenario, slope) for free in self.frees]
        self.slopes.append(None if slope is None else forms)
        return len(self.slopes) - 1

    def task(self, coefficients: list[Floats]) -> _Task:
        def reduced(forms: list[tuple[Any, Floats]]) -> list[Any]:
            return [
                np.bincount(places[: len(b)], times[: len(b)] * b, len(free.parts))
                for (places, times), b, free in zip(
                    forms, coefficients, self.frees, strict=True
                )
            ]

        return _Task(
            self.scenario.group,
            [free.columns for free in self.frees],
            reduced(self.levels),
            [reduced(forms) if forms else None for forms in self.slopes],
        )

    def mapped(self, sums: Any, i: int) -> tuple[float, Floats, Floats]:
        """Return an average, its gradient and its excess, from the parts' sums."""
        weight, pulls, found = sums
        value, ancillary, *by_index = found[i]
        gradients, excesses, slope = [], [], self.slopes[i]
        for e, free in enumerate(self.frees):
            places, times = self.levels[e]
            gradient, ones = (
                times * by_index[e][places] / weight,
                by_index[e][0] / weight,
            )
            if slope:
                gradient += slope[e][1] * pulls[e][slope[e][0]] / weight
            gradients.append(gradient[: len(free.design)])
            excesses.append(_excess(free.design, gradient, ones))
        gradient = np.concatenate([*gradients, ancillary / weight])
        return value / weight, gradient, np.concatenate(excesses)


def _excess(design: Design, gradient: Floats, ones: float) -> Floats:
    """Return how far the omitted columns' entries are from what the others imply."""
    size, first = len(design), int(design.equation.constant)
    shifts = np.append([0.0] * first, design.shifts)
    kept = np.append([ones] * first, gradient[: len(design.regressors)])
    found = np.zeros(len(design._omissions))
    for j, (own, omission) in enumerate(
        zip(gradient[size:], design._omissions, strict=True)
    ):
        _, _, shift, spread, multiples = omission
        gap = own - shift * ones - (kept - shifts * ones) @ multiples
        terms = abs(own - shift * ones) + abs(kept - shifts * ones) @ abs(multiples)
        slack = 1e-7 * terms + 1e-9 * spread * abs(ones)
        slack += 1e-13 * (abs(own) + abs(kept) @ abs(multiples))
        found[j] = gap if abs(gap) > slack else 0.0
    return found


@dataclass(frozen=True)
class _Work:
    """Sums a block for every task. It holds no frame, so it can go to workers."""

    prediction: Prediction
    designs: list[Design]
    ancillaries: Floats
    over: list[Hashable]
    tasks: list[_Task]

    @property
    def needs_rows(self) -> bool:
        offset = self.prediction.offset and any(d.equation.fixed for d in self.designs)
        free = any(own.width > 1 for task in self.tasks for own in task.columns)
        return bool(offset or free or self.prediction.columns)

    def __call__(self, block: Block) -> dict[int, Any]:
        members: dict[tuple[int, ...], list[int]] = {}
        for i, task in enumerate(self.tasks):
            members.setdefault(task.group, []).append(i)
        found: dict[int, Any] = {}
        for group, rows in block.grouped(self.over).items():
            found |= self.sums(members.get(group, []), rows)
        return found

    def sums(self, chosen: Sequence[int], block: Block) -> dict[int, Any]:
        if block.weights is None:
            block = replace(block, weights=np.ones(block.size))
        found, matrices, last = {}, [], None
        for i in sorted(chosen, key=lambda i: id(self.tasks[i].columns[0])):
            task = self.tasks[i]
            if task.columns[0] is not last:
                matrices, last = (
                    [c.matrix(block) for c in task.columns],
                    task.columns[0],
                )
            found[i] = self._one(task, matrices, block)
        return found

    def _one(self, task: _Task, matrices: list[Any], block: Block) -> tuple[Any, ...]:
        weights: Any = block.weights
        indices = [
            matrix.times(own) + (design.offset(block) if self.prediction.offset else 0)
            for matrix, own, design in zip(
                matrices, task.indices, self.designs, strict=True
            )
        ]
        columns = [block[label] for label in self.prediction.columns]
        arguments = [*columns, *indices, *self.ancillaries]
        local = Differentiated(partial(_in_rows, self.prediction), arguments)
        first, count = len(columns), len(indices)
        moving = range(first, len(arguments))
        pulls = [weights * local.first(j) for j in moving]
        totals = [
            matrix.sums(own) for matrix, own in zip(matrices, pulls, strict=False)
        ]
        found = []
        for slope in task.slopes:
            if slope is None:
                value, rest, by_index = weights @ local.value, pulls[count:], totals
            else:
                rates = [
                    m.times(own) * weights
                    for m, own in zip(matrices, slope, strict=True)
                ]
                value = sum(
                    total @ own for total, own in zip(totals, slope, strict=True)
                )
                bends = [
                    sum(
                        local.second(e, j) * rate for e, rate in enumerate(rates, first)
                    )
                    for j in moving
                ]
                rest = bends[count:]
                by_index = [
                    m.sums(own) for m, own in zip(matrices, bends, strict=False)
                ]
            found.append((value, np.array([np.sum(own) for own in rest]), *by_index))
        return weights.sum(), tuple(totals), tuple(found)


def _in_rows(prediction: Prediction, *arguments: Any) -> Floats:
    """Evaluate a prediction, which may be the same number in every row."""
    return np.broadcast_to(prediction.function(*arguments), arguments[0].shape)
