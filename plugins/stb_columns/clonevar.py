"""clonevar."""

from collections.abc import Hashable

import pandas as pd

import pandas_stb as stb
from pandas_stb.data import Labels, data_command, meaning_of, selected
from pandas_stb.language import Reader, Syntax
from pandas_stb.sample import Column, Where, column, new_column
from stb_columns.cells import only_in


def _clonevar_line(text: str, reader: Reader) -> dict[str, Hashable]:
    """Read ``NEW = OLD`` into clonevar's parameters."""
    storage, name, labels, source = reader.assignment(text)
    if storage or labels:
        raise stb.StbError(
            "clonevar takes no type or labels: write clonevar NEW = OLD."
        )
    return {"name": name, "source": reader.column(source)}


@Syntax(parse=_clonevar_line, usage="NEW = OLD")
@data_command
def clonevar(
    df: pd.DataFrame, name: Hashable, source: Column, *, where: Where = None
) -> pd.DataFrame:
    """Add a copy of a column, with its type, its labels and its format.

    Parameters
    ----------
    df : DataFrame
        The data.
    name : label
        The new column.
    source : label
        The column to copy.
    where : mask, str or callable, optional
        Selects rows. In the others the copy is missing.

    Examples
    --------
    >>> frame = pd.DataFrame({"sex": [0, 1]}).stb.label("sex", "Sex at birth")
    >>> frame.stb.clonevar("copy", "sex").attrs["variable_labels"]["copy"]
    'Sex at birth'
    """
    new_column(df, name, "clonevar")
    original = meaning_of(df, column(df, source))
    df[name] = only_in(selected(df, where), original).source.set_axis(df.index)
    labels = Labels(df)
    labels.copy(name, labels, source)
    if original.unit_is_guessed and meaning_of(df, name).unit != original.unit:
        labels.record_unit(name, original.unit)
    return df
