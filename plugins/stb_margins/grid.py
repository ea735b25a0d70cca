"""The margins that a call asks for, each as a combination of scenarios."""

import re
from collections.abc import Hashable
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from scipy import sparse

import pandas_stb as stb
from pandas_stb.checks import caution, quote
from pandas_stb.estimation import Covariates, Parameter, Scenario, Terms, parse_terms
from stb_margins.settings import FactorTerm, Group, Point, Settings, data_columns


class Effect(NamedTuple):
    """A covariate whose effect is wanted, and for a factor the code of a level."""

    label: Hashable
    code: int | None = None


_NO_EFFECT = Effect(None)  # asks for the prediction itself


class Place(NamedTuple):
    """Where a margin lies in one dimension, such as a factor or the points of at.

    `values` has what a table or a plot shows for it, by column.
    """

    dimension: str
    name: str
    label: str
    values: dict[str, float | str]


class Row(NamedTuple):
    """A margin: of an `effect` or of none, at some places, less that at `earlier`."""

    effect: Place | None
    places: tuple[Place, ...]
    earlier: tuple[Place, ...] = ()

    @property
    def family(self) -> tuple[str, ...]:
        """The key shared by the margins that pwcompare compares with one another.

        It is the dydx effect, or "", then the dimensions: ("", "sex", "race") for every
        cell of sex#race.
        """
        if self.effect is None:
            effect = ""
        elif self.places:
            effect = self.effect.name
        else:
            effect = self.effect.dimension
        return effect, *(place.dimension for place in self.places)

    @property
    def term(self) -> tuple[str, ...]:
        """The key shared by the margins that mcompare adjusts as one set of tests.

        It is the dydx column, or "", then the dimensions, such as "_at" or "sex".
        Unlike `family`, it never separates the levels of a factor in dydx.
        """
        effect = self.effect.dimension if self.effect else ""
        return effect, *(place.dimension for place in self.places)

    @property
    def heading(self) -> str:
        """The heading over this margin's dydx effect, or "" if it has none.

        It is "age" for a slope, and "race: black" for a level, or "2.race" if that
        level has no label.
        """
        if self.effect is None:
            return ""
        column, name, label, _ = self.effect
        is_labelled = name not in (column, f"{label}.{column}")
        return f"{column}: {label}" if is_labelled else name

    @property
    def parameter(self) -> Parameter:
        """The margin as a parameter, named as in Stata, such as "1.sex#2.race"."""
        effect, places = self.effect, self.places
        if places:
            name, label = self._name_and_label()
            group = "#".join(place.dimension for place in places)
            return Parameter(
                name, effect.name if effect else "", bool(effect), group, label
            )
        if effect is None:
            return Parameter("_cons")
        if effect.name == effect.dimension:  # a slope, or a boolean's change
            return Parameter(effect.name)
        return Parameter(effect.name, group=effect.dimension, label=effect.label)

    def _name_and_label(self) -> tuple[str, str]:
        """Return the name and the label of the cell, or of a comparison of two."""
        name, label = _cell_name_and_label(self.places)
        if not self.earlier:
            return name, label
        earlier_name, earlier_label = _cell_name_and_label(self.earlier)
        if len(self.places) == 1:
            level = self.places[0].name
            return f"{level}vs{earlier_name}", f"{label} vs {earlier_label}"
        return f"({name}) vs ({earlier_name})", f"({label}) vs ({earlier_label})"


def _cell_name_and_label(places: tuple[Place, ...]) -> tuple[str, str]:
    """Return a cell's name, as "1.sex#2.race", and its label, as "male#black"."""
    names = (f"{place.name}.{place.dimension}" for place in places)
    return "#".join(names), "#".join(place.label for place in places)


class Grid(NamedTuple):
    """The margins: `rows` describes each, and `weights` combines scenarios into it."""

    scenarios: list[Scenario]
    weights: sparse.csr_array
    rows: list[Row]


def factor_terms(covariates: Covariates, spec: Terms) -> list[FactorTerm]:
    """Return the terms whose cells get margins. The empty one is the overall margin."""
    terms = parse_terms(covariates.rows.frame, spec)
    for variable in (var for term in terms for var in term):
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
    labels = [tuple(variable.label for variable in term) for term in terms]
    return list(dict.fromkeys(labels)) or [()]


def effects(
    covariates: Covariates, spec: Terms, terms: list[FactorTerm]
) -> list[Effect]:
    """Return the slopes and the discrete changes that dydx asks for."""
    if spec is None:
        return [_NO_EFFECT]
    in_terms = {label for term in terms for label in term}
    wanted: list[Effect] = []
    for label, level in dict.fromkeys(_read_dydx(covariates, spec, in_terms)):
        if label in in_terms:
            raise stb.StbError(f"{quote(label)} cannot be in both factors and dydx.")
        if label in covariates.factors:
            wanted += _changes_from_base(covariates, label, level)
            continue
        if level is not None:
            caution(
                f"{quote(label)} is no factor in the model: dydx gives its slope, "
                f"not the effect of level {level}."
            )
        wanted.append(Effect(label))
    if not wanted:
        raise stb.StbError("dydx names no covariate that varies.")
    return wanted


