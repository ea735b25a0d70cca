"""A conformance kit: the checks that every command should pass, as pytest tests.

In a test file::

    test_conformance = conformance(mycommand, make_frame, "y", "group", option=True)
"""

from collections.abc import Callable, Mapping
from contextlib import nullcontext

import pandas as pd

from pandas_stb._basics.errors import StbError, suggestion
from pandas_stb._plugins.by import changes_data
from pandas_stb.checks import require
from pandas_stb.testing._assertions import assert_same
from pandas_stb.testing._checks import CHECKS, allowing_cautions
from pandas_stb.testing._data_checks import ADVISORY, DATA_CHECKS
from pandas_stb.testing._example import (
    Check,
    Example,
    NotApplicableError,
)

__all__ = [
    "CHECKS",
    "DATA_CHECKS",
    "Example",
    "NotApplicableError",
    "assert_same",
    "conformance",
]


def conformance(
    command: Callable[..., object],
    data: pd.DataFrame | Callable[[], pd.DataFrame],
    /,
    *args: object,
    exempt: Mapping[str, str] | None = None,
    **options: object,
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
    pytest = require("pytest", "test")
    is_data_command = changes_data(command)
    checks = DATA_CHECKS if is_data_command else CHECKS
    reasons = dict(exempt or {})
    _check_exemptions(reasons, checks)

    def test(check: str) -> None:
        if check in reasons:
            pytest.skip(f"exempt from {check}: {reasons[check]}")
        frame = data if isinstance(data, pd.DataFrame) else data()
        try:
            # A data command may well warn of the labels that a check gives it.
            with allowing_cautions() if is_data_command else nullcontext():
                checks[check](Example(command, frame, args, options))
        except NotApplicableError as reason:
            pytest.skip(str(reason))
        except AssertionError as failure:
            is_decorated = hasattr(command, "stb_changes_data")
            if is_data_command and not is_decorated and check in ADVISORY:
                pytest.skip(f"under @data_command this would fail: {failure}")
            raise

    parametrized: Callable[..., None] = pytest.mark.parametrize("check", checks)(test)
    return parametrized


def _check_exemptions(reasons: Mapping[str, str], checks: Mapping[str, Check]) -> None:
    """Refuse an exemption from a check that does not exist, or without a reason."""
    for name, reason in reasons.items():
        if name not in checks:
            raise StbError(
                f"exempt: There is no check {name!r}.{suggestion(name, checks)}"
            )
        if not (isinstance(reason, str) and reason.strip()):
            raise StbError(f"exempt: Give the reason why {name!r} cannot hold.")
