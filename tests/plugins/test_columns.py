import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from support import auto, close

NAN = np.nan


def column(line, **columns):
    """Return the column y after a line on some data."""
    found = pd.DataFrame(columns).stb(line)["y"]
    return found.astype(object).where(found.notna(), None).to_list()


@pytest.mark.parametrize(
    ("line", "expected"),
    {
        "gen byte y = x * 30.5": [30, 91, None, 91, None],
        "gen str1 y = s + s if x < 4": ["b", "a", None, "B", None],
        "by g: gen y = sum(x) if _n > 1": [None, 3, 3, None, 10],
        "egen y = total(x), by(g)": [4, 4, 4, 13, 13],
        "egen y = total(x) in 3/5, by(g) missing": [None, None, None, 13, 13],
        "egen y = count(s), by(g)": [2, 2, 2, 2, 2],
        "egen y = pctile(x), p(25)": [2] * 5,
        "egen y = iqr(x)": [4.5] * 5,
        "egen y = rank(x)": [1, 2.5, None, 2.5, 4],
        "egen y = rank(x), unique": [1, 2, None, 3, 4],
        "egen y = group(s)": [3, 2, None, 1, 2],
        "egen y = group(g x), missing": [1, 2, 3, 4, 5],
        "egen y = tag(x)": [1, 1, 0, 0, 1],
        "egen y = seq(), from(3) to(2) block(2)": [3, 3, 2, 2, 3],
        "egen y = cut(x), at(1 3 10)": [1, 3, None, 3, None],
        "egen y = cut(x), group(2)": [0, 1, None, 1, 1],
        "egen y = rowmedian(x g)": [1, 2, 1, 3, 10],
        "egen y = rowlast(x g)": [1, 1, 1, 3, 10],
        "egen y = rownonmiss(x s)": [2, 2, 0, 2, 2],
        "egen y = anycount(x g), values(1/2)": [2, 1, 1, 0, 0],
        'egen y = concat(s x), punct("-")': ["b-1", "a-3", "-.", "B-3", "a-10"],
        "xtile y = x, nq(2)": [1, 1, None, 1, 2],
        "recode x (1 10 = 0) (. = 9) (else = .), gen(y)": [0, None, 9, None, 0],
        "recode x 3/max = max 1/5 = 0 if g == 1, gen(y)": [0, 3, None, None, None],
        "recode x (nonmissing = 1) if g == 1, gen(y) copyrest": [1, 1, None, 3, 10],
        "encode s, gen(y)": [3, 2, None, 1, 2],
        'label define y 7 "a"\nencode s, gen(y)': [9, 7, None, 8, 7],
        "tostring x, gen(y)": ["1", "3", ".", "3", "10"],
        "tostring x, gen(y) format(%03.0f)": ["001", "003", ".", "003", "010"],
        "mvdecode x, mv(1 = .a \\ 3 = .b)\ngen y = x == .b": [0, 1, 0, 1, 0],
    }.items(),
)
def test_lines(line, expected):
    data = {
        "x": [1, 3, NAN, 3, 10],
        "g": [1, 1, 1, NAN, NAN],
        "s": ["b", "a", None, "B", "a"],
    }
    assert column(line, **data) == expected


@pytest.mark.parametrize(
    ("function", "theirs"),
    {"mean": "mean", "sd": "std", "median": "median", "min": "min"}.items(),
)
def test_egen_agrees_with_pandas(function, theirs):
    cars = auto()
    found = cars.stb.egen("y", function, "price", by="rep78").stb.egen(
        "z", f"row{function}", "mpg rep78 turn"
    )
    close(found["y"], cars.groupby("rep78", dropna=False)["price"].transform(theirs))
    close(
        found["z"],
        getattr(cars[["mpg", "rep78", "turn"]].astype(float), theirs)(axis=1),
    )


def test_a_line_stores_floats_and_a_method_doubles():
    cars = auto()
    assert cars.stb("gen y = mpg / 10")["y"].dtype == np.float32
    assert cars.stb("set type double\negen y = mean(mpg)")["y"].dtype == float
    assert cars.stb.generate("y", "_n")["y"].dtype == float


