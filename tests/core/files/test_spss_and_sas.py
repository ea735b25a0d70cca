import struct
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import pandas_stb as stb
from references.files import columns_of

# In R: haven::write_sas(data.frame(x = c(1.5, tagged_na("B"), NA, tagged_na("Z")),
# s = c("ab", "", "cd", "e"), day = ...)), with the label "Dose" on x.
SAS = Path(__file__).with_name("stored") / "haven.sas7bdat.xz"


def test_a_sas_data_set():
    frame = stb.read(SAS)
    assert frame.attrs["variable_labels"] == {"x": "Dose"}
    assert columns_of(frame) == {
        "x": [1.5, None, None, None],
        "s": ["ab", None, "cd", "e"],
        "day": [date(2020, 2, 29), None, date(1955, 1, 1), date(1960, 1, 1)],
    }


def test_the_special_missing_values_of_sas_keep_their_letters():
    kinds = columns_of(stb.read(SAS, extended=True))["x_missing"]
    assert kinds == [None, ".b", ".", ".z"]


@pytest.fixture
def portable(tmp_path):
    frame = pd.DataFrame({"X": [1.5, np.nan], "S": ["ab", "c"]})
    pyreadstat.write_por(frame, tmp_path / "a.por", column_labels={"X": "Dose"})
    return tmp_path / "a.por"


def test_a_portable_file(portable):
    frame = stb.read(portable)
    assert columns_of(frame) == {"X": [1.5, None], "S": ["ab", "c"]}
    assert frame.attrs["variable_labels"] == {"X": "Dose"}


def test_a_portable_file_takes_no_encoding(portable):
    with pytest.raises(stb.StbError, match="encoding does not apply"):
        stb.read(portable, encoding="cp1252")


def test_a_sav_in_another_code_page_than_it_states(tmp_path):
    pyreadstat.write_sav(pd.DataFrame({"s": ["PlzeQ."]}), path := tmp_path / "a.sav")
    path.write_bytes(path.read_bytes().replace(b"PlzeQ", "Plzeň".encode("cp1250")))
    with pytest.raises(stb.StbError, match="Set the encoding option"):
        stb.read(path)
    assert stb.read(path, encoding="cp1250")["s"][0] == "Plzeň."


def test_only_what_a_sav_declares_is_in_attrs(tmp_path):
    pyreadstat.write_sav(
        pd.DataFrame({"x": [4.0], "y": [5.0]}),
        tmp_path / "a.sav",
        variable_measure={"y": "ordinal"},
        variable_display_width={"x": 20},
    )
    attrs = stb.read(tmp_path / "a.sav").attrs
    assert (attrs["measures"], attrs["display_widths"]) == ({"y": "ordinal"}, {"x": 20})


@pytest.mark.parametrize(("place", "name"), [(1, "w"), (4, "x"), (5, "y")])
def test_the_weight_is_found_by_its_place_among_the_records(tmp_path, place, name):
    frame = pd.DataFrame({"w": [4.0], "s": ["twelve bytes"], "x": 5.0, "y": 6.0})
    pyreadstat.write_sav(frame, path := tmp_path / "a.sav")
    content = path.read_bytes()
    path.write_bytes(content[:76] + place.to_bytes(4, "little") + content[80:])
    with pytest.warns(stb.StbWarning, match=f"weights the rows of a.sav by '{name}'"):
        stb.read(path)


def test_missing_codes_beyond_the_alphabet_become_one(tmp_path):
    pyreadstat.write_sav(
        pd.DataFrame({"x": np.arange(70.0, 97)}),
        tmp_path / "a.sav",
        missing_ranges={"x": [{"lo": 70, "hi": 99}]},
    )
    with pytest.warns(stb.StbWarning, match="beyond the first 26 became one"):
        stb.read(tmp_path / "a.sav").stb.save(tmp_path / "b.sav")
    saved = pyreadstat.read_sav(tmp_path / "b.sav", user_missing=True)[0]
    assert columns_of(saved) == {"x": [*range(70, 96), None]}


def test_a_code_that_is_no_longer_declared_is_not_written(tmp_path):
    frame = pd.DataFrame({"x": [4.0, 99]})
    pyreadstat.write_sav(frame, tmp_path / "a.sav", missing_ranges={"x": [99]})
    frame = stb.read(tmp_path / "a.sav")
    frame.attrs["missing_ranges"] = {"x": [[-1, -1]]}
    with pytest.warns(stb.StbWarning, match="kinds of missing value"):
        frame.stb.save(tmp_path / "b.sav")
    assert columns_of(stb.read(tmp_path / "b.sav")) == {"x": [4, None]}


def saved_format(path, values, display=""):
    frame = pd.DataFrame({"x": values})
    frame.attrs = {"formats": {"x": display}}
    frame.stb.save(path / "a.sav", replace=True)
    return pyreadstat.read_sav(path / "a.sav")[1].original_variable_types["x"]


@pytest.mark.parametrize(
    ("values", "given", "display"),
    [
        ([4, 5], "", "F8.0"),
        ([4, -123_456_789], "", "F10.0"),
        ([4.5, 5], "", "F8.2"),
        (pd.to_datetime(["2020-02-29", None]), "", "DATE11"),
        (pd.to_datetime(["2020-02-29", None]), "%tc", "DATETIME20"),
        (pd.to_datetime(["2020-02-29 00:00", "2020-03-01 06:00"]), "%td", "DATE11"),
        (pd.to_datetime(["2020-02-29 00:00", "2020-03-01 06:00"]), "", "DATETIME20"),
        (pd.to_timedelta(["25h"]), "", "TIME8"),
    ],
)
def test_a_saved_format_suits_the_values_and_their_unit(
    tmp_path, values, given, display
):
    assert saved_format(tmp_path, values, given) == display


@pytest.mark.parametrize(
    "display", ["F1.0", "N1", "COMMA1", "DOT1", "Z1", "DOLLAR2", "PCT2", "WKDAY2"]
)
def test_the_least_width_of_a_format_is_allowed(tmp_path, display):
    assert saved_format(tmp_path, [4], display).startswith(display.removesuffix(".0"))


@pytest.mark.parametrize("display", ["DOLLAR1", "PCT1", "WKDAY1", "E5.1"])
def test_a_format_that_is_too_narrow_is_lost(tmp_path, display):
    with pytest.warns(stb.StbWarning, match="display formats of 'x' are lost"):
        assert saved_format(tmp_path, [4], display) == "F8.0"


def test_the_response_sets_of_a_sav_are_kept_in_attrs(tmp_path):
    pyreadstat.write_sav(
        pd.DataFrame({"TV": [1.0], "WEB": 0.0}), path := tmp_path / "a"
    )
    text, end = b"$media=D1 1 5 Media TV WEB\n", struct.pack("<2i", 999, 0)
    sets = struct.pack("<4i", 7, 7, 1, len(text)) + text
    path.write_bytes(path.read_bytes().replace(end, sets + end))
    assert stb.read(path).attrs["response_sets"]["media"]["label"] == "Media"


@pytest.mark.parametrize("width", [3, 13, 45, 70])
def test_a_whole_transport_file_is_read_whatever_its_width(tmp_path, width):
    columns = {"X": [0.1, 0.7, 1.3], "S": ["p" * width] * 3}
    pyreadstat.write_xport(pd.DataFrame(columns), tmp_path / "a.xpt")
    assert columns_of(stb.read(tmp_path / "a.xpt")) == columns
