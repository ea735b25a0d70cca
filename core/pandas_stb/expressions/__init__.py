"""Stata's expressions, vectorised, for a plugin's arguments."""

from pandas_stb._plugins.stand_ins import shares_its_name
from pandas_stb.expressions._expression import Expression
from pandas_stb.expressions._formats import formatted
from pandas_stb.expressions._scope import Scope

__all__ = ["Expression", "Scope", "formatted"]
shares_its_name(__name__)
