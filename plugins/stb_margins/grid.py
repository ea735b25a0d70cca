"""The margins that a call asks for, each as a combination of scenarios."""

import re
from collections.abc import Hashable
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

import pandas_stb as stb
from pandas_stb.checks import caution, quote
from pandas_stb.estimation import Covariates, Parameter, Scenario, Terms, parse_terms
from stb_margins.settings import Settings, of_data

Effect = tuple[Hashable, int | None]
"""A covariate, and for a factor the code of a level. None asks for no effect."""


class Place(NamedTuple):
    """Where a margin lies in one dimension, such as a factor or the points of at.

    `values` has what a table or a plot shows for it, by column.
    """

    dimension: str
    name: str
    label: str
    values: dict[str, Any]


class Row(NamedTuple):
    """A margin: of an `effect` or of none, at some places, less that at `earlier`."""

    effect: Place | None
    places: tuple[Place, ...]
    earlier: tuple[Place, ...] = ()

    @property
    def family(self) -> tuple[str, ...]:
        """What the margins that are compared with one another have in common."""
        effect = ""
        if self.effect:
            effect = self.effect.name if self.places else self.effect.dimension
        return effect, *(place.dimension for place in self.places)

    @property
    def term(self) -> tuple[str, ...]:
        """What the margins that are adjusted together have in common."""
        effect = self.effect.dimension if self.effect else ""
        return effect, *(place.dimension for place in self.places)

    @property
    def heading(self) -> str:
        """What heads the block of its effect: the name, or a level's label."""
        if self.effect is None:
            return ""
        column, name, label, _ = self.effect
        is_labelled = name not in (column, f"{label}.{column}")
        return f"{column}: {label}" if is_labelled else name

    @property
    def parameter(self) -> Parameter:
        """Its name, which is Stata's, and how it is printed."""
        effect, places = self.effect, self.places
        if not places:
            if effect is None:
                return Parameter("_cons")
            group = "" if effect.name == effect.dimension else effect.dimension
            return Parameter(effect.name, group=group, label=effect.label * bool(group))
        name, label = _named(places)
        if self.earlier and len(places) == 1:
            name = f"{places[0].name}vs{_named(self.earlier)[0]}"
            label = f"{label} vs {self.earlier[0].label}"
        elif self.earlier:
            name, label = (
                f"({a}) vs ({b})"
                for a, b in zip((name, label), _named(self.earlier), strict=True)
            )
        group = "#".join(place.dimension for place in places)
        return Parameter(
            name, effect.name if effect else "", bool(effect), group, label
        )


def _named(places: tuple[Place, ...]) -> tuple[str, str]:
    names = (f"{place.name}.{place.dimension}" for place in places)
    return "#".join(names), "#".join(place.label for place in places)


def factor_terms(covariates: Covariates, spec: Terms) -> list[tuple[Hashable, ...]]:
    """Return the terms whose cells get margins. The empty one is the overall margin."""
    terms = parse_terms(covariates.rows.frame, spec)
    for variable in (v for term in terms for v in term):
        if covariates.named(variable.label) not in covariates.factors:
            name = variable.label
            raise stb.StbError(
                f"{quote(name)} is no factor in the model. Ask for its slope with "
                f"dydx={quote(name)}, for predictions with "
                f"at={{{quote(name)}: [...]}}, or "
                f"fit it as i.{name}."
            )
        if variable.level is not None:
            raise stb.StbError(
                f"Name the whole factor {quote(variable.label)}, or use at."
            )
    return list(dict.fromkeys(tuple(v.label for v in term) for term in terms)) or [()]


def effects(
    covariates: Covariates, spec: Terms, terms: list[tuple[Hashable, ...]]
) -> list[Effect]:
    """Return the slopes and the discrete changes that dydx asks for."""
    if spec is None:
        return [(None, None)]
    listed = {label for term in terms for label in term}
    if isinstance(spec, str) and re.fullmatch(r"\s*(\*|_all)\s*", spec):
        named = [(c, None) for c in of_data(covariates) if c not in listed]
    else:
        found = parse_terms(covariates.rows.frame, spec)
        if any(len(term) > 1 for term in found):
            raise stb.StbError(
                "dydx takes single covariates. Their effects run through any "
                "interactions."
            )
        named = [(covariates.named(v.label), v.level) for (v,) in found]  # type: ignore[misc]
    wanted: list[Effect] = []
    for label, level in dict.fromkeys(named):
        if label in listed:
            raise stb.StbError(f"{quote(label)} cannot be in both factors and dydx.")
        if label not in covariates.factors:
            if level is not None:
                caution(
                    f"{quote(label)} is no factor in the model: dydx gives its slope, "
                    f"not the effect of level {level}."
                )
            wanted.append((label, None))
            continue
        names, base = covariates.rows.levels(label).names, covariates.base(label)
        codes = [i for i, name in enumerate(names) if level in (None, name)]
        if not codes:
            caution(f"{quote(label)} has no level {level} in the fit, for dydx.")
        wanted += [(label, code) for code in codes if code != base]
    if not wanted:
        raise stb.StbError("dydx names no covariate that varies.")
    return wanted


