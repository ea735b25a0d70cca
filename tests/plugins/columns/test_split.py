import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from examples import assert_spelled_alike
from references.frames import SEEDS, said
from support import close


def parts(frame):
    """Return each row's parts, with "" for a missing one."""
    return frame.drop(columns="s").fillna("").to_numpy().tolist()


# The separators are those of the examples in [D] split.
@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("  Mr  John Smith ", "", ["Mr", "John", "Smith"]),
        ("a\tb c", "", ["a\tb", "c"]),
        ("   ", "", [""]),
        ("1,2,3", "parse(,)", ["1", "2", "3"]),
        ("1,2 3", 'parse(, " ")', ["1", "2", "3"]),
        ("1a2b3ab4", "parse(a b)", ["1", "2", "3", "", "4"]),
        ("1a2b3ab4", "parse(ab)", ["1a2b3", "4"]),
        ("GOLIATH V DAVID", 'parse(" V ")', ["GOLIATH", "DAVID"]),
        ("A VS. B", 'parse(" V " " V. " " VS " " VS. ")', ["A", "B"]),
        ("May 5, 2020", 'parse(" " ", ")', ["May", "5", "2020"]),
        ("(1 2) (3)", 'parse(")")', ["(1 2", " (3"]),
        ("a.b", "parse(.)", ["a", "b"]),
        ("102", "parse(0)", ["1", "2"]),
        ("a  b", 'parse(" ")', ["a", "", "b"]),
        (",a,,", "parse(,)", ["", "a", ""]),
        (" a , b ", "parse(,)", ["a ", " b"]),
        (" a , b ", "parse(,) notrim", [" a ", " b "]),
        ("1--2", "parse(- --)", ["1", "2"]),
        ("1--2", "parse(-- -)", ["1", "", "2"]),
        ("a b c", "limit(2)", ["a", "b"]),
        ("a b", "limit(1)", ["a"]),
        ("a b", "limit(5)", ["a", "b"]),
    ],
)
def test_parts_of_a_text(text, options, expected):
    assert parts(pd.DataFrame({"s": [text]}).stb(f"split s, {options}")) == [expected]


@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_short_missing_and_unselected_texts_leave_gaps(dtype):
    texts = pd.Series(["a b", "c", None, "", "d e f", "a b"], [3] * 6, dtype)
    cut = texts.to_frame("s").stb.split("s", where=np.arange(6) != 4)
    assert parts(cut) == [["a", "b"], ["c", ""], *[["", ""]] * 3, ["a", "b"]]
    assert cut["s2"].isna().sum() == 4


def test_an_empty_part_is_missing():
    assert pd.DataFrame({"s": [",a"]}).stb.split("s", parse=",")["s1"].isna().all()


@pytest.mark.parametrize(
    ("parse", "expected"), [(["a b"], ["1", '2"3']), ('"', ["1a b2", "3"])]
)
def test_separators_are_taken_as_they_are(parse, expected):
    cut = pd.DataFrame({"s": ['1a b2"3']}).stb.split("s", parse=parse)
    assert parts(cut) == [expected]


def test_words_that_may_be_one_separator_warn():
    frame = pd.DataFrame({"s": ["Li et al 2020"]})
    with pytest.warns(stb.StbWarning, match="cut at each of 'et', 'al'"):
        frame.stb('split s, parse("et al")')
    assert parts(frame.stb('split s, parse("et al" "et al")')) == [["Li ", " 2020"]]


def test_the_new_names_are_in_r():
    session = stb.Session(pd.DataFrame({"s": ["a b"]}))
    session.run("split s, generate(w)")
    assert list(session.data) == ["s", "w1", "w2"]
    assert session.returned == {"varlist": "w1 w2", "nvars": 2, "k_new": 2}


def test_labels_and_the_sample_of_a_fit_are_kept():
    frame = pd.DataFrame({"s": ["a b"] * 4, "y": [1, 2, 4, None]}).stb.label(
        "y", "Yield"
    )
    cut = frame.stb("regress y\nsplit s\ngenerate used = e(sample)")
    assert cut.attrs["variable_labels"] == {"y": "Yield"}
    assert cut["used"].to_list() == [1, 1, 1, 0]


def test_destring_converts_the_columns_that_it_can():
    session = stb.Session(pd.DataFrame({"s": ["x 1", "2 3"]}))
    log = str(session.run("split s, destring"))
    assert parts(session.data) == [["x", 1], ["2", 3]]
    assert "'s1' stays text" in log


@pytest.mark.parametrize(
    ("text", "option", "expected"),
    [
        ("$5", 'ignore("$")', 5),
        ("x", "force", np.nan),
        ("5%", "percent", 0.05),
        ("0.1", "float", np.float32(0.1)),
    ],
)
@pytest.mark.filterwarnings("ignore:.*became missing")
def test_options_of_destring(text, option, expected):
    frame = pd.DataFrame({"s": [text]})
    close(frame.stb(f"split s, destring {option}")["s1"], [expected], 1e-15)
    with pytest.raises(stb.StbError, match="need destring"):
        frame.stb(f"split s, {option}")


def test_the_number_of_parts_is_limited():
    frame = pd.DataFrame({"s": ["a " * 5001]})
    assert frame.stb.split("s", limit=3).shape == (1, 4)
    with pytest.raises(stb.StbError, match="5,001 parts; the most is 5,000"):
        frame.stb.split("s")


@pytest.mark.parametrize(
    ("line", "message", "code"),
    [
        ("split x2", "no text to split", 109),
        ("split s, generate(x)", "'x2' exists already", 110),
        ("split s if x2 > 1", "missing in every row", 2000),
        ("split s, notrim", "always trimmed", 198),
        ("split s, limit(0)", "limit must be", 198),
        ("split s, parse(\t)", "not empty", 198),
        ('split s, parse("" a)', "not empty", 198),
    ],
)
def test_refusals(line, message, code):
    with pytest.raises(stb.StbError, match=message) as refusal:
        pd.DataFrame({"s": ["a b"], "x2": [1]}).stb(line)
    assert refusal.value.code == code


@pytest.mark.parametrize(
    "script",
    [
        "split digits, g|enerate(new) p|arse(.) l|imit(1) not|rim",
        'split digits, destring i|gnore("-")',
    ],
)
def test_abbreviations(script):
    assert_spelled_alike(script)


@pytest.mark.parametrize("seed", SEEDS)
def test_random_texts_agree_with_pythons_split(seed):
    random = np.random.default_rng(seed)
    texts = ["".join(random.choice(list("ab  "), 8)) for _ in range(12)]
    most = max(len(text.split()) for text in texts)
    expected = [(text.split() + [""] * most)[:most] for text in texts]
    assert parts(pd.DataFrame({"s": texts}).stb.split("s")) == expected


def test_the_log_counts_the_missing_parts():
    frame = pd.DataFrame({"s": ["a b", "c", "d"]})
    assert said(frame, "split s") == "Added 's1'. Added 's2', with 2 missing values."


def test_a_separator_at_the_end_of_one_part_adds_no_column():
    assert parts(pd.DataFrame({"s": ["a,"]}).stb.split("s", parse=",")) == [["a"]]
