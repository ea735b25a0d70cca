"""The studies' names, effects and errors, as a frame has them."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, listing, quote
from pandas_stb.pooling._scale import notes_on_symmetry
from pandas_stb.sample import Block, Floats, Ints, Sample
from pandas_stb.tails import t_critical


def named(
    sample: Sample, block: Block, id: Hashable
) -> tuple[Ints, pd.Index, list[str]]:
    """Return each row's study, in order of appearance, and their index and names."""
    if id is None:
        used = sample.spread(np.ones(block.size)).notna()
        if used.index.is_unique and used.index.nlevels == 1:
            index = used.index[used.to_numpy()]
        else:
            index = pd.Index(np.flatnonzero(used))
        unit = np.arange(block.size)
        labels = list(map(str, index))
    else:
        unit, codes = pd.factorize(block.codes(id))
        levels = sample.levels(id)
        index = levels.values[codes]
        labels = [levels.labels[code] for code in codes]
    return unit, index.rename("study"), labels


def given(
    block: Block,
    theta: Hashable,
    se: Hashable,
    limits: dict[int, Hashable],
    log: bool,
    cilevel: float,
    names: Sequence[str],
) -> tuple[Floats, Floats, list[str]]:
    """Return the effects, their errors and any notes.

    The errors are from `se`, or else from the `limits`: -1 for the lower, 1 the upper.
    """

    def on_pooling_scale(label: Hashable) -> Floats:
        if log and block[label].min() <= 0:
            raise StbError(
                f"With log=True, {quote(label)} must be above 0; it holds "
                f"{block[label].min():g}."
            )
        return np.log(block[label]) if log else block[label]

    y = on_pooling_scale(theta)
    if limits:
        arms = np.array(
            [side * (on_pooling_scale(label) - y) for side, label in limits.items()]
        )
        if len(outside := np.flatnonzero(arms.min(axis=0) < 0)):
            raise StbError(
                f"The estimate of study {names[outside[0]]!r} is not within its "
                f"limits: check {listing([theta, *limits.values()])}."
            )
        errors = arms.mean(axis=0) / t_critical(1 - cilevel)
    else:
        errors = block[se]
    if len(wrong := np.flatnonzero(errors <= 0)):
        columns = " and ".join(map(quote, limits.values() or [se]))
        raise StbError(
            f"The standard error from {columns} must be above 0, but is "
            f"{errors[wrong[0]]:g} for study {names[wrong[0]]!r}."
        )
    if len(limits) < 2:
        return y, errors, []
    published = block.matrix([theta, limits[-1], limits[1]]).T
    return y, errors, notes_on_symmetry(published, log, names)


def asymmetry(y: Floats, lower: Floats, upper: Floats) -> float:
    """Return the median difference of an interval's arms, as a share of its width."""
    return float(np.median(abs(upper + lower - 2 * y) / (upper - lower)))
