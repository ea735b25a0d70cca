"""The predict statement."""

import inspect
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, listing, plural, quote
from pandas_stb.data import Labels, is_missing, stored_as, tell, working_copy
from pandas_stb.language import Invocation, Statement, parse_line, unabbreviated
from pandas_stb.sample import new_column

_TYPES = ("byte", "int", "long", "float", "double")
# Stata's kinds, where the first that a word begins is the one it means.
_KINDS = (
    *(
        "residuals",
        "rstandard",
        "rstudent",
        "leverage",
        "hat",
        "cooksd",
        "stdp",
        "stdf",
    ),
    *("stdr", "xb", "deviance", "pearson", "dresiduals"),
)


@Statement("predict", dry=True)
def predict(call: Invocation) -> None:
    """Add the last fit's predictions: predict [TYPE] NAMES [if] [in] [, KIND]."""
    state, line = call.state, parse_line(call.text)
    names = list(line.arguments)
    storage = names.pop(0) if len(names) > 1 and names[0] in _TYPES else state.storage
    if not names or line.weight:
        raise stb.StbError("Write predict NAME [if] [in] [, KIND].", code=100)
    where = call.reader.where(line)
    fit, frame = state.stored(), state.frame()
    if not isinstance(frame, pd.DataFrame):
        raise stb.StbError("On Dask, use the fit's predict method.")
    rows = np.ones(len(frame), bool) if where is None else np.array(where(frame))
    for label, levels in (
        own for design in fit.designs for own in design.levels.items()
    ):
        if label in frame.columns:
            unseen = (
                rows & ~frame[label].isin(levels).to_numpy() & ~is_missing(frame[label])
            )
            if unseen.any():
                caution(
                    f"{plural(unseen.sum(), 'row')} with a level of "
                    f"{quote(label)} that the fit has not seen cannot be predicted."
                )
                rows &= ~unseen
    kind, options = _options(fit, line.options)
    chosen = frame if rows.all() else frame[rows]
    predictions = pd.DataFrame(fit.predict(chosen, *kind, **options))
    columns = _names(frame, names, predictions)
    _warn_if_unlike_stata(fit, chosen, predictions.columns[0])
    result = working_copy(frame)
    for label, place in columns.items():
        values = np.full(len(frame), np.nan)
        values[rows] = predictions.iloc[:, place]
        result[label] = stored_as(pd.Series(values, frame.index), storage, label)
        name = predictions.columns[place]
        Labels(result).describe(label, _title(fit, name) or str(name))
        gaps = int(np.isnan(values).sum())
        missing = f", {plural(gaps, 'missing value')}" if gaps else ""
        tell(f"{label} holds {_meaning(fit, name)}{missing}.")
    state.put(result, slice(None))
    state.types |= dict.fromkeys(columns, storage)


def _options(fit: stb.Estimates, given: list[Any]) -> tuple[list[str], dict[str, Any]]:
    """Return the kind as the method reads it, and the keywords that it has."""
    keywords = inspect.signature(fit.predict).parameters.keys() - {"data", "kind"}
    known, parts, options = [*fit.prediction_kinds, *_KINDS], [], {}
    for name, text in given:
        if text is not None and name in keywords - {"equation"}:
            options[name] = int(text) if text.strip().isdecimal() else text.strip()
            continue
        if name not in known and text is None:
            name = unabbreviated(name, [f"{k[0]}|{k[1:]}" for k in known]) or name
        parts.append(name if text is None else f"{name}({text})")
    if not parts and fit.prediction_kinds:
        parts = [next(iter(fit.prediction_kinds))]
    return [" ".join(parts)] if parts else [], options


def _names(
    frame: pd.DataFrame, names: list[str], found: pd.DataFrame
) -> dict[Hashable, int]:
    """Pair the new names with the predictions' columns. A name and * numbers them."""
    size = found.shape[1]
    if len(names) == 1 and names[0].endswith("*"):
        names = [f"{names[0][:-1]}{i + 1}" for i in range(size)]
    if len(set(names)) < len(names) or len(names) not in (1, size):
        raise stb.StbError(
            f"There {'is 1 prediction' if size == 1 else f'are {size} predictions'} "
            f"({listing(found.columns)}): give as many names, or a stub and *.",
            code=103,
        )
    if wrong := [name for name in names if not name.isidentifier()]:
        raise stb.StbError(f"{wrong[0][:40]!r} cannot name a column.", code=198)
    return {new_column(frame, name, "predict"): i for i, name in enumerate(names)}


def _warn_if_unlike_stata(
    fit: stb.Estimates, frame: pd.DataFrame, kind: Hashable
) -> None:
    """Warn of a binary model's residuals, which Stata has by covariate pattern."""
    if all(p.distribution != "Bernoulli" for p in fit.prediction_kinds.values()):
        return
    if kind == "residuals":
        caution(
            "These residuals are the outcome less its probability. Stata's are "
            "Pearson's, by covariate pattern. For Pearson's by row, ask for pearson."
        )
    elif kind == "deviance" and fit.predict(frame, "xb").dropna().duplicated().any():
        caution(
            "These deviance residuals are by row. Stata's are by covariate pattern, "
            "and so differ where rows share their covariates."
        )


def _meaning(fit: stb.Estimates, name: Any) -> str:
    if name == "residuals":
        return "the outcome less its fitted mean"
    return f"{name}: {title}" if (title := _title(fit, name)) else quote(name)


def _title(fit: stb.Estimates, name: Any) -> str:
    """Return a prediction's title, unless that waits for an argument."""
    declared = fit.prediction_kinds.get(name)
    return declared.title if declared and "{}" not in declared.title else ""
