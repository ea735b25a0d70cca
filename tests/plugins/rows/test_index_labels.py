"""A named level of the index keeps its labels and format, as a column does."""

import pandas as pd
import pytest

import pandas_stb as stb
from pandas_stb.data import Labels, meaning_of


def waves(cells, **said):
    """Return a table with the index `wave`. Each keyword is a key of attrs."""
    lines = "\n".join(f"{cell} 1" for cell in cells)
    frame = stb.Session().run(f"input double wave x\n{lines}\nend").data
    frame.attrs = {key: {"wave": entry} for key, entry in said.items()}
    return frame.set_index("wave")


MONTHS = waves([647, 648], formats="%tm", variable_labels="Month")
REFUSED = waves([".a"], missing_codes={".a": -9})
ABSENT = waves([".a"], missing_codes={".a": -8})


@pytest.mark.parametrize(
    "step",
    [
        lambda frame: frame.stb.generate("y", "x").stb.drop("x"),
        lambda frame: frame.stb.by("x").expand(2),
        lambda frame: frame.stb.append(frame),
        lambda frame: frame.set_index("x", append=True).stb.generate("y", "1"),
        lambda frame: stb.Session(frame).run("generate y = x").data,
    ],
)
def test_a_level_keeps_its_labels(step):
    labels = Labels(step(MONTHS))
    assert (labels.format("wave"), labels.text("wave")) == ("%tm", "Month")


def test_the_labels_of_a_level_that_is_gone_are_forgotten():
    frame = MONTHS.stb.generate("y", "x").reset_index(drop=True)
    assert Labels(frame.stb.generate("wave", "x")).format("wave") == ""


def test_a_new_column_does_not_take_the_labels_of_a_level():
    with pytest.warns(stb.StbWarning, match="The index 'wave' lost its labels"):
        assert Labels(MONTHS.stb.generate("wave", "x")).format("wave") == ""


JOINS = [stb.append, lambda *tables: stb.merge(*tables, "wave")]


@pytest.mark.parametrize("join", JOINS)
def test_the_labels_of_two_levels_can_clash(join):
    first, second = (waves([1], value_labels={1: text}) for text in ("Pre", "Post"))
    with pytest.warns(stb.StbWarning, match="the code 1 has another label"):
        assert Labels(join(first, second)).values("wave") == {}


def letters_of_index(frame):
    return meaning_of(pd.DataFrame({0: frame.index}), 0).letters.tolist()


@pytest.mark.filterwarnings("ignore:No row matched")
@pytest.mark.parametrize("join", JOINS)
def test_spss_codes_in_a_level_get_one_letter_each(join):
    both = join(REFUSED, ABSENT)
    assert letters_of_index(both) == [1, 2]
    assert both.attrs["missing_codes"] == {"wave": {".a": -9, ".b": -8}}


def test_a_level_that_repeats_a_column_gets_its_letters():
    tables = (t.reset_index().set_index("wave", drop=False) for t in (REFUSED, ABSENT))
    assert letters_of_index(stb.append(*tables)) == [1, 2]


def test_letters_that_go_into_an_index_of_several_levels_warn():
    master = MONTHS.set_index("x", append=True)
    using = waves([647, ".a"]).reset_index()
    with pytest.warns(stb.StbWarning, match="An index of several levels cannot keep"):
        master.stb.merge(using, "wave x")
