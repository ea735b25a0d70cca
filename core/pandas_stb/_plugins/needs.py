"""One plugin's use of another's command."""

from dataclasses import dataclass
from typing import Any

from pandas_stb._basics.errors import UnavailableCommandError
from pandas_stb._plugins.registry import registry


@dataclass(frozen=True)
class NeededCommand:
    """Another plugin's command, which is looked for only when it is called.

    A plugin may not import another. It declares what it needs in this way, and calls
    the declaration as it would the command's function.

    Attributes
    ----------
    name : str
        The command.
    plugin : str
        The plugin that offers it, as `plugins` lists it. Another plugin's command of
        the same name is never taken for it.
    needed_by : str
        What cannot work without it, for the error.
    """

    name: str
    plugin: str
    needed_by: str

    def __call__(self, /, *args: Any, **options: Any) -> Any:
        """Run the command."""
        for function, _, plugin in registry().installed.commands:
            if (function.__name__, plugin.name) == (self.name, self.plugin):
                return function(*args, **options)
        why = registry().failures(self.plugin)
        raise UnavailableCommandError(
            f"{self.needed_by} needs the command {self.name!r} of the plugin "
            f"{self.plugin!r}, which is not available.{why}"
        )
