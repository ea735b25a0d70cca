"""Reading and writing data files."""

from pandas_stb._files._reading import read, read_text
from pandas_stb._files._saving import save, writer_for

__all__ = ["read", "read_text", "save", "writer_for"]
