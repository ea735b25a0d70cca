"""Judge irt3pl's estimates and mirt's by one likelihood that belongs to neither."""

import numpy as np
from scipy import special, stats

THETA = np.linspace(-7, 7, 141)


def mirt_3pl(**options):
    def fit(df):
        import mirt

        return mirt.fit_mirt(df.to_numpy(), "3PL", **options)

    return fit


def log_likelihood(answers, a, b, c):
    """Integrate over the trait by the trapezoid rule, which is exact at this step."""
    right = answers.to_numpy(float)
    p = c + (1 - c) * special.expit(a * (THETA[:, None] - b))
    given_theta = right @ np.log(p).T + (1 - right) @ np.log1p(-p).T
    weights = stats.norm.pdf(THETA) * (THETA[1] - THETA[0])
    return special.logsumexp(given_theta, b=weights, axis=1).sum()


def our_curves(fit):
    return fit.tables["items"][["a", "b", "c"]].to_numpy().T


def their_curves(fit):
    names = ["discrimination", "difficulty", "guessing"]
    return np.array([fit.model.parameters[name] for name in names])


def same_model(answers, ours, theirs):
    """With a c for each item, ours must be as likely, and within 0.1 of an error."""
    errors = ours.tables["items"][["a_se", "b_se", "c_se"]].to_numpy().T
    ours, theirs = our_curves(ours), their_curves(theirs)
    is_as_likely = log_likelihood(answers, *ours) >= log_likelihood(answers, *theirs)
    return is_as_likely and np.nanmax(abs(ours - theirs) / errors) < 0.1


def default_models(answers, ours, theirs):
    """Check our default of a common c, though mirt's default is a c for each item.

    Our log likelihood must be that of our estimates, and must fall on a short step
    either way between them and mirt's with its c averaged.

    Our fit of mirt's model must be at least as likely as mirt's. Its default 21 points
    leave it a standard error off, so the parameters are compared with its fit on 61.
    """
    curves, pooled = our_curves(ours), their_curves(theirs)
    pooled[2] = pooled[2].mean()
    ll = log_likelihood(answers, *curves)
    nearby = [curves + share * (pooled - curves) for share in (-0.02, 0.02, 1)]
    separate = answers.stb.irt3pl("q*", sepguessing=True)
    return (
        np.isclose(ours.llf, ll, rtol=1e-6)
        and all(log_likelihood(answers, *other) < ll for other in nearby)
        and separate.llf > log_likelihood(answers, *their_curves(theirs))
        and same_model(answers, separate, mirt_3pl(n_quadpts=61)(answers))
    )
