"""The missing values .a to .z, as NaNs with a tag."""

import numpy as np
import pytest

from pandas_stb._meaning.gaps import NAMES, may_have_tags, tagged, tags_of


def test_the_names_run_from_a_full_stop_to_z():
    assert (len(NAMES), NAMES[0], NAMES[1], NAMES[26]) == (27, ".", ".a", ".z")


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_every_tag_is_read_back_from_a_nan(dtype):
    gaps = tagged(range(27)).astype(dtype)
    assert np.isnan(gaps).all()
    assert tags_of(np.append(gaps, dtype(3.7))).tolist() == [*range(27), 0]


@pytest.mark.parametrize(
    "values", [[3, 4], ["a"], [np.inf, -np.nan], tagged([27, 300])]
)
def test_other_values_have_no_tag(values):
    assert not tags_of(values).any()


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([], False),
        ([-3.5, 7, np.nan, -np.nan, np.inf, -np.inf], False),
        ([-3.5, 7, tagged(1)], True),
        ([-3.5, 7, -tagged(26)], True),
    ],
)
def test_the_quick_look_for_tags(values, expected):
    assert may_have_tags(np.array(values, float)) == expected
