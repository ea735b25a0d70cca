"""The ``df.stb`` accessor."""

from types import MethodType, ModuleType
from typing import TYPE_CHECKING, Any

import pandas as pd

from pandas_stb._basics.errors import UnavailableCommandError
from pandas_stb._plugins.import_watcher import when_imported
from pandas_stb._plugins.registry import registry

if TYPE_CHECKING:
    from pandas_stb._plugins.by import By
    from pandas_stb.sample import Columns


class Accessor:
    """The commands of all installed plugins, as methods of one frame.

    The `neighbour` is another package's accessor of the same name, such as sidetable's,
    whose methods are passed on.
    """

    def __init__(self, frame: pd.DataFrame, neighbour: type | None = None) -> None:
        self._frame = frame
        self._neighbour = neighbour

    def __call__(self, line: str) -> Any:
        """Run a Stata command line on the frame, and return what its method would.

        Several lines run as a do-file would. The last analysis gives the result, or the
        new frame if a data command follows it.
        """
        from pandas_stb.language._session import Session

        return Session(self._frame).run(line)._outcome()

    def by(self, columns: "Columns") -> "By":
        """Repeat the next command in each group: ``df.stb.by("g").COMMAND(...)``.

        Parameters
        ----------
        columns : label, list of labels or varlist
            The columns whose combinations define the groups.
        """
        from pandas_stb._plugins.by import By

        return By(self._frame, columns)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name in self._names_of_neighbour():
            return self._method_of_neighbour(name)
        function, takes_frame, plugin = registry().find(name)
        if not takes_frame:
            return function
        if not (plugin.bundled or hasattr(function, "stb_changes_data")):
            from pandas_stb.data._command import carrying

            # Should it return a frame, that gets the labels of the caller's.
            function = carrying(function)
        return MethodType(function, self._frame)

    def _names_of_neighbour(self) -> list[str]:
        names = dir(self._neighbour) if self._neighbour else []
        return [name for name in names if not name.startswith("_")]

    def _method_of_neighbour(self, name: str) -> object:
        assert self._neighbour is not None
        if name in registry():
            plugin = registry().commands.by_name[name][0].plugin
            raise UnavailableCommandError(
                f"df.stb.{name} is offered by the {plugin} and by "
                f"{self._neighbour}. Call stb.{name}(df) for the plugin's."
            )
        return getattr(self._neighbour(self._frame), name)

    def __dir__(self) -> list[str]:
        return sorted({"by", *registry().names(), *self._names_of_neighbour()})

    def __repr__(self) -> str:
        return f"df.stb with {', '.join(dir(self))}"


class _Descriptor:
    """Builds an accessor at each access.

    pandas 2 would cache it on the frame, where it would outlive `register`.
    """

    def __init__(self, neighbour: type | None) -> None:
        self.neighbour = neighbour

    def __get__(self, frame: pd.DataFrame | None, owner: type) -> Any:
        return Accessor if frame is None else Accessor(frame, self.neighbour)

    def __set__(self, frame: pd.DataFrame, value: object) -> None:
        raise AttributeError('df.stb is the accessor; assign a column as df["stb"].')


def register() -> None:
    """Make ``df.stb`` ours, keeping the methods of any accessor it replaces.

    Importing pandas_stb does this. Call it again after importing a package that
    takes the same name, such as sidetable, to have both sets of methods.
    """
    current = getattr(pd.DataFrame, "stb", None)
    if current is not Accessor:
        if getattr(current, "__module__", "") == __name__:  # from an earlier import
            current = vars(pd.DataFrame)["stb"].neighbour
        pd.DataFrame.stb = _Descriptor(current)  # type: ignore[attr-defined]
        # pandas' private list of accessors only helps dir() to offer them.
        getattr(pd.DataFrame, "_accessors", set[str]()).add("stb")
    when_imported("dask.dataframe", _register_on_dask)


def _register_on_dask(module: ModuleType) -> None:
    module.DataFrame.stb = _Descriptor(None)
    _tell_frames_apart_by_labels()


def _tell_frames_apart_by_labels() -> None:
    """Make a pandas frame's labels part of the token by which Dask knows it.

    Otherwise ``from_pandas`` gives a frame the labels of an earlier one that had the
    same values.
    """
    from dask.tokenize import normalize_token

    from pandas_stb._meaning.attrs import TABLES

    of_values = normalize_token.dispatch(pd.DataFrame)

    def with_labels(frame: pd.DataFrame) -> object:
        labels = [
            (key, frame.attrs[key]) for key in (*TABLES, "label") if key in frame.attrs
        ]
        return (of_values(frame), repr(labels)) if labels else of_values(frame)

    normalize_token.register(pd.DataFrame, with_labels)
