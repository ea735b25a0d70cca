"""Runs the examples in the README and the docs.

python tests/pages.py [PAGE ...] rewrites their outputs and figures. On a page:

- ``python`` blocks run in one namespace. A ``text`` block after one is what it prints.
- In ``console`` blocks, lines that start with ``$`` run in the shell.
- ``<!-- save: NAME -->`` writes the next block to a file first.
- ``<!-- file: PATH -->`` says that the next block shows a file, and is not run.
"""

import contextlib
import io
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
sys.path += map(str, (ROOT / "docs/examples").glob("stb-*"))
BLOCK = re.compile(
    r"(?:<!-- (?P<action>save|file): (?P<path>\S+) -->\n)?"
    r"```(?P<language>\w+)\n(?P<body>.*?)```\n(?:\n```text\n.*?```\n)?",
    re.DOTALL,
)


def shell(body):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    text = ""
    for line in re.findall(r"(?m)^\$ (.*)", body):
        done = subprocess.run(
            line,
            shell=True,
            capture_output=True,
            text=True,
            check=False,
            env=os.environ | {"PATH": path},
        )
        text += f"$ {line}\n{done.stdout}{done.stderr}".rstrip() + "\n"
    return text


def executed(page):
    """Return the page as it should be, running its examples in the current folder."""
    namespace = {}

    def run(block):
        action, path, language, body = block.group("action", "path", "language", "body")
        output = io.StringIO()
        if action == "file":
            body = (page.parent / path).read_text("utf-8")
        elif action == "save":
            Path(path).write_text(body, "utf-8")
        elif language == "console":
            body = shell(body)
        elif language == "python":
            with contextlib.redirect_stdout(output):
                exec(compile(body, page.name, "exec"), namespace)
        mark = f"<!-- {action}: {path} -->\n" if action else ""
        printed = f"\n```text\n{output.getvalue()}```\n" if output.getvalue() else ""
        return f"{mark}```{language}\n{body}```\n{printed}"

    return BLOCK.sub(run, page.read_text("utf-8"))


if __name__ == "__main__":
    os.environ["MPLBACKEND"] = "agg"
    for page in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            page.write_text(text := executed(page), "utf-8")
            for figure in re.findall(r"\]\((\S+\.png)\)", text):
                if Path(Path(figure).name).exists():
                    shutil.copy(Path(figure).name, page.parent / figure)
