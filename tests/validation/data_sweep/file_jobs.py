"""Jobs that save the data and read them again."""

from data_sweep.cells import (
    Coded,
    OneOf,
    computed,
    present,
)
from data_sweep.families import TEXT
from data_sweep.job import (
    NUMBERS,
    call,
    job,
    labels,
    letters,
    long_ids,
    zones,
)


def saving(suffix, **about):
    path = "{file}" + suffix
    line = f'save "{path}", replace\nuse "{path}", clear'
    return job(line, call("save", path, replace=True), call("read", path), **about)


def as_in_a_labelled_file(given):
    """Return the rows, in which a category may have become a labelled code."""

    def forms(x):
        if not isinstance(x, str):
            return x
        return OneOf((computed(x), *(Coded(code, x) for code in range(12))))

    if given.family.kind != TEXT:
        return given.rows
    rows = given.adding(map(forms, given.x), "x")
    return [row | {"w": forms(row["w"])} if "w" in row else row for row in rows]


def categories_of_numbers(given):
    """Parquet gives back only categories of text."""
    return given.dress.is_categorical and given.family.kind != TEXT


@saving(".parquet", fair=(letters, categories_of_numbers))
def through_parquet(given):
    return given.rows


@saving(".feather", fair=(letters,), leads=True)
def through_feather(given):
    return given.rows


def blanks(given):
    """To pandas empty text is not missing, but in these files it is."""
    return given.dress.has_blanks


@saving(".dta", fair=(long_ids, zones, blanks))
def through_dta(given):
    return as_in_a_labelled_file(given)


def months(given):
    return any(getattr(x, "unit", "") == "m" for x in given.x)


@saving(".sav", fair=(long_ids, zones, letters, months, blanks))
def through_sav(given):
    return as_in_a_labelled_file(given)


@job(
    "",
    call("save", "{file}.csv", replace=True),
    call("read", "{file}.csv"),
    kinds=NUMBERS,
    fair=(labels, letters, long_ids),
)
def through_csv(given):
    """A number of over 18 digits is read as text."""
    if any(x >= 10**18 for x in present(given.x)):
        return given.mapping(str, "x")
    return given.rows
