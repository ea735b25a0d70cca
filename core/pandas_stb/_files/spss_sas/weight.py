"""The weight of a .sav file, which pyreadstat does not report."""

import os
import struct
from collections.abc import Sequence
from pathlib import Path

_HEADER, _LAYOUT, _WEIGHT = 176, 64, 76  # bytes: the size, and two places within
_VARIABLE = 32  # bytes, before any label and missing codes


def weight_in(path: Path, numeric: Sequence[str]) -> str:
    """Return which of the `numeric` columns SPSS weights the rows by, or ""."""
    with path.open("rb") as file:
        header = file.read(_HEADER)
        order = "<" if header[_LAYOUT] else ">"
        (place,) = struct.unpack_from(f"{order}i", header, _WEIGHT)
        numbers = 0
        for _ in range(place):  # a text takes one record for each 8 bytes
            record = file.read(_VARIABLE)
            _, width, labelled, codes = struct.unpack_from(f"{order}4i", record)
            numbers += width == 0
            size = struct.unpack(f"{order}i", file.read(4))[0] if labelled else 0
            file.seek(size + -size % 4 + 8 * abs(codes), os.SEEK_CUR)
    return numeric[numbers - 1] if numbers else ""
