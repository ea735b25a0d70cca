"""The hooks that a plugin may implement."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import pluggy

if TYPE_CHECKING:
    from pandas_stb._plugins.formats import FileFormat, OutputFormat

Functions: TypeAlias = Mapping[str, Callable[..., Any]] | Sequence[Callable[..., Any]]

PROJECT = "pandas_stb"
hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)


class Hooks:
    """A plugin is a module that marks functions of these names with `hookimpl`."""

    @hookspec
    def stb_commands(self) -> Sequence[Callable[..., Any]]:
        """Return functions that take a DataFrame first.

        Each becomes ``df.stb.NAME(...)``, ``df.stb.by(...).NAME(...)`` and
        ``stb.NAME(df, ...)``. It returns a `Result`, or as a data command a new frame.
        """
        return ()

    @hookspec
    def stb_postestimation(self) -> Sequence[Callable[..., Any]]:
        """Return functions that take a fitted model first.

        Each becomes ``fit.NAME(...)``, ``stb.NAME(fit, ...)`` and
        ``df.stb.NAME(fit, ...)``.
        """
        return ()

    @hookspec
    def stb_statements(self) -> Sequence[Callable[..., Any]]:
        """Return functions that are marked as a `Statement`, for do-files only."""
        return ()

    @hookspec(firstresult=True)
    def stb_as_estimates(self, model: object) -> Any:
        """Return another library's fit as `Estimates`, or None if it is not yours."""

    @hookspec
    def stb_functions(self) -> Functions:
        """Return functions for expressions: a dict by their names, or a list.

        Each gets an array for each argument, numbers as float64 with NaN for missing,
        and returns one as long.
        """
        return ()

    @hookspec
    def stb_egen_functions(self) -> Functions:
        """Return functions ``f(values, *, option=...)`` for egen: a dict or a list.

        Each gets one group's array, and returns a number or an array as long. Its
        keywords are options of egen.
        """
        return ()

    @hookspec
    def stb_file_formats(self) -> Sequence["FileFormat"]:
        """Return formats for `read`, for saving data, and for the shell command."""
        return ()

    @hookspec
    def stb_output_formats(self) -> Sequence["OutputFormat"]:
        """Return formats for `Result.save` and for the shell command's ``--format``."""
        return ()