def _level_places(covariates: Covariates, label: Hashable) -> list[Place]:
    levels = covariates.rows.levels(label)
    return [
        Place(str(label), name, text, {str(label): text})
        for name, text in zip(levels.names, levels.labels, strict=True)
    ]


def margins_of(
    covariates: Covariates,
    settings: Settings,
    terms: list[tuple[Hashable, ...]],
    wanted: list[Effect],
) -> tuple[list[Scenario], Any, list[Row]]:
    """Return the scenarios, each margin's weights on them, and its description."""
    labels = {*settings.over, *covariates.factors}
    levels = {label: _level_places(covariates, label) for label in labels}
    points = [
        Place(
            "_at",
            str(i),
            str(i),
            {str(c): settings.shown(c, own) for c in settings.varying},
        )
        for i, own in enumerate(settings.points, 1)
    ]
    scenarios: list[Scenario] = []
    rows: list[Row] = []
    entries = []
    for (label, code), term in product(wanted, terms):
        effect = None
        if label is not None:
            as_number = code is None or label in covariates.booleans
            effect = _effect_place(label, None if as_number else code, levels)
        changes: list[tuple[dict[Hashable, int], int]] = [({}, 1)]
        if code is not None:
            changes = [({label: code}, 1), ({label: covariates.base(label)}, -1)]
        cells = product(*(range(len(levels[c])) for c in term))
        for i, group, cell in product(range(len(points)), settings.groups, cells):
            own = dict(zip(term, cell, strict=True))
            for change, sign in changes:
                scenario = settings.scenario(settings.points[i] | own | change, group)
                entries.append((sign, len(rows), len(scenarios)))
                scenarios.append(scenario._replace(slope=None if change else label))
            codes = [*zip(settings.over, group, strict=True), *own.items()]
            places = [points[i]] if len(points) > 1 else []
            rows.append(Row(effect, (*places, *(levels[c][j] for c, j in codes))))
    signs, *where = np.transpose(entries)
    return scenarios, sparse.csr_array((signs.astype(float), tuple(where))), rows


def _effect_place(
    label: Hashable, code: int | None, levels: dict[Hashable, list[Place]]
) -> Place:
    if code is None:
        return Place(str(label), str(label), str(label), {"dydx": str(label)})
    own = levels[label][code]
    return Place(
        str(label), f"{own.name}.{label}", own.label, {"dydx": f"{label}: {own.label}"}
    )


def for_each(rows: list[Row], weights: Any, titles: list[str]) -> tuple[list[Row], Any]:
    """Repeat the margins for each of several predictions, within each family."""
    if len(titles) == 1:
        return rows, weights
    repeated = [
        row._replace(
            places=(Place("_predict", str(i), title, {"predict": title}), *row.places)
        )
        for i, title in enumerate(titles, 1)
        for row in rows
    ]
    order = [i for members in families(repeated) for i in members]
    weights = sparse.csr_array(sparse.block_diag([weights] * len(titles)))
    return [repeated[i] for i in order], weights[order]


def families(rows: list[Row]) -> list[list[int]]:
    """Return the positions of each family's rows."""
    return _positions([row.family for row in rows])


def adjusted_together(rows: list[Row]) -> list[list[int]]:
    """Return the positions of each term's rows."""
    return _positions([row.term for row in rows])


def _positions(keys: list[tuple[str, ...]]) -> list[list[int]]:
    positions: dict[tuple[str, ...], list[int]] = {}
    for i, key in enumerate(keys):
        positions.setdefault(key, []).append(i)
    return list(positions.values())


def compared(rows: list[Row], weights: Any) -> tuple[list[Row], Any]:
    """Return each later margin of a family less each earlier one."""
    pairs = [
        pair
        for own in families(rows)
        if rows[own[0]].places
        for pair in combinations(own, 2)
    ]
    if not pairs:
        raise stb.StbError(
            "pwcompare needs margins to compare: give factors, at or over."
        )
    earlier, later = np.transpose(pairs)
    found = [rows[j]._replace(earlier=rows[i].places) for i, j in pairs]
    return found, weights[later] - weights[earlier]
