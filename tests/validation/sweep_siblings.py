"""Samples and independent likelihoods for the models that have a swept sibling.

Each takes its sibling's samples with the outcome changed, and SciPy's distributions.
"""

from functools import partial

import numpy as np
from scipy import optimize, special, stats

import sweep_references as references
import sweep_samples as samples

LIMIT = 2
SIBLINGS = {
    "probit": "logit",
    "ologit": "poisson",
    "tpoisson": "trpois0",
    "tnbreg": "trnbin0",
    "nbreg-constant": "nbreg",
    "xriml": "regress",
    "anova": "regress",
    "irt1pl": "irt3pl",
    "irt2pl": "irt3pl",
}


def job(command, kind, number):
    found = getattr(samples, kind)(SIBLINGS[command], number)
    if found is None:
        return None
    frame, options = found
    if command.startswith("irt"):
        return samples.Job(frame, {})
    if command == "ologit":
        frame = frame.assign(y=frame["y"].rank(pct=True) // 0.21)
        return samples.Job(frame, options) if frame["y"].nunique() > 1 else None
    if command == "xriml":
        x = frame["x1"].rank(pct=True) * 10 + 1
        y = (frame["y"] - frame["y"].min()) / frame["y"].std() + 1
        dist = ("n", "en", "pn")[number % 3]
        frame = frame.assign(y=y * (1 + x / 5), x1=x)[["y", "x1"]]
        return samples.Job(frame, {"m": [1], "s": [1], "dist": dist})
    if command in ("tpoisson", "tnbreg"):
        frame, options = frame.assign(y=frame["y"] + LIMIT), options | {"ll": LIMIT}
    if command == "nbreg-constant":
        options = options | {"dispersion": "constant"}
    # SciPy's probabilities keep no decimals for larger counts.
    return (
        samples.Job(frame, options)
        if command == "anova" or frame["y"].max() < 1e6
        else None
    )


def _counts(command, y, index, rest):
    index, below = np.maximum(index, -200), np.minimum(index + 200, 0)
    if len(rest) and rest[0] > -np.inf:
        spread = np.clip(rest[0], -12, 40)
        constant = command == "nbreg-constant"
        size = np.exp(np.minimum(index, 200) - spread if constant else -spread)
        odds = 0 * index + spread if constant else index + spread  # in logs
        ll = -special.betaln(size, y + 1) - np.log(y + size)
        ll = ll + y * special.log_expit(odds) + size * special.log_expit(-odds)
        tail = special.betainc(LIMIT + 1, size, special.expit(odds))
        # Where the odds are large, the few counts up to the limit can be summed.
        log_zero, share = size * special.log_expit(-odds), special.expit(odds)
        head = sum(
            special.poch(size, k) / special.factorial(k) * share**k
            for k in range(1, LIMIT + 1)
        )
        tail = np.where(odds > 3, -np.expm1(log_zero + np.log1p(head)), tail)
    else:
        mu = np.exp(index := np.minimum(index, 200))
        ll = y * index - mu - special.gammaln(y + 1)
        tail = special.gammainc(LIMIT + 1, mu)
    if command.startswith("t"):
        return ll - np.log(tail) + (y - LIMIT - 1) * below
    return ll


def rows(command, y, index, rest):
    """Return each row's log likelihood, given the ancillary parameters."""
    if command == "probit":
        return special.log_ndtr((2 * y - 1) * index)
    if command != "ologit":
        return _counts(command, y, index, rest)
    codes, cuts = np.unique(y, return_inverse=True)[1], np.r_[-np.inf, rest, np.inf]
    low, high = cuts[codes] - index, cuts[codes + 1] - index
    upper = special.expit(-low) - special.expit(-high)
    return np.log(np.where(low > 0, upper, special.expit(high) - special.expit(low)))


def curves(dist, y, x, b):
    """Return the density of a reference interval with straight lines for m and s."""
    m, s, g = b[0] * x + b[1], b[2] * x + b[3], b[-1]
    if s.min() < 0.02 * s.max():  # where the likelihood rises without limit
        return np.full(len(y), np.nan)
    if dist == "n":
        return stats.norm.logpdf(y, m, s)
    if dist == "en":
        return (
            stats.norm.logpdf(np.expm1(g * (y - m) / s) / g)
            + g * (y - m) / s
            - np.log(s)
        )
    return (
        stats.norm.logpdf(special.boxcox(y / m, g) / s)
        + g * np.log(y / m)
        - np.log(y * s)
    )


def highest(ll, starts):
    def cost(b):
        value = -ll(b).sum()
        return value if np.isfinite(value) else 1e15

    runs = [
        optimize.minimize(cost, own, method="BFGS", options={"maxiter": 150})
        for own in starts
    ]
    return min(runs, key=lambda run: run.fun)


def findings(command, job, fit, warned, random):
    if warned and command == "xriml":
        return
    frame, y = job.frame, job.frame["y"].to_numpy(float)
    if command == "xriml":
        ll = partial(curves, fit.dist, y, frame["x1"].to_numpy())
        ours, size = ll(fit.coefficients).sum(), len(fit.coefficients)
        plain = [0, y.mean(), 0, y.std() / (y.mean() if fit.dist == "pn" else 1)]
        starts = [np.append(plain, g)[:size] for g in (-0.3, 0.3)]
        starts += [
            fit.coefficients + fit.bse * random.normal(0, 2, size) for _ in range(3)
        ]
        best = highest(ll, starts)
        s = best.x[2] * frame["x1"] + best.x[3]
        if np.isnan(ours) or s.min() < 0.05 * s.max():
            return
    else:
        used, x = fit.sample, references.design(frame)
        perfect = references.separable(x, _sides(command, y))
        if (~used & ~perfect).any():
            yield "dropped rows that nothing predicts perfectly"
        if warned and (command == "ologit" or (used & perfect).any()):
            return
        # Otherwise alpha must run away, and no maximum may lie above where it stopped.
        if warned and fit.stored.get("alpha", 0) < 100:
            yield f"warned of a maximum that exists: {fit.notes}"
        y, x, slopes = y[used], x[used], len(fit.designs[0])
        offset = frame["offset"].to_numpy()[used] if "offset" in frame else 0 * y
        index, rest = fit.predict(kind="xb").to_numpy()[used], fit.coefficients[slopes:]
        ours = rows(command, y, index, rest).sum()
        here = np.linalg.lstsq(x, index - offset)[0]
        others = [rest] if command == "ologit" or not len(rest) else [[-6], [-1], [3]]
        starts = [
            np.append(here + random.normal(0, sd, len(here)), own)
            for own in others
            for sd in (0, 0.5)
        ]
        best = highest(
            lambda b: rows(command, y, x @ b[: len(here)] + offset, b[len(here) :]),
            starts,
        )
    slack = 1e-4 + 1e-9 * y.sum() * (command != "xriml")
    if np.isfinite(ours) and abs(ours - fit.llf) > slack:
        yield f"reported {fit.llf} where the estimates have {ours}"
    if -best.fun > fit.llf + slack:
        yield f"stopped at {fit.llf}, below {-best.fun}"


def _sides(command, y):
    if command in ("probit", "ologit"):
        return 1.0 * (y == y.max()) - (y == y.min())
    return -1.0 * (y == (LIMIT + 1 if command.startswith("t") else 0))


def item_findings(command, job, fit, warned, random):
    if warned:
        return
    items, table = references.Items(job.frame), fit.tables["items"]
    slopes = 1 if command == "irt1pl" else items.size

    def cost(b):
        value, gradient = items.cost(
            np.r_[np.resize(b[:slopes], items.size), b[slopes:], 0]
        )
        by_slope = gradient[: items.size].reshape(slopes, -1).sum(axis=1)
        return value, np.r_[by_slope, gradient[items.size : -1]]

    ours = -cost(np.r_[table["a"][:slopes], -table["a"] * table["b"]])[0]
    bounds = [(-10, 10)] * slopes + [(None, None)] * items.size
    starts = np.c_[
        random.normal(1, 1, (4, slopes)), random.normal(size=(4, items.size))
    ]
    best = -min(
        optimize.minimize(cost, own, jac=True, bounds=bounds).fun for own in starts
    )
    if best > ours + 0.02:
        yield f"stopped at {ours}, below {best}"
