"""Lets post-estimation commands take statsmodels' fits, without importing it."""

import pandas_stb as stb

__all__: list[str] = []


@stb.hookimpl
def stb_as_estimates(model: object) -> "stb.Estimates | None":
    """Convert a statsmodels results object."""
    ours = any(c.__module__.startswith("statsmodels.") for c in type(model).__mro__)
    if not (ours and hasattr(model, "cov_params")):
        return None
    from stb_statsmodels.convert import convert

    return convert(model)
