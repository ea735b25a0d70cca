"""What a command on made-up rows shows of itself, at no pass over the data."""

from collections.abc import Collection, Hashable
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from pandas_stb._basics.errors import StbError
from pandas_stb._basics.notes import muted
from pandas_stb._meaning.column import column_of
from pandas_stb.data._dask.arguments import ValuesIn
from pandas_stb.data._dask.unsettled import depends_on_all_rows, row_of_extremes
from pandas_stb.data._dask.work import Work, are_alike
from pandas_stb.data._sources import expression_of
from pandas_stb.expressions import Expression
from pandas_stb.expressions._portable import gives_one_type
from pandas_stb.expressions._rows import Rows
from pandas_stb.sample._frames import columns_alone

_MADE_UP_PAIRS = 25  # of rows, so that two runs of coin tosses surely differ


def sources_give_one_type(
    work: Work, sources: Collection[str], ordinary: Collection[Hashable]
) -> bool:
    """Tell whether a call's expressions give plain text or floats in any rows."""
    if not sources:
        return True
    extremes = row_of_extremes(
        work.labelled(columns_alone(work.schema, work.reads)), ordinary
    )
    of_sources = {name: work.arguments.values[name] for name in sources}
    frame, values = replace(work.arguments, values=of_sources).for_rows(extremes)
    for name in sources:
        if isinstance(work.arguments.values[name], ValuesIn):
            return False
        if expression := expression_of(frame, values[name]):
            try:
                if not gives_one_type(expression, frame):
                    return False
            except StbError:  # which the pass will raise, if real rows do
                return False
    return True


def seems_settled(work: Work, ordinary: Collection[Hashable]) -> bool:
    """Tell whether an opaque command's types and labels seem not to rest on values.

    It must give the same for no rows as for Dask's made-up ones, and neither be told of
    nor make a column of a type that some value would not fit, such as integers. Should
    a partition differ all the same, computing it is an error.
    """
    from dask.dataframe.utils import meta_nonempty

    schema = work.schema
    if any(depends_on_all_rows(schema, label, ordinary) for label in schema.columns):
        return False
    made_up = meta_nonempty(schema).iloc[::-1]  # so that a new index would show
    of_none, of_some = _tried(work, schema), _tried(work, made_up)
    if of_none is None or of_some is None or of_none.attrs != of_some.attrs:
        return False
    if not (
        of_none.dtypes.equals(of_some.dtypes) and of_some.index.equals(made_up.index)
    ):
        return False
    named = work.arguments.columns_named(schema).difference(work.arguments.hidden)
    touched = [
        label
        for label in of_some.columns
        if label in named
        or label not in made_up
        or not of_some[label].equals(made_up[label])
    ]
    return all(_holds_any_value(column_of(of_some, label)) for label in touched)


def _holds_any_value(values: pd.Series) -> bool:
    """Tell whether a column has a type that no value of its kind could widen."""
    return values.dtype in (float, bool) or isinstance(values.dtype, pd.StringDtype)


def refuse_unseeded_draws(work: Work) -> None:
    """Refuse an opaque command that gives other values each time, and takes no seed.

    Each pass would see other data.
    """
    from dask.dataframe.utils import meta_nonempty

    made_up = meta_nonempty(work.schema).take([0, 1] * _MADE_UP_PAIRS)
    first, second = _tried(work, made_up), _tried(work, made_up)
    if first is not None and second is not None and not are_alike(first, second):
        raise StbError(
            f"{work.name} gives other values each time that it runs. On a Dask frame, "
            "a command must draw its random numbers from a parameter named seed."
        )


def _tried(work: Work, rows: pd.DataFrame) -> pd.DataFrame | None:
    """Return what an opaque command makes of some rows, or None if it fails on them."""
    try:
        return work.run(rows).value
    except Exception:  # Any plugin may fail on rows that are not real.
        return None


def lets_in_gaps(work: Work) -> bool:
    """Tell whether a call's ``if`` would select a row for its missing values."""
    if not isinstance(work.arguments.values.get("where"), Expression):
        return False
    blank = columns_alone(work.schema, work.reads).reset_index(drop=True).reindex([0])
    with muted(), suppress(StbError):
        frame, values = work.arguments.for_rows(work.labelled(blank))
        selection = values["where"]._selection(Rows(frame), traces_gaps=True)
        return bool(selection.by_gaps.any())
    return False
