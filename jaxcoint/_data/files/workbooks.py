"""Read one sheet of an .xlsx or .xls workbook."""

import io
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from typing import Any

import numpy as np

from jaxcoint._base import InputError, listed, require
from jaxcoint._data.files.cells import Kind, kind
from jaxcoint._data.files.sheet import Sheet, as_cells, refuse_size

_SHEET_ROWS = 2**20  # up to which a spreadsheet may save rows that have nothing but a style


def _cells(rows: Iterable[Sequence[Any]]) -> np.ndarray:
    """Collect rows for as long as they are within the limits. One stray cell can make a sheet huge."""
    kept = {}
    width = 0
    for i, row in enumerate(rows):
        if row.count(None) < len(row):
            last = next(j for j in reversed(range(len(row))) if row[j] is not None)
            kept[i] = as_cells(np.array(row[: last + 1], object))
            width = max(width, last + 1)
        if i in kept or i >= _SHEET_ROWS:
            refuse_size(i + 1, width)
    cells = np.full((max(kept, default=-1) + 1, width), "", object)
    for i, own in kept.items():
        cells[i, : len(own)] = own
    return cells


def _chosen(
    names: list[str], visible: list[str], sheet: str | None, read: Callable[[str], np.ndarray]
) -> Sheet:
    """Return the sheet that is named, or else the only one with data."""
    if sheet is not None and sheet not in names:
        raise InputError(f"The workbook has no sheet {sheet!r}. Choose from {listed(names)}.")
    counts = dict[str, int]()
    best = np.empty((0, 0), object)
    for name in [sheet] if sheet else visible:
        cells = read(name)
        counts[name] = sum(kind(cell) is Kind.NUMBER for cell in cells[:300].flat)
        best = cells if name == max(counts, key=counts.__getitem__) else best
    tables = [name for name in counts if counts[name] >= max(counts.values()) / 4]
    if len(tables) > 1 and max(counts.values()):
        raise InputError(
            f"The workbook has several sheets with data: {listed(tables)}. Choose one with --sheet (sheet= "
            "in read_table)."
        )
    return Sheet(best, "", [f"The sheet {tables[0]!r} was read."] * (len(counts) > 1))


def read_xlsx(raw: bytes, sheet: str | None) -> Sheet:
    """Read a workbook row by row."""
    load = require("openpyxl", "excel", "Reading a workbook").load_workbook
    with closing(load(io.BytesIO(raw), read_only=True, data_only=True, keep_links=False)) as book:

        def read(name: str) -> np.ndarray:
            book[name].reset_dimensions()  # which a file may state wrongly
            return _cells(book[name].iter_rows(values_only=True))

        visible = [page.title for page in book.worksheets if page.sheet_state == "visible"]
        return _chosen([page.title for page in book.worksheets], visible, sheet, read)


def read_xls(raw: bytes, sheet: str | None) -> Sheet:
    """Read an old workbook. Ragged rows keep a stray cell from filling its sheet."""
    xlrd = require("xlrd", "excel", "Reading a workbook")
    # Without a log file it would print to standard output.
    book = xlrd.open_workbook(file_contents=raw, logfile=io.StringIO(), ragged_rows=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return None if cell.ctype == xlrd.XL_CELL_ERROR or cell.value == "" else cell.value

    def read(name: str) -> np.ndarray:
        return _cells([*map(value, row)] for row in book.sheet_by_name(name).get_rows())

    return _chosen(book.sheet_names(), [x.name for x in book.sheets() if not x.visibility], sheet, read)
