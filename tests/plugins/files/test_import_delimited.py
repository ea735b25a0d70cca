import gzip

import numpy as np
import pytest

import pandas_stb as stb
from references.files import columns_of, session_in

THREE = "a,b,c\n1,2,3\n4,5,6\n7,8,9\n"


@pytest.fixture
def imported(tmp_path):
    """Write a file and import it. Return the session."""

    def imported(content, options="clear", names=""):
        data = content.encode() if isinstance(content, str) else content
        (tmp_path / "a.csv").write_bytes(data)
        session = session_in(tmp_path)
        session.run(f"import delimi {names} using a, {options}")
        return session

    return imported


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        (THREE, "rowrange(3:3)", {"a": [4], "b": [5], "c": [6]}),
        (THREE, "rowr(:2) colr(2)", {"b": [2], "c": [3]}),
        (THREE, "rowr(4) colr(:1) case(u)", {"A": [7]}),
        (THREE, "rowr(1:l) colr(3:l)", {"c": [3, 6, 9]}),
        (THREE, "rowr(3) colr(2:2) varn(nonames)", {"v2": [5, 8]}),
        ("1,5\n7,3\n4,9\n", "rowr(1:2) varn(nonames)", {"v1": [1, 7], "v2": [5, 3]}),
        ("Title\na,b\nkg,cm\n1,2\n", "varnames(2) rowrange(4)", {"a": [1], "b": [2]}),
        ("x,y\np,q\na,b\n1,2\n3,4\n", "varnames(3) rowrange(:4)", {"a": [1], "b": [2]}),
    ],
)
def test_ranges_count_the_lines_and_columns_of_the_file(
    imported, content, options, expected
):
    assert columns_of(imported(content, options).data) == expected


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("a   b\n1  2\n", 'delimiters(" ", collapse)', {"a": [1], "b": [2]}),
        ("a   b\n1  2\n", "delimiters(whitespace)", {"a": [1], "b": [2]}),
        ("a;;b\n1;2\n", 'delim(";", collapse)', {"a": [1], "b": [2]}),
        ("a;b;c\n1;;3\n", 'delim(";")', {"a": [1], "b": [None], "c": [3]}),
        ("a;b|c\n1;|3\n", 'delim(";|")', {"a": [1], "b": [None], "c": [3]}),
        ('a;b|c\n1|"x;y";3\n', 'delim(";|")', {"a": [1], "b": ["x;y"], "c": [3]}),
        ('a;b\n"x|y"\n', 'delim(";|") bindq(nobind)', {"a": ['"x'], "b": ['y"']}),
        ("a||b\n1||x|y\n", 'delim("||", asstring)', {"a": [1], "b": ["x|y"]}),
        ("a||b\n1||||2\n", 'delim("||", asstring collapse)', {"a": [1], "b": [2]}),
        ("a§b\n1§2\n", 'delim("§")', {"a": [1], "b": [2]}),
        ("a;p,b\nx;y,2\n", 'delimiter(",")', {"ap": ["x;y"], "b": [2]}),
        ("a;p,b\nx;y,2\n", "delimiter(comma)", {"ap": ["x;y"], "b": [2]}),
        ("a,p\tb\nx,y\t2\n", 'delimiter("\\t")', {"ap": ["x,y"], "b": [2]}),
        ("a,p\tb\nx,y\t2\n", "delimiter(tab)", {"ap": ["x,y"], "b": [2]}),
        ("a\tb;c\n1;2\t3\n", 'delimiter("\\t;")', {"a": [1], "b": [2], "c": [3]}),
    ],
)
def test_delimiters(imported, content, options, expected):
    assert columns_of(imported(content, options).data) == expected


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("a,b\n1,2\n", "stringc(2)", {"a": [1], "b": ["2"]}),
        ("a,b,c\n1,2,3\n", "stringc(1 3)", {"a": ["1"], "b": [2], "c": ["3"]}),
        ("a,b\n1,2.50\n", "stringc(_all)", {"a": ["1"], "b": ["2.50"]}),
        ("a,b\n007,x\n", "numericc(_all)", {"a": [7], "b": [None]}),
        ("a,b\nx,y\n2,z\n", "varn(1) numericc(1)", {"a": [None, 2], "b": ["y", "z"]}),
        ("a,b\n1,TRUE\n2,FALSE\n", "clear", {"a": [1, 2], "b": ["TRUE", "FALSE"]}),
        ("a,b\n1,0.1\n", "asdouble", {"a": [1], "b": [0.1]}),
        ("a;b\n1;1.234\n", 'decimalsep(",")', {"a": [1], "b": [1234]}),
        ("a;b\n1;1.234\n", 'decimalsep(".")', {"a": [1], "b": [1.234]}),
    ],
)
def test_types_of_columns(imported, content, options, expected):
    assert columns_of(imported(content, options).data) == expected


