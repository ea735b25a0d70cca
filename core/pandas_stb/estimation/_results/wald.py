"""Wald tests after estimation."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, listing, quote
from pandas_stb.estimation._design.constraints import Constraints, ConstraintSpec
from pandas_stb.estimation._design.design import Design
from pandas_stb.estimation._design.identification import absent_from, dependencies
from pandas_stb.estimation._design.parameters import Parameter, spellings
from pandas_stb.estimation._design.terms import Term, parse_terms
from pandas_stb.estimation._results.covariance import Covariance, wald_statistics
from pandas_stb.estimation._results.header import constraint_layout, statistic_facts
from pandas_stb.report import Facts, Heading, Part
from pandas_stb.report._result import HypothesisTest
from pandas_stb.sample import Bools, Floats

_IMPLIED = 1e-8  # margins' derivatives have nine digits


class WaldTest(HypothesisTest):
    """A Wald test: chi2 with df, or F with df and df_r."""

    hypothesis: list[str]

    @property
    def test_keys(self) -> tuple[str, ...]:  # type: ignore[override]
        """The names of the statistic, the p value and the df."""
        return ("F", "p", "df", "df_r") if "F" in self.stored else ("chi2", "p", "df")

    def layout(self) -> list[Part]:
        """Return the hypothesis and its test."""
        facts = Facts(statistic_facts(self.stored, "df"))
        listed = [constraint_layout(self.hypothesis)] if self.hypothesis else []
        return [Heading("Wald test"), *listed, facts]


UNTESTABLE = (
    "The model test is undefined: some of what it tests has no variance, as when there "
    "are too few clusters or observations."
)


def slopes_at_zero(parameters: Sequence[Parameter], given: Constraints) -> Constraints:
    """Return the hypothesis that the first equation has no slopes."""
    main = parameters[0].equation
    slopes = [i for i, p in enumerate(parameters) if p.variables and p.equation == main]
    return Constraints.zero(slopes, parameters).independent(given, strict=False)


def model_test(
    params: Floats,
    covariance: Covariance,
    parameters: Sequence[Parameter],
    constraints: Constraints,
) -> dict[str, Any]:
    """Return the stored results of the test that the first equation has no slopes."""
    hypothesis = slopes_at_zero(parameters, constraints)
    found: dict[str, Any] = wald_statistics(params, covariance, hypothesis)
    found["df_m"] = found.pop("df")
    if "F" not in found:
        return found
    adjusted = {"df_F": found["df_r"]} if found["df_r"] != covariance.df else {}
    return found | {"df_r": covariance.df} | adjusted


def wald_test(
    written: Constraints,
    params: Floats,
    covariance: Covariance,
    given: Constraints | None,
) -> WaldTest:
    """Test as much of a hypothesis as the `given` constraints leave open."""
    tested = written.independent(given)
    stored = wald_statistics(params, covariance, tested)
    notes = written.notes + tested.notes
    if not tested:
        notes.append("The test is undefined: nothing is left to test.")
    elif np.isnan(stored["p"]):
        notes.append("The test is undefined: what it tests has no usable variance.")
    return WaldTest(stored=stored, hypothesis=tested.texts, notes=notes)


def without_implied(
    written: Constraints, params: Floats, covariance: Covariance
) -> Constraints:
    """Drop each equation that follows from earlier ones by how the estimates are made.

    Of three pairwise differences, one is a combination of the other two: both in its
    variance and in its value. For want of clusters, only the variance would be.
    """
    spreads = covariance.mapped(written.matrix).root
    known = np.nan_to_num(params)
    gaps = written.matrix @ known - written.values
    sizes = abs(written.matrix) @ abs(known) + abs(written.values)
    scales = abs(written.matrix) @ np.nan_to_num(covariance.se)
    # Orthonormal directions of the equations so far, and the gap along each.
    directions, distances = np.empty((0, spreads.shape[1])), np.empty(0)
    kept = np.ones(len(written), dtype=bool)
    for i, spread in enumerate(spreads):
        noise = _IMPLIED * scales[i]
        if not np.linalg.norm(spread) > noise > 0:
            continue
        shares = directions @ spread
        shares += directions @ (spread - shares @ directions)  # for lost digits
        rest, gap = spread - shares @ directions, gaps[i] - shares @ distances
        if (length := np.linalg.norm(rest)) > noise:
            directions = np.vstack([directions, rest / length])
            distances = np.append(distances, gap / length)
        else:
            kept[i] = abs(gap) > _IMPLIED * (sizes[i] + abs(shares) @ abs(distances))
    notes = [
        f"The constraint {text!r} is redundant and was dropped."
        for text in compress(written.texts, ~kept)
    ]
    texts = list(compress(written.texts, kept))
    return Constraints(
        written.matrix[kept], written.values[kept], texts, written.notes + notes
    )


def equations_of(
    spec: ConstraintSpec, parameters: Sequence[Parameter], designs: Sequence[Design]
) -> Constraints:
    """Read equations, which may name base levels and omitted columns."""
    written = Constraints.parse(spec, [*parameters, *absent_from(designs)])
    return _without_absent(written, parameters, designs)


def hypothesis_of(
    spec: Any,
    parameters: Sequence[Parameter],
    designs: Sequence[Design],
    frame: pd.DataFrame | None,
) -> Constraints:
    """Read equations, or varlists whose coefficients are to be zero, or a mixture."""
    absent = absent_from(designs)
    named = [*parameters, *absent]
    known = spellings(named)
    if frame is None:
        frame = pd.DataFrame(columns=pd.Index([p.term for p in parameters]).unique())
    factors = [c for p in parameters if not p.variables for c, _ in _levels_in_name(p)]
    if unseen := [c for c in dict.fromkeys(factors) if c not in frame.columns]:
        frame = pd.DataFrame(columns=[*frame.columns, *unseen])  # such as margins' _at
    found = Constraints.zero([], named)
    for item in map(str, spec if isinstance(spec, list | tuple | pd.Index) else [spec]):
        if "=" in item and item not in known:
            found += Constraints.parse(item, named)
        else:
            places = _named(item, parameters, absent, known, frame)
            found += Constraints.zero(places, named)
    if not len(found):
        raise StbError("Name at least one coefficient or equation to test.")
    return _without_absent(found, parameters, designs)


def _without_absent(
    written: Constraints, parameters: Sequence[Parameter], designs: Sequence[Design]
) -> Constraints:
    """Drop the columns that follow the parameters', and note what that means."""
    size, absent = len(parameters), absent_from(designs)
    omissions = [own for design in designs for own in design._omissions]
    vacant = [own.empty and bool(own.regressor.cells) for own in omissions]
    vacant += [p.term in d._vacant for d in designs for p in d._bases]
    used = written.matrix[:, size:] != 0
    void = used[:, vacant].any(axis=1)
    notes = [
        f"{text!r} is not estimable, since a level in it has no rows in the fit."
        for text in compress(written.texts, void)
    ]
    named = used[~void, : len(omissions)].any(axis=0)
    if named.any():
        names = listing(p.name for p in compress(absent, named))
        notes.append(f"{names} is omitted from the model, and counts as 0.")
    if arbitrary := list(
        compress(written.texts, _arbitrary(written, size, designs) & ~void)
    ):
        meaning = ", and is not estimable in itself."
        if any(design._vacant for design in designs):
            collinear = compress(absent, [not omission.empty for omission in omissions])
            meaning = (
                f": here {listing(p.name for p in collinear)}. An omitted level takes "
                "the place of a base that has no rows."
            )
        notes.append(
            f"{listing(arbitrary)} depends on which of the collinear columns was "
            f"omitted{meaning}"
        )
    texts = list(compress(written.texts, ~void))
    found = Constraints(written.matrix[~void, :size], written.values[~void], texts)
    if edges := found.on_boundary(parameters):
        notes.append(
            f"The value given to {listing(edges)} is on the boundary of its range, "
            "where the test is conservative: its p value is too large."
        )
    return replace(found, notes=notes)


