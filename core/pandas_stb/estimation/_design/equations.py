"""What a model is made of: linear indices, and scalars."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from pandas_stb._errors import StbError
from pandas_stb.estimation._design.terms import Term, Terms
from pandas_stb.sample import Column, Sample


@dataclass(frozen=True)
class Equation:
    """A linear index: ``x @ b``, a constant, and `offset` or ``log(exposure)``."""

    name: Hashable
    x: Terms = ()
    constant: bool = True
    offset: Column = None
    exposure: Column = None

    @property
    def fixed(self) -> list[Hashable]:
        """The column whose coefficient is 1, if there is one."""
        if self.offset is not None and self.exposure is not None:
            raise StbError("Give offset or exposure, not both.")
        return [label for label in (self.offset, self.exposure) if label is not None]


@dataclass(frozen=True)
class Ancillary:
    """A scalar parameter.

    Attributes
    ----------
    derived : (str, callable), optional
        A function of it to report, such as ``("sigma", np.exp)``.
    grid : callable, optional
        For a likelihood that may have several maxima in it: from the sample to the
        ascending values at which to look. Begin with -inf if it is the logarithm of
        what may be 0; the likelihood must then accept that. One parameter may have it.
    """

    name: str
    derived: tuple[str, Callable[[Any], Any]] | None = None
    grid: Callable[[Sample], Any] | None = None


@dataclass(frozen=True)
class Cuts:
    """Makes the outcome ordinal, with cut1, cut2, ... in place of the constant.

    The likelihood is then ``f(lower, upper)``: the cuts below and above each row's
    level, less its index. The outermost are infinite.
    """


def columns_of(terms: Sequence[Term], *, factor: bool) -> list[Hashable]:
    """Return the columns that the terms use as factors, or as numbers."""
    return [v.label for term in terms for v in term if v.factor == factor]
