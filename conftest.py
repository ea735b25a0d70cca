import gc
import os
import sys
from importlib import import_module

import pytest
from threadpoolctl import threadpool_limits

import pandas_stb  # noqa: F401, so that df.stb exists in a file that is run alone

os.environ["MPLBACKEND"] = "agg"
# Many tests start a Python, which would otherwise compile all that it imports anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


def pytest_collection_finish():
    # The peers' BLAS threads only get in the way of the other test process.
    threadpool_limits(1, "blas")
    # Else every full collection of garbage goes through all the tests and libraries.
    gc.freeze()


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture(autouse=True, scope="session")
def _stb_in_docstrings(doctest_namespace):
    doctest_namespace["stb"] = import_module("pandas_stb")