def _arbitrary(written: Constraints, size: int, designs: Sequence[Design]) -> Bools:
    """Tell which equations would change if other collinear columns had been omitted.

    Their columns are the `size` parameters, and then the omitted ones.
    """
    arbitrary = np.zeros(len(written), dtype=bool)
    first, first_omitted = 0, size
    for design in designs:
        kept, omitted = len(design), len(design._omissions)
        if omitted:
            places = np.append(
                first + np.arange(kept), first_omitted + np.arange(omitted)
            )
            directions = dependencies(design)[1]
            changes = written.matrix[:, places] @ directions
            scale = abs(written.matrix[:, places]) @ abs(directions)
            arbitrary |= (abs(changes) > 1e-7 * scale).any(axis=1)
        first, first_omitted = first + kept, first_omitted + omitted
    return arbitrary


def _named(
    text: str,
    parameters: Sequence[Parameter],
    absent: Sequence[Parameter],
    known: dict[str, list[int]],
    frame: pd.DataFrame,
) -> list[int]:
    if text in known:
        return known[text]
    if "+" in text or " - " in text:
        raise StbError(f"To test the expression {text!r}, equate it to a value.")
    places, rest = [], []
    depth = 0
    for word in text.split():
        matches = [] if depth else known.get(word) or _matching(word, parameters)
        places += matches
        rest += [] if matches else [word]
        depth += word.count("(") - word.count(")")
    for term in parse_terms(frame, " ".join(rest)):
        matches = [i for i, p in enumerate(parameters) if _belongs(p, term)]
        matches = matches or [
            i for i, p in enumerate(absent, len(parameters)) if _belongs(p, term)
        ]
        if not matches:
            raise StbError(
                f"{quote('#'.join(str(v.label) for v in term))} is not in the model, "
                f"whose parameters are {listing(p.name for p in parameters)}.",
                code=111,
            )
        places += matches
    return places


def _matching(word: str, parameters: Sequence[Parameter]) -> list[int]:
    """Find the parameters of ``[equation]`` but its constant, or of a pattern."""
    return [
        i
        for i, p in enumerate(parameters)
        if (word == f"[{p.equation}]" and p.variables)
        or ("*" in word and fnmatchcase(p.name, word.replace("[", "[[]")))
    ]


def _levels_in_name(parameter: Parameter) -> tuple[tuple[str, str | None], ...]:
    """Read the factors and levels of an estimate, such as a margin, from its name."""
    factors, parts = parameter.group.split("#"), parameter.term.split("#")
    levels = tuple(
        (factor, part.removesuffix(f".{factor}"))
        for factor, part in zip(factors, parts, strict=False)
        if part.endswith(f".{factor}")
    )
    return levels if len(levels) == len(parts) else ()


def _belongs(parameter: Parameter, term: Term) -> bool:
    variables = (
        parameter.variables or _levels_in_name(parameter) or ((parameter.term, None),)
    )
    same = Counter(label for label, _ in variables) == Counter(
        str(v.label) for v in term
    )
    return same and all(
        v.level is None or (str(v.label), v.level) in variables for v in term
    )
