"""Big-endian numbers, as FITS and some HDF5 files hold them, act as any others."""

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import pandas_stb as stb

NATIVE = pd.DataFrame({"id": [1, 2, 3], "g": [1, 1, 2], "x": [3, 1, 3], "y": 5})


@pytest.mark.parametrize(
    "step",
    [
        lambda frame: stb.Session(frame).run("bysort x: count").data,
        lambda frame: frame.stb.by("g").recode("x", {1: 3, 3: 1}),
        lambda frame: frame.stb.by("g").keep(where=lambda group: group["x"] > 1),
        lambda frame: frame.stb.reshape("wide", "y", i="id", j="x").stb.reshape("long"),
    ],
)
def test_the_values_are_those_of_native_numbers(step):
    swapped = NATIVE.astype({"x": ">i4"})
    assert_frame_equal(step(swapped).astype(float), step(NATIVE).astype(float))
    assert swapped["x"].dtype == ">i4"
