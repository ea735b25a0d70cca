"""Discovery of plugins through entry points."""

import sys
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from functools import cache
from types import MethodType, ModuleType
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar, cast

import pandas as pd
import pluggy

from pandas_stb._basics.errors import UnavailableCommandError, near_miss
from pandas_stb._plugins.hooks import PROJECT, Hooks

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

_LOADING = ContextVar("loading", default=False)
_F = TypeVar("_F", bound=Callable[..., Any])
# The core's modules whose names a command may have too.
_ONCE_FREE = {"anova", "data", "expressions", "pooling"}


class Plugin(NamedTuple):
    """An entry point, and why it did not load if it did not."""

    name: str
    distribution: str
    version: str
    error: str = ""

    @property
    def bundled(self) -> bool:
        """Whether it comes with the core."""
        return self.distribution == "pandas-stb"

    def __str__(self) -> str:
        return f"plugin {self.name!r} of {self.distribution} {self.version}"


class Command(NamedTuple):
    """A function that a plugin offers."""

    function: Callable[..., Any]
    takes_frame: bool
    plugin: Plugin


class Registry:
    """The commands of a set of entry points, each loaded on its own."""

    def __init__(self, entry_points: Iterable["EntryPoint"]) -> None:
        self.manager = pluggy.PluginManager(PROJECT)
        self.manager.add_hookspecs(Hooks)
        self.plugins: list[Plugin] = []
        self.statements: list[tuple[Callable[..., Any], Plugin]] = []
        self.offers: dict[str, list[Command]] = {}
        origins: dict[object, tuple[str, str]] = {}
        for entry in sorted(entry_points, key=lambda entry: entry.name):
            if entry.dist not in origins:  # whose metadata are parsed at each look
                own = entry.dist
                origins[own] = (own.name, own.version) if own else ("", "")
            plugin = Plugin(entry.name, *origins[entry.dist])
            try:
                for command in self._load(entry, plugin):
                    name = command.function.__name__
                    self.offers.setdefault(name, []).append(command)
            except (Exception, SystemExit) as error:
                if self.manager.has_plugin(str(plugin)):
                    self.manager.unregister(name=str(plugin))
                plugin = plugin._replace(error=f"{type(error).__name__}: {error}")
            self.plugins.append(plugin)
        self.yielded = {
            name: offers.pop(i)
            for name, offers in self.offers.items()
            for i in reversed(range(len(offers)))
            if len(offers) > 1 and self.yields(offers[i])
        }

    def yields(self, command: Command) -> bool:
        """Tell whether a command is bundled, under a name that was once free."""
        module = self.manager.get_plugin(str(command.plugin))
        reserved = getattr(module, "_RESERVED", ())
        return command.plugin.bundled and command.function.__name__ not in reserved

    def _load(self, entry: "EntryPoint", plugin: Plugin) -> list[Command]:
        module = entry.load()
        if not self.manager.is_registered(module):
            self.manager.register(module, name=str(plugin))
        self.manager.check_pending()
        marked = {hook.name for hook in self.manager.get_hookcallers(module) or ()}
        if bare := [
            n
            for n in vars(Hooks)
            if n.startswith("stb_") and n not in marked and hasattr(module, n)
        ]:
            raise TypeError(f"{bare[0]} must be decorated with @pandas_stb.hookimpl")
        hooks = self.manager.hook
        commands = [
            Command(function, hook is hooks.stb_commands, plugin)
            for hook in (hooks.stb_commands, hooks.stb_postestimation)
            for function in _offered(hook, module)
        ]
        for function, _, _ in commands:
            _check_offer(function)
        statements = _offered(hooks.stb_statements, module)
        if unmarked := [own for own in statements if not hasattr(own, "stb_statement")]:
            raise TypeError(f"{unmarked[0]!r} must be decorated with Statement")
        self.statements += [(function, plugin) for function in statements]
        return commands

    def names(self) -> list[str]:
        """Return the names of the commands that can be called."""
        return sorted(name for name, offers in self.offers.items() if len(offers) == 1)

    def clash(self, name: str) -> str:
        """Return why `name` is ambiguous, or "" if it is not."""
        offers = self.offers[name]
        if len(offers) == 1:
            return ""
        return (
            f"The command {name!r} is offered by "
            + " and by ".join(str(offer.plugin) for offer in offers)
            + ". Uninstall one, or import the function from the package you mean."
        )

    def find(self, name: str) -> Command:
        """Return the one command of this name, or say why there is none."""
        if name in self.offers:
            if clash := self.clash(name):
                raise UnavailableCommandError(clash)
            return self.offers[name][0]
        hint = near_miss(name, self.offers) + self.instead(name) + self.failures(name)
        raise UnavailableCommandError(f"There is no command {name!r}.{hint}")

    def instead(self, name: str) -> str:
        """Name the commands that say that they do the job of another tool's `name`."""
        found = [
            own
            for own, offers in self.offers.items()
            if name
            in getattr(getattr(offers[0].function, "stb_syntax", None), "known_as", ())
        ]
        return f" Use {' or '.join(found)}." if found else ""

    def failures(self, name: str) -> str:
        """Describe the broken plugins that might have offered `name`."""
        broken = [plugin for plugin in self.plugins if plugin.error]
        suspects = [plugin for plugin in broken if plugin.name == name] or broken
        return "".join(f" The {p} failed to load ({p.error})." for p in suspects)


