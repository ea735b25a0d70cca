"""pandas' parser, run on the checked rows of a long text file."""

import io
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from threading import Lock
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pandas_stb._basics.threads import threads
from pandas_stb._files.memory import Limit
from pandas_stb._files.tables.notation import SPACES
from pandas_stb._files.text.runs import Body
from pandas_stb._files.text.scan import Run

_LEAST_PIECE, _MOST_PIECE, _PER_COLUMN = 1 << 17, 4_000_000, 10_000
# From 3.1 on, pandas gives the nearest float by default.
_MODERN = tuple(map(int, re.findall(r"\d+", pd.__version__)[:2])) >= (3, 1)
_EXACT: dict[str, Any] = {} if _MODERN else {"float_precision": "round_trip"}
TEXT, NUMBER, TRUTH = "stbtext", "0", "true"


class Wanted(NamedTuple):
    """How to read a column: a cell of its kind, and the cells that are missing."""

    kind: str
    gaps: Sequence[str] = ()


class Parser(NamedTuple):
    """Returns text as a Series, and numbers as an array, or None if any is in doubt."""

    body: Body
    decimal: str
    limit: Limit

    def in_pieces(self, wanted: Mapping[int, Wanted]) -> dict[int, Any]:
        """Read some columns. One thread scans the next piece while the others parse."""
        if not wanted:
            return {}
        pieces, turn = enumerate(self._pieces()), Lock()
        parsed: dict[int, dict[int, Any]] = {}

        def work(_: int) -> None:
            while True:
                with turn:
                    if not (piece := next(pieces, None)):
                        return
                parsed[piece[0]] = self._piece(piece[1], wanted)

        def joined(j: int) -> Any:
            own = [parsed[i].pop(j) for i in range(len(parsed))]
            return (
                pd.concat(own, ignore_index=True)
                if wanted[j].kind == TEXT
                else _joined(own)
            )

        with ThreadPoolExecutor(threads()) as pool:
            try:
                list(pool.map(work, range(threads())))
            finally:
                pieces = enumerate(())  # which stops the others after an interruption
            return dict(zip(wanted, pool.map(joined, wanted), strict=True))

    def _pieces(self) -> Iterator[list[Run]]:
        """Yield the runs in lists that are each worth a call of the parser."""
        width, size = self.body.width, self.body.text.path.stat().st_size
        size = max(min(size // 4, _MOST_PIECE), _LEAST_PIECE, _PER_COLUMN * width)
        runs: list[Run] = []
        rows = 0
        for run in self.body.runs():
            self.limit.check_table(rows := rows + run.rows, width)
            full = sum(len(own.data) for own in runs) >= size
            if full and len(run.data) > _LEAST_PIECE:
                yield runs
                runs = []
            runs.append(run)
        yield runs

    def _piece(self, runs: list[Run], wanted: Mapping[int, Wanted]) -> dict[int, Any]:
        # A first row that is dropped again makes text stay text, which is several
        # times faster than pandas' dtype option.
        kinds = (wanted.get(j, Wanted(TEXT)).kind for j in range(self.body.width))
        lead = f"{self.body.sep.join(kinds)}\n".encode()
        data, found = b"".join([lead, *(run.data for run in runs)]), Run.total(runs)
        runs.clear()
        frame = self._frame(data, wanted, found.padded)
        return {
            j: _checked(frame[j].iloc[1:], j, own, found) for j, own in wanted.items()
        }

    def _frame(self, data: bytes, wanted: Mapping[int, Wanted], padded: bool) -> Any:
        sep, width = self.body.sep, self.body.width
        shared = {tuple(own.gaps) for own in wanted.values()}
        gaps: Any = {j: list(own.gaps) for j, own in wanted.items()}
        return pd.read_csv(
            io.BytesIO(data),
            sep=sep,
            header=None,
            names=range(width),
            usecols=None if len(wanted) == width else list(wanted),
            decimal=self.decimal if self.decimal != sep else "\1",
            na_values=list(*shared) if len(shared) == 1 else gaps,
            keep_default_na=False,
            skipinitialspace=padded and sep != " ",
            compression=None,
            skip_blank_lines=False,
            low_memory=False,
            **_EXACT,
        )


def _checked(values: pd.Series, j: int, wanted: Wanted, found: Run) -> Any:
    kind = pd.api.types.infer_dtype(values)
    if wanted.kind == TEXT:
        if kind not in ("string", "empty") and values.notna().any():
            return None
        return masked(values.str.strip(SPACES), wanted.gaps) if found.padded else values
    if j in found.zeros:
        return None
    if values.dtype == object and kind == "boolean":
        return values.astype("boolean").array
    return values.to_numpy() if values.dtype.kind in "bif" else None


def masked(values: pd.Series, gaps: Collection[str]) -> pd.Series:
    """Return text with some cells made missing."""
    return values.mask(values.isin(list(gaps))) if gaps else values


def _joined(pieces: list[Any]) -> Any:
    if any(own is None for own in pieces):
        return None
    truths = [own.dtype.kind == "b" for own in pieces]
    if all(isinstance(own, np.ndarray) for own in pieces) and len(set(truths)) == 1:
        values = np.concatenate(pieces) if len(pieces) > 1 else pieces[0]
        # Beyond these a float may have rounded an id, or the id has too many digits.
        most = 10**18 if values.dtype.kind == "i" else 2.0**53
        return None if (values >= most).any() or (values <= -most).any() else values
    if all(t or np.isnan(own).all() for t, own in zip(truths, pieces, strict=True)):
        own = [pd.Series(values, dtype="boolean") for values in pieces]
        return pd.concat(own, ignore_index=True)
    return None
