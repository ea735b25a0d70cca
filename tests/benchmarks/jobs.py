"""The jobs: data of a given size, our call, a peer's, and the numbers to compare."""

from collections.abc import Callable
from typing import NamedTuple

import irt_check
import numpy as np
import pandas as pd

import pandas_stb  # noqa: F401


class Job(NamedTuple):
    """`ours` and `theirs` go from the frame to numbers that agree within `rtol`.

    If there is a `check`, it judges instead, given the data and the two answers.
    """

    size: str
    data: Callable
    ours: Callable
    peer: str = ""
    theirs: Callable | None = None
    target: float | None = None
    rtol: float = 1e-8
    check: Callable | None = None


def grouped(rows, groups):
    def data(times):
        random = np.random.default_rng(1)
        g = random.integers(1, groups + 1, rows * times)
        return pd.DataFrame({"y": random.normal(g / 2000), "g": g})

    return data


def repeated(times):
    random, n = np.random.default_rng(2), 20_000 * times
    subject, time = np.divmod(np.arange(6 * n), 6)
    y = (
        random.normal(size=n)[subject]
        + random.normal(size=6 * n) * (1 + time / 5)
        + time / 100
    )
    return pd.DataFrame({"y": y, "t": time, "id": subject, "g": subject % 4})


def regressors(times):
    random, n = np.random.default_rng(3), 160_000 * times
    frame = pd.DataFrame(random.normal(size=(n, 10))).add_prefix("x")
    index = 0.5 + frame.to_numpy() @ np.linspace(-0.2, 0.2, 10)
    counts = np.zeros(n, dtype=int)
    while (zero := counts == 0).any():
        counts[zero] = random.negative_binomial(2, 2 / (2 + np.exp(index[zero])))
    binary = (random.logistic(size=n) < index).astype(int)
    return frame.assign(y=index + random.normal(size=n), events=counts, binary=binary)


def gappy(times):
    frame = regressors(times)
    gaps = np.random.default_rng(4).random((len(frame), 4)) < 0.05
    frame.iloc[:, :4] = frame.iloc[:, :4].mask(gaps)
    return frame


def answers(people, items):
    def data(times):
        random = np.random.default_rng(5)
        a, b, c = (
            random.uniform(0.8, 2, items),
            random.normal(size=items),
            random.uniform(0.1, 0.25, items),
        )
        theta = random.normal(size=(people * times, 1))
        p = c + (1 - c) / (1 + np.exp(-a * (theta - b)))
        return pd.DataFrame((random.random(p.shape) < p).astype(int)).add_prefix("q")

    return data


def studies(times):
    random = np.random.default_rng(6)
    se = random.uniform(0.05, 0.5, 2000 * times)
    return pd.DataFrame({"y": random.normal(0.2, np.hypot(se, 0.2)), "se": se})


def scores(times):
    return pd.DataFrame(
        np.random.default_rng(7).normal(size=(613 * times, 2)), columns=["z", "x"]
    )


def sets(times):
    return pd.DataFrame(
        np.random.default_rng(8).integers(0, 2, (2_000_000 * times, 3)),
        columns=list("abc"),
    )


def scipy_oneway(df):
    from scipy import stats

    samples = [own.to_numpy() for _, own in df.groupby("g")["y"]]
    return stats.f_oneway(*samples).statistic, stats.bartlett(*samples).statistic


def our_oneway(df):
    stored = df.stb.oneway("y", "g").stored
    return stored["F"], stored["chi2bart"]


def pingouin_tukey(df):
    import pingouin

    return pingouin.pairwise_tukey(df, "y", "g").sort_values(["B", "A"])["p_tukey"]


def pingouin_mixed(df):
    import pingouin

    return pingouin.mixed_anova(df, "y", "t", "id", "g", correction=True)["F"]


