"""egen's fill: a pattern of numbers, continued down the rows."""

import numpy as np

import pandas_stb as stb
from pandas_stb.checks import caution, listing
from pandas_stb.language import numlist
from pandas_stb.sample import Floats
from stb_columns.egen_request import Request


def fill(request: Request) -> Floats:
    """Return a column that continues a pattern of numbers down all rows.

    1 2 goes on as 3 4 5, and 1 1 2 2 as 3 3 4 4. The steps of the first half are
    repeated, with a warning if the second half does not follow them.
    """
    if request.where is not None:
        raise stb.StbError("egen's fill takes all rows: no where, if or in.", code=101)
    given = np.array([] if request.of is None else numlist(request.of))
    if len(given) < 2 or not np.isfinite(given).all():
        raise stb.StbError(
            "egen's fill takes two or more numbers, and no missing one.", code=122
        )
    implied = _continued(given, len(given))
    if not np.allclose(implied, given, rtol=0, atol=1e-12 * abs(given).max()):
        caution(
            f"The numbers of fill do not repeat their steps, and became "
            f"{listing(implied)}. Write the pattern out twice."
        )
    return _continued(given, len(request.frame))


def _continued(given: Floats, length: int) -> Floats:
    """Return `length` numbers that repeat the steps of the first half of `given`.

    [1, 1, 2, 2] takes the steps 0 and 1, so six numbers are 1, 1, 2, 2, 3, 3.
    """
    period = (len(given) + 1) // 2
    cycles, places = np.divmod(np.arange(length), period)
    numbers: Floats = given[places] + cycles * (given[period] - given[0])
    return numbers
