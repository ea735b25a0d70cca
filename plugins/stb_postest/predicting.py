"""The predict statement."""

import inspect
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, listing, plural, quote
from pandas_stb.data import (
    DaskCall,
    Labels,
    Source,
    assign,
    data_command,
    is_missing,
    selected,
    stored_as,
    tell,
    working_copy,
)
from pandas_stb.language import Invocation, State, Statement, parse_line, unabbreviated
from pandas_stb.sample import Bools, Where, new_column

_Levels = list[tuple[Hashable, pd.Index]]

_PREDICTABLE = "__stb_predictable__"
_TYPES = ("byte", "int", "long", "float", "double")
# Stata's kinds of prediction. An abbreviation means the first one that it begins.
_KINDS = (
    "residuals",
    "rstandard",
    "rstudent",
    "leverage",
    "hat",
    "cooksd",
    "stdp",
    "stdf",
    "stdr",
    "xb",
    "deviance",
    "pearson",
    "dresiduals",
)


@Statement("predict", dry=True)
def predict(call: Invocation) -> None:
    """Add the last fit's predictions: predict [TYPE] NAMES [if] [in] [, KIND]."""
    state = call.state
    line = parse_line(call.text)
    names = list(line.arguments)
    storage = state.storage
    if len(names) > 1 and names[0] in _TYPES:
        storage = names.pop(0)
    if not names or line.weight:
        raise stb.StbError("Write predict NAME [if] [in] [, KIND].", code=100)
    where = call.reader.where(line)
    fit, frame = state.stored(), state.frame()
    positional, keywords = _method_arguments(fit, line.options)
    if not isinstance(frame, pd.DataFrame):
        known = frame
        if levels := _levels_of(fit, frame):
            columns = [label for label, _ in levels]
            known = _with_known_levels(frame, columns, levels, where)
            where = known[_PREDICTABLE]
        lazy = fit.predict(known, *positional, **keywords)
        _add_lazily(
            state, lazy.to_frame() if lazy.ndim == 1 else lazy, names, where, storage
        )
        return
    rows = np.ones(len(frame), bool) if where is None else np.array(where(frame))
    rows = _without_unseen_levels(_levels_of(fit, frame), frame, rows)
    chosen = frame if rows.all() else frame[rows]
    predictions = pd.DataFrame(fit.predict(chosen, *positional, **keywords))
    labels = _new_labels(frame, names, predictions)
    _warn_if_unlike_stata(fit, chosen, predictions.columns[0])

    extended = working_copy(frame)
    for place, label in enumerate(labels):
        values = np.full(len(frame), np.nan)
        values[rows] = predictions.iloc[:, place]
        extended[label] = stored_as(pd.Series(values, frame.index), storage, label)
        kind = predictions.columns[place]
        Labels(extended).describe(label, _title(fit, kind) or str(kind))
        gaps = int(np.isnan(values).sum())
        missing = f", {plural(gaps, 'missing value')}" if gaps else ""
        tell(f"{label} holds {_description(fit, kind)}{missing}.")
    state.put(extended, slice(None))
    state.types |= dict.fromkeys(labels, storage)


def _add_lazily(
    state: State, predictions: Any, names: list[str], where: Where, storage: str
) -> None:
    """Add the columns of a Dask frame of predictions to the session's Dask frame."""
    fit, frame = state.stored(), state.frame()
    labels = _new_labels(frame, names, predictions)
    _warn_if_unlike_stata(fit, None, predictions.columns[0])
    for label, kind in zip(labels, predictions.columns, strict=False):
        title = _title(fit, kind) or str(kind)
        frame = _with_column(frame, label, predictions[kind], title, where, storage)
        tell(f"{label} holds {_description(fit, kind)}.")
    state.put(frame, slice(None))
    state.types |= dict.fromkeys(labels, storage)


@data_command(on_dask=DaskCall.by_partition)
def _with_column(
    frame: pd.DataFrame,
    label: Hashable,
    values: Source,
    title: str,
    where: Where,
    storage: str,
) -> pd.DataFrame:
    assign(frame, label, values, where=where, storage=storage)
    Labels(frame).describe(label, title)
    return frame


def _levels_of(fit: stb.Estimates, frame: pd.DataFrame) -> _Levels:
    """Return each design's factors that a frame has, with the levels that were seen."""
    return [
        (label, levels)
        for design in fit.designs
        for label, levels in design.levels.items()
        if label in frame.columns
    ]


def _changing_factors(call: DaskCall) -> object:
    return call.by_partition(changes=call.arguments["factors"])


