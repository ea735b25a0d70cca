import pandas as pd
import pytest

import pandas_stb as stb
from examples import assert_spelled_alike
from references.frames import assert_refused, said
from support import auto


def after(script):
    session = stb.Session(pd.DataFrame({"x": [1], "y": [2]}))
    session.run('label define a 7 "Seven" -1 "Less" .a "Gap"\nlabel define b 1 "One"')
    session.run(script)
    return session


@pytest.mark.parametrize(
    ("line", "returned"),
    {
        "label list a": {"k": 3, "min": -1, "max": 7, "hasemiss": 1},
        "label list": {"k": 1, "min": 1, "max": 1, "hasemiss": 0},
        "label dir": {"names": "a b"},
        "label drop a\nlabel dir": {"names": "b"},
        "label drop _all\nlabel dir": {"names": ""},
        "label copy b c\nlabel list c": {"k": 1, "min": 1, "max": 1, "hasemiss": 0},
    }.items(),
)
def test_what_r_holds(line, returned):
    assert after(line).returned == returned


@pytest.mark.parametrize("line", ["label values x", "label values x ."])
def test_value_labels_are_removed(line):
    data = after(f"label values x y b\n{line}").data
    assert data.attrs["value_labels"] == {"y": {1: "One"}}


@pytest.mark.parametrize(
    ("line", "code"),
    {
        "label drop": 198,
        "label copy a": 198,
        "label define c": 198,
        "label drop c": 111,
        'label define b 2 "Two"': 110,
        'label define b 1 "Uno", add': 180,
    }.items(),
)
def test_return_codes(line, code):
    with pytest.raises(stb.StbError) as refusal:
        after(line)
    assert refusal.value.code == code


@pytest.mark.parametrize(
    ("option", "given", "expected"),
    [
        ("add", {3: "c"}, ["a", "b", "c"]),
        ("modify", {2: "B"}, ["a", "B", ""]),
        ("replace", {2: "B"}, ["", "B", ""]),
    ],
)
@pytest.mark.filterwarnings("ignore:.*became missing")
def test_changing_a_set_that_exists(option, given, expected):
    frame = pd.DataFrame({"x": [1, 2, 3]})
    frame = frame.stb.label("x", define={"letters": {1: "a", 2: "b"}}, values="letters")
    changed = frame.stb.label(define={"letters": given}, **{option: True})
    assert changed.stb.decode("x")["x"].fillna("").to_list() == expected


def test_a_set_cannot_be_defined_twice():
    with pytest.raises(stb.StbError, match="'a' exists already"):
        after('label define a 7 "Other"')


@pytest.mark.parametrize(
    "script",
    [
        'la|bel da|ta "Title"',
        'label var|iable x "Title"',
        'label define yesno 1 "a"\nlabel de|fine yesno 2 "b", a|dd',
        'label define yesno 1 "a"\nlabel val|ues w yesno',
        "label l|ist",
        "label di|r",
    ],
)
def test_abbreviations(script):
    assert_spelled_alike(script)


def test_labels_follow_their_columns():
    labelled = auto().stb("""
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
    assert labelled.attrs["value_labels"] == {"COPY": {0: "Here", 1: "Away"}}
    assert labelled["TEXT"].value_counts().to_dict() == {"Away": 22, "Here": 1}
    assert "variable_labels" not in labelled.attrs


@pytest.mark.parametrize(
    ("text", "expected"),
    {
        '"Age, in years"': "Age, in years",
        "Age at entry": "Age at entry",
        "": None,
        '""': None,
    }.items(),
)
def test_a_variable_label_is_set_or_removed(text, expected):
    data = after(f'label variable x "Old"\nlabel variable x {text}').data
    assert data.attrs.get("variable_labels", {}).get("x") == expected


def test_a_quote_may_follow_the_name_at_once():
    assert after('label variable x"Age"').data.attrs["variable_labels"] == {"x": "Age"}


def test_a_dict_labels_each_column():
    labelled = pd.DataFrame({"x": [1], "y": [2]}).stb.label({"x": "Age", "y": "Pay"})
    assert labelled.attrs == {"variable_labels": {"x": "Age", "y": "Pay"}}


def test_the_data_get_a_label():
    assert after('label data "Wave 3"').data.attrs["label"] == "Wave 3"


def test_modify_with_empty_text_removes_a_code():
    data = after('label define a 7 "", modify\nlabel values x a').data
    assert data.attrs["value_labels"] == {"x": {-1: "Less"}}


def test_a_dropped_set_leaves_its_columns_without_labels():
    assert "value_labels" not in after("label values x b\nlabel drop b").data.attrs


@pytest.mark.parametrize(
    ("line", "log"),
    {
        "label list a": "a Code Label 7 Seven -1 Less .a Gap",
        "label dir": "Value labels a b",
        'label variable x "Age"': "",
    }.items(),
)
def test_what_the_log_says(line, log):
    assert said(after("").data, line) == log


@pytest.mark.parametrize("pairs", ['1 "One" 2', '1.5 "Half"', '1 "One" two "Two"'])
def test_define_takes_pairs_of_whole_numbers_and_texts(pairs):
    with pytest.raises(stb.StbError, match="whole numbers and texts"):
        after(f"label define c {pairs}")


def test_a_set_cannot_label_text():
    assert_refused(
        pd.DataFrame({"s": ["a"]}), "label values s yesno", "holds text", 181
    )


def test_value_labels_in_place_of_a_text_are_refused():
    with pytest.raises(stb.StbError, match=r"write label\(COLUMN, values="):
        pd.DataFrame({"x": [1]}).stb.label({"x": {1: "One"}})


@pytest.mark.parametrize("options", [{"text": "Age"}, {"values": {1: "One"}}])
def test_labels_need_their_columns(options):
    with pytest.raises(stb.StbError, match="column"):
        pd.DataFrame({"x": [1]}).stb.label(**options)


def test_texts_can_have_value_labels():
    labelled = pd.DataFrame({"s": ["f"]}).stb.label("s", values={"f": "Female"})
    assert labelled.attrs == {"value_labels": {"s": {"f": "Female"}}}
