"""What the files of statistical packages say of their columns, as a frame's attrs."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._errors import StbError, caution, listing
from pandas_stb._meaning.gaps import NAMES

KINDS = "{}_missing"  # the column that `extended` adds


def tell_of_lost_tags(dates: list[str]) -> None:
    """Warn that some columns of dates had kinds of missing value, if there are any."""
    if dates:
        caution(
            f"The dates in {listing(dates)} cannot keep their .a to .z. To keep "
            "which was which, set the extended option."
        )


def labelled(
    frame: pd.DataFrame,
    titles: Mapping[str, Any],
    labels: Mapping[str, Mapping[Any, str]],
    formats: Mapping[str, str],
    tags: Mapping[str, np.ndarray],
) -> pd.DataFrame:
    """Attach the labels, and a column that spells out each set of `tags`.

    Among a number's `labels`, ".a" stands for that missing value. In these formats an
    empty string is missing too.
    """
    texts = [c for c, dtype in frame.dtypes.items() if dtype.kind == "O"]
    for name in texts:
        frame[name] = frame[name].mask(frame[name] == "")
    ordinary: dict[str, dict[Any, str]] = {}
    special: dict[str, dict[Any, str]] = {}
    for name, own in labels.items():
        for key, text in own.items():
            missing = name not in texts and isinstance(key, str)
            (special if missing else ordinary).setdefault(name, {})[key] = text
    kinds = {}
    for name, found in tags.items():
        if (new := KINDS.format(name)) in frame:
            raise StbError(f"extended would add {new!r}, which exists already.")
        spelled = pd.Series(NAMES).take(found).reset_index(drop=True)
        kinds[new] = spelled.where(frame[name].isna()).astype("category")
        if name in special:
            ordinary[new] = dict(special[name])
    if kinds:
        frame = pd.concat([frame, pd.DataFrame(kinds)], axis=1)
    frame.attrs = {
        "variable_labels": {name: title for name, title in titles.items() if title},
        "value_labels": ordinary,
        "formats": {name: own for name, own in formats.items() if own},
        "missing_labels": special,
    }
    return frame