def _read_dydx(
    covariates: Covariates, spec: Terms, in_terms: set[Hashable]
) -> list[tuple[Hashable, str | None]]:
    """Return each covariate that dydx names, with any level, as the 2 of 2.race.

    "*" and "_all" name every covariate that is not `in_terms`.
    """
    if isinstance(spec, str) and re.fullmatch(r"\s*(\*|_all)\s*", spec):
        labels = data_columns(covariates)
        return [(label, None) for label in labels if label not in in_terms]
    terms = parse_terms(covariates.rows.frame, spec)
    if any(len(term) > 1 for term in terms):
        raise stb.StbError(
            "dydx takes single covariates. Their effects run through any interactions."
        )
    return [(covariates.named(variable.label), variable.level) for (variable,) in terms]


def _changes_from_base(
    covariates: Covariates, factor: Hashable, level: str | None
) -> list[Effect]:
    """Return the effect of one level of a factor, or of each level but the base."""
    names = covariates.rows.levels(factor).names
    base = covariates.base(factor)
    codes = [code for code, name in enumerate(names) if level in (None, name)]
    if not codes:
        caution(f"{quote(factor)} has no level {level} in the fit, for dydx.")
    return [Effect(factor, code) for code in codes if code != base]


def _level_places(covariates: Covariates, label: Hashable) -> list[Place]:
    """Return how each level of a factor is named and shown."""
    levels = covariates.rows.levels(label)
    return [
        Place(str(label), name, text, {str(label): text})
        for name, text in zip(levels.names, levels.labels, strict=True)
    ]


def _point_places(settings: Settings) -> list[Place]:
    """Return how each point of at is shown: its number, and the values that vary."""
    places = []
    for number, point in enumerate(settings.points, 1):
        shown = {str(label): settings.shown(label, point) for label in settings.varying}
        places.append(Place("_at", str(number), str(number), shown))
    return places


def margins_of(
    covariates: Covariates,
    settings: Settings,
    terms: list[FactorTerm],
    wanted: list[Effect],
) -> Grid:
    """Return a margin for each effect, term, point, group and cell, in that order."""
    factors = {*settings.over, *covariates.factors}
    levels = {label: _level_places(covariates, label) for label in factors}
    points = list(zip(settings.points, _point_places(settings), strict=True))
    scenarios: list[Scenario] = []
    rows: list[Row] = []
    signs, row_of_scenario = [], []
    for effect, term in product(wanted, terms):
        effect_place = _effect_place(covariates, effect, levels)
        cells = product(*(range(len(levels[label])) for label in term))
        for (point, point_place), group, cell in product(
            points, settings.groups, cells
        ):
            in_cell: Point = dict(zip(term, cell, strict=True))
            for sign, scenario in _signed_scenarios(
                settings, effect, point | in_cell, group
            ):
                scenarios.append(scenario)
                signs.append(sign)
                row_of_scenario.append(len(rows))
            codes = zip((*settings.over, *term), (*group, *cell), strict=True)
            places = tuple(levels[label][code] for label, code in codes)
            if len(points) > 1:
                places = (point_place, *places)
            rows.append(Row(effect_place, places))
    positions = np.array(row_of_scenario), np.arange(len(scenarios))
    return Grid(scenarios, sparse.csr_array((np.array(signs), positions)), rows)


def _signed_scenarios(
    settings: Settings, effect: Effect, point: Point, group: Group
) -> list[tuple[float, Scenario]]:
    """Return what a margin sums: a prediction, a slope, or a level less the base."""
    label, code = effect
    if code is None:
        return [(1.0, settings.scenario(point, group)._replace(slope=label))]
    base = settings.covariates.base(label)
    return [
        (1.0, settings.scenario(point | {label: code}, group)),
        (-1.0, settings.scenario(point | {label: base}, group)),
    ]


def _effect_place(
    covariates: Covariates, effect: Effect, levels: dict[Hashable, list[Place]]
) -> Place | None:
    """Return how an effect is named and shown: by its column, and any level."""
    if effect.label is None:
        return None
    column = str(effect.label)
    if effect.code is None or effect.label in covariates.booleans:
        return Place(column, column, column, {"dydx": column})
    level = levels[effect.label][effect.code]
    shown = f"{column}: {level.label}"
    return Place(column, f"{level.name}.{column}", level.label, {"dydx": shown})


def for_each_prediction(
    rows: list[Row], weights: sparse.csr_array, titles: list[str]
) -> tuple[list[Row], sparse.csr_array]:
    """Repeat the margins and their weights for each prediction in `titles`.

    Each copy gains the dimension _predict, and the copies of one term's margins are put
    together. With a single prediction, nothing changes.
    """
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
    """Group the positions of the margins that pwcompare compares with one another."""
    return _positions_by_key([row.family for row in rows])


def adjusted_together(rows: list[Row]) -> list[list[int]]:
    """Group the positions of the margins that mcompare adjusts as one set of tests."""
    return _positions_by_key([row.term for row in rows])


def _positions_by_key(keys: list[tuple[str, ...]]) -> list[list[int]]:
    """Return the positions that share each key, in order of first appearance."""
    positions: dict[tuple[str, ...], list[int]] = {}
    for i, key in enumerate(keys):
        positions.setdefault(key, []).append(i)
    return list(positions.values())


def pairwise(
    rows: list[Row], weights: sparse.csr_array
) -> tuple[list[Row], sparse.csr_array]:
    """Return each later margin of a family less each earlier one."""
    pairs: list[tuple[int, int]] = []
    for members in families(rows):
        if rows[members[0]].places:
            pairs += combinations(members, 2)
    if not pairs:
        raise stb.StbError(
            "pwcompare needs margins to compare: give factors, at or over."
        )
    earlier, later = np.transpose(pairs)
    differences = [rows[j]._replace(earlier=rows[i].places) for i, j in pairs]
    return differences, weights[later] - weights[earlier]
