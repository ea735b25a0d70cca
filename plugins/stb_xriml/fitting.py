"""Starting values for the curves, and the search for their powers."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import product
from math import prod
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import plural
from pandas_stb.estimation import (
    Derivatives,
    Design,
    Equation,
    LikelihoodOptions,
    Model,
)
from pandas_stb.progress import progress
from pandas_stb.sample import Block, Floats, Sample
from stb_xriml import distributions, polynomials
from stb_xriml.polynomials import Powers

_MOST_MODELS = 10_000
_LEAST_GAIN = 1e-6  # in the log likelihood, for a later start to count as better
_Response: TypeAlias = Callable[[Block], Floats]


class StartedModel(NamedTuple):
    """A model, its best start, and the log likelihood to which that leads, or NaN."""

    model: Model
    start: dict[str, float]
    ll: float


class ChosenPowers(NamedTuple):
    """Each curve's powers, with the table and the notes of any search for them."""

    powers: dict[str, Powers]
    tables: dict[str, pd.DataFrame]
    notes: list[str]


@dataclass(frozen=True, eq=False)
class Problem:
    """Everything about a fit except its powers."""

    frame: pd.DataFrame
    y: Hashable
    x: Hashable
    dist: str
    options: LikelihoodOptions

    @property
    def likelihood(self) -> Callable[..., Derivatives]:
        """The log density, as a function of y and the curves."""
        return partial(distributions.likelihood, self.dist)

    def started_model(self, powers: dict[str, Powers]) -> StartedModel:
        """Build the model that has these powers, and find which start leads highest."""
        frame = polynomials.with_columns(self.frame, self.x, powers.values())
        equations = [
            Equation(
                name, [term.name(self.x) for term in polynomials.columns(of_curve)]
            )
            for name, of_curve in powers.items()
        ]
        model = Model(frame, self.y, equations, **self.options)
        starts = list(self._starts(model))
        best = StartedModel(model, starts[0], np.nan)
        for start in starts:
            with suppress(stb.StbError):
                _, maximum = model.maximize(self.likelihood, start)
                is_higher = np.isnan(best.ll) or maximum.at.ll > best.ll + _LEAST_GAIN
                if maximum.converged and is_higher:
                    best = StartedModel(model, start, maximum.at.ll)
        return best

    def _starts(self, model: Model) -> Iterator[dict[str, float]]:
        """Yield starts: m by least squares, with s constant or fitted to the residuals.

        LMS first gets a constant lognormal, and only that if m would fall to 0.
        """
        sample = model.sample
        m_design, s_design, *_ = model.designs
        is_lms = self.dist == "pn"
        m_slopes = _least_squares(m_design, sample, partial(_outcome, self.y))
        residuals = partial(_absolute_residuals, self.y, m_design, m_slopes, is_lms)
        sums = sample.sum(partial(_sums, self.y, m_design, m_slopes, residuals))
        start = _by_name(m_design, m_slopes)
        if is_lms:
            mean_log = sums.log_y / sums.weight
            sd_log = np.sqrt(sums.squared_log_y / sums.weight - mean_log**2)
            yield {"m:_cons": np.exp(mean_log), "s:_cons": sd_log}
            if sums.nonpositive_fits:
                return
            start["g:_cons"] = 0.5
        yield start | {"s:_cons": np.sqrt(sums.squared_residuals / sums.weight)}
        if s_design.regressors:
            # A normal SD is sqrt(pi / 2) times the mean absolute deviation.
            s_slopes = _least_squares(s_design, sample, residuals) * np.sqrt(np.pi / 2)
            yield start | _by_name(s_design, s_slopes)

    def choose_powers(self, choices: dict[str, list[Powers]]) -> ChosenPowers:
        """Fit every combination of the curves' choices of powers, and take the best."""
        n_models = prod(map(len, choices.values()))
        if n_models == 1:
            only_choice = {name: listed[0] for name, listed in choices.items()}
            return ChosenPowers(only_choice, {}, [])
        self._check_searchable(n_models)
        combinations = [
            dict(zip(choices, combination, strict=True))
            for combination in product(*choices.values())
        ]
        searching = progress(combinations, "Searching")
        lls = np.array([self.started_model(powers).ll for powers in searching])
        n_failed = np.isnan(lls).sum()
        if n_failed == n_models:
            raise stb.StbError("No choice of powers converged. Try simpler curves.")

        ranking = np.argsort(-lls, kind="stable")
        table = pd.DataFrame([_powers_as_text(combinations[i]) for i in ranking])
        table["deviance"] = -2 * lls[ranking]
        notes = [
            f"The powers are the best of {n_models:,} choices. Errors and tests take "
            "them as given."
        ]
        if n_failed:
            failed = plural(n_failed, "model")
            notes.append(f"The search left out {failed} that did not converge.")
        return ChosenPowers(combinations[ranking[0]], {"search": table}, notes)

    def _check_searchable(self, n_models: int) -> None:
        """Refuse a search that is too long, or with options that name terms."""
        if n_models > _MOST_MODELS:
            raise stb.StbError(
                f"The search would fit {n_models:,} models; the limit is "
                f"{_MOST_MODELS:,}."
            )
        if any(self.options.get(name) is not None for name in ("constraints", "start")):
            raise stb.StbError(
                "constraints and start name terms, so they need fixed powers."
            )


def _powers_as_text(powers: dict[str, Powers]) -> dict[str, str]:
    """Write each curve's powers as in "0.5 3"."""
    return {
        name: " ".join(f"{power:g}" for power in of_curve)
        for name, of_curve in powers.items()
    }


def _by_name(design: Design, slopes: Floats) -> dict[str, float]:
    """Return a design's coefficients under their full names, such as ``m:_cons``."""
    names = [parameter.name for parameter in design.parameters(True)]
    return dict(zip(names, slopes, strict=True))


def _outcome(y: Hashable, block: Block) -> Floats:
    return block[y]


def _least_squares(design: Design, sample: Sample, response: _Response) -> Floats:
    """Regress a function of the block on a design, through its orthonormal columns."""
    products, weight = sample.sum(partial(_cross_products, design, response))
    return design.basis @ products / weight


def _cross_products(
    design: Design, response: _Response, block: Block
) -> tuple[Floats, float]:
    """Return a response's products with the orthonormal columns, and the weight."""
    orthonormal = design.shifted(block) @ design.whitening
    weight = block.weighted(np.ones(block.size)).sum()
    return block.weighted(response(block)) @ orthonormal, weight


def _absolute_residuals(
    y: Hashable, design: Design, slopes: Floats, relative: bool, block: Block
) -> Floats:
    """Return how far y is from its fitted value; as a share of that if `relative`."""
    fitted = design.product(block, slopes)
    distances: Floats = abs(block[y] - fitted)
    return distances / fitted if relative else distances


class _Sums(NamedTuple):
    """The weighted sums that starting values need, and one count of rows."""

    weight: float
    squared_residuals: float
    nonpositive_fits: int
    log_y: float
    squared_log_y: float


def _sums(
    y: Hashable, design: Design, slopes: Floats, residuals: _Response, block: Block
) -> _Sums:
    """Return a block's sums of y's logarithm and of its least-squares residuals."""
    log_y = np.log(abs(block[y]))
    return _Sums(
        weight=block.weighted(np.ones(block.size)).sum(),
        squared_residuals=block.weighted(residuals(block) ** 2).sum(),
        nonpositive_fits=(design.product(block, slopes) <= 0).sum(),
        log_y=block.weighted(log_y).sum(),
        squared_log_y=block.weighted(log_y**2).sum(),
    )
