"""The bundled formats of data files. A new one needs only an entry here."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path

import pandas as pd

from pandas_stb._basics.errors import StbError
from pandas_stb._files.arrow.reader import read_arrow
from pandas_stb._files.arrow.writer import write_arrow
from pandas_stb._files.kinds import BundledFormat, ReadOptions, Source
from pandas_stb._files.memory import Limit
from pandas_stb._files.sheets.ods import open_ods
from pandas_stb._files.sheets.saving import write_xlsx
from pandas_stb._files.sheets.workbook import Workbook, chosen_sheet
from pandas_stb._files.sheets.xls import open_xls
from pandas_stb._files.sheets.xlsx import open_xlsx
from pandas_stb._files.spss_sas.reader import read_readstat
from pandas_stb._files.spss_sas.transport import one_data_set
from pandas_stb._files.spss_sas.writer import write_sav
from pandas_stb._files.stata.reader import read_dta
from pandas_stb._files.stata.writer import write_dta
from pandas_stb._files.tables.grid import Conventions, Table
from pandas_stb._files.text.reader import read_delimited
from pandas_stb._files.text.writer import write_text
from pandas_stb._plugins.hooks import hookimpl

_OF_OFFICE = ("[Content_Types].xml",)


@hookimpl
def stb_file_formats() -> list[BundledFormat]:
    """Offer the formats. Of two whose signatures a file matches, the earlier wins."""
    read_spss_or_sas = partial(_read_typed, read_readstat)
    read_parquet_or_feather = partial(_read_typed, read_arrow)
    by_column = partial(BundledFormat, selects=True)
    read_xlsx = partial(_read_workbook, open_xlsx)
    return [
        BundledFormat([".csv"], read_delimited, partial(write_text, ",")),
        BundledFormat([".tsv"], read_delimited, partial(write_text, "\t")),
        by_column(
            [".dta"],
            partial(_read_typed, read_dta),
            write_dta,
            signature=rb"<stata_dta>|[\x66-\x73][\0-\x02]\x01",
        ),
        by_column([".sav"], read_spss_or_sas, write_sav, signature=rb"\$FL[23]"),
        by_column([".zsav"], read_spss_or_sas, signature=rb"\$FL[23]"),
        BundledFormat([".xlsx"], read_xlsx, write_xlsx, members=_OF_OFFICE),
        BundledFormat([".xlsm"], read_xlsx, members=_OF_OFFICE),
        by_column(
            [".parquet"],
            read_parquet_or_feather,
            partial(write_arrow, ".parquet"),
            signature=rb"PAR1[\0-\x1f]",
        ),
        by_column(
            [".feather"],
            read_parquet_or_feather,
            partial(write_arrow, ".feather"),
            signature=rb"ARROW1\0|FEA1[\0-\xff]{0,400}\0",
        ),
        by_column([".arrow"], read_parquet_or_feather, signature=rb"ARROW1\0"),
        BundledFormat(
            [".xls"],
            partial(_read_workbook, open_xls),
            signature=(
                rb"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1|\x09[\x02\x04\x08][\x04-\x10]\0"
            ),
        ),
        BundledFormat(
            [".ods"],
            partial(_read_workbook, open_ods),
            members=("mimetype", "content.xml"),
        ),
        by_column(
            [".sas7bdat"], read_spss_or_sas, signature=rb"\0{12}\xc2\xea\x81\x60"
        ),
        by_column([".xpt"], _read_transport, signature=rb"HEADER RECORD\*{7}LIB"),
        by_column(
            [".por"],
            read_spss_or_sas,
            signature=rb".{40}ASCII SPSS PORT FILE|.{400,}SPSSPORT",
        ),
        BundledFormat([".tab", ".txt", ".dat"], read_delimited),
    ]


def _read_workbook(
    open_workbook: Callable[[Path, Limit], AbstractContextManager[Workbook]],
    source: Source,
    options: ReadOptions,
    limit: Limit,
) -> Table:
    with open_workbook(source.path, limit) as workbook:
        sheet = chosen_sheet(workbook, options.sheet, source.name)
        return sheet.within(options.cells).table(options.conventions, options.columns)


def _read_typed(
    read: Callable[[Source, ReadOptions, Limit], pd.DataFrame],
    source: Source,
    options: ReadOptions,
    limit: Limit,
) -> Table:
    """Read a file that declares its columns' types, and so leaves nothing to guess."""
    _refuse_conventions(options)
    return Table(read(source, options, limit), [])


def _read_transport(source: Source, options: ReadOptions, limit: Limit) -> Table:
    """Read the data set of SAS's .xpt file that the sheet option chooses."""
    _refuse_conventions(options)
    with one_data_set(source, options.sheet) as data_set:
        return _read_typed(read_readstat, data_set, options, limit)


def _refuse_conventions(options: ReadOptions) -> None:
    if options.conventions != Conventions():
        raise StbError(
            "decimal, header, footer, text, missing, all_rows, all_columns and "
            "merged do not apply."
        )
