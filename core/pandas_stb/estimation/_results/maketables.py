"""More of statsmodels' names, by which maketables and its like read a fit."""

from typing import Any

_STORED = {
    "rsquared": "r2",
    "rsquared_adj": "r2_a",
    "prsquared": "r2_p",
    "llnull": "ll_0",
    "df_model": "df_m",
    "df_resid": "df_r",
    "fvalue": "F",
    "deviance": "deviance",
}


def by_statsmodels_name(fit: Any, name: str) -> Any:
    """Return a statistic, or None if the fit has no such one."""
    if name == "cov_type":
        return fit.covariance.vce
    if name == "f_pvalue":
        return fit.stored.get("p") if "F" in fit.stored else None
    return fit.stored.get(_STORED.get(name))
