"""What each command needs of a Dask frame, beyond running on its partitions."""

from collections.abc import Hashable

import pandas as pd

from pandas_stb.data import DaskCall, Kind, Labels, meaning_of
from pandas_stb.sample import column, varlist
from stb_columns.recode_rules import rules_of

# The storage types of which a missing value or a large one would change the dtype.
INTEGER_TYPES = ("byte", "int", "long")


def generate(call: DaskCall) -> object:
    """Add the column by partition."""
    # The other types may cut values, of which a do-file's log must tell.
    return call.by_partition(
        is_settled=call.arguments["storage"] in (None, "float", "double")
    )


def replace(call: DaskCall) -> object:
    """Change the column by partition."""
    schema = call.schema
    name = column(schema, call.arguments["name"])
    stays_float32 = schema[name].dtype == "float32" and not call.arguments["widen"]
    has_room = stays_float32 or _has_room(schema, name)
    return call.by_partition(
        changes=[name], is_settled=has_room and not _has_labels(schema, name)
    )


def recode(call: DaskCall) -> object:
    """Recode by partition. A rule with min or max needs the whole column's."""
    schema, arguments = call.schema, call.arguments
    sources = varlist(schema, arguments["columns"])
    is_in_place = arguments["generate"] is None and arguments["prefix"] is None
    rules = rules_of(arguments["rules"])
    values = [value for rule in rules for value in (*rule.ends, rule.value)]
    names_an_extreme = any(value in ("min", "max") for value in map(str, values))
    gives_integers = all(_is_small_integer(rule.value) for rule in rules)
    fills_all_rows = is_in_place or arguments["where"] is None or arguments["copyrest"]
    keeps_type = _are_bare("float64", schema, sources) or (
        _are_bare("int64", schema, sources) and gives_integers and fills_all_rows
    )
    return call.by_partition(
        changes=sources if is_in_place else [],
        is_settled=keeps_type and not names_an_extreme,
    )


def _is_small_integer(value: object) -> bool:
    return isinstance(value, int | float) and value % 1 == 0 and abs(value) < 2**31


def mvdecode(call: DaskCall) -> object:
    """Make codes missing by partition."""
    schema = call.schema
    names = varlist(schema, call.arguments["columns"])
    return call.by_partition(
        changes=names, is_settled=_are_bare("float64", schema, names)
    )


def encode(call: DaskCall) -> object:
    """Encode by partition, with the codes of all texts."""
    schema, arguments = call.schema, call.arguments
    text = column(schema, arguments["text"])
    labels = Labels(schema)
    set_name = arguments["label"] or str(arguments["generate"])
    return call.by_partition(
        changes=[text] if arguments["generate"] is None else [],
        reads=[name for name in schema.columns if labels.set_name(name) == set_name][
            :1
        ],
        every_value=True,
    )


def decode(call: DaskCall) -> object:
    """Decode by partition."""
    codes = column(call.schema, call.arguments["codes"])
    is_in_place = call.arguments["generate"] is None
    return call.by_partition(changes=[codes] if is_in_place else [], is_settled=True)


def destring(call: DaskCall) -> object:
    """Read numbers by partition, once it is known that all texts are numbers."""
    schema, arguments = call.schema, call.arguments
    columns = arguments["columns"]
    sources = varlist(schema, "_all" if columns is None else columns)
    # Given only its sources, it would think that it was asked to convert all it can.
    another = [name for name in schema.columns if name not in sources][:1]
    return call.by_partition(
        changes=sources if arguments["generate"] is None else [],
        reads=[*sources, *another],
        every_value=arguments["percent"],  # to find any one percent sign
    )


def tostring(call: DaskCall) -> object:
    """Write numbers as text by partition."""
    sources = varlist(call.schema, call.arguments["columns"])
    is_in_place = call.arguments["generate"] is None
    return call.by_partition(changes=sources if is_in_place else [], is_settled=True)


def rename(call: DaskCall) -> object:
    """Rename without reading any row."""
    return call.on_names(renames=True)


def format(call: DaskCall) -> object:
    """Give formats. Only those that concern dates depend on the values."""
    schema, display = call.schema, call.arguments["display"]
    if not (display and isinstance(display, str)):
        return call.on_names()
    names = varlist(schema, call.arguments["columns"], "columns")
    columns = [meaning_of(schema, name) for name in names]
    may_be_dates = [
        name
        for name, values in zip(names, columns, strict=True)
        if values.kind is Kind.DATE
        or values.source.dtype == object
        or (values.kind is Kind.TEXT and (values.unit or not display.endswith("s")))
    ]
    if not may_be_dates:
        return call.on_names()
    has_text = any(values.kind is Kind.TEXT for values in columns)
    return call.by_partition(changes=may_be_dates, every_value=has_text)


def _has_room(schema: pd.DataFrame, name: Hashable) -> bool:
    """Tell whether a column's type holds any number, or any text."""
    dtype = schema[name].dtype
    return dtype == "float64" or isinstance(dtype, pd.StringDtype)


def _has_labels(schema: pd.DataFrame, name: Hashable) -> bool:
    labels = Labels(schema)
    return bool(labels.values(name) or labels.gaps(name) or labels.gap_codes(name))


def _are_bare(dtype: str, schema: pd.DataFrame, names: list[Hashable]) -> bool:
    """Tell whether columns have a dtype, and no value labels."""
    return all(
        schema[name].dtype == dtype and not _has_labels(schema, name) for name in names
    )
