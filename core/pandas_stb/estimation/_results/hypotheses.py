"""From what a user asks to test to linear equations in a fit's parameters."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from itertools import compress

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, listing, quote
from pandas_stb.estimation._design.constraints import Constraints, ConstraintSpec
from pandas_stb.estimation._design.design import Design
from pandas_stb.estimation._design.identification import absent_from, dependencies
from pandas_stb.estimation._design.omissions import Omission
from pandas_stb.estimation._design.parameters import Parameter, spellings
from pandas_stb.estimation._design.terms import Term, parse_terms
from pandas_stb.sample import Bools


def equations_of(
    spec: ConstraintSpec, parameters: Sequence[Parameter], designs: Sequence[Design]
) -> Constraints:
    """Read equations, which may name base levels and omitted columns."""
    written = Constraints.parse(spec, [*parameters, *absent_from(designs)])
    return _without_absent(written, parameters, designs)


def hypothesis_of(
    spec: object,
    parameters: Sequence[Parameter],
    designs: Sequence[Design],
    frame: pd.DataFrame | None,
) -> Constraints:
    """Read equations, or varlists whose coefficients are to be zero, or a mixture."""
    absent = absent_from(designs)
    nameable = [*parameters, *absent]
    by_spelling = spellings(nameable)
    frame = _frame_for_varlists(frame, parameters)
    entries = spec if isinstance(spec, list | tuple | pd.Index) else [spec]
    written = Constraints.zero([], nameable)
    for text in map(str, entries):
        if text in by_spelling:
            written += Constraints.zero(by_spelling[text], nameable)
        elif "=" in text:
            written += Constraints.parse(text, nameable)
        else:
            places = _places_of_varlist(text, parameters, absent, by_spelling, frame)
            written += Constraints.zero(places, nameable)
    if not len(written):
        raise StbError("Name at least one coefficient or equation to test.")
    return _without_absent(written, parameters, designs)


def _frame_for_varlists(
    frame: pd.DataFrame | None, parameters: Sequence[Parameter]
) -> pd.DataFrame:
    """Return a frame with every column that a varlist to be tested may name.

    Estimates may come without data, or have factors of their own, such as margins' _at.
    """
    if frame is None:
        frame = pd.DataFrame(columns=pd.Index([p.term for p in parameters]).unique())
    factors = [
        factor
        for parameter in parameters
        if not parameter.variables
        for factor, _ in _levels_in_name(parameter)
    ]
    unseen = [
        factor for factor in dict.fromkeys(factors) if factor not in frame.columns
    ]
    return pd.DataFrame(columns=[*frame.columns, *unseen]) if unseen else frame


def _without_absent(
    written: Constraints, parameters: Sequence[Parameter], designs: Sequence[Design]
) -> Constraints:
    """Take omitted columns and base levels out of equations, with notes on the effect.

    In `written`, their columns follow the parameters'. They count as 0: with 1.race as
    the base, "2.race = 1.race" becomes a test that 2.race is 0. An equation that
    involves a level without rows in the fit is dropped.
    """
    size = len(parameters)
    omissions = [omission for design in designs for omission in design._omissions]
    omitted = absent_from(designs)[: len(omissions)]
    uses_absent = written.matrix[:, size:] != 0
    void = uses_absent[:, _levels_without_rows(designs, omissions)].any(axis=1)
    notes = [
        f"{text!r} is not estimable, since a level in it has no rows in the fit."
        for text in compress(written.texts, void)
    ]
    is_named = uses_absent[~void, : len(omissions)].any(axis=0)
    if is_named.any():
        names = listing(p.name for p in compress(omitted, is_named))
        notes.append(f"{names} is omitted from the model, and counts as 0.")
    arbitrary = _depends_on_omission(written, size, designs) & ~void
    if arbitrary.any():
        equations = listing(compress(written.texts, arbitrary))
        notes.append(_arbitrary_note(equations, designs, omissions, omitted))
    texts = list(compress(written.texts, ~void))
    reduced = Constraints(written.matrix[~void, :size], written.values[~void], texts)
    if on_boundary := reduced.on_boundary(parameters):
        notes.append(
            f"The value given to {listing(on_boundary)} is on the boundary of its "
            "range, where the test is conservative: its p value is too large."
        )
    return replace(reduced, notes=notes)


def _levels_without_rows(
    designs: Sequence[Design], omissions: Sequence[Omission]
) -> list[bool]:
    """Tell of each omitted column, and then each base, whether it is an empty level."""
    is_empty = [
        omission.empty and bool(omission.regressor.cells) for omission in omissions
    ]
    for design in designs:
        is_empty += [base.term in design._vacant for base in design._bases]
    return is_empty


def _arbitrary_note(
    equations: str,
    designs: Sequence[Design],
    omissions: Sequence[Omission],
    omitted: Sequence[Parameter],
) -> str:
    """Say that the meaning of some equations depends on which column was omitted."""
    start = f"{equations} depends on which of the collinear columns was omitted"
    if not any(design._vacant for design in designs):
        return f"{start}, and is not estimable in itself."
    collinear = compress(omitted, [not omission.empty for omission in omissions])
    return (
        f"{start}: here {listing(p.name for p in collinear)}. An omitted level takes "
        "the place of a base that has no rows."
    )


def _depends_on_omission(
    written: Constraints, size: int, designs: Sequence[Design]
) -> Bools:
    """Tell which equations would change if other collinear columns had been omitted.

    Their columns are the `size` parameters, and then the omitted ones.
    """
    depends = np.zeros(len(written), dtype=bool)
    first_kept, first_omitted = 0, size
    for design in designs:
        n_kept, n_omitted = len(design), len(design._omissions)
        if n_omitted:
            places = np.append(
                first_kept + np.arange(n_kept), first_omitted + np.arange(n_omitted)
            )
            _, null_directions = dependencies(design)
            changes = written.matrix[:, places] @ null_directions
            scale = abs(written.matrix[:, places]) @ abs(null_directions)
            depends |= (abs(changes) > 1e-7 * scale).any(axis=1)
        first_kept += n_kept
        first_omitted += n_omitted
    return depends


def _places_of_varlist(
    text: str,
    parameters: Sequence[Parameter],
    absent: Sequence[Parameter],
    by_spelling: dict[str, list[int]],
    frame: pd.DataFrame,
) -> list[int]:
    """Return the positions of the coefficients that a varlist names.

    A word is first tried as a coefficient's name or a pattern. The rest are terms.
    """
    if "+" in text or " - " in text:
        raise StbError(f"To test the expression {text!r}, equate it to a value.")
    places = []
    other_words = []
    depth = 0  # of parentheses, within which a word is only part of a term
    for word in text.split():
        matches = []
        if depth == 0:
            matches = by_spelling.get(word) or _places_matching(word, parameters)
        if matches:
            places += matches
        else:
            other_words.append(word)
        depth += word.count("(") - word.count(")")
    for term in parse_terms(frame, " ".join(other_words)):
        places += _places_of_term(term, parameters, absent)
    return places


def _places_of_term(
    term: Term, parameters: Sequence[Parameter], absent: Sequence[Parameter]
) -> list[int]:
    """Return the positions of a term's parameters, or else of its absent columns."""
    for candidates, start in ((parameters, 0), (absent, len(parameters))):
        places = [i for i, p in enumerate(candidates, start) if _belongs_to(p, term)]
        if places:
            return places
    raise StbError(
        f"{quote('#'.join(str(v.label) for v in term))} is not in the model, "
        f"whose parameters are {listing(p.name for p in parameters)}.",
        code=111,
    )


