"""A format of reports: reStructuredText."""

from tabulate import tabulate

import pandas_stb as stb
from pandas_stb.report import Facts, Heading, Part, Table


def as_rst(part: Part) -> str:
    """Return one part of a report."""
    if isinstance(part, Heading):
        return f"{part.text}\n{'=' * len(part.text)}"
    if isinstance(part, Facts):
        return "\n".join(f":{name}: {text}" for name, text in part.values.items())
    if isinstance(part, Table):
        rows = [row for row in part.filled() if row is not None]  # None is a rule
        table = tabulate(rows, part.header, "rst", disable_numparse=True)
        return f"{part.title}\n\n{table}".strip()
    return part


def render(parts: list[Part]) -> str:
    """Return a whole report."""
    return "\n\n".join(map(as_rst, parts))


@stb.hookimpl
def stb_output_formats() -> list[stb.OutputFormat]:
    """Offer the format."""
    return [stb.OutputFormat(name="rst", suffix=".rst", render=render)]