def test_asfloat_rounds_the_columns_with_a_fraction_and_no_id(imported):
    data = imported("id,x\n16777217,0.1\n,3\n", "asfloat").data
    assert columns_of(data) == {
        "id": [16777217, None],
        "x": [float(np.float32(0.1)), 3],
    }


@pytest.mark.parametrize(
    ("content", "options", "cells"),
    [
        ('a,b\n1,"x ""y"""\n', "stripq(yes)", ["x y"]),
        ('a,b\n1,"x ""y"""\n', "stripq(default)", ['x "y"']),
        ('a,b\n1,"x"\n', "bindquotes(nobind)", ['"x"']),
        ('a,b\n1,"x\ny"\n', "bindquotes(strict)", ["x\ny"]),
    ],
)
def test_quotation_marks(imported, content, options, cells):
    assert imported(content, options).data["b"].tolist() == cells


@pytest.mark.parametrize("option", ["encoding", "charset"])
def test_the_encoding_can_be_named(imported, option):
    data = imported("a,b\n1,Plzeň\n".encode("cp1250"), f'{option}("cp1250")').data
    assert data["b"].tolist() == ["Plzeň"]


@pytest.mark.parametrize(
    ("header", "options", "names", "labels"),
    [
        ("Ab,cd", "clear", ["ab", "cd"], {"ab": "Ab"}),
        ("Ab,cd", "case(preserve)", ["Ab", "cd"], {}),
        ("Ab,cd", "case", ["Ab", "cd"], {}),
        ("Ab,CD", "case(upper)", ["AB", "CD"], {"AB": "Ab"}),
        ("pay ($),2nd", "clear", ["pay", "v2"], {"pay": "pay ($)", "v2": "2nd"}),
        ("a,A", "clear", ["a", "v2"], {"v2": "A"}),
        ("a," + "b" * 33, "clear", ["a", "b" * 32], {"b" * 32: "b" * 33}),
    ],
)
def test_a_name_that_changes_becomes_the_label(
    imported, header, options, names, labels
):
    data = imported(f"{header}\n1,2\n", options).data
    assert (list(data), data.attrs["variable_labels"]) == (names, labels)


def test_names_before_using_go_to_the_first_columns(imported):
    data = imported("A,B,C\n1,2,3\n", names="p q").data
    assert columns_of(data) == {"p": [1], "q": [2], "c": [3]}
    assert data.attrs["variable_labels"] == {"c": "C"}


def test_the_size_is_left_in_r(imported):
    assert imported(THREE, "colrange(2)").returned == {"N": 3, "k": 2}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("rowrange(0:2)", r"rowrange\(\) takes a range"),
        ("rowrange(3:2)", r"rowrange\(\) takes a range"),
        ("colrange(b)", r"colrange\(\) takes a range"),
        ("varnames(top)", "takes the number of a line"),
        ("case(title)", "takes one of preserve, lower, upper; got 'title'"),
        ("stripquotes(no)", "takes one of default, yes"),
        ("bindquotes(strict) rowrange(2)", "cannot go with"),
        ('bindquotes(strict) delimiters(";|")', "cannot go with"),
        ('delimiters(";" "|")', "Write: delimiters"),
        ('delimiters(";", merge)', "takes one of collapse, asstring"),
        ('delimiters(";§")', "must be an ASCII character"),
    ],
)
def test_bad_options_are_refused(imported, options, cause):
    with pytest.raises(stb.StbError, match=cause):
        imported(THREE, options)


@pytest.mark.parametrize("options", ["clear", "rowrange(2)"])
def test_an_absent_file_is_named(tmp_path, options):
    with pytest.raises(stb.StbError, match=r"There is no file .*absent\.csv"):
        session_in(tmp_path).run(f"import delimited absent, {options}")


def test_a_range_of_rows_needs_plain_text(imported):
    with pytest.raises(stb.StbError, match="plain text"):
        imported(THREE.encode("utf-16"), "rowrange(2)")


@pytest.mark.parametrize("options", ["stringcols(_all)", "clear"])
def test_text_keeps_markers_of_missing_values(imported, options):
    content = "id,answer\n1,NA\n2,Yes or NA\n3,N/A\n4,NULL\n5,.\n6,\n"
    answers = columns_of(imported(content, options).data)["answer"]
    assert answers == ["NA", "Yes or NA", "N/A", "NULL", ".", None]


