"""The geometric mean, as a pandas-stb plugin."""

from collections.abc import Callable

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.report import Part, Table, count, number
from pandas_stb.sample import Block, Column, Sample, Where


def geomean(
    df: pd.DataFrame, y: Column, *, where: Where = None, fweight: Column = None
) -> "GeomeanResult":
    """Compute the geometric mean of `y`."""
    sample = Sample(df, numeric=[y], where=where, fweight=fweight)
    least, _ = sample.span(y)
    if least <= 0:
        raise stb.StbError(f"{y!r} must be above 0, but holds {least:g}.")

    def log_sum(block: Block) -> float:
        return float(block.weighted(np.log(block[y])).sum())

    mean = np.exp(sample.sum(log_sum) / sample.N)
    stored = {"N": sample.N, "mean": mean}
    return GeomeanResult(source=sample, stored=stored, label=sample.label(y))


class GeomeanResult(stb.Result):
    """A geometric mean."""

    label: str

    def layout(self) -> list[Part]:
        """Return the report."""
        row = [self.label, count(self.stored["N"]), number(self.stored["mean"])]
        return [Table(["Variable", "Obs", "Geometric mean"], [row])]


@stb.hookimpl
def stb_commands() -> list[Callable[..., stb.Result]]:
    """Offer the command."""
    return [geomean]
