"""Read one sheet of an .xlsx or .xls workbook."""

import io
from typing import Literal

import pandas as pd

from jaxcoint._base import InputError, listed, require
from jaxcoint._data.files.cells import Kind, kind
from jaxcoint._data.files.sheet import Sheet, as_cells


def read_workbook(raw: bytes, sheet: str | None, engine: Literal["openpyxl", "xlrd"]) -> Sheet:
    """Return the sheet that is named, or else the only one with data."""
    require(engine, "excel", "Reading a workbook")
    options = {"logfile": io.StringIO()} if engine == "xlrd" else None  # it would print to standard output
    with pd.ExcelFile(io.BytesIO(raw), engine=engine, engine_kwargs=options) as book:
        if sheet is not None and sheet not in book.sheet_names:
            raise InputError(f"The workbook has no sheet {sheet!r}. Choose from {listed(book.sheet_names)}.")
        if sheet:
            names = [sheet]
        elif engine == "xlrd":
            names = [page.name for page in book.book.sheets() if not page.visibility]
        else:
            names = [page.title for page in book.book.worksheets if page.sheet_state == "visible"]
        sheets = {
            name: as_cells(book.parse(name, header=None, dtype=object, na_filter=False)) for name in names
        }
    counts = {
        name: sum(kind(cell) is Kind.NUMBER for cell in cells[:300].flat) for name, cells in sheets.items()
    }
    tables = [name for name in names if counts[name] >= max(counts.values()) / 4]
    if len(tables) > 1 and max(counts.values()):
        raise InputError(
            f"The workbook has several sheets with data: {listed(tables)}. Choose one with --sheet (sheet= "
            "in read_table)."
        )
    return Sheet(sheets[tables[0]], "", [f"The sheet {tables[0]!r} was read."] * (len(names) > 1))
