"""Reading the files of SPSS and SAS, through pyreadstat."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, caution
from pandas_stb._files.choosing import chosen_positions
from pandas_stb._files.clocks import DAY, from_spss_or_sas, kind_in
from pandas_stb._files.compact import compacted
from pandas_stb._files.kinds import ReadOptions, Source
from pandas_stb._files.labelled import labelled, tell_of_lost_tags, with_kinds
from pandas_stb._files.memory import Limit
from pandas_stb._files.spss_sas.missing_codes import LETTERS, Ranges, lettered
from pandas_stb._files.spss_sas.transport import check_end
from pandas_stb._files.spss_sas.weight import weight_in
from pandas_stb._files.text.decoding import codec
from pandas_stb._meaning.attrs import forget_absent, say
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
_BYTES_PER_CELL = 16  # pyreadstat fills arrays, which pandas then copies

_Metadata: TypeAlias = Any  # pyreadstat's, which has no types


class _File:
    """A file that pyreadstat can read, as often as need be."""

    def __init__(self, source: Source, encoding: str | None) -> None:
        self.source, self.encoding = source, encoding
        self._library = require("pyreadstat", "files")
        self._options = {"encoding": codec(encoding)} if encoding else {}

    def read(self, **options: object) -> tuple[pd.DataFrame, _Metadata]:
        """Return the values, with dates as numbers, and what the file says of them."""
        function = getattr(self._library, _FUNCTIONS[self.source.kind])
        try:
            frame, metadata = function(
                str(self.source.path),
                disable_datetime_conversion=True,
                **self._options,
                **options,
            )
        except (self._library.ReadstatError, UnicodeError) as error:
            if not re.search("encoding|codec|character set", str(error)):
                raise
            raise StbError(
                f"Its text is not in {self.encoding or 'the encoding that it states'}. "
                "Set the encoding option, such as cp1252 or utf-8."
            ) from error
        return frame, metadata

    def value_labels(self, metadata: _Metadata) -> dict[str, dict[Any, str]]:
        """Return each column's value labels. SAS keeps them in a catalogue apart."""
        labels = dict(metadata.variable_value_labels)
        catalogue = self.source.path.with_suffix(".sas7bcat")
        if self.source.kind == ".sas7bdat" and catalogue.is_file():
            _, listed = self._library.read_sas7bcat(str(catalogue), **self._options)
            for name, set_name in metadata.variable_to_label.items():
                if set_name in listed.value_labels:
                    labels[name] = listed.value_labels[set_name]
        return labels


@dataclass
class _Columns:
    """What has been read, by the columns' names.

    For columns with missing codes, `codes` has the code of each letter, and `tags`
    each row's letter.
    """

    values: dict[str, pd.Series]
    labels: dict[str, dict[Any, str]]
    formats: dict[str, str]
    codes: dict[str, dict[str, Any]] = field(default_factory=dict)
    tags: dict[str, np.ndarray] = field(default_factory=dict)


def read_readstat(source: Source, options: ReadOptions, limit: Limit) -> pd.DataFrame:
    """Return the chosen columns with their labels and display formats."""
    file = _File(source, options.encoding)
    if options.encoding and source.kind == ".por":
        raise StbError("encoding does not apply: a .por file states its characters.")
    is_sav = source.kind == ".sav"
    is_spss = source.kind in (".sav", ".por")
    header = _header(file)
    positions = chosen_positions(options.columns, header.column_names)
    names = [header.column_names[position] for position in positions]
    _check_size(file, header, names, limit)
    plain, metadata = file.read(usecols=names if options.columns else None)
    values = {name: plain[name] for name in names}
    columns = _Columns(values, file.value_labels(metadata), _formats(metadata))
    declarations = _declarations(header) if is_sav else {}
    _restore_letters(columns, file, plain, declarations.get("missing_ranges", {}))
    _convert_dates(columns.values, columns.formats, is_spss)
    if not options.extended:
        tell_of_lost_tags(columns.values, columns.tags)

    titles = metadata.column_names_to_labels
    frame = labelled(columns.values, titles, columns.labels, columns.formats)
    frame.attrs["label"] = metadata.file_label
    for name, display in columns.formats.items():
        if kind_in(display, is_spss) == DAY and columns.values[name].dtype.kind == "M":
            say(frame.attrs, "date_units", name, "d")  # despite their times of day
    if is_sav:
        frame.attrs |= declarations
        frame.attrs["missing_codes"] = columns.codes
        frame.attrs["settings"] = _weighting(source, header.readstat_variable_types)
    if options.columns:
        forget_absent(frame.attrs, frame)
    if options.compact:
        frame = compacted(frame)
    return with_kinds(frame, columns.tags) if options.extended else frame


def _header(file: _File) -> _Metadata:
    """Return what a file says before its rows, and refuse one that is cut short."""
    if file.source.kind == ".sav":
        _, header = file.read(metadataonly=True, user_missing=True)
    else:
        _, header = file.read(metadataonly=True)
    if file.source.kind == ".xpt":
        check_end(file.source, sum(header.variable_storage_width.values()))
    return header


