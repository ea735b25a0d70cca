"""``stb new-plugin``: a small distribution that works and is tested from the start."""

import builtins
import keyword
import os
import re
import tempfile
from importlib.resources import files
from pathlib import Path

import pandas_stb
from pandas_stb._basics.errors import StbError
from pandas_stb._plugins.registry import registry

_FILES = {
    "pyproject.toml.in": "pyproject.toml",
    "README.md.in": "README.md",
    "plugin.py.in": "stb_NAME.py",
    "test.py.in": "tests/test_NAME.py",
}
# Names that the templates use for something else.
_IN_USE = {"conformance", "np", "pd", "pytest", "quiet", "stb", "group_moments"}
_IN_USE |= {"column", "data_command", "new_column", "selected"}


def new_plugin(name: str, parent: Path, *, data: bool = False) -> Path:
    """Write the folder ``stb-NAME``, whole or not at all, and return it.

    The command is an analysis, or one that returns `data`.
    """
    name = name.removeprefix("stb-").removeprefix("stb_").replace("-", "_")
    if not re.fullmatch(
        r"[a-z](?:[a-z0-9_]{0,28}[a-z0-9])?", name
    ) or keyword.iskeyword(name):
        raise StbError(
            f"{name!r} cannot name a command. Use small letters, digits and _."
        )
    taken = {plugin.name for plugin in registry().installed.plugins}
    taken |= {*registry().commands.by_name, "by"}
    if name in {
        *taken,
        *_IN_USE,
        *dir(builtins),
        *pandas_stb.__all__,
        *pandas_stb._MODULES,
    }:
        raise StbError(f"The name {name!r} is taken. Choose another.")
    folder = parent / f"stb-{name.replace('_', '-')}"
    if os.path.lexists(folder):
        raise StbError(f"{folder} exists already.")
    words = {
        "NAME": name,
        "DISTRIBUTION": folder.name,
        "CLASS": name.title().replace("_", ""),
    }

    def filled(text: str) -> str:
        return re.sub("|".join(words), lambda found: words[found[0]], text)

    try:
        with tempfile.TemporaryDirectory(dir=parent, prefix=".stb-") as scratch:
            draft = Path(scratch, folder.name)
            (draft / "tests").mkdir(parents=True)
            for template, target in _FILES.items():
                if data and template.endswith(".py.in"):
                    template = f"data_{template}"
                text = (
                    files("pandas_stb._shell")
                    .joinpath("templates", template)
                    .read_text("utf-8")
                )
                (draft / filled(target)).write_text(filled(text), "utf-8")
            draft.rename(folder)
    except OSError as error:
        raise StbError(f"Cannot write {folder}: {error.strerror}.") from error
    return folder
