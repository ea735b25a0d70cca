"""Acting on a module when the user imports it, without importing it ourselves."""

import sys
from collections.abc import Callable, Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any


def when_imported(name: str, action: Callable[[ModuleType], None]) -> None:
    """Call `action` on the module now if it is loaded, or else as soon as it is."""
    if sys.modules.get(name) is not None:
        action(sys.modules[name])
        return
    sys.meta_path[:] = [f for f in sys.meta_path if not _watches(f, name)]
    sys.meta_path.insert(0, _Watcher(name, action))


def _watches(finder: object, name: str) -> bool:
    """Tell whether a finder is an earlier watcher of a module.

    It may come from another copy of this module, and so be of another class.
    """
    is_watcher = type(finder).__module__ == __name__
    return is_watcher and getattr(finder, "name", None) == name


class _Watcher:
    """A finder that leaves the finding to the others, and follows up the loading."""

    def __init__(self, name: str, action: Callable[[ModuleType], None]) -> None:
        self.name = name
        self.action = action
        self.is_asking = False

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        # Another finder may ask all the others too, and so come back to this one.
        if name != self.name or self.is_asking:
            return None
        others = (f for f in sys.meta_path if f is not self and hasattr(f, "find_spec"))
        specs = (finder.find_spec(name, path, target) for finder in others)
        self.is_asking = True
        try:
            spec = next(filter(None, specs), None)
        finally:
            self.is_asking = False
        if spec is not None and spec.loader is not None:
            spec.loader = _Loader(spec.loader, self.action)  # type: ignore[assignment]
        return spec


class _Loader:
    """A module's real loader, followed by an action."""

    def __init__(self, loader: Any, action: Callable[[ModuleType], None]) -> None:
        self.loader, self.action = loader, action

    def __getattr__(self, name: str) -> Any:
        return getattr(self.loader, name)

    def exec_module(self, module: Any) -> None:
        module.__loader__ = module.__spec__.loader = self.loader
        self.loader.exec_module(module)
        self.action(module)
