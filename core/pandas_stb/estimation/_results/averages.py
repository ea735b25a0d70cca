"""Predictions averaged over a sample, with some covariates set to other values.

Setting a covariate turns each regressor into a constant times what is left of it, and
so does differentiating it. A block's matrix of those free parts therefore serves every
scenario that sets the same covariates.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import null_space

from pandas_stb.estimation._design.columns import Columns
from pandas_stb.estimation._design.design import Design
from pandas_stb.estimation._design.omissions import cleared
from pandas_stb.estimation._design.regressors import ONE
from pandas_stb.estimation._results.absorbed import GroupEffects
from pandas_stb.estimation._results.averaging_pass import Pass, Slope, Sums, Task
from pandas_stb.estimation._results.covariance import Covariance
from pandas_stb.estimation._results.estimates import Estimates
from pandas_stb.estimation._results.kinds import Prediction
from pandas_stb.sample import Block, Floats, Ints, Sample

_ESTIMABLE = 1e-7  # the share of its terms up to which an excess is only rounding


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
    # How each depends on the omitted columns' coefficients: all 0 if it is estimable.
    _excess: Floats
    _covariance: Covariance

    def __add__(self, other: "Averages") -> "Averages":
        """Join two lists of averages from one fit."""
        # Absorbed effects add estimates after the parameters, which one may lack.
        wider = max(self, other, key=lambda averages: averages._jacobian.shape[1])
        width = wider._jacobian.shape[1]
        jacobians = [
            np.pad(jacobian, [(0, 0), (0, width - jacobian.shape[1])])
            for jacobian in (self._jacobian, other._jacobian)
        ]
        return Averages(
            np.append(self._values, other._values),
            np.vstack(jacobians),
            np.vstack([self._excess, other._excess]),
            wider._covariance,
        )

    def combined(self, weights: Any) -> tuple[Floats, Covariance]:
        """Return linear combinations, a row of `weights` each, with their covariance.

        A combination is NaN if it depends on which collinear columns were omitted.
        """
        from scipy.sparse import csr_array

        combined = self._combinations(csr_array(weights))
        undefined = combined._excess.any(axis=1) | np.isnan(combined._values)
        lacks_derivative = np.isnan(combined._jacobian).any(axis=1)
        covariance = self._covariance.mapped(np.nan_to_num(combined._jacobian))
        covariance = covariance.without(lacks_derivative | undefined)
        return np.where(undefined, np.nan, combined._values), covariance

    def estimable(self, weights: Any) -> Any:
        """Return weights that span the estimable combinations of the rows of `weights`.

        Estimable means not depending on which collinear columns were omitted.
        """
        excess = self._combinations(weights)._excess
        if not excess.any():
            return weights
        excess = excess[:, excess.any(axis=0)]
        directions = null_space((excess / abs(excess).max(axis=0)).T, _ESTIMABLE).T
        return np.where(abs(directions) > 1e-12, directions, 0) @ weights

    def _combinations(self, weights: Any) -> "Averages":
        """Return linear combinations of the averages, one for each row of `weights`.

        Derivatives that cancel but for rounding become 0, as does such a value if it
        has no variance. So does such an `_excess`, the dependence on coefficients of
        omitted collinear columns: a difference of two averages can thus be estimable
        though neither average is.
        """
        jacobian = weights @ self._jacobian
        jacobian = np.where(
            np.isnan(jacobian), np.nan, cleared(weights, self._jacobian)
        )
        values = weights @ self._values
        has_no_variance = ~(jacobian.any(axis=1) | np.isnan(values))
        values = np.where(has_no_variance, cleared(weights, self._values), values)
        excess = weights @ self._excess
        above_rounding = abs(excess) > _ESTIMABLE * (abs(weights) @ abs(self._excess))
        return Averages(
            values, jacobian, np.where(above_rounding, excess, 0), self._covariance
        )


def average(
    fit: Estimates,
    rows: Sample,
    over: list[Hashable],
    prediction: Prediction,
    scenarios: Sequence[Scenario],
    effects: GroupEffects | None = None,
) -> Averages:
    """Return a prediction's weighted mean under each scenario, in one pass.

    Any absorbed `effects` are added to the prediction, which must be the index.
    """
    settings, places = _gather_settings(fit.designs, scenarios)
    *coefficients, ancillaries = np.split(
        fit.coefficients, np.cumsum([len(design) for design in fit.designs])
    )
    tasks = [setting.task(coefficients, prediction) for setting in settings]
    summing = Pass(prediction, fit.designs, ancillaries, over, tasks)
    if summing.needs_rows:
        block_rows = min(columns.rows for task in tasks for columns in task.columns)
        sums = rows.sum(summing, rows=block_rows)
    else:  # every covariate is set, so one row stands for all
        with np.errstate(all="ignore"):
            sums = summing.sums(range(len(tasks)), Block(1, {}, {}))
    means = [settings[i].mean(sums[i], slope, effects) for i, slope in places]
    values, jacobian, excess = map(np.array, zip(*means, strict=True))
    covariance = fit.covariance if effects is None else effects.covariance
    return Averages(values, jacobian, excess, covariance)


def _gather_settings(
    designs: Sequence[Design], scenarios: Sequence[Scenario]
) -> tuple[list["_Setting"], list[tuple[int, int]]]:
    """Merge the scenarios that differ only in their slope.

    Also return, for each scenario, the place of its setting and its place within that.
    """
    free_parts: dict[Hashable, list[_FreeParts]] = {}
    numbered: dict[Hashable, int] = {}
    settings: list[_Setting] = []
    places = []
    for scenario in scenarios:
        set_columns = frozenset(scenario.numbers), frozenset(scenario.shares)
        if set_columns not in free_parts:
            free_parts[set_columns] = [_FreeParts(d, *set_columns) for d in designs]
        shares = frozenset(
            (label, levels.tobytes()) for label, levels in scenario.shares.items()
        )
        key = scenario.group, frozenset(scenario.numbers.items()), shares
        if key not in numbered:
            numbered[key] = len(settings)
            settings.append(_Setting(scenario, free_parts[set_columns]))
        number = numbered[key]
        places.append((number, settings[number].add(scenario.slope)))
    return settings, places


class _Multiples(NamedTuple):
    """Each regressor, or its derivative, as a free part and a constant times it."""

    parts: Ints
    times: Floats


class _Template(NamedTuple):
    """The `multiples` before values are given to the covariates that are set.

    For each such covariate, it holds the power in each regressor, or the code (or -1).
    """

    multiples: _Multiples
    powers: dict[Hashable, Floats]
    codes: dict[Hashable, Ints]


class _SlopeMultiples(NamedTuple):
    """A covariate, and the regressors' derivatives by it in each equation."""

    label: Hashable
    by_equation: list[_Multiples]


