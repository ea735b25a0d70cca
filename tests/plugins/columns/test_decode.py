import pandas as pd
import pytest

from examples import assert_spelled_alike
from references.frames import SEEDS, assert_refused, listed, random_frame, said


def test_a_new_column_has_the_text_of_the_selected_rows():
    frame = pd.DataFrame({"x": [1, 2]}).stb.label("x", values={1: "One", 2: "Two"})
    decoded = frame.stb.decode("x", generate="s", where="x == 2")
    assert decoded.fillna("").to_dict("list") == {"x": [1, 2], "s": ["", "Two"]}


def test_codes_without_any_labels_are_refused():
    assert_refused(pd.DataFrame({"x": [1]}), "decode x, gen(y)", "no value labels", 182)


@pytest.mark.filterwarnings("ignore:.*became missing")
def test_abbreviations():
    assert_spelled_alike("dec|ode g, g|enerate(new)")


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.filterwarnings("ignore:.*became missing")
def test_random_codes_become_their_labels(seed):
    titles = {-2: "Less", 9: "Nine", 5: "Unused"}
    frame = random_frame(seed).stb.label("g", values=titles)
    assert listed(frame.stb.decode("g")["g"]) == list(map(titles.get, frame["g"]))


@pytest.mark.filterwarnings("ignore:.*became missing")
def test_the_log_names_the_codes_that_have_no_label():
    frame = pd.DataFrame({"x": [3, 7, 7, 5]}).stb.label("x", values={3: "Three"})
    assert said(frame, "decode x, generate(s)") == (
        "Added 's', with 3 missing values. Note: In 'x', the code 5, 7 has no label, "
        "and so became missing."
    )
