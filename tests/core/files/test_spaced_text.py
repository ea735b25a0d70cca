"""Long files whose fields are parted by spaces, and options on long files."""

import numpy as np
import pytest

import pandas_stb as stb
from pandas_stb._files.text.scan import single_spaced

ROWS = 2_000


def test_runs_of_spaces_shrink_and_go_from_the_ends_of_lines():
    assert single_spaced(b"  1   2 \n 3 4  \n") == b"1 2\n3 4\n"


@pytest.mark.parametrize("gap", [" ", "   "])
def test_quoted_text_keeps_its_spaces(tmp_path, gap):
    lines = [f'{i}{gap}"a  b"' for i in range(ROWS)]
    (tmp_path / "a.txt").write_text("\n".join(["id word", *lines]) + "\n")
    frame = stb.read(tmp_path / "a.txt", sep=" ")
    assert frame.to_dict("list") == {"id": [*range(ROWS)], "word": ["a  b"] * ROWS}


def test_a_declared_marker_is_missing_however_it_is_written(tmp_path):
    lines = [f"{i},{'-99.0' if i == ROWS - 500 else 1.5}" for i in range(ROWS)]
    (tmp_path / "a.csv").write_text("\n".join(["id,x", *lines]) + "\n")
    frame = stb.read(tmp_path / "a.csv", missing=["-99"])
    assert np.flatnonzero(frame["x"].isna()).tolist() == [ROWS - 500]
