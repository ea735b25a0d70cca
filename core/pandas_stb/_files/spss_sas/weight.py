"""The weight of a .sav file, which pyreadstat does not report."""

import os
import struct
from collections.abc import Sequence
from pathlib import Path

_HEADER_SIZE = 176  # bytes
_LAYOUT_AT, _WEIGHT_AT = 64, 76  # within the header
_RECORD_SIZE = 32  # bytes on a column, before any label and missing codes


def weight_in(path: Path, numeric: Sequence[str]) -> str:
    """Return which of the `numeric` columns SPSS weights the rows by, or "".

    The header has the number of the weight's record. A text takes one record for each
    8 bytes, so the numeric records up to that one are counted.
    """
    with path.open("rb") as file:
        header = file.read(_HEADER_SIZE)
        order = "<" if header[_LAYOUT_AT] else ">"
        (weight_record,) = struct.unpack_from(f"{order}i", header, _WEIGHT_AT)
        n_numeric = 0
        for _ in range(weight_record):
            record = file.read(_RECORD_SIZE)
            _, text_width, has_label, n_codes = struct.unpack_from(f"{order}4i", record)
            if text_width == 0:
                n_numeric += 1
            label_size = 0
            if has_label:
                (label_size,) = struct.unpack(f"{order}i", file.read(4))
            padding = -label_size % 4
            file.seek(label_size + padding + 8 * abs(n_codes), os.SEEK_CUR)
    return numeric[n_numeric - 1] if n_numeric else ""
