"""``stb new-plugin``: a small distribution that works and is tested from the start."""

import ast
import builtins
import keyword
import os
import re
import tempfile
from importlib.resources import files
from pathlib import Path
from typing import Literal, TypeAlias

import pandas_stb
from pandas_stb._basics.errors import StbError
from pandas_stb._plugins.registry import registry

Scaffold: TypeAlias = Literal["analysis", "data", "estimator"]

_COMMAND_NAME = re.compile(r"[a-z](?:[a-z0-9_]{0,28}[a-z0-9])?")


def new_plugin(name: str, parent: Path, scaffold: Scaffold = "analysis") -> Path:
    """Write the folder ``stb-NAME``, whole or not at all, and return it."""
    name = name.removeprefix("stb-").removeprefix("stb_").replace("-", "_")
    templates = _templates(scaffold)
    _check_name(name, templates)
    folder = parent / f"stb-{name.replace('_', '-')}"
    if os.path.lexists(folder):
        raise StbError(f"{folder} exists already.")
    words = {
        "NAME": name,
        "DISTRIBUTION": folder.name,
        "CLASS": name.title().replace("_", ""),
    }

    def filled(text: str) -> str:
        return re.sub("|".join(words), lambda placeholder: words[placeholder[0]], text)

    try:
        with tempfile.TemporaryDirectory(dir=parent, prefix=".stb-") as scratch:
            draft = Path(scratch, folder.name)
            (draft / "tests").mkdir(parents=True)
            for path, text in templates.items():
                (draft / filled(path)).write_text(filled(text), "utf-8")
            draft.rename(folder)
    except OSError as error:
        raise StbError(f"Cannot write {folder}: {error.strerror}.") from error
    return folder


def _templates(scaffold: Scaffold) -> dict[str, str]:
    """Return the text of each file by its path, both with their placeholders."""
    folder = files("pandas_stb._shell") / "templates"
    sources = {
        "pyproject.toml": folder / "pyproject.toml.in",
        "README.md": folder / scaffold / "README.md.in",
        "stb_NAME.py": folder / scaffold / "plugin.py.in",
        "tests/test_NAME.py": folder / scaffold / "test.py.in",
    }
    return {path: source.read_text("utf-8") for path, source in sources.items()}


def _check_name(name: str, templates: dict[str, str]) -> None:
    if not _COMMAND_NAME.fullmatch(name) or keyword.iskeyword(name):
        raise StbError(
            f"{name!r} cannot name a command. Use small letters, digits and _."
        )
    taken = {"by", *pandas_stb.__all__, *pandas_stb._MODULES, *dir(builtins)}
    taken |= {plugin.name for plugin in registry().installed.plugins}
    taken |= registry().commands.by_name.keys()
    for path, text in templates.items():
        if path.endswith(".py"):
            taken |= _global_names(text)
    if name in taken:
        raise StbError(f"The name {name!r} is taken. Choose another.")


def _global_names(source: str) -> set[str]:
    """Return the names that a module imports or defines, which a command would hide."""
    names = set()
    for statement in ast.parse(source).body:
        if isinstance(statement, ast.Import | ast.ImportFrom):
            names |= {alias.asname or alias.name for alias in statement.names}
        elif isinstance(statement, ast.FunctionDef):
            names.add(statement.name)
    return names