def _offered(hook: Any, module: object) -> list[Callable[..., Any]]:
    """Call one plugin's implementation of a hook, if it has one."""
    own = (each for each in hook.get_hookimpls() if each.plugin is module)
    return [function for each in own for function in each.function()]


def _check_offer(function: Any) -> None:
    import pandas_stb

    name = getattr(function, "__name__", "")
    if not callable(function) or not name.isidentifier() or name.startswith("_"):
        raise TypeError(
            f"a command must be a function with a public name: {function!r}"
        )
    if name in {"by", *pandas_stb.__all__, *pandas_stb._MODULES} - _ONCE_FREE:
        raise TypeError(f"the name {name!r} belongs to pandas_stb itself")


@cache
def registry() -> Registry:
    """Return the installed plugins, loading them at the first call.

    Were they loaded at import, a plugin that the user imports first would be
    registered before its hooks exist.
    """
    from importlib.metadata import entry_points

    if _LOADING.get():
        raise UnavailableCommandError("No command can be used while the plugins load.")
    token = _LOADING.set(True)
    try:
        return Registry(entry_points(group=PROJECT))
    finally:
        _LOADING.reset(token)


class _Yielding:
    def __init__(self, method: Callable[..., Any]) -> None:
        self.method = method

    def __get__(self, result: Any, owner: type) -> Any:
        if result is None:
            return self.method
        offers = (
            registry().offers.get(self.method.__name__, ())
            if hasattr(result, "coefficients")
            else ()
        )
        theirs = [own.function for own in offers if not own.takes_frame]
        return MethodType(theirs[0] if theirs else self.method, result)


def yielding(method: _F) -> _F:
    """Let a plugin's post-estimation command keep a name that a fit has taken since."""
    return cast(_F, _Yielding(method))


class _Command(ModuleType):
    """A module whose name may be a command's too: ``stb.NAME(df)`` then calls that."""

    def __call__(self, /, *args: Any, **kwargs: Any) -> Any:
        return self.__wrapped__(*args, **kwargs)

    def __getattr__(self, name: str) -> Any:
        own = self.__name__.rpartition(".")[2]
        if name != "__wrapped__":
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return registry().find(own).function


def shares_its_name(module: str) -> None:
    """Let one of the core's modules stand for any command of the same name."""
    sys.modules[module].__class__ = _Command


def plugins() -> pd.DataFrame:
    """List the installed plugins.

    Returns
    -------
    DataFrame
        One row per plugin: ``plugin``, ``distribution``, ``version``, ``commands``
        and ``error``, which is empty unless it failed to load, a name clashes, or
        a bundled command gave way to another plugin's.
    """
    found = registry()
    rows = []
    for plugin in found.plugins:
        names = [
            name
            for name, offers in found.offers.items()
            if any(offer.plugin == plugin for offer in offers)
        ]
        lost = [
            f"The command {name!r} is that of the {found.offers[name][0].plugin}. "
            f"Import this one from {own.function.__module__.partition('.')[0]}."
            for name, own in found.yielded.items()
            if own.plugin == plugin
        ]
        clashes = filter(None, map(found.clash, names))
        error = plugin.error or " ".join([*clashes, *lost])
        rows.append((*plugin[:3], ", ".join(names), error))
    columns = ["plugin", "distribution", "version", "commands", "error"]
    return pd.DataFrame(rows, columns=columns)