def test_replace_keeps_a_type_that_holds_the_values():
    frame = pd.DataFrame(
        {
            "n": np.int8([1, 2]),
            "b": [True, False],
            "c": pd.Categorical(["z", "a"], ["z", "a"]),
        }
    )
    same = frame.stb('replace n = 5 in 1\nreplace b = 1\nreplace c = "k" in 2')
    assert same.dtypes.iloc[:2].equals(frame.dtypes.iloc[:2])
    assert list(same["c"].cat.categories) == ["z", "a", "k"]
    assert frame.stb("replace n = n * 100")["n"].to_list() == [100, 200]
    close(frame.stb.replace("n", [0.5, 9], where="b")["n"], [0.5, 2])


@pytest.mark.parametrize(
    ("texts", "options", "numbers"),
    [
        ([" 1", "2e1", "", "."], {}, [1, 20, None, None]),
        (["5%", "12.5%"], {"percent": True}, [0.05, 0.125]),
        (["1.200,5 kr"], {"dpcomma": True, "ignore": ".kr"}, [1200.5]),
        (["9007199254740993", None], {}, [2**53 + 1, None]),
        (["1", "x", "inf"] * 3, {"force": True}, [1, None, None] * 3),
        (["0.30000000000000004"], {}, [0.1 + 0.2]),
    ],
)
def test_destring(texts, options, numbers):
    found = pd.DataFrame({"y": texts}).stb.destring("y", **options)["y"]
    assert found.astype(object).where(found.notna(), None).to_list() == numbers


def test_recode_with_python_values():
    frame = pd.DataFrame({"x": [1, 5, NAN], "s": ["yes", "no", None]})
    rules = {frozenset({1, 2}): (0, "Low"), None: 9, (3, None): (1, "High")}
    found = frame.stb.recode("x", rules, prefix="r").stb.recode(
        "s", {"yes": 1, "no": 0}
    )
    close(found[["rx", "s"]].T, [[0, 1, 9], [1, 0, NAN]])
    assert found.attrs["value_labels"] == {"rx": {0: "Low", 1: "High"}}


def test_labels_follow_their_columns():
    found = auto().stb("""
        label values foreign origin
        label define origin 0 "Home"
        label define origin 1 "Away", add
        label variable foreign "Where from"
        rename (foreign mpg) (mpg foreign)
        rename m*g x_*
        rename *, upper
        gen COPY:origin = X_P
        drop X_P
        label define origin 0 "Here", modify
        decode COPY if COPY == "Away":origin | _n == 1, gen(TEXT)
    """)
    assert found.attrs["value_labels"] == {"COPY": {0: "Here", 1: "Away"}}
    assert found["TEXT"].value_counts().to_dict() == {"Away": 22, "Here": 1}
    assert "variable_labels" not in found.attrs


def test_order():
    frame = pd.DataFrame(columns=["q10", "a", "q2", "b"])
    assert list(frame.stb("order q*, sequential after(b)")) == ["a", "b", "q2", "q10"]
    assert list(frame.stb.order("b a")) == ["b", "a", "q10", "q2"]


@pytest.mark.parametrize(
    ("line", "message"),
    {
        "destring make, replace": "'AMC Concord'.* in rows 1, 2, 3, 4, 5 and 69 more",
        "tostring headroom, replace format(%4.0f)": "would round",
        "replace make = 1": "'make' holds text",
        "rename mpg price": "'price' would be used twice",
        "egen y = mean(mpg), field": "does not take 'field'",
        "egen y = rowtotal(make mpg)": "'make' is text",
        "recode make (1 = 2)": "holds text",
        "decode mpg, gen(y)": "no value labels",
        'label define a 1 "x"\nlabel define a 1 "y"': "exists already",
    }.items(),
)
def test_errors(line, message):
    with pytest.raises(stb.StbError, match=message):
        auto().stb(line)
