"""From a command's arguments to its fit."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import one_of, positive, quote, whole_number
from pandas_stb.estimation import (
    Constraints,
    Covariance,
    LikelihoodOptions,
    Maximum,
    Settings,
    variance,
)
from pandas_stb.sample import Column, Columns, Floats, Sample, varlist
from stb_irt3pl import diagnosis, quadrature, starting
from stb_irt3pl.cns import Cns, clauses
from stb_irt3pl.fitting import Problem
from stb_irt3pl.patterns import Patterns, Questionnaire
from stb_irt3pl.result import IrtFit
from stb_irt3pl.solver import Solver
from stb_irt3pl.structure import Coordinates, Structure

MAX_ITEMS, MAX_GROUPS, MAX_POINTS = 500, 100, 201
_NUMBERS = {1: "One", 2: "Two", 3: "Three"}
_UNUSABLE = "The likelihood cannot be computed at the given start, so it was not used."


class Default(int):
    """A number that the user did not give."""


def fit(
    model: int,
    df: pd.DataFrame,
    items: Columns,
    options: LikelihoodOptions,
    *,
    group: Column,
    cns: Cns,
    listwise: bool,
    intmethod: str,
    intpoints: int,
    startvalues: str,
    estimate: bool,
    estmetric: bool,
    dnumerical: bool,
    table: bool,
    header: bool,
    coeflegend: bool,
    sepguessing: bool = False,
    gsepguessing: bool = False,
    prior: tuple[float, float] | None = None,
) -> IrtFit:
    """Fit the logistic `model` that has so many parameters for an item."""
    settings = Settings(**options)
    one_of("startvalues", startvalues, starting.METHODS)
    rule = _rule(intmethod, intpoints)
    questionnaire = Questionnaire(labels := varlist(df, items, "items"), group)
    whole_number("The number of items", len(labels), 2, MAX_ITEMS)
    sample = settings.sample(
        df,
        numeric=labels,
        factors=[] if group is None else [group],
        incomplete=[] if listwise else labels,
        max_missing=(labels, len(labels) - 1),
    )
    levels = None if group is None else sample.levels(group)
    if levels:
        whole_number(
            f"The number of groups in {quote(group)}", len(levels), 1, MAX_GROUPS
        )

    structure = Structure(
        labels, group, levels, clauses(cns, labels), sepguessing, gsepguessing, model
    )
    written = Constraints.parse(settings.constraints, structure.parameters)
    constraints = (structure.constraints + written).independent()
    coordinates = Coordinates(structure, constraints)
    answers = sample.sum(questionnaire.answers)
    diagnosis.check_identified(labels, answers, coordinates, constraints)

    problem = Problem(questionnaire, coordinates, rule, _prior(prior), dnumerical)
    pieces = problem.pieces(sample)
    unit = sample.weight_total / sample.N
    growing = rule.adaptive and estimate and isinstance(intpoints, Default)
    steering = settings if estimate else replace(settings, iterate=0)
    start, unused = _start(startvalues, problem, pieces, steering)
    solver = Solver(problem, constraints, steering, unit, growing)
    problem, top, error, added = solver.solve(pieces, start)
    params = coordinates.params(top.point)

    jacobian = coordinates.jacobian(top.point)
    model_based = top.covariance().mapped(jacobian)
    if estimate:
        covariance, notes = _covariance(replace(solver, problem=problem), sample, top)
        notes += added + diagnosis.quadrature_doubt(problem, error)
        notes += diagnosis.doubts(coordinates, params, model_based.se)
    else:
        covariance, notes = (
            model_based.without(slice(None)),
            ["These are starting values."],
        )
    kept = np.eye(len(params))[: structure.reported]
    parameters = structure.parameters[: structure.reported]
    rows = ~constraints.matrix[:, len(kept) :].any(axis=1)
    shown = Constraints.of(
        constraints.matrix[rows] @ kept.T, constraints.values[rows], parameters
    )
    log_prior = problem.log_prior(top.point).ll
    return IrtFit(
        source=sample,
        stored=_stored(sample, problem, top, sepguessing)
        | {"ll": top.at.ll - log_prior}
        | ({"lp": top.at.ll} if prior else {}),
        tables={"iterations": top.log},
        notes=constraints.notes + unused + notes,
        command=f"irt{model}pl",
        title=f"{_NUMBERS[model]}-parameter logistic model",
        name=settings.name,
        outcomes=labels,
        parameters=parameters,
        coefficients=params[: len(kept)],
        covariance=covariance.mapped(kept),
        constraints=shown,
        objective="a posterior density" if prior else "likelihood",
        level=settings.level,
        log=settings.log,
        questionnaire=questionnaire,
        structure=structure,
        levels=levels,
        intmethod=intmethod,
        answered=answers.sum(axis=0).astype(int),
        group_sizes=sample.sum(
            partial(_group_sizes, questionnaire, len(structure.groups))
        ),
        gradient=top.at.gradient @ np.linalg.pinv(np.nan_to_num(jacobian[: len(kept)])),
        model_based=model_based.mapped(kept),
        estmetric=estmetric,
        shown={"header": header, "table": table, "legend": coeflegend or not estimate},
    )


def _rule(method: str, points: int) -> quadrature.Rule:
    one_of("intmethod", method, quadrature.METHODS)
    least = 2 if method == "ghermite" else 3
    return quadrature.Rule(method, whole_number("intpoints", points, least, MAX_POINTS))


def _prior(prior: Any) -> tuple[float, float] | None:
    if prior is None:
        return None
    if np.shape(prior) != (2,) or min(positive("prior", shape) for shape in prior) < 1:
        raise stb.StbError(
            "prior must be the two shapes of a beta distribution, each 1 or more, such "
            f"as (5, 17); got {quote(prior)}."
        )
    return float(prior[0]), float(prior[1])


def _start(
    method: str, problem: Problem, pieces: list[Patterns], settings: Settings
) -> tuple[Floats, list[str]]:
    """Return the user's start; or the method's with a note, if that is unusable."""
    coordinates = problem.coordinates
    names = [parameter.name for parameter in coordinates.structure.parameters]
    own = starting.starting_values(method, coordinates, pieces)
    given, params = settings.starting_values(names), own.copy()
    params[[names.index(name) for name in given]] = list(given.values())
    point = coordinates.point(params)
    if given and settings.iterate:
        nearest = np.clip(point, *coordinates.bounds)
        if not problem.on_grid(pieces, nearest, spacing=1.5).finite:
            return coordinates.point(own), [_UNUSABLE]
    return point, []


def _covariance(
    solver: Solver, sample: Sample, top: Maximum
) -> tuple[Covariance, list[str]]:
    problem = solver.problem
    scores, refit = partial(problem.scores, top.point), partial(solver.refit, top.point)
    found = variance(sample, solver.settings, top.covariance(), scores, refit)
    undefined, notes = diagnosis.undefined(problem.coordinates, top)
    jacobian = problem.coordinates.jacobian(top.point)
    return found.mapped(jacobian).without(undefined), notes


def _group_sizes(questionnaire: Questionnaire, groups: int, block: Any) -> Any:
    return np.bincount(questionnaire.groups(block), block.counts, groups).astype(int)


def _stored(
    sample: Sample, problem: Problem, top: Maximum, sepguessing: bool
) -> dict[str, Any]:
    structure, items = problem.coordinates.structure, len(problem.questionnaire.items)
    return top.stored | {
        "N": sample.N,
        "rank": len(top.point),
        "n_quad": problem.rule.points,
        "N_groups": len(structure.groups),
        "k": structure.reported,
        "k_eq": len(
            {
                parameter.equation
                for parameter in structure.parameters[: structure.reported]
            }
        ),
        "k_dv": items,
        "k_rc": 0,
        "k_rs": len(structure.groups),
        "irt_k_eq": 1,
        "k_items1": items,
        "sepguess1": int(sepguessing),
    }
