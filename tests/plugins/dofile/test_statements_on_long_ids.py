"""Long ids and lettered gaps in input, loops, set obs and xi."""

import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb

BIG = 2**53 + 1


def run(script, frame=None):
    session = stb.Session(frame)
    session.run(script)
    return session


def test_input_keeps_every_digit():
    ids = run(f"input double id\n{BIG}\n.\n{BIG + 2}\nend").data["id"]
    assert ids.dropna().to_list() == [BIG, BIG + 2]


@pytest.mark.parametrize("other", ["1.5", ".a"])
def test_input_warns_if_no_type_holds_a_long_id(other):
    with pytest.warns(stb.StbWarning, match="rounded"):
        run(f"input double id\n{BIG}\n{other}\nend")


def test_input_starts_a_column_without_labels():
    frame = pd.DataFrame({"x": [1], "y": [2]}).stb.label("x", "Old")[["y"]]
    assert not run("input x\n1\nend", frame).data.attrs.get("variable_labels")


@pytest.mark.parametrize(
    "loop", [f"foreach i of numlist {BIG} {BIG + 1}", f"forvalues i = {BIG}/{BIG + 1}"]
)
def test_a_loop_over_long_ids(loop):
    session = run(f"{loop} {{\nlocal seen `seen' `i'\n}}")
    assert session.locals["seen"] == f"{BIG} {BIG + 1}"


@pytest.mark.parametrize(("number", "dtype"), [(BIG, "int64"), (2**63 + 1, "uint64")])
def test_set_obs_keeps_long_ids(number, dtype):
    frame = pd.DataFrame({"id": np.array([number], dtype)})
    assert run("set obs 2", frame).data["id"].dropna().to_list() == [number]


def test_xi_tells_long_ids_apart():
    data = run("xi i.id", pd.DataFrame({"id": [BIG, BIG - 1, BIG]})).data
    assert data[f"_Iid_{BIG}"].to_list() == [1, 0, 1]
    assert data.attrs["variable_labels"] == {f"_Iid_{BIG}": f"id=={BIG}"}


@pytest.mark.parametrize("dtype", ["int64", "Int64", "object"])
@pytest.mark.parametrize(
    "script",
    [
        "local kept = id[2]",
        "local kept `=id[2]'",
        "global g = id[2]\nlocal kept $g",
        "scalar s = id[2]\nlocal kept = s",
        "local kept : display id[2]",
        "local kept : display %16.0f id[2]",
    ],
)
def test_a_macro_keeps_every_digit(script, dtype):
    frame = pd.DataFrame({"id": pd.Series([BIG - 1, BIG], dtype=dtype)})
    assert run(script, frame).locals["kept"] == str(BIG)


@pytest.mark.parametrize("script", ["scalar s = id[2]", "local s = id[2]"])
def test_a_kept_id_selects_its_own_row(script):
    name = "s" if script.startswith("scalar") else "`s'"
    frame = pd.DataFrame({"id": [BIG - 1, BIG]})
    assert run(f"{script}\nkeep if id == {name}", frame).data["id"].to_list() == [BIG]


def test_a_loop_over_levels_finds_each_id_and_each_letter():
    script = (
        "levelsof x, local(levels) missing\nforeach level of local levels {\n"
        "count if x == `level'\nlocal counts `counts' `r(N)'\n}"
    )
    ids = pd.DataFrame({"x": [BIG - 1, BIG, BIG]})
    letters = pd.DataFrame({"x": [-9, -8, -8]}).stb.mvdecode("x", mv="-9=.a \\ -8=.b")
    assert [run(script, frame).locals["counts"] for frame in (ids, letters)] == [
        "1 2"
    ] * 2


def test_a_macro_and_display_keep_a_letter():
    session = run("input x\n.b\nend\nlocal kept = x[1]\nlocal shown : display x[1]")
    assert session.locals == {"kept": ".b", "shown": ".b"}


@pytest.mark.parametrize("prefix", ["quietly", "capture", "capture quietly"])
def test_no_prefix_hides_a_caution(prefix):
    with pytest.warns(stb.StbWarning, match="rounded"):
        log = stb.Session().run(f"{prefix} input double id\n{BIG}\n1.5\nend")
    assert "rounded" in str(log)
