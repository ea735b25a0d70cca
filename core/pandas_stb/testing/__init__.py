"""A conformance kit: the checks that every command should pass, as pytest tests.

In a test file::

    test_conformance = conformance(mycommand, make_frame, "y", "group", option=True)
"""

from collections.abc import Callable, Mapping
from contextlib import nullcontext
from typing import Any

import pandas as pd

from pandas_stb._basics.errors import StbError, suggestion
from pandas_stb._plugins.by import changes_data
from pandas_stb.checks import require
from pandas_stb.testing._checks import CHECKS, allowing_cautions
from pandas_stb.testing._data_checks import ADVISORY, DATA_CHECKS
from pandas_stb.testing._example import Example, NotApplicableError, assert_same

__all__ = [
    "CHECKS",
    "DATA_CHECKS",
    "Example",
    "NotApplicableError",
    "assert_same",
    "conformance",
]


def conformance(
    command: Callable[..., Any],
    data: pd.DataFrame | Callable[[], pd.DataFrame],
    /,
    *args: Any,
    exempt: Mapping[str, str] | None = None,
    **options: Any,
) -> Callable[..., None]:
    """Return a pytest test with one case for each of the `CHECKS`.

    A command that is declared to return a frame gets the `DATA_CHECKS` instead.

    Parameters
    ----------
    command : callable
        The command's function.
    data : DataFrame or callable
        The example's frame, or a function that returns it.
    *args, **options
        The rest of the example call, which should begin with a column.
    exempt : mapping, optional
        Checks that cannot hold for this command, each with the reason.
    """
    pytest, reasons = require("pytest", "test"), dict(exempt or {})
    checks = DATA_CHECKS if changes_data(command) else CHECKS
    for name, reason in reasons.items():
        if name not in checks:
            raise StbError(
                f"exempt: There is no check {name!r}.{suggestion(name, checks)}"
            )
        if not (isinstance(reason, str) and reason.strip()):
            raise StbError(f"exempt: Give the reason why {name!r} cannot hold.")

    def test(check: str) -> None:
        if check in reasons:
            pytest.skip(f"exempt from {check}: {reasons[check]}")
        frame = data if isinstance(data, pd.DataFrame) else data()
        try:
            # A data command may well warn of the labels that a check gives it.
            with allowing_cautions() if checks is DATA_CHECKS else nullcontext():
                checks[check](Example(command, frame, args, options))
        except NotApplicableError as reason:
            pytest.skip(str(reason))
        except AssertionError as failure:
            is_plain = checks is DATA_CHECKS and not hasattr(
                command, "stb_changes_data"
            )
            if is_plain and check in ADVISORY:
                pytest.skip(f"under @data_command this would fail: {failure}")
            raise

    parametrized: Callable[..., None] = pytest.mark.parametrize("check", checks)(test)
    return parametrized
