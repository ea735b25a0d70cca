"""recode, mvdecode and encode beside named sets and SPSS's declared codes."""

import pandas as pd
import pytest

import pandas_stb as stb
from pandas_stb.data import Labels

SCALE = {1: "Low", 2: "Mid", 3: "High"}
REVERSED = {1: "High", 2: "Mid", 3: "Low"}
REVERSE = "recode q (1 = 3) (3 = 1)"
DATA = pd.DataFrame({"q": [1, 2, 3], "r": [1, 2, 3]})
DATA = DATA.stb.label("q r", define={"ag": SCALE}, values="ag")


def run(script, frame=DATA):
    return stb.Session(frame).run(script.replace("; ", "\n")).data


def labels_of(frame, name="q"):
    return Labels(frame).values(name) | Labels(frame).gaps(name)


def as_read_from_spss():
    frame = pd.DataFrame({"q": ["1", ".a", ".b"]}).stb.destring("q")
    titles = {1: "Yes", 8: "Unsure", 9: "Refused", ".a": "Unsure", ".b": "Refused"}
    frame = frame.stb.label("q", values=titles)
    frame.attrs["missing_codes"] = {"q": {".a": 8.0, ".b": 9.0}}
    return frame


@pytest.mark.parametrize(
    ("script", "expected"),
    {
        f'{REVERSE}; label define ag 1 "A", replace': {1: "A"},
        f'{REVERSE}; label drop ag; label define ag 1 "A"': {1: "A"},
        f"{REVERSE}; label values q ag": SCALE,
        f'{REVERSE}; label define ag 9 "A", add': REVERSED | {9: "A"},
        f'{REVERSE}; label define ag 2 "A", modify': REVERSED | {2: "A"},
        f'{REVERSE}; gen s = "Mid"; encode s, gen(e) label(ag)': REVERSED,
        'recode q (1 2 = 1) (3 = 2); label define ag 2 "A", modify': SCALE | {2: "A"},
        'recode q (3 = 0); label define ag 0 "A", add': SCALE | {0: "A"},
        'recode q (3 = 0); label define q 0 "A"; label values q q': {0: "A"},
        'mvdecode q, mv(3 = .a); label define ag .a "A", modify': SCALE | {".a": "A"},
    }.items(),
)
def test_a_recoded_column_stays_tied_to_its_set(script, expected):
    assert labels_of(run(script)) == expected


def test_the_list_of_a_set_names_a_recoded_column():
    log = stb.Session(DATA).run(f"{REVERSE}\nlabel list ag").to_text()
    assert "In 'q', the labels have followed" in log


def test_a_file_gives_each_column_its_labels(tmp_path):
    with pytest.warns(stb.StbWarning, match="'q' differ from the set 'ag'"):
        run(REVERSE).stb.save(tmp_path / "a.dta")
    saved = stb.read(tmp_path / "a.dta")
    assert (labels_of(saved), labels_of(saved, "r")) == (REVERSED, SCALE)
    assert Labels(saved).set_name("r") == "ag"


def test_a_letter_with_two_meanings_has_no_label():
    with pytest.warns(stb.StbWarning, match="other rows were .a already"):
        decoded = run("mvdecode q, mv(1 = .a); mvdecode q, mv(2 = .a)")
    assert ".a" not in labels_of(decoded)


def test_the_label_of_a_code_that_no_row_had_gives_way():
    decoded = run("drop in 1; mvdecode q, mv(1 = .a); mvdecode q, mv(2 = .a)")
    assert labels_of(decoded)[".a"] == "Mid"


def test_a_label_that_was_written_for_a_letter_stays():
    decoded = run('label define ag .a "None", add; mvdecode q, mv(1 = .a)')
    assert labels_of(decoded)[".a"] == "None"


def test_an_answer_does_not_become_a_declared_code():
    with pytest.warns(stb.StbWarning, match="stood for the declared missing code 8"):
        decoded = as_read_from_spss().stb.mvdecode("q", mv={1: ".a"})
    assert ".a" not in labels_of(decoded)
    assert decoded.attrs["missing_codes"] == {"q": {".b": 9}}


