"""The dtypes of NumPy, pandas, Arrow and Polars in which each family is held."""

import struct
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa

from data_sweep import families
from data_sweep.cells import (
    BLANK,
    GAP,
    Coded,
    Moment,
    Ranked,
    counted,
    has_letter,
    is_gap,
)

RESOLUTIONS = ("s", "ms", "us", "ns")


@dataclass(frozen=True)
class Dress:
    """A way to hold a family's values in a column.

    `make` takes Python's own values, with None for a gap. `unit` is that of dates whose
    format or dtype declares one.
    """

    name: str
    make: Callable
    holds_gaps: bool = True
    display: str = ""
    unit: str = ""
    zone: str = ""
    family: families.Family = None

    def __str__(self):
        return f"{self.family.name} as {self.name}"

    @property
    def is_polars(self):
        return self.name.startswith("Polars")

    @property
    def is_categorical(self):
        return any(
            w in self.name.lower() for w in ("categorical", "dictionary", "enum")
        )

    @property
    def has_blanks(self):
        return self.name.endswith("with blanks")

    @property
    def gap(self):
        """Its plain gap. A category is a code, whose gap sorts last even among text."""
        return GAP if self.is_categorical else self.family.gaps[0]

    def column(self, values):
        """Return the family's values in this dress."""
        return self.make([_native(self._in_zone(value)) for value in values])

    def cells(self, values):
        """Return the family's values as plain cells, with the unit of any dates."""
        if self.family.kind not in (families.DATE, families.INSTANT):
            return [self.gap if value == BLANK else value for value in values]
        cells = [v if is_gap(v) else self._moment(v) for v in values]
        timed = any(not (is_gap(cell) or cell.is_midnight) for cell in cells)
        about = {"unit": self.unit or "dc"[timed], "declared": bool(self.unit)}
        return [cell if is_gap(cell) else replace(cell, **about) for cell in cells]

    def _in_zone(self, value):
        if not self.zone or is_gap(value):
            return value
        if value.tzinfo:
            return value.astimezone(ZoneInfo(self.zone))
        return value.replace(tzinfo=ZoneInfo(self.zone))

    def _moment(self, value):
        value = self._in_zone(value)
        return Moment(value.replace(tzinfo=None, fold=0), value.utcoffset())


def _native(value):
    if has_letter(value):
        place = ord(value.name[1]) - ord("a") + 1
        return struct.unpack("d", struct.pack("Q", 0x7FF8 << 48 | place << 40))[0]
    if is_gap(value):
        return None
    for special, native in ((Coded, int), (Ranked, "".join), (Fraction, float)):
        if isinstance(value, special):
            return native(value)
    return value


def each(convert, dress):
    """Return a dress that converts each value first."""

    def make(values):
        return dress.make([None if v is None else convert(v) for v in values])

    return replace(dress, make=make)


def numpy(dtype):
    holds_gaps = np.dtype(dtype).kind in "fcmM"
    return Dress(f"NumPy {dtype}", lambda values: np.array(values, dtype), holds_gaps)


def nullable(dtype):
    return Dress(f"nullable {dtype}", lambda values: pd.array(values, dtype))


def arrow(kind):
    def make(values):
        return pd.arrays.ArrowExtensionArray(pa.array(values, kind))

    return Dress(f"Arrow {kind}", make)


def polars(dtype):
    return Dress(f"Polars {dtype}", lambda values: pl.Series(values, dtype=dtype))


def objects(name, convert=lambda value: value, gap=None):
    def make(values):
        held = [gap if value is None else convert(value) for value in values]
        return pd.Series(held, dtype=object)

    return Dress(f"object {name}", make)


def sparse(dtype, fill):
    def make(values):
        return pd.arrays.SparseArray(np.array(values, dtype), fill_value=fill)

    return Dress(f"sparse {dtype}", make, holds_gaps=dtype.startswith("float"))


def categorical(levels, ordered=False):
    def make(values):
        codes = [-1 if value is None else levels.index(value) for value in values]
        return pd.Categorical.from_codes(codes, levels, ordered)

    return Dress("categorical ordered" if ordered else "categorical unordered", make)


