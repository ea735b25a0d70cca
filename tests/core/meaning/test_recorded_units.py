"""A unit is recorded only where it matters, since pandas joins only equal attrs."""

import pandas as pd
import pytest

STAYS = pd.DataFrame(
    {
        "id": [1, 2],
        "d": pd.to_datetime(["2020-01-01", "2020-01-02"]),
        "t": pd.to_datetime(["2020-01-01 10:00", "2020-01-02 00:00"]),
    }
)


@pytest.mark.parametrize(
    ("line", "recorded"),
    [
        ("keep if id == 1", {}),
        ("keep if id == 2", {"t": "c"}),
        ("bysort id: keep if _n == 1", {}),
        ("gen k = year(d) + year(t) + d", {}),
        ("gen k = dofc(t)", {}),
        ("gen k = hours(t - d)", {}),
        ("gen k = t > d", {}),
        ("gen k = (t - d) / 86400000", {"t": "c"}),
        ("gen k = t > 1.8e12", {"t": "c"}),
        ("replace d = d + 1", {}),
        ("replace d = d + 0.5", {"d": "d"}),
        ("replace t = d", {"t": "c"}),
        ("replace t = dofc(t)", {}),
        ("egen k = min(d)", {}),
        ("egen k = min(t)", {}),
        ("clonevar k = t if id == 1", {}),
        ("clonevar k = t if id == 2", {"k": "c"}),
    ],
)
def test_what_a_command_records(line, recorded):
    assert STAYS.stb(line).attrs.get("date_units", {}) == recorded


def test_pandas_concat_keeps_the_labels():
    stays = STAYS.stb.label("id", "Patient")
    both = pd.concat([stays.stb.keep(where="id == 1"), stays])
    assert both.attrs["variable_labels"] == {"id": "Patient"}
