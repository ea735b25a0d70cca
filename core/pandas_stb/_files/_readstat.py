"""Reading the files of SPSS and SAS, through pyreadstat."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._errors import StbError, caution
from pandas_stb._files._clocks import from_spss_or_sas, kind_in
from pandas_stb._files._decoding import codec
from pandas_stb._files._kinds import Source
from pandas_stb._files._labelled import labelled, tell_of_lost_tags
from pandas_stb._files._memory import Limit
from pandas_stb._files._sav_weight import weight_in
from pandas_stb._files._transport import check_end
from pandas_stb._meaning.gaps import NAMES, tagged, tags_of
from pandas_stb.checks import require

_FUNCTIONS = {
    ".sav": "read_sav",
    ".por": "read_por",
    ".sas7bdat": "read_sas7bdat",
    ".xpt": "read_xport",
}
USUAL_WIDTH = 8  # of a column on the screen of SPSS
_PER_CELL = 16  # pyreadstat fills arrays, which pandas then copies


def read_readstat(
    source: Source, encoding: str | None, extended: bool, limit: Limit
) -> pd.DataFrame:
    """Return the data with their labels and display formats."""
    library = require("pyreadstat", "files")
    options: dict[str, Any] = {"encoding": codec(encoding)} if encoding else {}
    if encoding and source.kind == ".por":
        raise StbError("encoding does not apply: a .por file states its characters.")

    def read(**more: Any) -> Any:
        try:
            return getattr(library, _FUNCTIONS[source.kind])(
                str(source.path), disable_datetime_conversion=True, **options, **more
            )
        except (library.ReadstatError, UnicodeError) as error:
            if not re.search("encoding|codec|character set", str(error)):
                raise
            raise StbError(
                f"Its text is not in {encoding or 'the encoding that it states'}. Set "
                "the encoding option, such as cp1252 or utf-8."
            ) from error

    declares = {"user_missing": True} if source.kind == ".sav" else {}
    stated = read(metadataonly=True, **declares)[1]
    limit.check_table(stated.number_rows or 0, stated.number_columns, _PER_CELL)
    _check_text(read, stated, limit)
    if source.kind == ".xpt":
        check_end(source, sum(stated.variable_storage_width.values()))
    frame, meta = read()
    formats = {
        c: own
        for c, own in meta.original_variable_types.items()
        if own not in (None, "NULL")
    }
    codes = _tag(frame, read(user_missing=True)[0]) if _may_tag(source, frame) else {}
    labels = dict(meta.variable_value_labels)
    catalogue = source.path.with_suffix(".sas7bcat")
    if source.kind == ".sas7bdat" and catalogue.is_file():
        tables = library.read_sas7bcat(str(catalogue), **options)[1].value_labels
        labels |= {
            c: tables[n] for c, n in meta.variable_to_label.items() if n in tables
        }
    for name in codes:
        own = labels.get(name, {})
        labels[name] = own | {k: own[v] for k, v in codes[name].items() if v in own}
    tags = {name: tags_of(frame[name]) for name in codes if extended}
    spss = source.kind in (".sav", ".por")
    for name, display in formats.items():
        if kind_in(display, spss) and frame[name].dtype.kind == "f":
            frame[name] = from_spss_or_sas(frame[name], name, display, spss)
    if not extended:
        tell_of_lost_tags([name for name in codes if frame[name].dtype.kind != "f"])
    frame = labelled(frame, meta.column_names_to_labels, labels, formats, tags)
    frame.attrs["label"] = meta.file_label
    if source.kind == ".sav":
        frame.attrs |= {"missing_codes": codes, **_declarations(stated)}
        frame.attrs["settings"] = _weighting(source, stated.readstat_variable_types)
    return frame


def _weighting(source: Source, types: dict[str, str]) -> list[str]:
    """Tell of the weight that SPSS would apply unasked, and return its setting."""
    numeric = [name for name, kind in types.items() if kind != "string"]
    weight = weight_in(source.path, numeric)
    if not weight:
        return []
    caution(
        f"SPSS weights the rows of {source.name} by {weight!r}. To get its results, "
        "give each command that column as a weight."
    )
    return [f"WEIGHT BY {weight}"]


def _declarations(stated: Any) -> dict[str, Any]:
    """Return what SPSS says of the data beside their labels and formats, as attrs."""
    return {
        "missing_ranges": {
            name: [[limits["lo"], limits["hi"]] for limits in ranges]
            for name, ranges in stated.missing_ranges.items()
        },
        "measures": {
            name: level
            for name, level in stated.variable_measure.items()
            if level != "unknown"
        },
        "display_widths": {
            name: width
            for name, width in stated.variable_display_width.items()
            if width not in (0, USUAL_WIDTH)
        },
        "response_sets": dict(getattr(stated, "mr_sets", None) or {}),
        "notes": list(stated.notes),
    }


def _check_text(read: Callable[..., Any], stated: Any, limit: Limit) -> None:
    """Refuse text that a compressed file would expand beyond the limit.

    A column's declared width is mostly padding. If the widths pass the limit, the text
    itself is measured, in parts that cannot.
    """
    types, widths = stated.readstat_variable_types, stated.variable_storage_width
    texts = [name for name, kind in types.items() if kind == "string"]
    rows, width = stated.number_rows or 0, sum(widths[name] for name in texts)
    if limit.allows(rows * width):
        return
    step, size = max(int(limit.room() // width), 1), 0
    for start in range(0, rows, step):
        part = read(usecols=texts, row_offset=start, row_limit=step)[0]
        size += sum(
            len(text.encode()) for name in texts for text in part[name].dropna()
        )
        limit.check(size, "Its text")


def _may_tag(source: Source, frame: pd.DataFrame) -> bool:
    return source.kind in (".sav", ".sas7bdat") and bool(frame.isna().any(axis=None))


def _tag(frame: pd.DataFrame, stored: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """Tag the NaNs that stand for a user's missing codes, and return those codes."""
    found = {}
    for name in (c for c, dtype in frame.dtypes.items() if dtype.kind == "f"):
        hidden = (frame[name].isna() & stored[name].notna()).to_numpy()
        places, distinct = pd.factorize(stored[name][hidden], sort=True)
        # SAS has letters of its own. SPSS has numbers, which get letters in order.
        names = [
            f".{code.lower()}" if isinstance(code, str) else "".join(NAMES[i : i + 1])
            for i, code in enumerate(distinct, 1)
        ]
        tags = np.array([NAMES.index(own) if own in NAMES else 0 for own in names])
        if tags.any():
            values = frame[name].to_numpy(copy=True)
            values[hidden] = tagged(tags[places])
            frame[name] = values
            found[str(name)] = {
                own: code
                for own, code in zip(names, distinct, strict=True)
                if own in NAMES
            }
    return found