class _Mean(NamedTuple):
    """One row of `Averages`."""

    value: float
    gradient: Floats
    excess: Floats


class _FreeParts:
    """An equation's regressors without the covariates that a scenario sets.

    With age set to 40, the regressor age*weight is 40 times the free part weight.
    """

    def __init__(
        self, design: Design, numeric: frozenset[Hashable], factors: frozenset[Hashable]
    ) -> None:
        self.design, self.numeric, self.factors = design, numeric, factors
        self.parts = {ONE: 0}
        self._templates: dict[Hashable, _Template] = {}
        self._columns: Columns | None = None

    def _template(self, slope: Hashable) -> _Template:
        """Split each regressor, or its derivative by `slope`, into set and free."""
        regressors = self.design._all_regressors
        size = len(regressors)
        parts = np.zeros(size, np.intp)
        times = np.ones(size)
        powers = {label: np.zeros(size) for label in self.numeric}
        codes = {label: np.full(size, -1) for label in self.factors}
        for j, (numeric, cells, _) in enumerate(regressors):
            remaining = list(numeric)
            if slope is not None:
                times[j] = remaining.count(slope)
                if not times[j]:
                    continue
                remaining.remove(slope)
            for label in self.numeric.intersection(remaining):
                powers[label][j] = remaining.count(label)
            for label, code in cells:
                if label in self.factors:
                    codes[label][j] = code
            parts[j] = self._place_of_free_part(remaining, cells)
        return _Template(_Multiples(parts, times), powers, codes)

    def _place_of_free_part(
        self, numeric: Sequence[Hashable], cells: Sequence[tuple[Hashable, int]]
    ) -> int:
        """Return the place of a product less its set covariates, adding it if new."""
        part = ONE._replace(
            numeric=tuple(label for label in numeric if label not in self.numeric),
            cells=tuple(
                (label, code) for label, code in cells if label not in self.factors
            ),
        )
        return self.parts.setdefault(part, len(self.parts))

    def under(self, scenario: Scenario, slope: Hashable) -> _Multiples:
        """Split each regressor, or its derivative by `slope`, as number times part."""
        if slope not in self._templates:
            self._templates[slope] = self._template(slope)
        (parts, times), powers, codes = self._templates[slope]
        for label, power in powers.items():
            times = times * float(scenario.numbers[label]) ** power
        for label, code in codes.items():
            # The code -1, of a regressor without this factor, takes the 1 at the end.
            times = times * np.append(scenario.shares[label], 1.0)[code]
        return _Multiples(parts, times)

    def coefficients(self, multiples: _Multiples, params: Floats) -> Floats:
        """Return the free parts' coefficients. Call it after the last `under`."""
        used = slice(len(params))
        weights = multiples.times[used] * params
        return np.bincount(multiples.parts[used], weights, len(self.parts)).astype(
            float
        )

    @property
    def columns(self) -> Columns:
        """What builds the free parts for a block. Read it after the last `under`."""
        if self._columns is None:
            parts = list(self.parts)[1:]
            sizes = {label: len(levels) for label, levels in self.design.levels.items()}
            self._columns = Columns(parts, np.zeros(len(parts)), True, sizes)
        return self._columns


