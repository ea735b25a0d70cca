"""The log of a do-file, and the results and data that it holds."""

import pandas as pd
import pytest

import pandas_stb as stb
from references.scripts import notes, people
from support import lines

SCRIPT = "summarize age\ndisplay 3\ngenerate x = 1\nquietly count if age > 40"


def log_of(script, data=None):
    return stb.Session(people() if data is None else data).run(script)


def changes(script, data=None):
    return " ".join(log_of(script, data).steps[-1].result.parts)


@pytest.mark.parametrize(
    ("script", "said"),
    {
        "generate x = age": "Added 'x'.",
        "generate x = grade in 3/9": "Added 'x', with 3 missing values.",
        "replace age = 31 in 1/4": "Changed 3 values of 'age'.",
        "replace grade = . if age < 37": (
            "Changed 4 values of 'grade', 4 of them to missing."
        ),
        "replace grade = 5 in 7/9": "Changed 2 values of 'grade'.",
        'replace name = cond(_n < 3, "", "Cy") in 1/4': (
            "Changed 3 values of 'name', 2 of them to missing."
        ),
        "replace grade = grade": "",
        "generate s = string(age)\ndestring s, replace": "Changed 9 values of 's'.",
        "tostring grade, replace": "Changed 9 values of 'grade'.",
        "drop in 2/5": "Dropped 4 rows, which leaves 5.",
        "expand 3 in 1": "Added 2 rows, which leaves 11.",
        "sort age": "Reordered the rows.",
        "drop age hours": "Dropped 'age', 'hours'.",
        "rename age years": "Renamed 'age' to 'years'.",
        "rename (age hours) (a h)": "Renamed 'age', 'hours' to 'a', 'h'.",
        "order hours": "",
        "collapse age hours, by(grade)": "The data now have 4 rows and 3 columns.",
    }.items(),
)
def test_the_log_says_what_changed(script, said):
    assert changes(script) == said


def test_many_new_columns_are_listed_in_brief():
    frame = pd.DataFrame({"s": ["a b c d e f g h i j"]})
    assert changes("split s", frame).endswith(
        "Added 's7'. Added 's8'. Added 's9', 's10'."
    )


@pytest.mark.parametrize("name", [None, "id"])
def test_rows_are_followed_by_any_index(name):
    frame = people()[:4].set_axis(pd.Index([7, 3, 9, 5], name=name))
    log = log_of("drop in 2", frame)
    assert log.steps[0].result.parts == ["Dropped 1 row, which leaves 3."]
    pd.testing.assert_frame_equal(log.data, frame.drop(3))


@pytest.mark.filterwarnings("ignore:Stored as float")
def test_a_commands_remark_is_in_the_log():
    assert "has 5 whole numbers changed" in str(log_of("generate id = 2^24 + _n"))


def test_each_statement_is_echoed_before_its_output():
    log = log_of("local k 3\ndisplay  `k'\nforeach v in 7 {\ndisplay `v'\nqui di 9\n}")
    assert [line for line in lines(log) if line] == [
        *(". local k 3", ". display `k'", "3"),
        *(". display 7", "7", ". di 9"),
    ]


def test_a_note_is_hidden_by_quietly():
    assert notes("quietly count if grade > 3", people()) == []


def test_results_are_the_analyses_quiet_ones_included():
    log = log_of(SCRIPT)
    assert [result.stored["N"] for result in log.results] == [9, 3]
    assert log.last.stored["N"] == 3


def test_glance_has_a_row_for_each_analysis():
    assert log_of(SCRIPT).glance()[["line", "command", "N"]].to_dict("list") == {
        "line": [1, 4],
        "command": ["summarize age", "quietly count if age > 40"],
        "N": [9, 3],
    }


def test_tidy_is_the_last_results():
    log = log_of("count\nregress wage age\ndisplay 1")
    pd.testing.assert_frame_equal(
        log.tidy(), people().stb.regress("wage", "age").tidy()
    )


def test_content_has_each_statement_with_a_result():
    content = log_of("local a 3\ndisplay `a'\ncount").content()
    assert [(part["line"], part["command"]) for part in content] == [
        (2, "display `a'"),
        (3, "count"),
    ]
    assert content[0]["text"].strip() == "3"


def test_the_data_are_a_copy():
    log = log_of("count")
    data = log.data
    data.iloc[0, 1] = 0
    assert log.session.data["wage"][0] == 12.5


def test_the_plot_is_of_the_last_result_that_has_one():
    axes = log_of("regress wage age\nregress wage hours\ncount").plot()
    assert "hours" in [label.get_text() for label in axes.get_yticklabels()]


@pytest.mark.parametrize(
    ("ask", "message"),
    [(lambda log: log.last, "gives a result"), (lambda log: log.plot(), "has a plot")],
    ids=["last", "plot"],
)
def test_a_log_without_analyses_says_so(ask, message):
    with pytest.raises(stb.StbError, match=message):
        ask(log_of("display 1"))


def test_a_frame_returns_the_last_analysis_or_change():
    assert people().stb("generate x = 1\ncount\ndisplay 1").stored["N"] == 9
    assert "x" in people().stb("count\ngenerate x = 1\ndisplay 1")


def test_a_frame_returns_the_last_message_for_want_of_more():
    assert people().stb("display 1\ndisplay 2\ndisplay 3\nlocal a 4").parts == ["3"]
