"""What a data command needs: one that takes a frame and returns a frame."""

from pandas_stb._files import save

__all__ = ["save"]
