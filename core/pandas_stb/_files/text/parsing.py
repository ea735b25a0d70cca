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
# A cell of each kind, which as a first row makes pandas choose that kind.
TEXT, NUMBER, TRUTH = "stbtext", "0", "true"
# From these on, an integer has too many digits, and a float may have rounded an id.
_TOO_LONG, _MAY_BE_ROUNDED = 10**18, 2.0**53

Parsed = np.ndarray | pd.Series
"""A column: numbers as an array, and text or truth values with gaps as a Series."""


class Wanted(NamedTuple):
    """How to read a column: a cell of its kind, and the cells that are missing."""

    kind: str
    gaps: Sequence[str] = ()


class Parser(NamedTuple):
    """A reader of a long file's columns, through `pandas.read_csv`.

    A column that pandas may have misread, as 007 for 7, is returned as None.
    """

    body: Body
    decimal: str
    limit: Limit

    def in_pieces(self, wanted: Mapping[int, Wanted]) -> dict[int, Parsed | None]:
        """Return the `wanted` columns by position, with None for any that was misread.

        The file is parsed in pieces: one thread scans the next while the others parse.
        """
        if not wanted:
            return {}
        pieces = enumerate(self._pieces())
        turn = Lock()
        parsed: dict[int, dict[int, Parsed | None]] = {}  # by piece, then by column

        def work(_: int) -> None:
            while True:
                with turn:
                    piece = next(pieces, None)
                if piece is None:
                    return
                number, runs = piece
                parsed[number] = self._parse_piece(runs, wanted)

        def joined(j: int) -> Parsed | None:
            parts = [parsed[number].pop(j) for number in range(len(parsed))]
            if wanted[j].kind == TEXT:
                return _joined_text(parts)
            return _joined_numbers(parts)

        with ThreadPoolExecutor(threads()) as pool:
            try:
                list(pool.map(work, range(threads())))
            finally:
                pieces = enumerate(())  # which stops the others after an interruption
            return dict(zip(wanted, pool.map(joined, wanted), strict=True))

    def _pieces(self) -> Iterator[list[Run]]:
        """Yield the file's runs of rows in batches, each worth a call of the parser."""
        width = self.body.width
        file_size = self.body.text.path.stat().st_size
        size = max(min(file_size // 4, _MOST_PIECE), _LEAST_PIECE, _PER_COLUMN * width)
        runs: list[Run] = []
        rows = 0
        for run in self.body.runs():
            rows += run.rows
            self.limit.check_table(rows, width)
            is_full = sum(len(earlier.data) for earlier in runs) >= size
            if is_full and len(run.data) > _LEAST_PIECE:
                yield runs
                runs = []
            runs.append(run)
        yield runs

    def _parse_piece(
        self, runs: list[Run], wanted: Mapping[int, Wanted]
    ) -> dict[int, Parsed | None]:
        """Return the wanted columns of some runs, and empty their list to free them."""
        # A first row that is dropped again makes text stay text, which is several
        # times faster than pandas' dtype option.
        kinds = (wanted.get(j, Wanted(TEXT)).kind for j in range(self.body.width))
        lead = f"{self.body.sep.join(kinds)}\n".encode()
        data = b"".join([lead, *(run.data for run in runs)])
        scanned = Run.total(runs)
        runs.clear()
        frame = self._read_csv(data, wanted, scanned.padded)
        return {
            j: _checked(frame[j].iloc[1:], j, column, scanned)
            for j, column in wanted.items()
        }

    def _read_csv(
        self, data: bytes, wanted: Mapping[int, Wanted], padded: bool
    ) -> pd.DataFrame:
        """Call pandas' parser, with nothing missing but what each column lists."""
        sep, width = self.body.sep, self.body.width
        distinct_gaps = {tuple(column.gaps) for column in wanted.values()}
        gaps: Any = {j: list(column.gaps) for j, column in wanted.items()}
        frame: pd.DataFrame = pd.read_csv(
            io.BytesIO(data),
            sep=sep,
            header=None,
            names=range(width),
            usecols=None if len(wanted) == width else list(wanted),
            decimal=self.decimal if self.decimal != sep else "\1",
            na_values=list(*distinct_gaps) if len(distinct_gaps) == 1 else gaps,
            keep_default_na=False,
            skipinitialspace=padded and sep != " ",
            compression=None,
            skip_blank_lines=False,
            low_memory=False,
            **_EXACT,
        )
        return frame


def _checked(values: pd.Series, j: int, wanted: Wanted, scanned: Run) -> Parsed | None:
    """Return a piece of column `j` as pandas read it, or None if that is unsafe.

    It is unsafe if text was `wanted` and did not come, if numbers or truth values were
    and text came, or if `scanned` found leading zeros among them, as in 007.
    """
    kind = pd.api.types.infer_dtype(values)
    if wanted.kind == TEXT:
        if kind not in ("string", "empty") and values.notna().any():
            return None
        if scanned.padded:
            return masked(values.str.strip(SPACES), wanted.gaps)
        return values
    if j in scanned.zeros:
        return None
    if values.dtype == object and kind == "boolean":
        return values.astype("boolean")
    return values.to_numpy() if values.dtype.kind in "bif" else None


def masked(values: pd.Series, gaps: Collection[str]) -> pd.Series:
    """Return a column of text with the cells that are listed in `gaps` made missing."""
    return values.mask(values.isin(list(gaps))) if gaps else values


def _joined_text(parts: list[Parsed | None]) -> pd.Series | None:
    """Join the pieces of a column of text, or return None if any is not a Series."""
    texts = [part for part in parts if isinstance(part, pd.Series)]
    return pd.concat(texts, ignore_index=True) if len(texts) == len(parts) else None


def _joined_numbers(parts: list[Parsed | None]) -> Parsed | None:
    """Join the pieces of a column of numbers or of truth values.

    Return None if a piece is None, the two kinds are mixed, or a number is so large
    that it may have lost digits.
    """
    pieces = [part for part in parts if part is not None]
    if len(pieces) < len(parts):
        return None
    arrays = [piece for piece in pieces if isinstance(piece, np.ndarray)]
    is_one_kind = len({piece.dtype.kind == "b" for piece in pieces}) == 1
    if len(arrays) == len(pieces) and is_one_kind:
        return _joined_if_exact(arrays)
    if all(piece.dtype.kind == "b" or np.isnan(piece).all() for piece in pieces):
        truths = [pd.Series(piece, dtype="boolean") for piece in pieces]
        return pd.concat(truths, ignore_index=True)
    return None


def _joined_if_exact(arrays: list[np.ndarray]) -> np.ndarray | None:
    """Join arrays, unless a value is so large that it may be an id that lost digits."""
    values = np.concatenate(arrays) if len(arrays) > 1 else arrays[0]
    bound = _TOO_LONG if values.dtype.kind == "i" else _MAY_BE_ROUNDED
    return None if (values >= bound).any() or (values <= -bound).any() else values
