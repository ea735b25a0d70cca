"""The table of the installed plugins."""

import pandas as pd

from pandas_stb._plugins.discovery import Plugin
from pandas_stb._plugins.extensions import EXTENSIONS
from pandas_stb._plugins.registry import registry


def plugins() -> pd.DataFrame:
    """List the installed plugins.

    Returns
    -------
    DataFrame
        One row per plugin: ``plugin``, ``distribution``, ``version``, ``commands``,
        ``error`` and ``extensions``, which are its functions and formats. ``error`` is
        empty unless the plugin failed to load, an offer of its is faulty, or a name
        is another's too.
    """
    rows = [
        {
            "plugin": plugin.name,
            "distribution": plugin.distribution,
            "version": plugin.version,
            "commands": ", ".join(registry().commands.names_of(plugin)),
            "error": plugin.error or " ".join(_complaints(plugin)),
            "extensions": "; ".join(_extensions(plugin)),
        }
        for plugin in registry().installed.plugins
    ]
    return pd.DataFrame(rows)


def _complaints(plugin: Plugin) -> list[str]:
    complaints = registry().commands.complaints(plugin)
    for extension in EXTENSIONS:
        offers, faults = extension.gathered()
        complaints += [*faults.get(plugin, ()), *offers.complaints(plugin)]
    return list(dict.fromkeys(complaints))  # readers and writers share their hook


def _extensions(plugin: Plugin) -> list[str]:
    """Return a text for each kind that a plugin offers, as "functions: a, b"."""
    return [
        f"{extension.kind}s: {', '.join(names)}"
        for extension in EXTENSIONS
        if (names := extension.gathered().offers.names_of(plugin))
    ]
