"""Acting on a module when the user imports it, without importing it ourselves."""

import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any


def when_imported(name: str, action: Callable[[ModuleType], None]) -> None:
    """Call `action` on the module now if it is loaded, or else as soon as it is."""
    if sys.modules.get(name) is not None:
        action(sys.modules[name])
    else:
        # Any earlier one may be of another copy of this module, and so of another
        # class.
        sys.meta_path[:] = [
            f
            for f in sys.meta_path
            if not (type(f).__module__ == __name__ and f.name == name)  # type: ignore[attr-defined]
        ]
        sys.meta_path.insert(0, _Watcher(name, action))


class _Watcher:
    """A finder that leaves the finding to the others, and follows up the loading."""

    def __init__(self, name: str, action: Callable[[ModuleType], None]) -> None:
        self.name, self.action, self.busy = name, action, False

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        if name != self.name or self.busy:  # as when another finder asks all too
            return None
        others = (f for f in sys.meta_path if f is not self and hasattr(f, "find_spec"))
        self.busy = True
        try:
            spec = next(
                filter(None, (f.find_spec(name, path, target) for f in others)), None
            )
        finally:
            self.busy = False
        if spec is not None and spec.loader is not None:
            spec.loader = _Loader(spec.loader, self.action)  # type: ignore[assignment]
        return spec


class _Loader:
    def __init__(self, loader: Any, action: Callable[[ModuleType], None]) -> None:
        self.loader, self.action = loader, action

    def __getattr__(self, name: str) -> Any:
        return getattr(self.loader, name)

    def exec_module(self, module: Any) -> None:
        module.__loader__ = module.__spec__.loader = self.loader
        self.loader.exec_module(module)
        self.action(module)
