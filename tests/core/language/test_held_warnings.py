"""Warnings that wait for a script's next lines."""

import pandas as pd
import pytest

import pandas_stb as stb

TIMES = pd.to_datetime(["2024-01-01 10:00", "2024-01-03 12:00"])
DATA = pd.DataFrame({"a": [1, 2], "sex": [1, 2], "t": TIMES, "u": TIMES[::-1]})
DATA = DATA.stb.label("sex", define={"sex": {1: "M", 2: "F"}}, values="sex")
SHIFT, MEND = "replace sex = sex - 1", 'label define sex 0 "M" 1 "F", replace'


def run(script):
    return stb.Session(DATA).run(script.replace("; ", "\n"))


@pytest.mark.parametrize(
    "script",
    [
        f"{SHIFT}; {MEND}",
        f"{SHIFT}; drop sex",
        f"{SHIFT}; rename sex female; {MEND}",
        f"{SHIFT}; rename (a sex) (sex a); {MEND}",
        "gen double z = t; rename z y; format y %tc",
        f'{SHIFT}; label variable sex "Sex"; gen b = a * 2; drop if a > 1; {MEND}',
        f"{SHIFT}; replace sex = . if sex > 0; {MEND}",
        f"foreach v in sex {{; {SHIFT}; }}; {MEND}",
        'recode sex (2 = 1); label define all 1 "All"; label values sex all',
        "gen double z = t; format z %tc",
        "gen double z = max(t, u); format z %tc",
        "gen double z = cond(a == 1, t, u); format z %tc",
        "gen double z = t; replace z = u if a == 1; format z %tc",
        "egen double z = max(cond(a == 1, t, u)); format z %tc",
    ],
)
def test_what_the_next_lines_mend_draws_no_warning(script):
    assert not any(step.warnings for step in run(script).steps)


@pytest.mark.parametrize(
    "rest",
    [
        "",
        'label define sex 0 "M", add',
        f"tabulate sex; {MEND}",
        f"gen b = 2*se; {MEND}",
        f"egen b = rowmax(s*); {MEND}",
        f"egen b = rownonmiss(a-t); {MEND}",
        f"bysort sex: gen b = _n; {MEND}",
        f"keep if sex == 1; {MEND}",
        f"if sex[1] == 0 gen b = 1; {MEND}",
        "rename sex gender",
        f"rename sex gender; gen b = gender; {MEND}",
        "collapse (mean) m = sex",
    ],
)
def test_a_column_that_is_used_or_left_warns_once_under_its_line(rest):
    with pytest.warns(stb.StbWarning, match="labelled values") as caught:
        first, *others = run(f"{SHIFT}; {rest}").steps
    assert len(caught) == len(first.warnings) == 1
    assert not any(step.warnings for step in others)


@pytest.mark.parametrize(
    "script",
    ["gen double z = t; format z %td", "gen double z = t if t > 5; format z %tc"],
)
def test_milliseconds_that_no_format_explains_warn(script):
    with pytest.warns(stb.StbWarning, match="milliseconds"):
        run(script)


def test_a_script_that_fails_still_warns_and_logs():
    steps = stb.Session(DATA).steps(f"{SHIFT}\ngen b = absent")
    with pytest.warns(stb.StbWarning, match="labelled values"):
        assert next(steps).warnings
    with pytest.raises(stb.StbError, match="absent"):
        next(steps)


def test_a_range_with_abbreviated_ends_uses_the_columns_between():
    session = stb.Session(DATA.rename(columns={"a": "age", "t": "time"}))
    with pytest.warns(stb.StbWarning, match="labelled values"):
        session.run(f"{SHIFT}\negen b = rownonmiss(ag-ti)\n{MEND}")


def test_subtracting_a_function_is_no_range():
    session = stb.Session(DATA.rename(columns={"t": "sqrt_t"}))
    steps = session.run(f"{SHIFT}\ngen b = a - sqrt(4)\n{MEND}").steps
    assert not any(step.warnings for step in steps)


def test_saving_is_a_use(tmp_path):
    with pytest.warns(stb.StbWarning, match="labelled values"):
        run(f'{SHIFT}; save "{tmp_path / "a.dta"}"; {MEND}')
