"""format."""

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, quote
from pandas_stb.data import (
    Kind,
    Labels,
    Meaning,
    as_dates,
    data_command,
    meaning_of,
    tell,
)
from pandas_stb.expressions import formatted
from pandas_stb.language import Reader, Syntax
from pandas_stb.sample import Columns, varlist
from stb_columns import on_dask
from stb_columns.dates import unit_of_format


def _format_line(text: str, reader: Reader) -> dict[str, object]:
    """Read columns and one format, in either order. Other forms are skipped."""
    words = text.split()
    displays = [word for word in words if word.startswith("%")]
    if len(displays) != 1:
        tell("Skipped: format has no effect here.")
        return {"columns": [], "display": ""}
    names = " ".join(word for word in words if word not in displays)
    return {"columns": reader.columns(names), "display": displays[0]}


@Syntax(abbreviations=["form|at"], parse=_format_line, usage="COLUMNS %FORMAT")
@data_command(on_dask=on_dask.format)
def format(df: pd.DataFrame, columns: Columns, display: str) -> pd.DataFrame:
    """Give columns a display format, which also declares the unit of dates.

    Parameters
    ----------
    df : DataFrame
        The data.
    columns : labels or varlist
        The columns. One that the format does not fit is skipped, with a warning.
    display : str
        One of Stata's formats, such as "%9.2f" or "%td". Under a date's format,
        numbers stand for dates in its unit, and pandas' dates count in that unit.
        Dates that exchange such a format for a number's become plain numbers.

    Examples
    --------
    >>> frame = pd.DataFrame({"month": [720, 721]}).stb.format("month", "%tm")
    >>> frame.stb.generate("y", "year(month)")["y"].to_list()
    [2020.0, 2020.0]
    """
    if not isinstance(display, str):
        raise stb.StbError(f"display must be text such as '%td'; got {quote(display)}.")
    if not display:
        return df
    labels = Labels(df)
    for label in varlist(df, columns, "columns"):
        column = meaning_of(df, label)
        if not _format_fits(column, display):
            caution(f"Skipped: {quote(label)} cannot take the format {display}.")
        elif _gives_up_dates(column, display):
            labels.set_format(label, display)
            df[label] = column.numbers
            tell(f"{quote(label)} now holds plain numbers, not dates.")
        else:
            labels.set_format(label, display, meaning=column)
            if _has_numbers_for(column, display):
                caution(
                    f"The dates of {quote(label)} look like numbers that were meant "
                    f"for {display}. As in Stata the numbers were kept, and now stand "
                    "for other dates."
                )
                df[label] = as_dates(column.numbers, df, label).set_axis(df.index)
    return df


def _gives_up_dates(column: Meaning, display: str) -> bool:
    """Tell whether real dates exchange the format of a date for that of a number."""
    has_date_format = bool(column.display and unit_of_format(str(column.display)))
    are_real_dates = column.kind is Kind.DATE and not column.is_numeric
    return are_real_dates and has_date_format and not unit_of_format(display)


def _has_numbers_for(column: Meaning, display: str) -> bool:
    """Tell whether a column's dates look like misread numbers of `display`'s unit.

    The month number 720 is January 2020 under %tm, but read as days it is in 1961. So
    the numbers must be whole, give years from 1900 to 2100 under `display` (not all
    from 1950 to 1970), and give implausible ones in the column's present unit.
    """
    unit = unit_of_format(display)
    if column.kind is not Kind.DATE or unit in ("", "c", column.unit):
        return False
    if isinstance(column.values.dtype, pd.PeriodDtype):
        return False
    known = ~np.isnan(column.numbers)
    numbers = column.numbers[known]
    if not numbers.any() or (numbers % 1 != 0).any():
        return False
    as_meant = Meaning(pd.Series(numbers), display)
    if not _are_within_years(1900, 2100, as_meant) or _are_within_years(
        1950, 1970, as_meant
    ):
        return False
    as_they_are = Meaning(pd.Series(numbers), f"%t{column.unit}")
    if column.unit in ("c", "d"):
        return _are_within_years(1950, 1970, as_they_are)
    return not _are_within_years(1000, 2500, as_they_are)


def _are_within_years(first: int, last: int, dates: Meaning) -> bool:
    """Tell whether all dates lie between two years."""
    return bool(pd.Series(dates.moments).dt.year.between(first, last).all())


def _format_fits(column: Meaning, display: str) -> bool:
    """Tell whether a format can show a column, and leaves its dates dates."""
    shown = Meaning(column.source, display)
    if column.kind is Kind.DURATION:
        return unit_of_format(display) in ("", "c") and _can_show(0.0, display)
    if column.kind not in (Kind.TEXT, Kind.OTHER):
        return _can_show(0.0, display)
    if column.unit or shown.unit:
        return bool(shown.unit) and _can_show(0.0, display)
    return _can_show("", display)


def _can_show(value: float | str, display: str) -> bool:
    """Tell whether a format is valid for numbers or for text, as `value` is."""
    try:
        formatted(value, display)
    except stb.StbError:
        return False
    return True
