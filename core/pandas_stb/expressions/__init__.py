"""Stata's expressions, vectorised, for a plugin's arguments."""

from pandas_stb.expressions._expression import Expression
from pandas_stb.expressions._formats import formatted
from pandas_stb.expressions._scope import Scope

__all__ = ["Expression", "Scope", "formatted"]