def our_mixed(df):
    return df.stb.wsanova("y", "t", id="id", between="g", epsilon=True).tables["anova"][
        "F"
    ][["g", "t", "t*g"]]


def our_model(command, y):
    def fit(df):
        found = getattr(df.stb, command)(y, "x*")
        return [found.llf, *found.bse[:10]]

    return fit


def their_model(name, y, **options):
    def fit(df):
        import statsmodels.api as sm

        found = getattr(sm, name)(df[y], df.filter(like="x").assign(one=1)).fit(
            **options
        )
        return [found.llf, *found.bse[:10]]

    return fit


def statsmodels_omissions(df):
    from statsmodels.stats.meta_analysis import combine_effects

    y, v = df["y"].to_numpy(), df["se"].to_numpy() ** 2
    return [
        combine_effects(np.delete(y, i), np.delete(v, i), method_re="dl").mean_effect_re
        for i in range(len(y))
    ]


# statsmodels differentiates its truncated models numerically, hence their tolerance.
JOBS = {
    "oneway": Job(
        "2M rows, 20 groups",
        grouped(2_000_000, 20),
        our_oneway,
        "groupby + SciPy",
        scipy_oneway,
        3,
    ),
    "prcomp": Job(
        "100k rows, 30 groups",
        grouped(100_000, 30),
        lambda df: df.stb.prcomp("y", "g", tukey=True).tables["comparisons"]["p"],
        "pingouin",
        pingouin_tukey,
        30,
        1e-6,
    ),
    "wsanova": Job(
        "20k subjects x 6", repeated, our_mixed, "pingouin", pingouin_mixed, 3
    ),
    "trpois0": Job(
        "160k rows x 10",
        regressors,
        our_model("trpois0", "events"),
        "statsmodels",
        their_model("TruncatedLFPoisson", "events", disp=0, maxiter=200),
        30,
        1e-4,
    ),
    "trnbin0": Job(
        "160k rows x 10",
        regressors,
        our_model("trnbin0", "events"),
        "statsmodels",
        their_model("TruncatedLFNegativeBinomialP", "events", disp=0, maxiter=200),
        25,
        1e-4,
    ),
    "logit": Job(
        "160k rows x 10",
        regressors,
        our_model("logit", "binary"),
        "statsmodels",
        their_model("Logit", "binary", disp=0),
        2,
    ),
    "irt3pl": Job(
        "20k x 40, 61 fixed points",
        answers(20_000, 40),
        lambda df: df.stb.irt3pl(
            "q*", sepguessing=True, intmethod="ghermite", intpoints=61
        ),
        "mirt",
        irt_check.mirt_3pl(n_quadpts=61),
        3,
        check=irt_check.same_model,
    ),
    "irt3pl-default": Job(
        "20k x 60, defaults",
        answers(20_000, 60),
        lambda df: df.stb.irt3pl("q*"),
        "mirt",
        irt_check.mirt_3pl(),
        1.5,
        check=irt_check.default_models,
    ),
    "metainf": Job(
        "2,000 studies",
        studies,
        lambda df: df.stb.metainf("y", "se", random=True).tables["omitted"]["estimate"],
        "statsmodels",
        statsmodels_omissions,
        10,
    ),
    "regress": Job(
        "160k rows x 10",
        regressors,
        our_model("regress", "y"),
        "statsmodels",
        their_model("OLS", "y"),
    ),
    "venndiag": Job(
        "2M rows, 3 sets",
        sets,
        lambda df: np.sort(df.stb.venndiag("a-c").tables["counts"]["count"]),
        "value_counts",
        lambda df: np.sort(df.value_counts()),
    ),
    "regmsng": Job(
        "160k rows x 10, fitted",
        gappy,
        lambda df: df.stb.regmsng("y", "x*", nmiss=2, fitted=True),
    ),
    "permband": Job(
        "613 rows, 999 draws", scores, lambda df: df.stb.permband("z", "x", seed=1)
    ),
}
