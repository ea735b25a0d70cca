"""Stata's abbreviations of commands, options and keywords.

A name is written with a bar after its shortest form, as in "su|mmarize". A name
without a bar cannot be shortened.
"""

from collections.abc import Iterable


def spellings_of(name: str) -> list[str]:
    """Return the ways to write a name, the shortest first.

    >>> spellings_of("di|sp")
    ['di', 'dis', 'disp']
    """
    shortest, _, rest = name.partition("|")
    return [shortest + rest[:length] for length in range(len(rest) + 1)]


def unabbreviated(word: str, names: Iterable[str]) -> str | None:
    """Return the full name that a word stands for, or None if there is none.

    Parameters
    ----------
    word : str
        What the user typed.
    names : iterable of str
        The names, each with a bar after its shortest form. A name that is typed in
        full wins, and otherwise the first that fits.

    Examples
    --------
    >>> unabbreviated("var", ["var|iable", "val|ues"])
    'variable'
    >>> unabbreviated("va", ["var|iable", "val|ues"]) is None
    True
    """
    fitting = [name.replace("|", "") for name in names if word in spellings_of(name)]
    if word in fitting:
        return word
    return fitting[0] if fitting else None
