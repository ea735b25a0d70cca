"""A count model's distribution: its likelihood, and what it predicts."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pandas_stb.checks import whole_number
from pandas_stb.estimation import Derivatives, Prediction
from pandas_stb.sample import Floats, Ints
from stb_counts import likelihoods, truncation
from stb_counts.likelihoods import MAX_INDEX, PerRow

_BY_INDEX, _BY_DISPERSION = 0, 1  # the order of a likelihood's derivatives


class _Parameters(NamedTuple):
    """Each row's distribution. A Poisson has a `lnalpha` of -inf."""

    limit: PerRow | None
    xb: Floats
    lnalpha: PerRow


@dataclass(frozen=True)
class Counts:
    """Poisson or negative binomial counts, perhaps only those above a limit.

    The methods' `arguments` are what the engine passes: any column of limits, then the
    index, then any ln(alpha) or ln(delta).

    Attributes
    ----------
    dispersion : str or None
        "alpha" for the variance mu + alpha mu^2, or "delta" for mu (1 + delta).
    limit : int or None
        The counts are above this, unless `columns` has a column of limits.
    """

    dispersion: str | None = None
    limit: int | None = None
    columns: tuple[Hashable, ...] = ()

    @property
    def truncated(self) -> bool:
        """Whether there is a limit."""
        return self.limit is not None or bool(self.columns)

    @property
    def limit_name(self) -> Hashable:
        """The limit as a report names it: its column, or else its value."""
        return self.columns[0] if self.columns else self.limit

    @property
    def title(self) -> str:
        """The heading of the report."""
        family = "negative binomial" if self.dispersion else "Poisson"
        if self.limit == 0:
            title = f"Zero-truncated {family} regression"
        elif self.truncated:
            title = f"Truncated {family} regression, counts above {self.limit_name}"
        else:
            title = f"{family.capitalize()} regression"
        if self.dispersion == "delta":
            title += ", constant dispersion"
        return title

    def least(self, *limits: Floats) -> PerRow:
        """Return the least count that can be seen, given any column of limits."""
        if limits:
            return limits[0] + 1
        return 0 if self.limit is None else self.limit + 1

    def sides(self, y: Floats, *limits: Floats) -> Ints:
        """Return -1 in rows whose count a rate of 0 makes certain, and 0 elsewhere.

        The engine looks among those rows for regressors that predict perfectly.
        """
        certain = not (self.truncated and self.dispersion == "delta")
        return np.where((y == self.least(*limits)) & certain, -1, 0)

    def _parameters(self, arguments: tuple[Any, ...]) -> _Parameters:
        """Read any column of limits, the index and any log dispersion, in order."""
        limit = arguments[0] if self.columns else self.limit
        xb, *ancillaries = arguments[len(self.columns) :]
        log_dispersion = ancillaries[0] if ancillaries else -np.inf
        if self.dispersion == "delta" and log_dispersion > -np.inf:
            xb = np.clip(xb, 1 - MAX_INDEX, MAX_INDEX - 1)
            return _Parameters(limit, xb, log_dispersion - xb)  # alpha = delta / mu
        return _Parameters(limit, xb, log_dispersion)

    def likelihood(self, y: Floats, *arguments: Any) -> Derivatives:
        """Return each row's log likelihood and its derivatives."""
        if self.truncated and self.dispersion == "delta":
            *limits, xb, lndelta = arguments
            at_index = partial(self._likelihood, y, *limits)
            return truncation.towards_log_series(at_index, xb, lndelta)
        return self._likelihood(y, *arguments)

    def _likelihood(self, y: Floats, *arguments: PerRow) -> Derivatives:
        """Return the log likelihood by the formula for this limit and dispersion."""
        limit, xb, lnalpha = self._parameters(arguments)
        if limit is not None and self.limit != 0:
            derivatives = truncation.above(y, limit, xb, lnalpha)
        elif self.dispersion:
            derivatives = likelihoods.negative_binomial(
                y, xb, lnalpha, truncated=self.truncated
            )
        else:
            return likelihoods.poisson(y, xb, truncated=self.truncated)
        if np.ndim(lnalpha):  # only a constant delta gives each row its alpha
            return truncation.at_constant_dispersion(derivatives)
        return derivatives

    def probability(self, count: int, *arguments: Any) -> Floats:
        """Return each row's probability of a count, which is 0 up to the limit."""
        limits, xb = arguments[: len(self.columns)], arguments[len(self.columns)]
        ll = self.likelihood(np.full(len(xb), float(count)), *arguments).ll
        can_be_seen = count >= self.least(*limits)
        return np.exp(ll) * can_be_seen

    def moments(self, *arguments: PerRow) -> tuple[Floats, Floats]:
        """Return the mean and the variance of the counts that can be seen."""
        limit, xb, lnalpha = self._parameters(arguments)
        mu = np.exp(xb)
        spread = 1 + np.exp(lnalpha) * mu  # the variance over the mean, untruncated
        if limit is None:
            return mu, mu * spread
        # Truncation moves both by the derivatives of log Pr(y > limit) by the index.
        _, (slope, _), ((curvature,), _) = truncation.tail(limit, xb, lnalpha)
        mean = mu + slope * spread
        return mean, spread * (mu + curvature * spread + slope * (spread - 1))

    def mean(self, *arguments: PerRow) -> Floats:
        """Return the mean of the counts that can be seen."""
        if self.limit != 0:
            return self.moments(*arguments)[0]
        _, xb, lnalpha = self._parameters(arguments)
        mu, alpha = np.exp(xb), np.exp(lnalpha)
        log_pr_zero: Floats = -np.log1p(alpha * mu) / alpha if np.any(alpha) else -mu
        return mu / -np.expm1(log_pr_zero)

    def pearson(self, y: Floats, *arguments: PerRow) -> Floats:
        """Return the residual over the count's standard deviation."""
        mean, variance = self.moments(*arguments)
        return (y - mean) / np.sqrt(variance)

    def score(self, which: int, y: Floats, *arguments: PerRow) -> Floats:
        """Return the log likelihood's derivative by the index, or by the dispersion."""
        return self.likelihood(y, *arguments).first[which]

    def predictions(self, y: Hashable) -> dict[str, Prediction]:
        """Return the kinds of prediction for the outcome `y`, by name, such as "n".

        "cm" and "cpr" are conditional on a count above the truncation limit, or above 0
        in a model without one.
        """
        untruncated = Counts(self.dispersion)
        conditional = self if self.truncated else replace(self, limit=0)
        condition = f"{y} > {conditional.limit_name}"
        y_and_limit = [y, *self.columns]
        is_poisson = not (self.dispersion or self.truncated)
        kinds = {
            "n": Prediction(
                _rate,
                "Predicted number of events",
                distribution="Poisson" if is_poisson else None,
            ),
            "ir": Prediction(_rate, "Predicted incidence rate", offset=False),
            "cm": Prediction(
                conditional.mean,
                f"E({y} | {condition})",
                self.columns,
                mean=self.truncated,
            ),
            "pr": Prediction(
                untruncated.probability, f"Pr({y} = {{}})", argument=_count_argument(0)
            ),
            "cpr": Prediction(
                conditional.probability,
                f"Pr({y} = {{}} | {condition})",
                self.columns,
                argument=_count_argument((conditional.limit or 0) + 1),
            ),
            "pearson": Prediction(self.pearson, "Pearson residual", y_and_limit),
            "score": Prediction(
                partial(self.score, _BY_INDEX), "Score of the index", y_and_limit
            ),
        }
        if name := self.dispersion:
            kinds[f"score_ln{name}"] = Prediction(
                partial(self.score, _BY_DISPERSION), f"Score of ln({name})", y_and_limit
            )
        return kinds


def _count_argument(least: int) -> tuple[str, Callable[[object], int]]:
    """Declare a prediction's argument "count", a whole number from `least`."""
    return "count", partial(whole_number, "count", least=least)


def _rate(xb: Floats, *dispersion: float) -> Floats:
    """Return the mean before truncation, which the dispersion does not affect."""
    return np.exp(xb)
