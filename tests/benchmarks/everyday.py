"""Jobs on everyday shapes, beside the fastest peers: factors, small frames, groups."""

from functools import partial

import numpy as np
import pandas as pd
from jobs import Job, grouped, our_oneway, scipy_oneway
from scipy.special import expit


def table(rows, columns, levels=0, grow=False):
    """Make x columns, a factor g and three outcomes. If `grow`, the levels do too."""

    def data(times):
        random, n = np.random.default_rng(9), rows * times
        frame = pd.DataFrame(random.normal(size=(n, columns))).add_prefix("x")
        index = 0.3 + frame.to_numpy() @ np.linspace(-0.2, 0.2, columns)
        if size := levels * (times if grow else 1):
            frame["g"] = random.permutation(n) % size
            index += random.normal(0, 0.3, size)[frame["g"]]
        return frame.assign(
            y=index + random.normal(size=n),
            events=random.poisson(np.exp(index)),
            binary=1 * (random.random(n) < expit(index)),
        )

    return data


def crossed(times):
    frame = table(300_000, 5, 500)(times)
    return frame.assign(h=np.random.default_rng(10).integers(0, 200, len(frame)))


def names(df):
    return [label for label in df if label.startswith("x")]


def ours(command, y, more="", **options):
    def fit(df):
        x = names(df)
        found = getattr(df.stb, command)(y, " ".join([*x, more]), **options)
        return np.array([found.params, found.bse])[:, : len(x)]

    return fit


def statsmodels_probit(df):
    import statsmodels.api as sm

    found = sm.Probit(df["binary"], sm.add_constant(df[names(df)])).fit(disp=0)
    return np.array([found.params, found.bse])[:, 1:]


def graded(times):
    df = table(160_000, 10)(times)
    return df.assign(grade=np.digitize(df["y"], [-1, 0, 0.7, 1.5]))


def statsmodels_ologit(df):
    """Use its fastest maximiser, which stops some four digits from the maximum."""
    from statsmodels.miscmodels.ordinal_model import OrderedModel

    model = OrderedModel(df["grade"], df[names(df)], distr="logit")
    found = model.fit(method="lbfgs", disp=0, pgtol=1e-7, factr=1e3)
    return np.array([found.params, found.bse])[:, : len(names(df))]


def fitted_logits(times):
    import statsmodels.api as sm

    df = table(1_000_000, 10)(times)
    peer = sm.Logit(df["binary"], sm.add_constant(df[names(df)])).fit(disp=0)
    return df.stb.logit("binary", names(df)), peer


def our_effects(fits):
    found = fits[0].margins(dydx="*")
    return np.array([found.params, found.bse])


def statsmodels_effects(fits):
    found = fits[1].get_margeff()
    return np.array([found.margeff, found.margeff_se])


def glum(family, y, factors=()):
    """Return glum's slopes, and their errors as from the observed information."""

    def fit(df):
        from glum import GeneralizedLinearRegressor

        x = df[[*names(df), *factors]].astype(dict.fromkeys(factors, "category"))
        model = GeneralizedLinearRegressor(
            family=family, alpha=0, drop_first=True, gradient_tol=1e-8
        ).fit(x, df[y])
        matrix = model.covariance_matrix(x, df[y], dispersion=1, robust=False)
        variances = np.diag(matrix)[1:] * (1 - len(matrix) / len(df))
        return np.array([model.coef_, np.sqrt(variances)])[:, : len(names(df))]

    return fit


def pyfixest(absorbed="", vcov="iid"):
    def fit(df):
        import pyfixest

        formula = f"y ~ {' + '.join(names(df))}{absorbed}"
        found = pyfixest.feols(formula, df, vcov=vcov)
        return np.array([found.coef(), found.se()])[:, -len(names(df)) :]

    return fit


def their_fit(model, y, df, bare=False):
    """Fit without a formula: on the frame's columns, or on `bare` NumPy arrays."""
    import statsmodels.api as sm

    outcome, x = df[y], df[names(df)]
    if bare:
        outcome, x = outcome.to_numpy(), x.to_numpy()
    own = getattr(sm, model)(outcome, sm.add_constant(x, prepend=False))
    return own.fit() if model == "OLS" else own.fit(disp=0)


def statsmodels(model, y, bare=False):
    def fit(df):
        found = their_fit(model, y, df, bare)
        return np.array([found.params, found.bse])[:, :-1]

    return fit


def regress_by(df):
    return df.stb.by("g").regress("y", "x0 x1 x2").tidy()[["coef", "se", "p"]]


