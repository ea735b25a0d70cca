"""Where a sample relies on what pandas does not promise, and what stands in for it."""

import numpy as np
import pandas as pd
import pytest

from examples import frame
from pandas_stb.sample import _group_frame, _pd_col
from pandas_stb.sample._frames import rows_of

NEEDS_PD_COL = pytest.mark.skipif(not hasattr(pd, "col"), reason="needs pandas 3")


def test_this_pandas_lets_a_group_change_its_class():
    """If this fails, results stay right, but by() on wide frames is slow."""
    assert type(rows_of(frame(), np.arange(3))) is _group_frame.GroupFrame


def test_groups_are_copied_at_once_where_they_cannot_change_class(monkeypatch, request):
    def refuse(group):
        raise TypeError("__class__ assignment: object layout differs")

    data = frame()
    data.attrs["variable_labels"] = {"y": "Yield"}
    expected = data.stb.by("g").oneway("y", "time")
    expected_rows = expected[2].data

    monkeypatch.setattr(_group_frame, "_turn_into_plain_frame", refuse)
    _group_frame.copying_can_wait.cache_clear()
    request.addfinalizer(_group_frame.copying_can_wait.cache_clear)
    assert type(rows_of(data, np.arange(3))) is pd.DataFrame
    groups = data.stb.by("g").oneway("y", "time")
    assert groups.glance().equals(expected.glance())
    assert repr(groups) == repr(expected)
    pd.testing.assert_frame_equal(groups[2].data, expected_rows)


@NEEDS_PD_COL
def test_this_pandas_evaluates_pd_col_directly():
    """If this fails, results stay right, but where=pd.col(...) copies the frame."""
    assert hasattr(type(pd.col("x")), _pd_col._EVALUATOR)


@NEEDS_PD_COL
def test_pd_col_selects_the_same_rows_without_its_private_method(monkeypatch):
    monkeypatch.setattr(_pd_col, "_EVALUATOR", "_gone")
    chosen = frame().stb.oneway("y", "time", where=pd.col("g") > 1)
    assert chosen.stored == frame().stb.oneway("y", "time", where="g > 1").stored
