"""Lets post-estimation commands take statsmodels' fits, without importing it."""

import pandas_stb as stb

__all__: list[str] = []


@stb.hookimpl
def stb_as_estimates(model: object) -> "stb.Estimates | None":
    """Convert a statsmodels results object."""
    modules = (kind.__module__ for kind in type(model).__mro__)
    from_statsmodels = any(name.startswith("statsmodels.") for name in modules)
    if not (from_statsmodels and hasattr(model, "cov_params")):
        return None
    from stb_statsmodels.convert import convert

    return convert(model)