def statsmodels_by(df):
    """Loop over bare arrays. On each group's frame, statsmodels is ten times slower."""
    import statsmodels.api as sm

    y, x = df["y"].to_numpy(), sm.add_constant(df[names(df)].to_numpy(), prepend=False)
    fits = (sm.OLS(y[rows], x[rows]).fit() for rows in df.groupby("g").indices.values())
    return np.hstack([[fit.params, fit.bse, fit.pvalues] for fit in fits]).T


def measured(groups, size):
    """Make x and y in shuffled groups g of one size. The groups' means of x differ."""

    def data(times):
        random, count = np.random.default_rng(12), groups * times
        g = random.permutation(size * count) % count
        x = random.normal(random.normal(50, 10, count)[g], 10)
        return pd.DataFrame({"g": g, "x": x, "y": random.lognormal(size=len(g))})

    return data


def in_both(data):
    """Give Polars its own frame, so that the conversion is not timed."""

    def frames(times):
        import polars as pl

        frame = data(times)
        return frame, pl.from_pandas(frame)

    return frames


def our_tabstat(frames, printed=False):
    result = frames[0].stb.tabstat("x", statistics="n mean sd median", by="g")
    if printed:
        result.to_text()
    return result.tables["groups"]


def polars_tabstat(frames):
    import polars as pl

    x = pl.col("x")
    table = (
        frames[1].group_by("g").agg(n=x.count(), m=x.mean(), s=x.std(), p=x.median())
    )
    return table.sort("g").drop("g").to_numpy()


def our_quartiles(frames):
    statistics = {f"{c}{p}": (f"p{p}", c) for c in "xy" for p in (25, 50, 75)}
    return frames[0].stb.collapse(statistics, by="g")


def polars_quartiles(frames):
    """Its quartiles are Stata's only in some sizes of group, such as 4k + 1."""
    import polars as pl

    quartiles = {
        f"{c}{p}": pl.col(c).quantile(p / 100, "midpoint")
        for c in "xy"
        for p in (25, 50, 75)
    }
    return frames[1].group_by("g").agg(**quartiles).sort("g").to_numpy()


def arms(times):
    return table(100_000, 1, 1000, grow=True)(times).assign(
        arm=lambda df: df.groupby("g").cumcount() % 4
    )


def oneway_by(df):
    return df.stb.by("g").oneway("y", "arm").glance()[["F", "chi2bart"]]


def scipy_by(df):
    renamed = df[["g", "arm", "y"]].rename(columns={"g": "by", "arm": "g"})
    return [scipy_oneway(own) for _, own in renamed.groupby("by")]


def bootstrap(df):
    fit = df.stb.logit("binary", names(df), vce="bootstrap", reps=500, seed=1)
    return fit.bse


def statsmodels_bootstrap(df, bare=False):
    """Draw the same replicates."""
    random, n, found = np.random.default_rng(1), len(df), []
    for _ in range(500):
        rows = np.repeat(np.arange(n), random.multinomial(n, np.full(n, 1 / n)))
        found.append(their_fit("Logit", "binary", df.take(rows), bare).params)
    return np.std(found, axis=0, ddof=1)


def cohort(times, rows=1_000_000):
    """Make three groups g, ten numbers x and ten factors f. Half of each have gaps."""
    random, n = np.random.default_rng(11), rows * times
    columns = {f"x{j}": random.normal(50, 10, n) for j in range(10)}
    columns |= {f"f{j}": random.integers(0, 3 + j % 3, n) for j in range(10)}
    for label in list(columns)[::2]:
        columns[label] = np.where(random.random(n) < 0.05, np.nan, columns[label])
    return pd.DataFrame(columns).assign(g=random.integers(0, 3, n))


def factors_of(df):
    return [label for label in df if label.startswith("f")]


def our_table_one(df):
    """Return the groups' means and SDs, their percentages, each p and each SMD."""
    variables = [*names(df), *(f"i.{label}" for label in factors_of(df))]
    result = df.stb.dtable(variables, by="g", tests=True, smd=True)
    result.to_text()
    groups = result.tables["summary"].query("group != 'Total'")
    figures = [groups[name].dropna() for name in ("mean", "sd", "percent")]
    return np.hstack([*figures, result.tables["tests"]["p"], result.tables["smd"].smd])


def tableone(df):
    from tableone import TableOne

    numbers, factors = names(df), factors_of(df)
    variables = numbers + factors
    table = TableOne(
        df, variables, factors, groupby="g", pval=True, smd=True, include_null=False
    )
    str(table)
    figures = [
        table.cont_describe.loc[numbers, "mean"],
        table.cont_describe.loc[numbers, "std"],
        table.cat_describe.loc[factors, "percent"],
        table.htest_table.loc[variables, "P-Value"],
        table.smd_table.loc[variables].abs().mean(axis=1),
    ]
    return np.hstack([part.to_numpy(float).ravel() for part in figures])


