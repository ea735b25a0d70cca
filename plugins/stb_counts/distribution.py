"""What a fitted count model predicts, as functions of its index and any ln(alpha)."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from pandas_stb.checks import whole_number
from pandas_stb.estimation import Derivatives, Prediction
from pandas_stb.sample import Floats
from stb_counts import likelihoods


def predictions(y: Hashable, dispersed: bool, truncated: bool) -> dict[str, Prediction]:
    """Declare a model's predictions."""
    counts = Counts(truncated)
    found = {
        "n": Prediction(
            _rate,
            "Predicted number of events",
            distribution=None if dispersed or truncated else "Poisson",
        ),
        "ir": Prediction(_rate, "Predicted incidence rate", offset=False),
        "cm": Prediction(_positive_mean, f"E({y} | {y} > 0)", mean=truncated),
        "pr": Prediction(
            Counts(False).probability, f"Pr({y} = {{}})", argument=_count(0)
        ),
        "cpr": Prediction(
            Counts(True).probability, f"Pr({y} = {{}} | {y} > 0)", argument=_count(1)
        ),
        "pearson": Prediction(counts.pearson, "Pearson residual", [y]),
        "score": Prediction(partial(counts.score, 0), "Score of the index", [y]),
    }
    if dispersed:
        found["score_lnalpha"] = Prediction(
            partial(counts.score, 1), "Score of ln(alpha)", [y]
        )
    return found


def _count(least: int) -> Any:
    return "count", partial(whole_number, "count", least=least)


def _rate(xb: Floats, *dispersion: float) -> Any:
    return np.exp(xb)


def _positive_mean(xb: Floats, lnalpha: float = -np.inf) -> Any:
    mu, alpha = np.exp(xb), np.exp(lnalpha)
    return mu / -np.expm1(-np.log1p(alpha * mu) / alpha if alpha else -mu)


@dataclass(frozen=True)
class Counts:
    """The distribution of the counts, perhaps given that they are above 0."""

    truncated: bool

    def _likelihood(self, y: Floats, xb: Floats, lnalpha: float) -> Derivatives:
        return likelihoods.negative_binomial(y, xb, lnalpha, truncated=self.truncated)

    def probability(self, count: int, xb: Floats, lnalpha: float = -np.inf) -> Any:
        """Return the probability of a count."""
        return np.exp(self._likelihood(np.full(len(xb), float(count)), xb, lnalpha).ll)

    def score(self, which: int, y: Floats, xb: Floats, lnalpha: float = -np.inf) -> Any:
        """Return the log likelihood's derivative by the index, or by ln(alpha)."""
        return self._likelihood(y, xb, lnalpha).first[which]

    def pearson(self, y: Floats, xb: Floats, lnalpha: float = -np.inf) -> Any:
        """Return the residual over the count's standard deviation."""
        mu = np.exp(xb)
        mean = _positive_mean(xb, lnalpha) if self.truncated else mu
        return (y - mean) / np.sqrt(mean * (1 + np.exp(lnalpha) * mu + (mu - mean)))
