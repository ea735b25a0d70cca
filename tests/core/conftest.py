import importlib.metadata
import sys

import pytest

from pandas_stb._plugins.registry import registry
from support import distribution

INSTALLED = list(importlib.metadata.entry_points(group="pandas_stb"))


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Return a function that adds a plugin to this process for one test."""
    entry_points = list(INSTALLED)
    monkeypatch.setattr(importlib.metadata, "entry_points", lambda group: entry_points)

    def install(source):
        entry_points.extend(distribution(tmp_path, source).entry_points)
        monkeypatch.syspath_prepend(tmp_path)
        registry.cache_clear()

    yield install
    sys.modules.pop("other", None)
    registry.cache_clear()