FACTOR = "300k rows x 5, 500 levels", table(300_000, 5, 500)
TALL = "1M rows x 10", table(1_000_000, 10)
MEASURED = "2M rows, 1,000 groups", in_both(measured(1000, 2000))
SMALL = "200 rows x 3", table(200, 3)
job = partial(Job, rtol=1e-6)

JOBS = {
    "poisson-factor": job(
        *FACTOR,
        ours("poisson", "events", "i.g"),
        "glum",
        glum("poisson", "events", ["g"]),
        3,
    ),
    "regress-factor": job(
        *FACTOR, ours("regress", "y", "i.g"), "pyfixest", pyfixest(" | g"), 1
    ),
    "regress-absorb": job(
        *FACTOR, ours("regress", "y", absorb="g"), "pyfixest", pyfixest(" | g")
    ),
    "regress-crossed": job(
        "300k rows x 5, 500 + 200 levels",
        crossed,
        ours("regress", "y", "i.g i.h"),
        "pyfixest",
        pyfixest(" | g + h"),
    ),
    "regress-panel": job(
        "1M rows x 5, 100k levels absorbed",
        table(1_000_000, 5, 100_000, grow=True),
        ours("regress", "y", absorb="g"),
        "pyfixest",
        pyfixest(" | g"),
    ),
    "poisson-tall": job(
        *TALL, ours("poisson", "events"), "glum", glum("poisson", "events"), 2
    ),
    "logit-tall": job(
        *TALL, ours("logit", "binary"), "glum", glum("binomial", "binary"), 2
    ),
    "regress-cluster": job(
        "1M rows x 10, 50k clusters",
        table(1_000_000, 10, 50_000, grow=True),
        ours("regress", "y", cluster="g"),
        "pyfixest",
        pyfixest(vcov={"CRV1": "g"}),
        3,
    ),
    "regress-small": job(
        *SMALL, ours("regress", "y"), "statsmodels", statsmodels("OLS", "y"), 1.5
    ),
    "logit-small": job(
        *SMALL,
        ours("logit", "binary"),
        "statsmodels",
        statsmodels("Logit", "binary"),
        1.5,
    ),
    "regress-arrays": job(
        *SMALL,
        ours("regress", "y"),
        "statsmodels, arrays",
        statsmodels("OLS", "y", bare=True),
    ),
    "logit-arrays": job(
        *SMALL,
        ours("logit", "binary"),
        "statsmodels, arrays",
        statsmodels("Logit", "binary", bare=True),
    ),
    "oneway-small": job(
        "200 rows, 4 groups",
        grouped(200, 4),
        our_oneway,
        "groupby + SciPy",
        scipy_oneway,
        2.5,
    ),
    "regress-by": job(
        "1,000 groups of 100 x 3",
        table(100_000, 3, 1000, grow=True),
        regress_by,
        "statsmodels loop, arrays",
        statsmodels_by,
        3,
    ),
    "tabstat": job(*MEASURED, our_tabstat, "Polars", polars_tabstat, 0.5),
    "tabstat-printed": job(
        *MEASURED, partial(our_tabstat, printed=True), "Polars", polars_tabstat, 0.5
    ),
    "collapse-quartiles": job(
        "2M rows x 2, 10,000 groups",
        in_both(measured(10_000, 201)),
        our_quartiles,
        "Polars",
        polars_quartiles,
        0.5,
    ),
    "oneway-by": job("1,000 groups of 100", arms, oneway_by, "SciPy loop", scipy_by, 3),
    "dtable": job(
        "1M rows x 20, 3 groups", cohort, our_table_one, "tableone", tableone, 50
    ),
    "probit": job(
        "160k rows x 10",
        table(160_000, 10),
        ours("probit", "binary"),
        "statsmodels",
        statsmodels_probit,
        3,
    ),
    "ologit": job(
        "160k rows x 10, 5 levels",
        graded,
        ours("ologit", "grade"),
        "statsmodels",
        statsmodels_ologit,
        3,
    )._replace(rtol=1e-3),
    "margins": job(
        "10 effects, 1M rows",
        fitted_logits,
        our_effects,
        "statsmodels",
        statsmodels_effects,
        5,
    ),
    "logit-bootstrap": job(
        "500 replicates of 1,000 x 3",
        table(1000, 3),
        bootstrap,
        "statsmodels loop",
        statsmodels_bootstrap,
        5,
    ),
    "bootstrap-arrays": job(
        "500 replicates of 1,000 x 3",
        table(1000, 3),
        bootstrap,
        "statsmodels loop, arrays",
        partial(statsmodels_bootstrap, bare=True),
    ),
}
