"""Starting values for the curves, and the search for their powers."""

from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import product
from math import prod
from typing import Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import plural
from pandas_stb.estimation import (
    Design,
    Equation,
    LikelihoodOptions,
    Model,
)
from pandas_stb.progress import progress
from pandas_stb.sample import Block, Floats
from stb_xriml import distributions, polynomials
from stb_xriml.polynomials import Powers

_MOST_MODELS = 10_000


@dataclass(frozen=True, eq=False)
class Curves:
    """Everything about a fit except its powers."""

    frame: pd.DataFrame
    y: Hashable
    x: Hashable
    dist: str
    options: LikelihoodOptions

    @property
    def likelihood(self) -> Any:
        """The log density, as a function of y and the curves."""
        return partial(distributions.likelihood, self.dist)

    def _climbed(
        self, powers: dict[str, Powers]
    ) -> tuple[Model, dict[str, float], float]:
        """Return the model, its best start, and the maximum that this leads to."""
        frame = polynomials.with_columns(self.frame, self.x, powers.values())
        equations = [
            Equation(name, [c.name(self.x) for c in polynomials.columns(own)])
            for name, own in powers.items()
        ]
        model = Model(frame, self.y, equations, **self.options)
        starts = list(self._starts(model))
        found = starts[0], np.nan
        for start in starts:
            with suppress(stb.StbError):
                top = model.maximize(self.likelihood, start)[1]
                if top.converged and not top.at.ll <= found[1] + 1e-6:
                    found = start, top.at.ll
        return model, *found

    def started(self, powers: dict[str, Powers]) -> tuple[Model, dict[str, float]]:
        """Return the model, and the values from which to fit it."""
        return self._climbed(powers)[:2]

    def _starts(self, model: Model) -> Iterator[dict[str, float]]:
        """Yield least squares with a constant scale, and with its residuals'."""
        sample, (design, scale, *_) = model.sample, model.designs
        slopes = _least_squares(design, model, partial(_outcome, self.y))
        spread = partial(_spread, self.y, design, slopes, self.dist == "pn")
        weight, squares, negative, logs = sample.sum(
            partial(_sums, self.y, design, slopes, spread)
        )
        m = dict(zip((p.name for p in design.parameters(True)), slopes, strict=True))
        if self.dist == "pn":
            mean, square = logs / weight
            yield {"m:_cons": np.exp(mean), "s:_cons": np.sqrt(square - mean**2)}
            if negative:
                return
            m["g:_cons"] = 0.5
        yield m | {"s:_cons": np.sqrt(squares / weight)}
        if scale.regressors:
            own = _least_squares(scale, model, spread) * np.sqrt(np.pi / 2)
            yield m | dict(
                zip((p.name for p in scale.parameters(True)), own, strict=True)
            )

    def best(
        self, choices: dict[str, list[Powers]]
    ) -> tuple[dict[str, Powers], dict[str, pd.DataFrame], list[str]]:
        """Fit every choice of powers; return the best, with a table and notes."""
        if (size := prod(map(len, choices.values()))) == 1:
            return {name: own[0] for name, own in choices.items()}, {}, []
        if size > _MOST_MODELS:
            raise stb.StbError(
                f"The search would fit {size:,} models; the limit is {_MOST_MODELS:,}."
            )
        if any(self.options.get(name) is not None for name in ("constraints", "start")):
            raise stb.StbError(
                "constraints and start name terms, so they need fixed powers."
            )
        tried = [
            dict(zip(choices, own, strict=True)) for own in product(*choices.values())
        ]
        heights = np.array(
            [self._climbed(own)[2] for own in progress(tried, "Searching")]
        )
        if np.isnan(heights).all():
            raise stb.StbError("No choice of powers converged. Try simpler curves.")
        order = np.argsort(-heights, kind="stable")
        table = pd.DataFrame(
            [
                {k: " ".join(f"{p:g}" for p in v) for k, v in tried[i].items()}
                for i in order
            ]
        ).assign(deviance=-2 * heights[order])
        notes = [
            f"The powers are the best of {size:,} choices. Errors and tests take "
            "them as given."
        ]
        if failed := np.isnan(heights).sum():
            notes.append(
                f"The search left out {plural(failed, 'model')} that did not converge."
            )
        return tried[order[0]], {"search": table}, notes


def _outcome(y: Hashable, block: Block) -> Floats:
    return block[y]


def _least_squares(design: Design, model: Model, response: Any) -> Floats:
    """Regress a function of the block on a design's orthonormal columns."""
    products, weight = model.sample.sum(partial(_products, design, response))
    return design.basis @ products / weight


def _products(design: Design, response: Any, block: Block) -> tuple[Floats, float]:
    whitened = design.shifted(block) @ design.whitening
    return block.weighted(response(block)) @ whitened, block.weighted(
        np.ones(block.size)
    ).sum()


def _spread(
    y: Hashable, design: Design, slopes: Floats, relative: bool, block: Block
) -> Any:
    fitted = design.product(block, slopes)
    return abs(block[y] - fitted) / (fitted if relative else 1)


def _sums(
    y: Hashable, design: Design, slopes: Floats, spread: Any, block: Block
) -> Any:
    logs = np.log(abs(block[y]))
    return (
        block.weighted(np.ones(block.size)).sum(),
        block.weighted(spread(block) ** 2).sum(),
        (design.product(block, slopes) <= 0).sum(),
        np.array([block.weighted(own).sum() for own in (logs, logs**2)]),
    )
