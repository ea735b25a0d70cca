"""Lists the public interface. python tests/interface.py adds new names to the pin."""

import dataclasses
import inspect
from importlib import import_module
from pathlib import Path

import pandas_stb as stb
from pandas_stb._plugins.hooks import Hooks
from pandas_stb._shell.cli import _parser

PIN = Path(__file__).with_name("interface.txt")


def _parameters(name, function):
    """Yield the positions of arguments, and every default."""
    yield f"{name}()"
    for i, p in enumerate(inspect.signature(function).parameters.values()):
        place = "" if p.kind in (p.KEYWORD_ONLY, p.VAR_KEYWORD) else f"{i}: "
        plain = isinstance(p.default, bool | int | float | str | tuple | None)
        default = "" if p.default is p.empty else f"={p.default!r}" if plain else "=..."
        if p.name not in ("self", "cls"):
            yield f"{name}({place}{p.name}{default})"


def _class(name, kind):
    yield name
    own = vars(kind)
    if "__init__" in own and not dataclasses.is_dataclass(kind):
        yield from _parameters(name, kind)
    # A plugin's result keeps in its fields what its layout needs, which may change.
    fields = own.get("__annotations__", ()) if name.startswith("pandas_stb") else ()
    for member in {*own, *fields}:
        if not member.startswith("_"):
            value = getattr(kind, member, None)
            if inspect.isfunction(value) or inspect.ismethod(value):
                yield from _parameters(f"{name}.{member}", value)
            elif member in fields or isinstance(value, property):
                yield f"{name}.{member}"


def lines():
    bundled = stb.plugins().query("distribution == 'pandas-stb'")["plugin"]
    modules = [
        "pandas_stb",
        *(f"pandas_stb.{m}" for m in stb._MODULES),
        *(f"stb_{p}" for p in bundled),
    ]
    found = {*_class("hooks", Hooks), *_class("df.stb", type(stb.datasets.apple().stb))}
    found |= {
        f"stb {flag}" for action in _parser()._actions for flag in action.option_strings
    }
    for module in map(import_module, modules):
        for member in module.__all__:
            name, value = f"{module.__name__}.{member}", getattr(module, member)
            if inspect.isfunction(value):
                found |= set(_parameters(name, value))
            elif type(value).__module__ not in ("types", "typing") and inspect.isclass(
                value
            ):
                found |= set(_class(name, value))
            else:
                found.add(name)
    return found


if __name__ == "__main__":
    pinned = set(PIN.read_text().splitlines()) if PIN.exists() else set()
    PIN.write_text("\n".join(sorted(pinned | lines())) + "\n")
