"""The example's frame in other forms, which must give the same results."""

from collections.abc import Iterator
from decimal import Decimal
from importlib.util import find_spec

import numpy as np
import pandas as pd

from pandas_stb.testing._example import Example


def with_awkward_indexes(example: Example) -> Iterator[pd.DataFrame]:
    """Yield the frame with a repeated and unsorted index, and with a MultiIndex."""
    rows = np.arange(len(example.frame))
    yield example.copy().set_axis(pd.Index(rows[::-1] // 3))
    yield example.copy().set_axis(pd.MultiIndex.from_arrays([rows % 2, rows % 3]))


def rounded_to_float32(example: Example) -> pd.DataFrame:
    """Return the frame with its floats as float64, but of values that float32 holds."""
    frame = example.copy()
    for label in frame.select_dtypes("float"):
        frame[label] = frame[label].astype("float32").astype(float)
    return frame


def in_common_dtypes(frame: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return the same values and attrs in other dtypes, by a name for each kind."""
    variants = {"nullable": frame.convert_dtypes(), "object": frame.astype(object)}
    if find_spec("pyarrow"):
        variants["Arrow"] = frame.convert_dtypes(dtype_backend="pyarrow")
    floats, small_integers = {}, {}
    for label, values in frame.select_dtypes("number").items():
        if values.dtype.kind == "f":
            floats[label] = "float32"
        elif values.dtype.kind == "i":
            small_integers[label] = pd.to_numeric(values, downcast="integer").dtype
    variants["float32"] = frame.astype(floats)
    variants["small-integer"] = frame.astype(small_integers)
    for variant in variants.values():
        variant.attrs = frame.attrs
    return variants


def in_rare_dtypes(frame: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield the frame with its floats in dtypes that other libraries give."""

    def decimals(values: pd.Series) -> pd.Series:
        return values.map(lambda number: None if pd.isna(number) else Decimal(number))

    def sparse(values: pd.Series) -> pd.Series:
        return values.astype(pd.SparseDtype(float))

    for kind, convert in (("Decimal", decimals), ("sparse", sparse)):
        variant = frame.copy()
        for label in frame.select_dtypes("float"):
            variant[label] = convert(frame[label])
        yield kind, variant
