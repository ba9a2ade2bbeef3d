"""Read one sheet of an .xlsx or .xls workbook."""

import io
import itertools
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from typing import Any

import numpy as np

from jaxcoint._base import InputError, listed, require
from jaxcoint._data.files.cells import Kind, kind
from jaxcoint._data.files.sheet import Origin, Sheet, as_cells, refuse_size

_LEAST_VALUES = 10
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


def _holds_series(cells: np.ndarray) -> bool:
    """Return whether a row or a column has enough numbers for a test, and does more than count."""
    some = cells[np.ix_(*(np.unique(np.r_[: min(n, 100), : n : 1 + n // 200]) for n in cells.shape))]
    numeric = np.array([kind(x) is Kind.NUMBER for x in some.flat], bool).reshape(some.shape)
    for line, found in (*zip(some.T, numeric.T, strict=True), *zip(some, numeric, strict=True)):
        texts = list(map(str, line[found][:50]))
        counts = all(map(str.isdecimal, texts)) and all(
            int(b) - int(a) in (0, 1) for a, b in itertools.pairwise(texts)
        )
        if len(texts) >= _LEAST_VALUES and len(set(texts)) > 3 and not counts:
            return True
    return False


def _chosen(
    names: list[str], visible: list[str], sheet: str | None, read: Callable[[str], np.ndarray]
) -> Sheet:
    """Return the sheet that is named, or else the only one with a table that could be tested."""
    if sheet is not None and sheet not in names:
        raise InputError(f"The workbook has no sheet {sheet!r}. Choose from {listed(names)}.")
    merits = dict[str, tuple[bool, bool]]()
    best = np.empty((0, 0), object)
    for name in [sheet] if sheet else visible or names:
        cells = read(name)
        merits[name] = (_holds_series(cells), any(kind(x) is Kind.NUMBER for x in cells[:300].flat))
        best = cells if name == max(merits, key=merits.__getitem__) else best
    tables = [name for name in merits if merits[name] == max(merits.values())]
    if len(tables) > 1 and any(merits[tables[0]]):
        raise InputError(
            f"The workbook has several sheets with data: {listed(tables)}. Choose one with --sheet (sheet= "
            "in read_table)."
        )
    others = [name for name in names if name != tables[0]]
    note = Origin(f"The sheet {tables[0]!r} was read, and not {listed(others[:12])} (--sheet).")
    return Sheet(best, "", [note] if others else [])


def read_xlsx(raw: bytes, sheet: str | None) -> Sheet:
    """Read a workbook row by row."""
    load = require("openpyxl", "excel", "Reading a workbook").load_workbook
    with closing(load(io.BytesIO(raw), read_only=True, data_only=True, keep_links=False)) as book:

        def read(name: str) -> np.ndarray:
            book[name].reset_dimensions()  # which a file may state wrongly
            return _cells(book[name].iter_rows(values_only=True))

        visible = [page.title for page in book.worksheets if page.sheet_state == "visible"]
        chosen = _chosen([page.title for page in book.worksheets], visible, sheet, read)
        return chosen._replace(from_1904=book.epoch.year == 1904)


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

    chosen = _chosen(book.sheet_names(), [x.name for x in book.sheets() if not x.visibility], sheet, read)
    return chosen._replace(from_1904=bool(book.datemode))
