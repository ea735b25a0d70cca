import pandas as pd
import pytest

import pandas_stb as stb


@pytest.fixture
def stay():
    times = {"born": ["2019-01-01"], "admitted": ["2020-01-01 06:00"]}
    frame = pd.DataFrame(times).apply(pd.to_datetime)
    return frame.stb.format("born", "%td").stb.format("admitted", "%tc")


@pytest.mark.parametrize("days", [7, 30, 30.4375, 365, 365.25])
@pytest.mark.parametrize("form", ["{}", "floor({})", "{} > 18"])
def test_a_duration_divided_as_if_it_were_days_draws_a_warning(stay, days, form):
    with pytest.warns(stb.StbWarning, match="as if it were in days"):
        stay.stb.generate("age", form.format(f"(admitted - born) / {days}"))


@pytest.mark.parametrize(
    ("divisors", "expected"),
    [("365.25 / 86400000", 1), ("86400000 / 365.25", 1), ("2", 365.25 * 43_200_000)],
)
def test_other_divisions_are_clean(stay, divisors, expected):
    age = stay.stb.generate("age", f"(admitted - born) / {divisors}")["age"]
    assert age[0] == pytest.approx(expected)
