"""python tests/stub.py writes the stub from which editors know the commands."""

import ast
import builtins
import inspect
import subprocess
import sys
from pathlib import Path

import pandas_stb as stb
from pandas_stb.estimation import LikelihoodOptions, Settings

STUB = Path(__file__).resolve().parents[1] / "core/pandas_stb/__init__.pyi"


def _tree(thing):
    return ast.parse(Path(inspect.getsourcefile(thing)).read_text("utf-8"))


def _home(name, module):
    """Return the statement that imports a name of a module from where it is offered."""
    for node in ast.walk(_tree(module)):
        for alias in (
            node.names if isinstance(node, ast.Import | ast.ImportFrom) else ()
        ):
            if (alias.asname or alias.name) == name:
                source = (
                    f"from {node.module} " if isinstance(node, ast.ImportFrom) else ""
                )
                return f"{source}import {ast.unparse(alias)}"
    return f"from {module.__name__} import {name}"


def _shared():
    """Return the annotations of the estimators' options, by name."""
    classes = [n for n in _tree(Settings).body if isinstance(n, ast.ClassDef)]
    return {
        node.target.id: node.annotation
        for own in classes[:2]
        for node in own.body
        if isinstance(node, ast.AnnAssign)
    }


class _Plain(ast.NodeTransformer):
    """Unquotes annotations, and collects the imports that they need."""

    def __init__(self, imports):
        self.imports, self.module = imports, None

    def of(self, node, module):
        self.module = module
        quoted = isinstance(node, ast.Constant) and isinstance(node.value, str)
        return self.visit(
            ast.parse(node.value if quoted else ast.unparse(node)).body[0].value
        )

    def visit_Attribute(self, node):
        ours = isinstance(node.value, ast.Name) and node.value.id == "stb"
        return ast.Name(node.attr) if ours else self.generic_visit(node)

    def visit_Name(self, node):
        if node.id == "list":  # which is a command too
            return ast.parse("builtins.list").body[0].value
        if not hasattr(builtins, node.id) and node.id not in stb.__all__:
            self.imports.setdefault(node.id, _home(node.id, self.module))
        return node


def _definition(command, plain):
    function = inspect.unwrap(command)
    module = sys.modules[function.__module__]
    node = next(
        n for n in _tree(module).body if getattr(n, "name", "") == function.__name__
    )
    arguments, signature = node.args, inspect.signature(command)
    for own in (*arguments.args, *arguments.kwonlyargs, arguments.vararg):
        if own:
            own.annotation = plain.of(own.annotation, module)
    if arguments.kwarg and "Unpack" in ast.unparse(arguments.kwarg.annotation):
        arguments.kwarg, written = None, {own.arg for own in arguments.kwonlyargs}
        for name, annotation in _shared().items():
            if name in signature.parameters and name not in written:
                home = sys.modules[LikelihoodOptions.__module__]
                arguments.kwonlyargs.append(ast.arg(name, plain.of(annotation, home)))
                arguments.kw_defaults.append(None)
    elif arguments.kwarg:
        arguments.kwarg.annotation = plain.of(arguments.kwarg.annotation, module)

    def default(own):
        value = signature.parameters[own.arg].default
        if value is inspect.Parameter.empty:
            return None
        return ast.Constant(
            value if type(value) in (bool, int, float, str, type(None)) else ...
        )

    arguments.kw_defaults = list(map(default, arguments.kwonlyargs))
    arguments.defaults = [own for own in map(default, arguments.args) if own]
    if arguments.args[0].arg == "df":
        arguments.args[0].annotation = ast.parse("pd.DataFrame | Any").body[0].value
    node.decorator_list, node.returns = [], plain.of(node.returns, module)
    node.body = [ast.Expr(ast.Constant(inspect.getdoc(function).split("\n")[0]))]
    return ast.unparse(node)


def text():
    bundled = stb.plugins().query("distribution == 'pandas-stb'")["commands"]
    names = sorted(", ".join(bundled).replace(",", " ").split())
    imports = {"Any": "from typing import Any", "pd": "import pandas as pd"}
    plain = _Plain(imports)
    definitions = [
        _definition(stb._commands().find(name).function, plain) for name in names
    ]
    own = [
        f"from {getattr(getattr(stb, name), '__module__', '')} import {name} as {name}"
        for name in stb.__all__
        if name in stb._HOMES or name == "register"
    ]
    own += [
        "from pandas_stb import datasets as datasets",
        "from pandas_stb._basics.errors import StbError as StbError",
        "from pandas_stb._basics.errors import StbWarning as StbWarning",
        "from pandas_stb._plugins.hooks import hookimpl as hookimpl",
    ]
    lines = [
        "# Written by tests/stub.py from the bundled plugins. Do not edit.",
        "import builtins",
        *imports.values(),
        *own,
        "__version__: str",
        *definitions,
        "def __getattr__(name: str) -> Any: ...",
    ]
    return "\n".join(lines) + "\n"


def outline(source):
    """Return what a stub declares, whatever its formatting and its order of imports."""
    body = ast.parse(source).body
    return [ast.unparse(node) for node in body if isinstance(node, ast.FunctionDef)]


if __name__ == "__main__":
    STUB.write_text(text(), "utf-8")
    subprocess.run(["ruff", "check", "--fix", "-q", STUB], check=False)
    subprocess.run(["ruff", "format", "-q", STUB], check=True)
