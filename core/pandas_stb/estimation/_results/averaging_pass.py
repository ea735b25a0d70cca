"""The pass over the rows that sums predictions, their slopes and their derivatives."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from pandas_stb.estimation._design.columns import Columns
from pandas_stb.estimation._design.design import Design
from pandas_stb.estimation._design.matrix import Matrix
from pandas_stb.estimation._results.differentiated import Differentiated
from pandas_stb.estimation._results.kinds import Prediction
from pandas_stb.sample import Block, Floats


class Slope(NamedTuple):
    """A covariate, and the free parts' coefficients in each index's derivative."""

    label: Hashable
    coefficients: list[Floats]


class Task(NamedTuple):
    """What to sum for some covariates' values.

    Attributes
    ----------
    group : tuple
        The codes of the rows to sum over.
    held : dict
        The values of covariates that an offset or the prediction reads too.
    columns, coefficients : list
        For each equation, the free parts and their coefficients.
    slopes : list
        The slopes that are wanted. None stands for the prediction itself.
    """

    group: tuple[int, ...]
    held: dict[Hashable, float]
    columns: list[Columns]
    coefficients: list[Floats]
    slopes: list[Slope | None]


class Total(NamedTuple):
    """A weighted sum, and its derivatives by the ancillaries and the free parts."""

    value: float
    ancillary: Floats
    by_part: tuple[Floats, ...]


class Sums(NamedTuple):
    """A task's weight, the prediction's `Total.by_part`, and each slope's total."""

    weight: float
    by_part: tuple[Floats, ...]
    totals: tuple[Total, ...]


@dataclass(frozen=True)
class Pass:
    """Sums a block for every task. It holds no frame, so it can go to workers."""

    prediction: Prediction
    designs: list[Design]
    ancillaries: Floats
    over: list[Hashable]
    tasks: list[Task]

    @property
    def needs_rows(self) -> bool:
        """Whether the data must be read: False if predictions are equal in all rows."""
        if self.prediction.columns:
            return True
        if self.prediction.offset and any(d.equation.fixed for d in self.designs):
            return True
        # A width of 1 is the constant alone.
        return any(columns.width > 1 for task in self.tasks for columns in task.columns)

    def __call__(self, block: Block) -> dict[int, Sums]:
        """Return the sums of the tasks whose groups have rows here, by their places."""
        tasks_by_group: dict[tuple[int, ...], list[int]] = {}
        for place, task in enumerate(self.tasks):
            tasks_by_group.setdefault(task.group, []).append(place)
        sums: dict[int, Sums] = {}
        for group, rows in block.grouped(self.over).items():
            sums |= self.sums(tasks_by_group.get(group, []), rows)
        return sums

    def sums(self, chosen: Sequence[int], block: Block) -> dict[int, Sums]:
        """Return the sums of some tasks over all of a block."""
        if block.weights is None:
            block = replace(block, weights=np.ones(block.size))
        sums = {}
        matrices: list[Matrix] = []
        built_for = None
        # Tasks with the same columns come together, and so share their matrices.
        for place in sorted(chosen, key=lambda i: id(self.tasks[i].columns[0])):
            task = self.tasks[place]
            if task.columns[0] is not built_for:
                matrices = [columns.matrix(block) for columns in task.columns]
                built_for = task.columns[0]
            held = {
                label: np.full(block.size, value) for label, value in task.held.items()
            }
            rows = replace(block, numbers=block.numbers | held) if held else block
            sums[place] = self._of_task(task, matrices, rows)
        return sums

    def _of_task(self, task: Task, matrices: list[Matrix], block: Block) -> Sums:
        """Sum one task's prediction and slopes, given its free parts for the block."""
        weights = block.weights
        assert weights is not None
        indices = list(map(Matrix.times, matrices, task.coefficients))
        if self.prediction.offset:
            offsets = (design.offset(block) for design in self.designs)
            indices = list(map(np.add, indices, offsets))
        columns = [block[label] for label in self.prediction.columns]
        arguments = [*columns, *indices, *self.ancillaries]
        predicted = Differentiated(partial(_in_rows, self.prediction), arguments)
        estimated = range(len(columns), len(arguments))

        def total(value: float, derivatives: list[Floats]) -> Total:
            """Sum each row's derivatives by the indices and the ancillaries."""
            ancillary = np.array(
                [np.sum(derivative) for derivative in derivatives[len(indices) :]]
            )
            return Total(
                value, ancillary, tuple(map(Matrix.sums, matrices, derivatives))
            )

        of_prediction = total(
            weights @ predicted.value, [weights * predicted.first(j) for j in estimated]
        )
        totals = []
        for slope in task.slopes:
            if slope is None:
                totals.append(of_prediction)
                continue
            rates = self._rates(slope, matrices, block)
            value = sum(rate @ predicted.first(i) for i, rate in rates.items())
            second_derivatives = [
                sum(rate * predicted.second(i, j) for i, rate in rates.items())
                for j in estimated
            ]
            totals.append(total(value, second_derivatives))
        return Sums(weights.sum(), of_prediction.by_part, tuple(totals))

    def _rates(
        self, slope: Slope, matrices: list[Matrix], block: Block
    ) -> dict[int, Floats]:
        """Return how fast a covariate moves each of the prediction's arguments.

        The rates are weighted, and keyed by the argument's position.
        """
        columns = self.prediction.columns
        rates = {
            i: np.ones(block.size)
            for i, label in enumerate(columns)
            if label == slope.label
        }
        for e, design in enumerate(self.designs):
            rate = matrices[e].times(slope.coefficients[e])
            for label, logged in design.equation._offsets:
                if self.prediction.offset and label == slope.label:
                    rate += 1 / block[label] if logged else 1
            rates[len(columns) + e] = rate
        return {i: block.weighted(rate) for i, rate in rates.items()}


def _in_rows(prediction: Prediction, *arguments: Floats) -> Floats:
    """Evaluate a prediction, which may be the same number in every row."""
    return np.broadcast_to(prediction.function(*arguments), arguments[0].shape)