def test_a_column_of_markers_alone_is_text_if_asked(imported):
    data = imported("a,b\n1,NA\n2,NA\n", "stringcols(2)").data
    assert data["b"].tolist() == ["NA", "NA"]


def test_utf16_text_keeps_its_markers(imported):
    data = imported("id,answer\n1,NULL\n2,Yes\n".encode("utf-16")).data
    assert data["answer"].tolist() == ["NULL", "Yes"]


def test_the_markers_of_a_compressed_file_are_told_of(imported):
    with pytest.warns(stb.StbWarning, match="NA or NULL became missing"):
        imported(gzip.compress(b"id,answer\n1,NULL\n2,Yes\n", mtime=0))


def test_a_compressed_file_without_gaps_draws_no_warning(imported):
    data = imported(gzip.compress(THREE.encode(), mtime=0)).data
    assert data["c"].tolist() == [3, 6, 9]


def test_a_row_of_empty_fields_is_kept_and_an_empty_line_is_not(imported):
    data = imported("a,b\n1,2\n\n,\n3,.\n").data
    assert columns_of(data) == {"a": [1, None, 3], "b": [2, None, None]}


def test_a_remark_that_lacks_fields_is_left_out(imported):
    with pytest.warns(stb.StbWarning, match=r"1 row of remarks was left out\.$"):
        assert len(imported(THREE + "Source: a survey\n").data) == 3


@pytest.mark.parametrize(
    ("content", "warning", "remedy"),
    [
        ("a,b\n1,NA\n2,3\n", "^'b' was read as numbers", "numericcols(2)"),
        ("a,b\n1,NA\n2,3\n3,.\n", "^'b' was read as numbers", "colrange(:1)"),
        ("a,b\n1,$5\n2,$3\n", r"list it in stringcols\(\)", "stringcols(2)"),
    ],
)
def test_a_type_that_is_not_statas_draws_a_warning(imported, content, warning, remedy):
    with pytest.warns(stb.StbWarning, match=warning):
        imported(content)
    assert imported(content, remedy).data["a"][1] == 2


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        ("a,1\nb,2\nc,3\n", r"varnames\(1\) if .* varnames\(nonames\)"),
        ("a,b\n1,2\n3,4,5\n6,7\n", r"set delimiters\(\), varnames\(\), rowrange\(\)"),
        ("a;b\np;1.234\n", r"Set decimalseparator\(\) to"),
        ('a,b\n1,"x\nand so on\n', r"set bindquotes\(nobind\)"),
    ],
)
def test_an_error_names_the_do_files_option(imported, content, advice):
    with pytest.raises(stb.StbError, match=advice):
        imported(content)


def test_capture_warns_of_a_mismatch_in_codes_that_stayed_text(imported):
    session = imported("a,b\n1,007\n2,3\n")
    with pytest.warns(stb.StbWarning, match="codes such as 007"):
        session.run("capture drop if b == 7")


def test_capture_is_silent_of_a_mismatch_in_words(imported):
    session = imported("a,b\n1,low\n2,high\n")
    session.run("capture drop if b == 7")
    assert len(session.data) == 2


def test_a_spare_name_that_is_taken_is_not_given_twice(imported):
    assert columns_of(imported("v2,2nd\n4,7\n").data) == {"v2": [4], "v2_": [7]}


@pytest.mark.parametrize(
    ("mark", "cells"),
    [(",", ["1,5", "refused", "1.234.567,25"]), (".", ["1.5", "no", "1,234,567.25"])],
)
def test_numericcols_follows_the_decimal_mark(imported, mark, cells):
    content = "id;x\n" + "".join(f"7;{cell}\n" for cell in cells)
    data = imported(content, f'decimalseparator("{mark}") numericcols(2)').data
    assert columns_of(data)["x"] == [1.5, None, 1_234_567.25]


def test_numericcols_takes_a_column_of_any_name(imported):
    data = imported("id,`x`\n1,no\n2,5\n", "numericcols(2)").data
    assert columns_of(data)["x"] == [None, 5]


@pytest.mark.parametrize(
    ("options", "names", "last"),
    [
        ("clear", "", ("x", [2, 4])),
        ("colrange(3:3)", "", ("x", [2, 4])),
        ("stringcols(3)", "", ("x", ["2", "4"])),
        ("clear", "a b c", ("c", [2, 4])),
    ],
)
def test_an_empty_column_without_a_name_keeps_its_place(imported, options, names, last):
    frame = imported("id,,x\n1,,2\n3,,4\n", options, names).frame()
    assert (frame.columns[-1], frame.iloc[:, -1].to_list()) == last