def _formats(metadata: _Metadata) -> dict[str, str]:
    """Return the display format of each column that has one."""
    return {
        name: display
        for name, display in metadata.original_variable_types.items()
        if display not in (None, "NULL")
    }


def _restore_letters(
    columns: _Columns, file: _File, plain: pd.DataFrame, ranges: dict[str, Ranges]
) -> None:
    """Turn the user-missing values of SPSS or SAS into .a to .z, in `columns`.

    Their labels and codes are recorded there too. `ranges` has SPSS's missing ranges by
    column. In `plain` pyreadstat has made them all NaN, so the file is read again.
    """
    is_sas = file.source.kind == ".sas7bdat"
    if (ranges or is_sas) and plain.isna().any(axis=None):
        with_codes, _ = file.read(user_missing=True, usecols=list(plain.columns))
        stored: Mapping[Any, pd.Series] = dict(with_codes.items())
    elif ranges:  # no row has a code, but the declared ones still get their letters
        stored = columns.values
    else:
        return
    for name, values in columns.values.items():
        if values.dtype.kind != "f" or not (is_sas or name in ranges):
            continue
        labels = columns.labels.get(name, {})
        values, codes = _with_letters(values, stored[name], ranges.get(name), labels)
        columns.values[name] = values
        columns.labels[name] = labels | {
            letter: labels[code] for letter, code in codes.items() if code in labels
        }
        if codes:
            columns.codes[name] = codes
        if (tags := tags_of(values)).any():
            columns.tags[name] = tags


def _with_letters(
    values: pd.Series,
    stored: pd.Series,
    ranges: Ranges | None,
    labelled_codes: Iterable[float],
) -> tuple[pd.Series, dict[str, Any]]:
    """Return a column with .a to .z for its user-missing values, and their codes.

    `values` has NaN where `stored` has the file's code. SPSS's codes are numbers within
    `ranges`; SAS has no ranges, and its code "A" becomes .a. The codes are returned as
    in {".a": -9}.
    """
    numbers, cells = values.to_numpy(copy=True), stored.to_numpy()
    has_code = np.isnan(numbers) & pd.notna(cells)
    places, distinct = pd.factorize(cells[has_code])
    occurring = distinct.tolist()
    if ranges:
        codes = lettered(ranges, labelled_codes, occurring)
    else:
        spelled = {f".{code}".lower(): code for code in occurring}
        codes = {letter: spelled[letter] for letter in LETTERS if letter in spelled}
    tags = {code: NAMES.index(letter) for letter, code in codes.items()}
    numbers[has_code] = tagged([tags.get(code, 0) for code in occurring])[places]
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
    """Warn if a .sav file has a weight switched on, and return ["WEIGHT BY name"].

    Return [] if it has none. `types` has pyreadstat's type of each column.
    """
    numeric = [name for name, kind in types.items() if kind != "string"]
    weight = weight_in(source.path, numeric)
    if not weight:
        return []
    caution(
        f"SPSS weights the rows of {source.name} by {weight!r}. To get its results, "
        "give each command that column as a weight."
    )
    return [f"WEIGHT BY {weight}"]


def _declarations(header: _Metadata) -> dict[str, Any]:
    """Return what SPSS says of the data beside their labels and formats, as attrs."""
    return {
        "missing_ranges": {
            name: [[limits["lo"], limits["hi"]] for limits in ranges]
            for name, ranges in header.missing_ranges.items()
        },
        "measures": {
            name: level
            for name, level in header.variable_measure.items()
            if level != "unknown"
        },
        "display_widths": {
            name: width
            for name, width in header.variable_display_width.items()
            if width not in (0, USUAL_WIDTH)
        },
        "response_sets": dict(getattr(header, "mr_sets", None) or {}),
        "notes": list(header.notes),
    }


def _check_size(file: _File, header: _Metadata, names: list[str], limit: Limit) -> None:
    """Refuse columns whose cells, or whose text once expanded, would pass the limit.

    A text's declared width is mostly padding. If the widths pass the limit, the text
    itself is measured, in parts that cannot.
    """
    types = header.readstat_variable_types
    text_columns = [name for name in names if types[name] == "string"]
    rows = header.number_rows or 0
    limit.check_table(rows, len(names), _BYTES_PER_CELL)
    width = sum(header.variable_storage_width[name] for name in text_columns)
    if limit.allows(rows * width):
        return
    rows_at_once = max(int(limit.room() // width), 1)
    size = 0
    for start in range(0, rows, rows_at_once):
        part, _ = file.read(
            usecols=text_columns, row_offset=start, row_limit=rows_at_once
        )
        size += sum(
            len(text.encode()) for name in text_columns for text in part[name].dropna()
        )
        limit.check(size, "Its text")
