"""What a data command needs: one that takes a frame and returns a new frame."""

from pandas_stb._basics.notes import tell
from pandas_stb._meaning.changing import as_dates, stored_like
from pandas_stb._meaning.column import Kind, Meaning, is_missing, is_text, meaning_of
from pandas_stb._meaning.combining import stacked
from pandas_stb._meaning.combining_labels import take_labels
from pandas_stb._meaning.combining_tables import stacked_tables
from pandas_stb._meaning.labels import Labels
from pandas_stb._meaning.numbers import has_long_ids
from pandas_stb._meaning.rows import rows_at
from pandas_stb._meaning.storage import Storage, storage_of, stored_as
from pandas_stb._plugins.call_hints import check_call
from pandas_stb._plugins.stand_ins import shares_its_name
from pandas_stb.data._assigning import assign
from pandas_stb.data._command import (
    data_command,
    in_memory,
    without_value_labels,
    working_copy,
)
from pandas_stb.data._dask.call import DaskCall
from pandas_stb.data._dask.group_table import GroupTable
from pandas_stb.data._egen_functions import egen_function
from pandas_stb.data._index import index_as_columns
from pandas_stb.data._percentiles import percentiles
from pandas_stb.data._picking import picked_rows
from pandas_stb.data._saving import export, save
from pandas_stb.data._selecting import named_rows, selected
from pandas_stb.data._sources import Source, computed, expression_of
from pandas_stb.data._statistics import (
    statistic,
    warn_of_infinity,
    warn_of_milliseconds,
)
from pandas_stb.data._summaries import summaries_of, summary_of
from pandas_stb.expressions._functions.third_party import numbers_or_text
from pandas_stb.sample._order import Groups, sort_order
from pandas_stb.sample._shown import misfit_notes, shown_values

__all__ = [
    "DaskCall",
    "GroupTable",
    "Groups",
    "Kind",
    "Labels",
    "Meaning",
    "Source",
    "Storage",
    "as_dates",
    "assign",
    "check_call",
    "computed",
    "data_command",
    "egen_function",
    "export",
    "expression_of",
    "has_long_ids",
    "in_memory",
    "index_as_columns",
    "is_missing",
    "is_text",
    "meaning_of",
    "misfit_notes",
    "named_rows",
    "numbers_or_text",
    "percentiles",
    "picked_rows",
    "rows_at",
    "save",
    "selected",
    "shown_values",
    "sort_order",
    "stacked",
    "stacked_tables",
    "statistic",
    "storage_of",
    "stored_as",
    "stored_like",
    "summaries_of",
    "summary_of",
    "take_labels",
    "tell",
    "warn_of_infinity",
    "warn_of_milliseconds",
    "without_value_labels",
    "working_copy",
]
shares_its_name(__name__)
