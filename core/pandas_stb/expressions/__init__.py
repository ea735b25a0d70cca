"""Stata's expressions, vectorised, for a plugin's arguments.

`_parser` makes a tree of the text. `_planning` fits that to a frame's columns, and
settles units, order and precision. `_evaluation` then computes it for all rows at once,
and `_storing` and `_replacing` make a column of the values. `_functions` has what an
expression may call, and `_dates` the rules by which dates count.
"""

from pandas_stb._plugins.stand_ins import shares_its_name
from pandas_stb.expressions._expression import Expression
from pandas_stb.expressions._formats import formatted
from pandas_stb.expressions._scope import Scope

__all__ = ["Expression", "Scope", "formatted"]
shares_its_name(__name__)
