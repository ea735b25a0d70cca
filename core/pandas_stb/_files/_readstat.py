"""Reading the files of SPSS and SAS, through pyreadstat."""

import re
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._errors import StbError
from pandas_stb._files._decoding import codec
from pandas_stb._files._kinds import Source
from pandas_stb._files._labelled import labelled
from pandas_stb._files._memory import Limit
from pandas_stb._tags import NAMES, tagged, tags_of
from pandas_stb.checks import require

_FUNCTIONS = {
    ".sav": "read_sav",
    ".por": "read_por",
    ".sas7bdat": "read_sas7bdat",
    ".xpt": "read_xport",
}
DURATION = re.compile(r"(D|M)?TIME[0-9.]*|(HHMM|MMSS)[0-9.]*")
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
                str(source.path), **options, **more
            )
        except (library.ReadstatError, UnicodeError) as error:
            if not re.search("encoding|codec|character set", str(error)):
                raise
            raise StbError(
                f"Its text is not in {encoding or 'the encoding that it states'}. Set "
                "the encoding option, such as cp1252 or utf-8."
            ) from error

    stated = read(metadataonly=True)[1]
    limit.check_table(stated.number_rows or 0, stated.number_columns, _PER_CELL)
    frame, meta = read()
    formats = {
        c: own
        for c, own in meta.original_variable_types.items()
        if own not in (None, "NULL")
    }
    if spans := [c for c, own in formats.items() if DURATION.fullmatch(own)]:
        seconds = read(usecols=spans, disable_datetime_conversion=True)[0]
        for name in spans:
            microseconds = (seconds[name].astype(float) * 1e6).round()
            frame[name] = pd.to_timedelta(microseconds, unit="us")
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
    frame = labelled(frame, meta.column_names_to_labels, labels, formats, tags)
    frame.attrs["label"] = meta.file_label
    frame.attrs["missing_codes"] = codes if source.kind == ".sav" else {}
    return frame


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
