"""Reading the files of SPSS and SAS, through pyreadstat."""

import re
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, caution
from pandas_stb._files.clocks import DAY, from_spss_or_sas, kind_in
from pandas_stb._files.kinds import Source
from pandas_stb._files.labelled import labelled, tell_of_lost_tags, with_kinds
from pandas_stb._files.memory import Limit
from pandas_stb._files.spss_sas.missing_codes import LETTERS, Ranges, lettered
from pandas_stb._files.spss_sas.transport import check_end
from pandas_stb._files.spss_sas.weight import weight_in
from pandas_stb._files.text.decoding import codec
from pandas_stb._meaning.attrs import say
from pandas_stb._meaning.dates import FormatOfDates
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
    columns = dict(frame.items())
    formats = {
        name: display
        for name, display in meta.original_variable_types.items()
        if display not in (None, "NULL")
    }
    labels = dict(meta.variable_value_labels)
    catalogue = source.path.with_suffix(".sas7bcat")
    if source.kind == ".sas7bdat" and catalogue.is_file():
        tables = library.read_sas7bcat(str(catalogue), **options)[1].value_labels
        labels |= {
            c: tables[n] for c, n in meta.variable_to_label.items() if n in tables
        }
    declarations = _declarations(stated) if source.kind == ".sav" else {}
    ranges = declarations.get("missing_ranges", {})
    may_have_codes = ranges or source.kind == ".sas7bdat"
    has_codes = may_have_codes and frame.isna().any(axis=None)
    stored = dict(read(user_missing=True)[0].items()) if has_codes else columns
    codes, tags = {}, {}
    for name in columns:
        is_coded = name in ranges if source.kind == ".sav" else has_codes
        if not is_coded or columns[name].dtype.kind != "f":
            continue
        table = labels.get(name, {})
        columns[name], codes[name] = _with_letters(
            columns[name], stored[name], ranges.get(name), table
        )
        labels[name] = table | {
            letter: table[code] for letter, code in codes[name].items() if code in table
        }
        if (letters := tags_of(columns[name])).any():
            tags[name] = letters
    is_spss = source.kind in (".sav", ".por")
    _convert_dates(columns, formats, is_spss)
    if not extended:
        tell_of_lost_tags([name for name in tags if columns[name].dtype.kind != "f"])
    frame = labelled(columns, meta.column_names_to_labels, labels, formats)
    frame.attrs["label"] = meta.file_label
    for name, display in formats.items():
        if kind_in(display, is_spss) == DAY and columns[name].dtype.kind == "M":
            say(frame.attrs, "date_units", name, "d")  # despite their times of day
    if source.kind == ".sav":
        frame.attrs |= declarations
        frame.attrs["missing_codes"] = {c: codes[c] for c in codes if codes[c]}
        frame.attrs["settings"] = _weighting(source, stated.readstat_variable_types)
    return with_kinds(frame, tags) if extended else frame


def _with_letters(
    values: pd.Series, stored: pd.Series, ranges: Ranges | None, labelled: Iterable[Any]
) -> tuple[pd.Series, dict[str, Any]]:
    """Return a column with a letter wherever a missing code is `stored`, and the codes.

    SPSS declares numbers, in `ranges`. SAS has letters of its own.
    """
    numbers, cells = values.to_numpy(copy=True), stored.to_numpy()
    hidden = np.isnan(numbers) & pd.notna(cells)
    places, distinct = pd.factorize(cells[hidden])
    occurring = distinct.tolist()
    if ranges:
        codes = lettered(ranges, labelled, occurring)
    else:
        spelled = {f".{code}".lower(): code for code in occurring}
        codes = {letter: spelled[letter] for letter in LETTERS if letter in spelled}
    tags = {code: NAMES.index(letter) for letter, code in codes.items()}
    numbers[hidden] = tagged([tags.get(code, 0) for code in occurring])[places]
    return pd.Series(numbers), codes


def _convert_dates(
    columns: dict[str, pd.Series], formats: dict[str, str], spss: bool
) -> None:
    """Replace numbers by the dates that their formats show."""
    for name, display in formats.items():
        if kind_in(display, spss) and columns[name].dtype.kind == "f":
            columns[name] = from_spss_or_sas(columns[name], name, display, spss)
            # Any that stay numbers are not Stata's, and so are no dates to us.
            formats[name] = FormatOfDates(display)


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
