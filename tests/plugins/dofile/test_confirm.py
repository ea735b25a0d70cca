import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from references.scripts import after, people

DATA = """
input long id str5 name
1 ab
end
generate single = 1
generate double whole = 1
generate byte flag = 1
generate strL story = "a"
scalar k = 1
"""


@pytest.mark.parametrize(
    ("claim", "code"),
    {
        "v sin": 0,
        "variable sin, exact": 111,
        "variable single id, ex": 0,
        "variable absent": 111,
        "variable": 7,
        "numeric variable id name": 7,
        "str v name": 0,
        "string variable id": 7,
        "float variable single": 0,
        "double variable single": 7,
        "double variable whole": 0,
        "byte variable whole": 7,
        "byte variable flag": 0,
        "long variable id": 0,
        "int variable id": 7,
        "str5 variable name": 0,
        "str2 variable name": 7,
        "str# variable name": 0,
        "str# variable story": 7,
        "strL variable story": 0,
        "new variable sin other": 0,
        "new variable id": 110,
        "number -1.5e3": 0,
        "n .": 7,
        "number 1/2": 7,
        "number": 7,
        "integer number 3": 0,
        "integer number 3.5": 7,
        "names a b_1": 0,
        "name 1a": 7,
        "format %9.2f": 0,
        "fo %9s": 0,
        "format 9.2": 7,
        "numeric format %9s": 7,
        "string format %9s": 0,
        "string format %9.2f": 7,
        "date format %td": 0,
        "date format %9.2f": 7,
        "e a": 0,
        "existence": 6,
        "scalar k": 0,
        "sca absent": 111,
        'f "there.txt"': 0,
        "file absent.txt": 601,
        "new file absent.txt": 0,
        "new file there.txt": 602,
        "new file nowhere/absent.txt": 603,
    }.items(),
)
def test_return_code(claim, code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "there.txt").touch()
    session = stb.Session()
    session.run(f"{DATA}capture confirm {claim}")
    assert session.rc == code


@pytest.mark.parametrize("name", ["1a", "_n", "float", "a" * 33])
def test_a_new_variable_needs_a_valid_name(name):
    with pytest.raises(stb.StbError, match="cannot name a column"):
        stb.Session().run(f"confirm new variable {name}")


def test_a_type_that_is_guessed_is_told():
    session = stb.Session(pd.DataFrame({"x": [1, 300]}))
    with pytest.warns(stb.StbWarning, match="taken for int"):
        session.run("capture confirm long variable x")
    assert session.rc == 7


@pytest.mark.parametrize(
    ("values", "claim", "code"),
    [
        ([1, 300], "byte", 7),
        ([1, 300], "float", 7),
        ([0.1, 1], "double", 0),
        (np.int16([1, 2]), "int", 0),
    ],
)
def test_a_type_that_the_values_settle(values, claim, code):
    session = stb.Session(pd.DataFrame({"x": values}))
    session.run(f"capture confirm {claim} variable x")
    assert session.rc == code


@pytest.mark.parametrize(
    ("claim", "message"),
    {
        "matrix m": "Matrices are not available",
        "tall variable age": "Write: confirm",
        "str5 file a": "Write: confirm",
        "variable age, other": "no option 'other'",
        "numeric variable age name": "'name' is not numeric",
    }.items(),
)
def test_the_error_names_what_is_wrong(claim, message):
    with pytest.raises(stb.StbError, match=message):
        after(f"confirm {claim}", people())


def test_a_folder_counts_as_a_file(tmp_path):
    assert after(f'capture confirm new file "{tmp_path}"').rc == 602


def test_a_dask_frame_tells_text_from_numbers_but_no_storage_type():
    dask = pytest.importorskip("dask.dataframe")
    session = stb.Session(dask.from_pandas(pd.DataFrame({"a": [1], "s": ["x"]}), 1))
    session.run("confirm numeric variable a\nconfirm string variable s")
    with pytest.raises(stb.StbError, match="in memory"):
        session.run("confirm byte variable a")
