"""A long table of text is set as tabulate would set it."""

import numpy as np
import pytest
from tabulate import SEPARATING_LINE, tabulate

from pandas_stb.report._tabulate import tabulated


@pytest.mark.parametrize("odd", ["a", "", " 1 ", "{0}", "True", "日本", "two\nlines"])
def test_a_long_table_looks_like_a_short_one(odd):
    cells = np.random.default_rng(0).choice(["", "1.50", "-3", "a b", odd], (60, 3))
    rows = [[*row, "", odd] for row in cells.tolist()]
    rows[1] = rows[-2] = SEPARATING_LINE
    align = ["left", "right", "left", "right", "right"]
    expected = tabulate(
        rows, (), disable_numparse=True, preserve_whitespace=True, colalign=align
    )
    lines = tabulated(rows, (), "simple", align).split("\n")
    assert lines == [line.rstrip() for line in expected.split("\n")]
