"""Statistical commands as pandas methods.

Importing this package registers the ``df.stb`` accessor. Every command of every
installed plugin is both ``df.stb.NAME(...)`` and ``pandas_stb.NAME(df, ...)``;
`plugins` lists them.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pandas_stb._basics.errors import StbError, StbWarning
from pandas_stb._plugins.accessor import register
from pandas_stb._plugins.hooks import hookimpl
from pandas_stb._plugins.registry import registry as _commands

if TYPE_CHECKING:
    from pandas_stb import datasets
    from pandas_stb._files import read
    from pandas_stb._plugins.by_result import ByResult
    from pandas_stb._plugins.formats import FileFormat, OutputFormat
    from pandas_stb._plugins.listing import plugins
    from pandas_stb.estimation import Estimates
    from pandas_stb.language._session import Session, do
    from pandas_stb.language._transcript import Transcript
    from pandas_stb.report._result import HypothesisTest, Result
    from pandas_stb.report._tables import Sheet, Tables

__all__ = [
    "ByResult",
    "Estimates",
    "FileFormat",
    "HypothesisTest",
    "OutputFormat",
    "Result",
    "Session",
    "Sheet",
    "StbError",
    "StbWarning",
    "Tables",
    "Transcript",
    "datasets",
    "do",
    "hookimpl",
    "plugins",
    "read",
    "register",
]

# Imported on first use, so that importing the package costs next to nothing.
_HOMES = {
    "ByResult": "_plugins.by_result",
    "Estimates": "estimation",
    "FileFormat": "_plugins.formats",
    "HypothesisTest": "report._result",
    "OutputFormat": "_plugins.formats",
    "Result": "report._result",
    "Session": "language._session",
    "Sheet": "report._tables",
    "Tables": "report._tables",
    "Transcript": "language._transcript",
    "do": "language._session",
    "plugins": "_plugins.listing",
    "read": "_files",
}
_MODULES = {
    "anova",
    "checks",
    "data",
    "datasets",
    "estimation",
    "expressions",
    "language",
    "plotting",
    "pooling",
    "progress",
    "report",
    "sample",
    "tails",
    "testing",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    if name in _MODULES:
        return import_module(f"{__name__}.{name}")
    if name == "__version__":
        return import_module("importlib.metadata").version("pandas-stb")
    if name.startswith("_"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _commands().find(name).function


def __dir__() -> list[str]:
    return sorted({*__all__, *_commands().names()})


register()