def dictionary(levels, ordered=False):
    def make(values):
        codes = [None if value is None else levels.index(value) for value in values]
        array = pa.DictionaryArray.from_arrays(
            pa.array(codes, pa.int8()), levels, ordered=ordered
        )
        return pd.arrays.ArrowExtensionArray(array)

    return Dress("Arrow dictionary", make)


def levels_of(family):
    return sorted(set(map(_native, family.values)))


def decimal(value):
    return Decimal(str(value))


def decimals(scale):
    kind = pa.decimal128(24, scale)
    in_polars = Dress("Polars Decimal", lambda cells: pl.Series(pa.array(cells, kind)))
    return [
        objects("Decimal", decimal),
        each(decimal, arrow(kind)),
        each(decimal, in_polars),
    ]


def floats(family):
    return [
        *map(numpy, ("float32", "float64")),
        *map(nullable, ("Float32", "Float64")),
        arrow(pa.float64()),
        objects("float", float, np.nan),
        each(float, polars(pl.Float64)),
        sparse("float64", np.nan),
        categorical(levels_of(family)),
    ]


def long_integers(family, signed=True):
    unsigned = [numpy("uint64"), nullable("UInt64"), arrow(pa.uint64())]
    unsigned += [polars(pl.UInt64), objects("int"), categorical(levels_of(family))]
    if not signed:
        return unsigned
    dresses = [numpy("int64"), nullable("Int64"), arrow(pa.int64()), polars(pl.Int64)]
    return [*dresses, sparse("int64", 0), *unsigned]


def texts(family):
    return [
        objects("str"),
        objects("str with blanks", gap=""),
        Dress("pandas default text", pd.Series),
        *map(nullable, ("string[python]", "string[pyarrow]")),
        *map(arrow, (pa.string(), pa.large_string())),
        dictionary(levels_of(family)),
        categorical(levels_of(family)),
        *map(polars, (pl.String, pl.Categorical)),
    ]


def formatted(dress, unit):
    return replace(dress, name=f"{dress.name} %t{unit}", display=f"%t{unit}", unit=unit)


def dated_numbers(unit):
    dress = each(lambda clock: float(counted(clock, unit)), numpy("float64"))
    return formatted(dress, unit)


def periods(frequency, unit):
    dress = nullable(f"period[{frequency}]")
    dress = each(lambda clock: pd.Period(clock, frequency), dress)
    return replace(dress, name=f"pandas period[{frequency}]", unit=unit)


def in_zone(zone, resolution="us"):
    def make(values):
        return pd.Series(pa.array(values, pa.timestamp(resolution, zone)).to_pandas())

    return Dress(f"pandas datetime64[{resolution}, {zone}]", make, zone=zone)


def timestamps(family, resolutions):
    return [
        *(numpy(f"datetime64[{resolution}]") for resolution in resolutions),
        arrow(pa.timestamp("us")),
        polars(pl.Datetime("us")),
        objects("datetime"),
        categorical(levels_of(family)),
        in_zone("Asia/Tokyo"),
    ]


