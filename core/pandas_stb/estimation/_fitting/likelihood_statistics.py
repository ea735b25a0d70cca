"""What is stored of a maximised likelihood: its height, and the model's test."""

from typing import Any

from pandas_stb.estimation._design.constraints import Constraints
from pandas_stb.estimation._design.parameters import Parameter
from pandas_stb.estimation._fitting.search import Summit
from pandas_stb.estimation._results.wald import slopes_at_zero
from pandas_stb.sample import Sample
from pandas_stb.tails import chi2_tail


def likelihood_ratio_test(
    ll: float, ll_0: float, parameters: list[Parameter], constraints: Constraints
) -> dict[str, float]:
    """Test that the main equation's slopes are zero, given the ll with and without."""
    chi2 = max(2 * (ll - ll_0), 0.0)
    df = len(slopes_at_zero(parameters, constraints))
    return {"chi2": chi2, "p": chi2_tail(chi2, df), "df_m": df}


def stored_results(
    sample: Sample, summit: Summit, ll_0: float, test: dict[str, float]
) -> dict[str, Any]:
    """Return a fit's stored results, in the order in which they are listed."""
    space, maximum = summit
    rank = len(maximum.point)
    if space.held is not None:  # a parameter on its boundary was estimated too
        rank += 1
    return {
        "N": sample.N,
        "ll": summit.ll,
        "ll_0": ll_0,
        **test,
        "r2_p": 1 - summit.ll / ll_0,
        "k": len(space.basis),
        "rank": rank,
        **maximum.stored,
    }