def _places_matching(word: str, parameters: Sequence[Parameter]) -> list[int]:
    """Find the parameters of ``[equation]`` but its constant, or of a pattern."""
    pattern = word.replace("[", "[[]")  # to fnmatch, a bracket would start a set
    places = []
    for i, parameter in enumerate(parameters):
        is_slope_of_equation = word == f"[{parameter.equation}]" and parameter.variables
        if is_slope_of_equation or (
            "*" in word and fnmatchcase(parameter.name, pattern)
        ):
            places.append(i)
    return places


def _levels_in_name(parameter: Parameter) -> tuple[tuple[str, str | None], ...]:
    """Read the (factor, level) pairs of an estimate, such as a margin, from its name.

    "2.race#1.sex" under the heading "race#sex" gives (("race", "2"), ("sex", "1")). The
    result is empty unless every part of the name is a level.
    """
    factors = parameter.group.split("#")
    parts = parameter.term.split("#")
    levels = tuple(
        (factor, part.removesuffix(f".{factor}"))
        for factor, part in zip(factors, parts, strict=False)
        if part.endswith(f".{factor}")
    )
    return levels if len(levels) == len(parts) else ()


def _belongs_to(parameter: Parameter, term: Term) -> bool:
    """Tell whether a parameter has just a term's columns, and any levels it names."""
    variables = parameter.variables or _levels_in_name(parameter)
    if not variables:
        variables = ((parameter.term, None),)
    columns = Counter(label for label, _ in variables)
    if columns != Counter(str(v.label) for v in term):
        return False
    return all(v.level is None or (str(v.label), v.level) in variables for v in term)