class _Setting:
    """The scenarios that set the same values, and differ only in their slope."""

    def __init__(self, scenario: Scenario, equations: list[_FreeParts]) -> None:
        self.scenario = scenario
        self.equations = equations
        self.designs = [free.design for free in equations]
        self.multiples = [free.under(scenario, None) for free in equations]
        self.slopes: list[_SlopeMultiples | None] = []

    def add(self, slope: Hashable) -> int:
        """Register a covariate's slope (None: the prediction), and return its place."""
        if slope is None:
            self.slopes.append(None)
        else:
            derivatives = [free.under(self.scenario, slope) for free in self.equations]
            self.slopes.append(_SlopeMultiples(slope, derivatives))
        return len(self.slopes) - 1

    def task(self, params: list[Floats], prediction: Prediction) -> Task:
        """Return what a pass needs, given each equation's coefficients."""

        def of_free_parts(multiples: list[_Multiples]) -> list[Floats]:
            return list(map(_FreeParts.coefficients, self.equations, multiples, params))

        slopes = [
            Slope(slope.label, of_free_parts(slope.by_equation)) if slope else None
            for slope in self.slopes
        ]
        return Task(
            self.scenario.group,
            self._held_outside_regressors(prediction),
            [free.columns for free in self.equations],
            of_free_parts(self.multiples),
            slopes,
        )

    def _held_outside_regressors(self, prediction: Prediction) -> dict[Hashable, float]:
        """Return the set covariates that an offset or the prediction reads too."""
        levels: dict[Hashable, pd.Index] = {}
        offsets = []
        for design in self.designs:
            levels |= design.levels
            offsets += design.equation.fixed
        numbers, shares = self.scenario.numbers, self.scenario.shares
        held = {}
        for label in (*offsets, *prediction.columns):
            if label in shares:
                held[label] = float(shares[label] @ levels[label].to_numpy(float))
            elif label in numbers:
                held[label] = numbers[label]
        return held

    def mean(self, sums: Sums, place: int, effects: GroupEffects | None) -> _Mean:
        """Return the average that `add` gave this place, from the free parts' sums."""
        total, slope = sums.totals[place], self.slopes[place]
        value = total.value / sums.weight
        # The derivatives: by the ancillaries; and in each equation, by the coefficients
        # of all regressors, and by a shift of the whole index.
        by_others = total.ancillary / sums.weight
        gradients, by_index = [], []
        for e, (parts, times) in enumerate(self.multiples):
            gradient = times * total.by_part[e][parts]
            if slope:  # the product rule
                derivatives = slope.by_equation[e]
                gradient += derivatives.times * sums.by_part[e][derivatives.parts]
            gradients.append(gradient / sums.weight)
            by_index.append(total.by_part[e][0] / sums.weight)

        if self.designs[0]._under_cuts:
            by_others = _cancelling_the_index(by_others, by_index[0])
        if effects is not None:  # whose contrasts stand where ancillaries would
            by_others = np.zeros(len(effects.values))
            if not slope:
                group = effects.place(self.scenario.group, self.scenario.shares)
                value += effects.values[group]
                gradients[0] += effects.gradients[group]
                by_others[group] = 1
        by_parameters = [
            gradient[: len(design)]
            for gradient, design in zip(gradients, self.designs, strict=True)
        ]
        excess = np.concatenate(list(map(_excess, self.designs, gradients, by_index)))
        return _Mean(value, np.concatenate([*by_parameters, by_others]), excess)


def _cancelling_the_index(by_cuts: Floats, by_index: float) -> Floats:
    """Make the derivatives by the cuts cancel the index's, if they nearly do.

    A probability stays as it is when the index and all the cuts move together. Far from
    a covariate's origin they are very uncertain in that direction, and the error of
    numerical derivatives would count.
    """
    gap = by_cuts.sum() + by_index
    if abs(gap) > 1e-3 * abs(by_cuts).sum() or not by_cuts.any():
        return by_cuts
    balanced: Floats = by_cuts - gap * abs(by_cuts) / abs(by_cuts).sum()
    return balanced


def _excess(design: Design, gradient: Floats, by_index: float) -> Floats:
    """Return, for each omitted collinear column, how far an average is from estimable.

    If x3 = x1 + x2 was omitted, that is the average's `gradient` entry for x3 less
    those for x1 and x2, or 0 if within rounding. `by_index` is the average's derivative
    by the linear index, and so by any constant.
    """
    kept = gradient[: len(design.regressors)]
    if design.equation.constant:
        kept = np.append(by_index, kept)
    kept_shifted = kept - design._column_shifts * by_index
    excess = np.zeros(len(design._omissions))
    for j, omission in enumerate(design._omissions):
        entry, multiples = gradient[len(design) + j], omission.multiples
        shifted = entry - omission.shift * by_index
        gap = shifted - kept_shifted @ multiples
        terms = abs(shifted) + abs(kept_shifted) @ abs(multiples)
        slack = _ESTIMABLE * terms + 1e-9 * omission.size * abs(by_index)
        slack += 1e-13 * (abs(entry) + abs(kept) @ abs(multiples))
        if abs(gap) > slack:
            excess[j] = gap
    return excess
