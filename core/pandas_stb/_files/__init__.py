"""Reading and writing data files."""

from pandas_stb._files.reading import read, read_chosen, read_text
from pandas_stb._files.saving import save, writer_for

__all__ = ["read", "read_chosen", "read_text", "save", "writer_for"]
