"""A hook of MkDocs that shows each notebook as a page, with its stored outputs."""

import base64
import json
import re
from pathlib import PurePosixPath

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

_LINK_TO_NOTEBOOK = re.compile(r"\]\(([^)\s]+)\.ipynb\)")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add a page beside each notebook, and a file for each of its figures."""
    for notebook in [file for file in files if file.src_uri.endswith(".ipynb")]:
        path = PurePosixPath(notebook.src_uri)
        text, figures = _as_markdown(notebook.content_string, path)
        page = str(path.with_suffix(".md"))
        files.append(File.generated(config, page, content=text))
        for name, image in figures.items():
            figure = str(path.with_name(name))
            files.append(File.generated(config, figure, content=image))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    """Lead links to a notebook to its page."""
    return _LINK_TO_NOTEBOOK.sub(r"](\1.md)", markdown)


def _as_markdown(notebook: str, path: PurePosixPath) -> tuple[str, dict[str, bytes]]:
    """Return a notebook's page, and its figures by the names that the page uses."""
    blocks: list[str] = []
    figures: dict[str, bytes] = {}
    for cell in json.loads(notebook)["cells"]:
        source = "".join(cell["source"])
        if cell["cell_type"] != "code":
            blocks.append(source)
            continue
        blocks.append(f"```python\n{source}\n```")
        for output in cell["outputs"]:
            if "text" in output:
                blocks.append(f"```text\n{''.join(output['text']).rstrip()}\n```")
            elif image := output.get("data", {}).get("image/png"):
                name = f"{path.stem}_{len(figures) + 1}.png"
                figures[name] = base64.b64decode("".join(image))
                blocks.append(f"![The figure that this code draws]({name})")
    blocks.append(f'<a href="{path.name}" download>Download this notebook</a>')
    return "\n\n".join(blocks), figures
