"""The command language, for a plugin whose Stata form needs more than its signature."""

from pandas_stb._basics.abbreviations import unabbreviated
from pandas_stb.language._display import displayed
from pandas_stb.language._lines import Line, parse_line, tokens, unquoted, words
from pandas_stb.language._macro_functions import macro_function
from pandas_stb.language._macros import macro_text
from pandas_stb.language._numlists import Numbers, numlist
from pandas_stb.language._reader import Reader
from pandas_stb.language._state import State
from pandas_stb.language._statements import Invocation, Message, Statement
from pandas_stb.language._syntax import Effects, Fit, Syntax

__all__ = [
    "Effects",
    "Fit",
    "Invocation",
    "Line",
    "Message",
    "Numbers",
    "Reader",
    "State",
    "Statement",
    "Syntax",
    "displayed",
    "macro_function",
    "macro_text",
    "numlist",
    "parse_line",
    "tokens",
    "unabbreviated",
    "unquoted",
    "words",
]