@data_command(on_dask=_changing_factors)
def _with_known_levels(
    frame: pd.DataFrame, factors: list[Hashable], levels: _Levels, where: Where
) -> pd.DataFrame:
    """Add a column that marks the rows to predict, and make the others harmless.

    A level that the fit has not seen gives way to one that it has, so that all rows can
    be predicted and stay in their places.
    """
    frame[_PREDICTABLE] = _without_unseen_levels(levels, frame, selected(frame, where))
    for label, seen in levels:
        unseen = _is_unseen(frame[label], seen)
        if unseen.any():
            frame[label] = frame[label].mask(unseen, seen[0])
    return frame


def _without_unseen_levels(levels: _Levels, frame: pd.DataFrame, rows: Bools) -> Bools:
    """Leave out, with a warning, the rows with a level that the fit has not seen."""
    for label, seen in levels:
        unseen = rows & _is_unseen(frame[label], seen)
        if unseen.any():
            caution(
                f"{plural(unseen.sum(), 'row')} with a level of "
                f"{quote(label)} that the fit has not seen cannot be predicted."
            )
            rows = rows & ~unseen
    return rows


def _is_unseen(column: pd.Series, seen: pd.Index) -> Bools:
    """Tell for each row whether it has a value, and none of those `seen`."""
    unseen: Bools = ~column.isin(seen).to_numpy() & ~is_missing(column)
    return unseen


def _method_arguments(
    fit: stb.Estimates, options: Sequence[tuple[str, str | None]]
) -> tuple[list[str], dict[str, Any]]:
    """Turn the statement's options into arguments of the fit's predict method.

    The list has the kind of prediction, or is empty for the method's default.
    """
    parameters = inspect.signature(fit.predict).parameters
    keyword_names = parameters.keys() - {"data", "kind", "equation"}
    kind_words = []
    keywords = {}
    for name, text in options:
        if text is None:
            kind_words.append(_full_kind(fit, name))
        elif name in keyword_names:
            keywords[name] = int(text) if text.strip().isdecimal() else text.strip()
        else:
            kind_words.append(f"{name}({text})")
    if kind_words:
        return [" ".join(kind_words)], keywords
    first_declared = list(fit.prediction_kinds)[:1]
    return first_declared, keywords


def _full_kind(fit: stb.Estimates, word: str) -> str:
    """Return the kind of prediction that a word abbreviates, or else the word."""
    kinds = [*fit.prediction_kinds, *_KINDS]
    if word in kinds:
        return word
    return unabbreviated(word, [f"{kind[0]}|{kind[1:]}" for kind in kinds]) or word


def _new_labels(
    frame: pd.DataFrame, names: list[str], predictions: pd.DataFrame
) -> list[Hashable]:
    """Return labels for the first prediction, or for each. "p*" means p1, p2, ..."""
    size = predictions.shape[1]
    if len(names) == 1 and names[0].endswith("*"):
        names = [f"{names[0][:-1]}{i + 1}" for i in range(size)]
    if len(set(names)) < len(names) or len(names) not in (1, size):
        how_many = "is 1 prediction" if size == 1 else f"are {size} predictions"
        raise stb.StbError(
            f"There {how_many} ({listing(predictions.columns)}): give as many names, "
            "or a stub and *.",
            code=103,
        )
    if wrong := [name for name in names if not name.isidentifier()]:
        raise stb.StbError(f"{wrong[0][:40]!r} cannot name a column.", code=198)
    return [new_column(frame, name, "predict") for name in names]


def _warn_if_unlike_stata(
    fit: stb.Estimates, frame: pd.DataFrame | None, kind: Hashable
) -> None:
    """Warn of a binary model's residuals, which Stata has by covariate pattern.

    Without a `frame` to look at, some rows are taken to share their covariates.
    """
    declared = fit.prediction_kinds.values()
    if all(prediction.distribution != "Bernoulli" for prediction in declared):
        return
    if kind == "residuals":
        caution(
            "These residuals are the outcome less its probability. Stata's are "
            "Pearson's, by covariate pattern. For Pearson's by row, ask for pearson."
        )
    elif kind == "deviance" and (
        frame is None or fit.predict(frame, "xb").dropna().duplicated().any()
    ):
        caution(
            "These deviance residuals are by row. Stata's are by covariate pattern, "
            "and so differ where rows share their covariates."
        )


def _description(fit: stb.Estimates, kind: Hashable) -> str:
    """Say what a column of this kind of prediction holds."""
    if kind == "residuals":
        return "the outcome less its fitted mean"
    title = _title(fit, kind)
    return f"{kind}: {title}" if title else quote(kind)


def _title(fit: stb.Estimates, kind: Hashable) -> str:
    """Return the title that the fit gives a kind of prediction, or "" for none.

    A title that is a template, such as "Pr(y = {})", counts as none.
    """
    declared = fit.prediction_kinds.get(kind) if isinstance(kind, str) else None
    return declared.title if declared and "{}" not in declared.title else ""
