"""Times of day count as durations, and are still shown and passed on as times."""

from datetime import UTC, time, timedelta

import pandas as pd
import pytest

import pandas_stb as stb
from pandas_stb.data import Kind, meaning_of

TIMES = [time(9, 5), time(17, 35), None]


@pytest.fixture(params=[object, "time64[us][pyarrow]"])
def visits(request):
    return pd.DataFrame({"t": pd.Series(TIMES, dtype=request.param)})


@pytest.mark.parametrize(
    ("line", "cells"),
    [
        ("generate new = hh(t)", [9, 17]),
        ('generate new = t == "09:05:00"', [1, 0, 0]),
        ("generate new = substr(t, 1, 5)", ["09:05", "17:35"]),
        ("tostring t, generate(new)", ["09:05:00", "17:35:00"]),
        ("egen new = concat(t)", ["09:05:00", "17:35:00"]),
        ("encode t, generate(new)", [1, 2]),
        ("collapse (mean) new = t", [timedelta(hours=13, minutes=20)]),
        ("clonevar new = t\nreplace new = t[1] in 3", [*TIMES[:2], TIMES[0]]),
    ],
)
def test_a_line_takes_them_as_durations_or_as_text(visits, line, cells):
    assert stb.Session(visits).run(line).data["new"].dropna().to_list() == cells


def test_they_are_listed_as_times(visits):
    assert visits.stb.list().to_text().count("  09:05:00") == 1


def test_they_stay_times_under_append(visits):
    both = visits.stb.append(pd.DataFrame({"t": [time(1)]}))
    assert both["t"].dropna().to_list() == [*TIMES[:2], time(1)]


def test_beside_durations_they_become_durations(visits):
    spans = pd.DataFrame({"t": pd.Series([timedelta(2)], dtype=object)})
    assert visits.stb.append(spans)["t"].max() == timedelta(2)


def test_a_time_with_a_zone_is_no_duration():
    frame = pd.DataFrame({"t": [time(9, tzinfo=UTC)]})
    assert meaning_of(frame, "t").kind is Kind.OTHER


def test_a_time_with_a_zone_is_no_time_of_day():
    frame = pd.DataFrame({"zoned": [time(9, tzinfo=UTC)], "plain": [time(9)]})
    assert not meaning_of(frame, "zoned").is_time_of_day
    assert meaning_of(frame, "plain").is_time_of_day