@pytest.mark.parametrize("line", ["recode q (8 = 0)", "mvdecode q, mv(8 = .d)"])
def test_a_rule_for_a_declared_code_warns_and_moves_nothing(line):
    frame = as_read_from_spss()
    with pytest.warns(stb.StbWarning, match="8 is held as .a"):
        assert labels_of(run(line, frame)) == labels_of(frame)


@pytest.mark.parametrize(
    "line", ["recode q (8 9 = .)", "mvdecode q, mv(8 9)", "mvdecode q, mv(8 = .a)"]
)
def test_a_declared_code_is_missing_already(line):
    frame = as_read_from_spss()
    assert labels_of(run(line, frame)) == labels_of(frame)


def test_encode_gives_back_the_letters_of_declared_codes():
    script = "decode q, gen(s); encode s, gen(e) label(q)"
    frame = run(script, as_read_from_spss())
    assert frame.stb.tostring("e", generate="t")["t"].to_list() == ["1", ".a", ".b"]


def test_a_file_keeps_a_column_in_the_set_that_it_adds_to(tmp_path):
    run("mvdecode q, mv(2 = .a)").stb.save(tmp_path / "a.dta")
    saved = stb.read(tmp_path / "a.dta")
    assert Labels(saved).set_name("q") == Labels(saved).set_name("r") == "ag"
    assert labels_of(saved) == SCALE | {".a": "Mid"}


def test_a_file_lends_no_label_to_another_columns_letter(tmp_path):
    frame = run("replace r = .a in 1; mvdecode q, mv(2 = .a)")
    with pytest.warns(stb.StbWarning, match="'q' differ from the set 'ag'"):
        frame.stb.save(tmp_path / "a.dta")
    assert labels_of(stb.read(tmp_path / "a.dta"), "r") == SCALE


def test_recode_gives_an_answer_no_declared_code():
    with pytest.warns(stb.StbWarning) as warnings:
        recoded = run("recode q (1 = .a)", as_read_from_spss())
    assert "stood for the declared missing code 8" in str(warnings[0].message)
    assert recoded.attrs["missing_codes"] == {"q": {".b": 9}}


@pytest.mark.parametrize(
    ("rules", "codes"),
    [
        ("(.a = .b) (.b = .a)", {".a": 9, ".b": 8}),
        ("(.a = .c)", {".b": 9, ".c": 8}),
        ("(.a = .b) (.b = .c)", {".b": 8, ".c": 9}),
        ("(1 = .a) if q == 2", {".a": 8, ".b": 9}),
    ],
)
@pytest.mark.filterwarnings("ignore:.*keeps its value labels")
def test_declared_codes_follow_their_letters(rules, codes):
    recoded = run(f"recode q {rules}", as_read_from_spss())
    assert recoded.attrs["missing_codes"] == {"q": codes}


@pytest.mark.parametrize("line", ["mvdecode q, mv(3 = .a)", "recode q (3 = .a)"])
def test_a_code_that_comes_back_from_a_letter_has_its_label(line):
    decoded = run(f"{line}; replace q = 3 if q == .a; decode q, gen(z)")
    assert decoded["z"].to_list() == ["Low", "Mid", "High"]


def test_a_decoded_code_takes_the_label_of_one_that_moves_in():
    recoded = run("mvdecode q, mv(3 = .a); recode q (2 = 3)")
    assert labels_of(recoded) == {1: "Low", 3: "Mid", ".a": "High"}


@pytest.mark.parametrize(
    "script",
    [
        'save "{file}"; mvdecode q, mv(3 = .a); append using "{file}"',
        "rename (q r) (q1 q2); mvdecode q1, mv(3 = .a); mvdecode q2, mv(2 = .b); "
        "gen i = _n; reshape long q, i(i) j(j)",
        "mvdecode q, mv(3 = .a); gen i = _n; gen j = 1; reshape wide q, i(i) j(j); "
        "rename q1 q",
    ],
    ids=["append", "long", "wide"],
)
def test_a_decoded_column_stays_tied_in_a_new_table(script, tmp_path):
    script = script.format(file=tmp_path / "a.dta")
    labels = labels_of(run(f'{script}; label define ag 1 "A", modify'))
    assert (labels[1], labels[".a"]) == ("A", "High")
