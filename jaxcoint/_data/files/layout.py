"""Find the table among a sheet's titles, headers and footnotes, and type its columns."""

import collections
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from jaxcoint._base import InputError
from jaxcoint._data.calendar import is_time_name
from jaxcoint._data.files.cells import Kind, decimal_marks, kind, numbers
from jaxcoint._data.files.formats import Sheet

_SUMMARY = re.compile(
    r"(grand |sub)?(totals?|sum|summe|gesamt|mean|average|avg|count|min|max|std|median)\b.*", re.IGNORECASE
)
_HEADER_FLAGS = "--header or --no-header (header= in read_table)"


class Parsed(NamedTuple):
    """A typed table, indexed by line number."""

    frame: pd.DataFrame
    faults: dict[str, str]  # by column: why it cannot be used as a series
    notes: list[str]


class _Columns(NamedTuple):
    numeric: list[int]
    time: int | None

    @classmethod
    def of(cls, cells: np.ndarray) -> "_Columns":
        counts = [collections.Counter(map(kind, column)) for column in cells[:: max(1, len(cells) // 300)].T]
        numeric = [
            j
            for j, c in enumerate(counts)
            if c[Kind.NUMBER] and c[Kind.NUMBER] >= c[Kind.TEXT] + c[Kind.TIME]
        ]
        return cls(
            numeric,
            next((j for j, c in enumerate(counts) if c[Kind.TIME] > c[Kind.TEXT] + c[Kind.NUMBER]), None),
        )

    def counts(self, row: np.ndarray) -> tuple[int, int]:
        """Return the numbers and the words that a row has in the columns of numbers."""
        kinds = collections.Counter(map(kind, row[self.numeric]))
        return kinds[Kind.NUMBER], kinds[Kind.TEXT] + kinds[Kind.TIME]

    def is_data(self, row: np.ndarray) -> bool:
        found, words = self.counts(row)
        return found >= max(words, 1) or (
            self.time is not None and not words and kind(row[self.time]) is Kind.TIME
        )


def _name(cell: Any) -> str:
    return " ".join(str(cell).split())


def _numeric_header(rows: np.ndarray, columns: _Columns) -> bool:
    """Return whether a first row of numbers, such as maturities, holds the columns' names."""
    first = rows[0]
    if any(is_time_name(_name(cell)) for cell in first) or (
        columns.time is not None and first[columns.time] == ""
    ):
        return True
    names = [_name(cell) for cell in first[columns.numeric] if cell != ""]
    if not all(name.isdecimal() for name in names) or columns.time is not None or len(rows) < 2:
        return False
    values = list(map(int, names))
    fractional = not any(_name(cell).lstrip("-").isdecimal() for cell in rows[1:5, columns.numeric[-1]])
    if fractional and values == list(range(len(values))):
        return True
    if fractional and values == sorted(set(values)):
        raise InputError(
            f"The first row ({', '.join(names[:6])}) could be names or data. Say which with {_HEADER_FLAGS}."
        )
    return False


def _top(cells: np.ndarray, columns: _Columns, header: bool | None) -> tuple[int | None, int]:
    """Return the row of names, if there is one, and the first row of data."""
    start, full = 0, 0
    for i, row in enumerate(cells):
        full += columns.counts(row)[0] > len(columns.numeric) / 2
        if full >= 2 or i > start + 50:
            break
        if not columns.is_data(row) and (not full or 2 * columns.counts(row)[1] >= len(columns.numeric)):
            start = i + 1
    above = [i for i in range(start) if sum(cell != "" for cell in cells[i]) > 1]
    if start >= len(cells) or header is False:
        return None, start

    def merit(i: int) -> tuple[int, bool, int]:
        names = {
            _name(cell)
            for cell in cells[i, columns.numeric]
            if cell != "" and not re.fullmatch(r"[-=:]+|[(\[].*[)\]]", _name(cell))
        }
        return len(names), any(is_time_name(_name(cell)) for cell in cells[i]), -i

    best = max(above, key=merit, default=None)
    named = best is not None and merit(best)[0] >= len(columns.numeric) - 1
    if not named and (header or _numeric_header(cells[start:], columns)):
        return start, start + 1
    return best, start


def _bottom(cells: np.ndarray, columns: _Columns, start: int) -> int:
    """Return the end of the data: below it stand footnotes and totals."""
    stop = len(cells)
    while stop > start:
        row = cells[stop - 1]
        label = row[columns.time] if columns.time is not None else next(cell for cell in row if cell != "")
        if kind(label) is Kind.TIME and any(columns.counts(row)):
            break
        # "Source: a paper, 1990" spills a number into the next column.
        remark = columns.time is not None and kind(label) is Kind.TEXT and columns.counts(row)[0] <= 1
        if columns.is_data(row) and not remark and not _SUMMARY.fullmatch(str(label)):
            break
        stop -= 1
    return stop


def _names(header: np.ndarray | None, body: np.ndarray, columns: _Columns, lines: np.ndarray) -> list[str]:
    if header is None:
        return [
            f"y{columns.numeric.index(j) + 1}" if j in columns.numeric else f"column {j + 1}"
            for j in range(body.shape[1])
        ]
    names = [_name(cell) for cell in header]
    last, filled = max((j for j, name in enumerate(names) if name), default=-1), body != ""
    beyond = [j for j in columns.numeric if j > last and filled[:, j].any()]
    # R writes no name above its row names.
    row_names = (
        0 not in columns.numeric
        or [_name(x) for x in body[:3, 0]] == ["1", "2", "3"]
        or len({*body[:3, 0]}) == 1
    )
    if (
        beyond == [last + 1]
        and filled[:, last + 1].mean() > 0.9
        and row_names
        and (columns.time != 0 or not is_time_name(names[0]))
    ):
        return ["", *names[:-1]]
    if beyond:
        raise InputError(
            f"Line {lines[filled[:, beyond[0]].argmax()]} has more values than the header has names. Name "
            "every column, and quote numbers that hold the separator. If the file has no header, use "
            "--no-header; see also --separator."
        )
    return names


def parse(sheet: Sheet, *, header: bool | None, decimal: str | None) -> Parsed:
    """Cut out the table. Columns of numbers become floats, and the others stay text."""
    lines = 1 + np.flatnonzero((sheet.cells != "").any(axis=1))
    cells = sheet.cells[lines - 1][:, (sheet.cells != "").any(axis=0)]
    columns = _Columns.of(cells)
    if not columns.numeric:
        raise InputError(
            "The file has no rows of numbers. It needs one column per series and one row per date; if it "
            "has them, try --separator."
        )
    if sum(kind(cell) is Kind.TIME for row in cells[:10] for cell in row) > max(
        30, cells.shape[1] / 2
    ) and cells.shape[1] > len(cells):
        raise InputError(
            "The file looks transposed: its dates run across. Save it with one row per date and one column "
            "per series."
        )
    names_row, start = _top(cells, columns, header)
    stop = _bottom(cells, columns, start)
    if stop <= start:
        raise InputError("The file has no rows of data below its header.")
    body, skipped = (
        cells[start:stop],
        [int(lines[i]) for i in (*range(start), *range(stop, len(cells))) if i != names_row],
    )
    lines = lines[start:stop]
    names = _names(None if names_row is None else cells[names_row], body, columns, lines)
    names = [name or f"Unnamed: {j}" for j, name in enumerate(names)]
    notes = [*sheet.notes, *(["The file has no header, so the series are numbered."] * (names_row is None))]
    if skipped:
        notes.append(
            f"Skipped as titles or footnotes: line{'s' * (len(skipped) > 1)} "
            f"{', '.join(map(str, skipped[:12]))}{', ...' * (len(skipped) > 12)}."
        )
    typed, faults = {j: body[:, j] for j in range(len(names))}, {}
    if decimal is None:
        marks = decimal_marks(
            [typed[j] for j in columns.numeric], [names[j] for j in columns.numeric], sheet.separator
        )
    else:
        marks = [decimal] * len(columns.numeric)
    for j, mark in zip(columns.numeric, marks, strict=True):
        typed[j], bad = numbers(body[:, j], mark)
        if bad.any():
            faults[names[j]] = (
                f"Line {lines[bad.argmax()]}, column {names[j]!r}: {body[bad.argmax(), j]!r} is not a "
                f"number with the decimal mark {mark!r}. Correct the cell, or use --decimal."
            )
    used = [j for j in typed if (body[:, j] != "").any() or not names[j].startswith("Unnamed")]
    frame = pd.DataFrame({j: typed[j] for j in used}, lines).set_axis([names[j] for j in used], axis=1)
    return Parsed(frame, faults, notes)
