"""What the commands share that convert a column, in place or into a new one."""

from collections.abc import Hashable, Sequence

import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import listing
from pandas_stb.data import Labels
from pandas_stb.sample import new_column


def keep_only_variable_label(labels: Labels, name: Hashable, source: Hashable) -> None:
    """Leave a converted column nothing but the variable label of its source."""
    title = labels.text(source)
    labels.clear(name)
    labels.describe(name, title)


def target_names(
    frame: pd.DataFrame,
    sources: list[Hashable],
    generate: str | Sequence[Hashable] | None,
    replace: bool,
) -> list[Hashable]:
    """Return the name of the column that each of `sources` is converted into.

    Those are the sources themselves if `generate` is None. Otherwise it must have one
    unused name for each, and `replace` must be false.
    """
    if generate is None:
        return sources
    if isinstance(generate, str):
        generate = generate.split() if len(sources) > 1 else [generate]
    names = list(generate)
    if replace or len(set(names)) != len(sources):
        raise stb.StbError(
            f"Give replace, or a new name for each of {listing(sources)} in generate."
        )
    return [new_column(frame, name, "generate") for name in names]