def _dresses():
    """Yield each family with its dresses."""
    f, new_york, stamps = families, "America/New_York", numpy("datetime64[us]")
    yield (
        f.SMALL,
        [
            *map(numpy, ("int8", "uint8", "int16", "uint16", "int32", "uint32", ">i4")),
            *map(numpy, ("float16", "float32", "float64", "longdouble")),
            *map(nullable, ("Int8", "UInt8")),
            *(arrow(pa.int8()), polars(pl.Int8), objects("int with NA", gap=pd.NA)),
            *(categorical(levels_of(f.SMALL), True), dictionary(levels_of(f.SMALL))),
            *long_integers(f.SMALL),
            objects("Decimal", decimal),
        ],
    )
    flags = [numpy("bool"), nullable("boolean"), arrow(pa.bool_()), objects("bool")]
    flags += [polars(pl.Boolean), sparse("bool", False)]
    yield f.FLAGS, [each(bool, dress) for dress in flags]
    yield f.QUARTERS, [*floats(f.QUARTERS), numpy("float16"), *decimals(2)]
    yield f.TENTHS, [numpy("float32"), numpy("float64"), *decimals(1)]
    yield f.IDS, [*long_integers(f.IDS), *decimals(0)]
    yield f.HUGE_IDS, long_integers(f.HUGE_IDS, signed=False)
    yield f.LETTERED, [numpy("float64"), numpy("float32"), objects("float", float)]
    yield (
        f.ANSWERS,
        [
            *(numpy("int8"), numpy("float64"), nullable("Int64"), arrow(pa.int32())),
            categorical(levels_of(f.ANSWERS)),
        ],
    )
    yield f.CLASHING, [numpy("int64"), numpy("float32")]
    yield f.REFUSALS, [numpy("float64"), numpy("float32")]

    yield f.WORDS, texts(f.WORDS)
    yield (
        f.DIGITS,
        [objects("str"), arrow(pa.string()), categorical(levels_of(f.DIGITS))],
    )
    yield f.ID_DIGITS, [objects("str"), nullable("string[pyarrow]")]
    scale = list(f.SCALE)
    yield (
        f.GRADES,
        [
            *(
                categorical(scale, True),
                dictionary(scale, True),
                polars(pl.Enum(scale)),
            ),
        ],
    )

    days = [objects("date"), arrow(pa.date32()), arrow(pa.date64()), polars(pl.Date)]
    days = [each(datetime.date, dress) for dress in days]
    yield (
        f.DAYS,
        [
            *(*timestamps(f.DAYS, RESOLUTIONS), *days, periods("D", "d")),
            *(formatted(stamps, "d"), formatted(stamps, "c"), dated_numbers("d")),
        ],
    )
    yield f.ONE_TIME, timestamps(f.ONE_TIME, ["s", "ns"])
    yield (
        f.TIMES,
        [
            *timestamps(f.TIMES, RESOLUTIONS[1:]),
            *(objects("Timestamp", pd.Timestamp, pd.NaT), formatted(stamps, "c")),
            dated_numbers("c"),
        ],
    )
    yield f.FAR_DAYS, [numpy("datetime64[s]"), *days[:2]]
    yield f.MONTHS, [periods("M", "m"), formatted(stamps, "m"), dated_numbers("m")]
    zoned = [arrow(pa.timestamp("us", new_york)), objects("datetime in a zone")]
    zoned.append(polars(pl.Datetime("us", new_york)))
    yield (
        f.INSTANTS,
        [
            *(in_zone("UTC", "s"), in_zone(new_york, "ns"), in_zone("Asia/Kolkata")),
            formatted(in_zone(new_york), "c"),
            *(replace(dress, zone=new_york) for dress in zoned),
        ],
    )
    yield (
        f.DURATIONS,
        [
            *(
                numpy("timedelta64[s]"),
                numpy("timedelta64[ns]"),
                arrow(pa.duration("ms")),
            ),
            *(objects("timedelta"), polars(pl.Duration("us"))),
        ],
    )

    yield (
        f.LISTS,
        [
            *(objects("array", np.array), arrow(pa.list_(pa.int64()))),
            polars(pl.List(pl.Int64)),
        ],
    )
    yield f.RECORDS, [objects("dict"), arrow(pa.struct({"a": pa.int64()}))]
    yield f.BYTES, [objects("bytes"), arrow(pa.binary())]
    yield f.COMPLEX, [replace(numpy("complex128"), holds_gaps=False)]
    yield f.CLOCKS, [objects("time"), arrow(pa.time64("us"))]
    bands = [pd.Interval(*ends) for ends in f.BANDS.values]
    held = [Dress("pandas interval", pd.arrays.IntervalArray), categorical(bands, True)]
    yield f.BANDS, [each(lambda ends: pd.Interval(*ends), dress) for dress in held]
    yield f.MIXED, [objects("of several types")]
    yield f.INFINITE, [numpy("float64")]


DRESSES = [
    replace(dress, family=family) for family, dresses in _dresses() for dress in dresses
]
