"""The hooks that a plugin may implement."""

from collections.abc import Callable, Sequence
from typing import Any

import pluggy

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
