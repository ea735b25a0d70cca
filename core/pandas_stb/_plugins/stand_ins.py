"""Attributes of ours that stand for a command of the same name.

A fit's methods and the package's modules are reached in the same way as commands are.
Here they keep to the rule of names.py.
"""

import inspect
import sys
from collections.abc import Callable
from types import MethodType, ModuleType
from typing import Any, TypeVar

from pandas_stb._plugins.names import was_ours_first
from pandas_stb._plugins.registry import is_loading, registry

_Class = TypeVar("_Class", bound=type)


def later_methods_give_way(fit_class: _Class) -> _Class:
    """Let a post-estimation command keep a name that a fit's method has taken since."""
    for name in dir(fit_class):
        method = inspect.getattr_static(fit_class, name)
        is_public_method = inspect.isfunction(method) and not name.startswith("_")
        if is_public_method and not was_ours_first("method of a fit", name):
            setattr(fit_class, name, _MethodOrCommand(method))
    return fit_class


class _MethodOrCommand:
    """A method, unless a plugin offers a post-estimation command of its name."""

    def __init__(self, method: Callable[..., Any]) -> None:
        self.method = method

    def __get__(self, fit: object, owner: type) -> Callable[..., Any]:
        if fit is None:
            return self.method
        for offer in registry().commands.by_name.get(self.method.__name__, ()):
            if not offer.value.takes_frame:
                return MethodType(offer.value.function, fit)
        return MethodType(self.method, fit)


def shares_its_name(module: str) -> None:
    """Let one of the core's modules stand for any command of the same name."""
    sys.modules[module].__class__ = _ModuleAndCommand


class _ModuleAndCommand(ModuleType):
    # Python makes a module an attribute of its package as it imports it. So stb.NAME
    # is this module, which must also do as the command: when called, and for help().

    @property
    def _name(self) -> str:
        return self.__name__.rpartition(".")[2]

    @property
    def __wrapped__(self) -> Callable[..., Any]:
        return registry().find(self._name).function

    def __call__(self, /, *args: Any, **kwargs: Any) -> Any:
        return self.__wrapped__(*args, **kwargs)

    @property
    def __doc__(self) -> str:  # type: ignore[override]
        about_module = str(vars(self)["__doc__"])
        if is_loading() or self._name not in registry().names():
            return about_module
        command = self.__wrapped__
        names = ", ".join(inspect.signature(command).parameters)
        return (
            f"{self._name}({names})\n\n{inspect.getdoc(command)}\n\n"
            f"The module {self.__name__}, for authors of plugins, has this name too: "
            f"{about_module}"
        )
