"""The model that has given powers, and the start that leads it highest."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.estimation import (
    Derivatives,
    Design,
    Equation,
    LikelihoodOptions,
    Model,
    Settings,
)
from pandas_stb.sample import Block
from stb_xriml import distributions, polynomials
from stb_xriml.polynomials import Powers
from stb_xriml.rows import Basis, Rows
from stb_xriml.starts import starts

_LEAST_GAIN = 1e-6  # in the log likelihood, for a later start to count as better
_Sum = TypeVar("_Sum")


class StartedModel(NamedTuple):
    """A model, its best start, and the log likelihood to which that leads, or NaN."""

    model: Model
    start: dict[str, float]
    ll: float


@dataclass(frozen=True, eq=False)
class Problem:
    """Everything about a fit except its powers."""

    frame: pd.DataFrame
    y: Hashable
    x: Hashable
    dist: str
    options: LikelihoodOptions

    @cached_property
    def settings(self) -> Settings:
        """The options, checked, less `level`: the model would repeat its warning."""
        options = self.options.copy()
        options.pop("level", None)
        return Settings(**options)

    @property
    def likelihood(self) -> Callable[..., Derivatives]:
        """The log density, as a function of y and the curves."""
        return partial(distributions.likelihood, self.dist)

    def started_model(self, powers: dict[str, Powers]) -> StartedModel:
        """Build the model that has these powers, and find which start leads highest."""
        frame = polynomials.with_columns(self.frame, self.x, powers.values())
        equations = [
            Equation(name, polynomials.labels(self.x, of_curve))
            for name, of_curve in powers.items()
        ]
        model = Model(frame, self.y, equations, **self.options)
        sum_over_rows = partial(_sum_over_rows, self.y, model)
        named_starts = [
            start.by_name(model.designs) for start in starts(self.dist, sum_over_rows)
        ]
        best = StartedModel(model, named_starts[0], np.nan)
        for start in named_starts:
            with suppress(stb.StbError):
                _, maximum = model.maximize(self.likelihood, start)
                is_higher = np.isnan(best.ll) or maximum.at.ll > best.ll + _LEAST_GAIN
                if maximum.converged and is_higher:
                    best = StartedModel(model, start, maximum.at.ll)
        return best


def _sum_over_rows(y: Hashable, model: Model, function: Callable[[Rows], _Sum]) -> _Sum:
    """Add up a function of some rows over the blocks of a model's sample."""
    return model.sample.sum(partial(_of_block, function, y, model.designs))


def _of_block(
    function: Callable[[Rows], _Sum], y: Hashable, designs: list[Design], block: Block
) -> _Sum:
    """Apply a function to a block's measurements and columns."""
    return function(Rows.of(y, [Basis.of(design, block) for design in designs], block))
