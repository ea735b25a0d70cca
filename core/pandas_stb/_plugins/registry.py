"""The commands of the installed plugins, by their names."""

from collections.abc import Iterable
from contextvars import ContextVar
from functools import cache
from typing import TYPE_CHECKING

from pandas_stb._basics.errors import UnavailableCommandError, near_miss
from pandas_stb._plugins.discovery import Command, Installed
from pandas_stb._plugins.hooks import PROJECT
from pandas_stb._plugins.names import COMMAND, Offer, Offers, check_command_name

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

_LOADING = ContextVar("loading", default=False)


class Registry:
    """The plugins of some entry points, and which command each name stands for."""

    def __init__(self, entry_points: Iterable["EntryPoint"]) -> None:
        self.installed = Installed(entry_points, check_command_name)
        offers = (
            Offer(command.function.__name__, command, command.plugin)
            for command in self.installed.commands
        )
        self.commands = Offers(COMMAND, offers)

    def __contains__(self, name: str) -> bool:
        return name in self.commands.by_name

    def names(self) -> list[str]:
        """Return the names of the commands that can be called."""
        return self.commands.names()

    def find(self, name: str) -> Command:
        """Return the one command of this name, or say why there is none."""
        if command := self.commands.get(name):
            return command
        hint = near_miss(name, self.commands.by_name) + self.hint_for(name)
        raise UnavailableCommandError(f"There is no command {name!r}.{hint}")

    def hint_for(self, name: str) -> str:
        """Say what to use for an unknown name, and which broken plugin may have it."""
        return self.instead(name) + self.failures(name)

    def instead(self, name: str) -> str:
        """Name the commands that say that they do the job of another tool's `name`."""
        stand_ins = []
        for command_name, (offer, *_) in self.commands.by_name.items():
            syntax = getattr(offer.value.function, "stb_syntax", None)
            if syntax and name in syntax.known_as:
                stand_ins.append(command_name)
        return f" Use {' or '.join(stand_ins)}." if stand_ins else ""

    def failures(self, name: str) -> str:
        """Describe the broken plugins that might have offered `name`."""
        broken = [plugin for plugin in self.installed.plugins if plugin.error]
        suspects = [plugin for plugin in broken if plugin.name == name] or broken
        return "".join(f" The {p} failed to load ({p.error})." for p in suspects)


def is_loading() -> bool:
    """Tell whether the caller runs within a plugin that is being loaded."""
    return _LOADING.get()


@cache
def registry() -> Registry:
    """Return the installed plugins, loading them at the first call.

    Were they loaded at import, a plugin that the user imports first would be
    registered before its hooks exist.
    """
    from importlib.metadata import entry_points

    if is_loading():
        raise UnavailableCommandError("No command can be used while the plugins load.")
    token = _LOADING.set(True)
    try:
        return Registry(entry_points(group=PROJECT))
    finally:
        _LOADING.reset(token)
