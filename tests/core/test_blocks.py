"""The steps on pandas' private blocks, and the public ones that stand in for them."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from pandas_stb import _blocks
from pandas_stb._blocks import private, public

BOTH = pytest.mark.parametrize("steps", [private, public], ids=["private", "public"])


def mixed():
    frame = pd.DataFrame(
        {
            "x": [1.5, 2.5],
            "n": pd.array([1, None], "Int64"),
            "word": ["a", "b"],
            "day": pd.to_datetime(["2020-01-01", "2020-01-02"]),
        }
    )
    frame.attrs["label"] = "Mixed"
    return frame


def test_this_pandas_has_the_private_names():
    """If this fails, results stay right, but commands on wide frames are slow."""
    assert _blocks.column_at is private.column_at


@BOTH
@pytest.mark.parametrize("position", range(4))
def test_a_column_comes_without_attrs(steps, position):
    frame = mixed()
    values = steps.column_at(frame, position)
    pd.testing.assert_series_equal(values, frame.iloc[:, position])
    assert values.attrs == {}
    array = steps.array_at(frame, position)
    assert type(array) is type(private.array_at(frame, position))
    assert pd.Series(array).equals(values)


@BOTH
@pytest.mark.parametrize("copy", ["shallow_copy", "defragmented"])
def test_a_copy_takes_a_new_column_alone(steps, copy):
    frame = mixed()
    twin = getattr(steps, copy)(frame)
    with steps.growing(twin):
        twin["new"] = 7
    assert twin.attrs == {}
    assert twin.equals(mixed().assign(new=7))
    assert frame.equals(mixed())


@BOTH
def test_a_changed_column_is_among_the_rewritten(steps):
    frame = mixed()
    changed = frame.assign(n=[5, 6], new=0)
    positions = steps.rewritten(frame, changed, np.array([0, 1, 2, 3, -1]))
    assert 1 in positions
    assert 4 not in positions


def test_a_script_runs_where_pandas_has_moved_its_names():
    program = """
import sys
import pandas as pd
sys.modules["pandas_stb._blocks.private"] = None
import pandas_stb as stb
frame = pd.DataFrame({"x": [1, 2]})
log = stb.Session(frame).run("generate y = 2 * x\\nreplace x = 9 if y > 3")
print(log, log.data.to_dict("list"), frame["x"].to_list())
"""
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert "Changed 1 value of 'x'." in printed
    assert "{'x': [1, 9], 'y': [2.0, 4.0]} [1, 2]" in printed


def test_columns_may_have_several_levels():
    frame = pd.DataFrame({("a", 1): [2, 1], ("a", 2): [3, 4]})
    assert frame.stb.gsort(("a", 1)).to_numpy().tolist() == [[1, 4], [2, 3]]
