"""More of statsmodels' names, by which maketables and its like read a fit."""

from collections.abc import Mapping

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


def by_statsmodels_name(name: str, stored: Mapping[str, object], vce: str) -> object:
    """Return the stored result that statsmodels calls `name`, or None if none is."""
    if name == "cov_type":
        return vce
    if name == "f_pvalue":
        return stored.get("p") if "F" in stored else None
    return stored.get(_STORED[name]) if name in _STORED else None
