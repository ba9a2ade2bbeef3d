"""Find where a sheet's data begin, and what its columns are called."""

import csv
import itertools
import re
from typing import NamedTuple

import numpy as np

from jaxcoint._base import InputError
from jaxcoint._data.files.cells import Kind, is_prose, kind, numbers
from jaxcoint._data.files.columns import Columns, name_of
from jaxcoint._data.time_names import is_time_name

_HEADER_FLAGS = "--header or --no-header (header= in read_table)"
_NO_NAME = re.compile(r"|[-=:]+|[(\[].*[)\]]")  # rules and units
_DESCRIPTION = re.compile(
    r"(pre)?units?( of .*)?|einheit|unit[eé]|unidad|scale|multiplier|frequency|(.* )?notes?|"
    r"(.* )?(release|publication|published|updated?|revised|revision)( .*)?|(start|end|first|last) date",
    re.IGNORECASE,
)
_MEASURE = re.compile(
    r"%.*|per ?cent( .*)?|index([ ,]*\(?\d{4}.*)?|\d{4} ?= ?100|"
    r"(\S{1,3} )?(thousand|[mb]illion)s?( of .*| \S{1,3})?|[$\u00a3\u20ac] ?(m|mn|bn)?",
    re.IGNORECASE,
)


def is_measure(name: str) -> bool:
    """Return whether a name is a unit of measurement."""
    return _MEASURE.fullmatch(name) is not None


def describes_series(label: str) -> bool:
    """Return whether a row's label announces units, notes or the dates of releases."""
    return _DESCRIPTION.fullmatch(label.rstrip(":").replace("_", " ")) is not None


class Top(NamedTuple):
    """What stands above the data."""

    names: list[str] | None
    rows: list[int]  # that the names come from
    start: int  # the first row of data


def _numeric_header(rows: np.ndarray, columns: Columns) -> bool:
    """Return whether a first row of numbers, such as maturities, holds the columns' names."""
    first = rows[0]
    if any(is_time_name(name_of(cell)) for cell in first) or (
        columns.stamps is not None and kind(first[columns.stamps]) in (Kind.EMPTY, Kind.TEXT)
    ):
        return True
    names = [name_of(cell) for cell in first[columns.numeric] if cell != ""]
    if not all(name.isdecimal() for name in names) or columns.time is not None or len(rows) < 2:
        return False
    values = list(map(int, names))
    fractional = not any(name_of(cell).lstrip("-").isdecimal() for cell in rows[1:5, columns.numeric[-1]])
    if fractional and values == list(range(len(values))):
        return True
    if fractional and values == sorted(set(values)):
        raise InputError(
            f"The first row ({', '.join(names[:6])}) could be names or data. Say which with {_HEADER_FLAGS}."
        )
    return False


def _holds_codes(rows: np.ndarray, columns: Columns) -> bool:
    """Return whether a first row of numbers describes the series, as transformation codes do."""
    if columns.stamps is not None:
        dated = [kind(x) not in (Kind.EMPTY, Kind.TEXT) for x in rows[:6, columns.stamps]]
        return not dated[0] and any(dated)
    values = np.column_stack([numbers(rows[:30, j], ".")[0] for j in columns.numeric])
    first, steps = values[0], abs(np.diff(values, axis=0))
    if len(values) < 10 or not np.isin(first, range(1, 8)).all() or not np.isfinite(values).all():
        return False
    return bool(np.mean((steps[0] > 10 * np.median(steps, axis=0)) & (values[1:] % 1 != 0).any(axis=0)) > 0.5)


def _joined(rows: np.ndarray, columns: Columns) -> list[str]:
    """Join header rows. A name in an upper row stands for the empty cells to its right too."""
    parts = [[name_of(x) for x in row] for row in rows]
    for row in parts[:-1]:
        for j in range(1, len(row)):
            row[j] = row[j] or row[j - 1]
    return [
        " ".join(filter(None, own))
        if j in columns.numeric and j != columns.stamps
        else next(filter(None, own[::-1]), "")
        for j, own in enumerate(zip(*parts, strict=True))
    ]


def _tells_apart(names: list[str], columns: Columns) -> bool:
    own = [names[j] for j in columns.numeric if j != columns.stamps]
    return all(own) and len(set(own)) == len(own)


def _names_series(row: np.ndarray, columns: Columns) -> bool:
    """Return whether a row gives each series a word or a code of its own, and not a date, unit or note."""
    names = [name_of(x) for x in row]
    own = [names[j] for j in columns.numeric if j != columns.stamps]
    return (
        _tells_apart(names, columns)
        and not (0 not in columns.numeric and describes_series(names[0]))
        and not all(kind(x) is Kind.TIME or is_measure(x) or _NO_NAME.fullmatch(x) for x in own)
    )


def _lone_cell(cells: np.ndarray, start: int, width: int, columns: Columns, separator: str) -> Top | None:
    """Find names that fill one cell: that of a single column, or a whole line in one pair of quotes."""
    series = [j for j in columns.numeric if j != columns.stamps]
    for i in reversed(range(max(start - 3, 0), start)):
        if len(own := cells[i][cells[i] != ""]) != 1:
            return None
        if len(series) == 1 and (name := name_of(cells[i, series[0]])) and (series[0] or width == 1):
            if not _NO_NAME.fullmatch(name):
                return Top([name_of(x) for x in cells[i]], [i], start)
            continue
        for mark in separator or ",;\t":
            line = str(own[0]).replace("\n", " ").replace("\r", " ")[:100_000]
            parts = list(map(name_of, next(csv.reader([line], delimiter=mark, skipinitialspace=True))))
            if len(parts) == width:
                return Top([*parts, *[""] * (cells.shape[1] - width)], [i], start)
        break
    return None


def find_top(
    cells: np.ndarray, lines: np.ndarray, columns: Columns, header: bool | None, separator: str
) -> Top:
    """Find the names among titles and notes. Between spaces, every word of a note has a cell."""
    spaced = separator == " "
    start, full = 0, 0
    for i, row in enumerate(cells):
        full += columns.counts(row)[0] > len(columns.numeric) / 2
        if full >= 2 or i > start + 50:
            break
        if not columns.is_data(row) and (not full or 2 * columns.counts(row)[1] >= len(columns.numeric)):
            start = i + 1
    if start >= len(cells) or header is False:
        return Top(None, [], start)
    width = 1 + int(np.flatnonzero((cells[start : start + 20] != "").any(axis=0)).max())
    fits = [not (row[width:] != "").any() for row in cells[:start]]
    above = [i for i in range(start) if (cells[i] != "").sum() > 1 and (fits[i] or not spaced)]

    def merit(i: int) -> tuple[int, bool, bool, bool, bool, int, int]:
        names = {name_of(cell) for cell in cells[i, columns.numeric] if not _NO_NAME.fullmatch(name_of(cell))}
        blank_lines = lines[start - 1] - lines[i] - (start - 1 - i)
        return (
            len(names),
            _names_series(cells[i], columns),
            any(is_time_name(name_of(cell)) for cell in cells[i]),
            fits[i],
            not is_prose([name_of(x) for x in cells[i] if x != ""]),
            -blank_lines,
            -i,
        )

    best = max(above, key=merit, default=None)
    names, rows = (None, []) if best is None else ([name_of(x) for x in cells[best]], [best])
    # Between spaces no cell is empty, so a row that is short lacks the name of its row labels.
    if (
        best is not None
        and names
        and not _tells_apart(names, columns)
        and not (spaced and "" in names[:width])
    ):
        spans = (
            range(a, b + 1)
            for a, b in itertools.combinations(range(max(best - 2, 0), min(best + 3, start)), 2)
        )
        for span in sorted((x for x in spans if best in x and set(x) <= set(above)), key=len):
            joined = _joined(cells[span], columns)
            if (
                lines[span[-1]] - lines[span[0]] < len(span)
                and all(merit(i)[0] for i in span)
                and _tells_apart(joined, columns)
            ):
                names, rows = joined, list(span)
                break
    named = len(rows) > 1 or (best is not None and merit(best)[0] >= len(columns.numeric) - 1)
    if (not named or width == 1) and (lone := _lone_cell(cells, start, width, columns, separator)):
        names, rows, _ = lone
        named = True
    if not named and (header or _numeric_header(cells[start:], columns)):
        names, rows, start = [name_of(x) for x in cells[start]], [start], start + 1
    while names and start < len(cells) - 1 and _holds_codes(cells[start:], columns):
        start += 1
    if names and len(rows) > 1 and columns.stamps is not None:  # "Date" may stand in a row of its own
        names[columns.stamps] = next(
            filter(is_time_name, map(name_of, cells[:start, columns.stamps])), names[columns.stamps]
        )
    return Top(names, rows, start)


def column_names(
    header: list[str] | None, body: np.ndarray, columns: Columns, lines: np.ndarray
) -> list[str]:
    """Return a name for every column, perhaps an empty one."""
    if header is None:
        return [
            f"y{columns.numeric.index(j) + 1}" if j in columns.numeric else f"column {j + 1}"
            for j in range(body.shape[1])
        ]
    names = header
    last, filled = max((j for j, name in enumerate(names) if name), default=-1), body != ""
    beyond = [j for j in columns.numeric if j > last and filled[:, j].any()]
    # R writes no name above its row names.
    row_names = (
        0 not in columns.numeric
        or [name_of(x) for x in body[:3, 0]] == ["1", "2", "3"]
        or len({*body[:3, 0]}) == 1
    )
    if (
        beyond == [last + 1]
        and filled[:, last + 1].mean() > 0.9
        and row_names
        and (columns.time != 0 or not is_time_name(names[0]))
    ):
        return ["", *names[:-1]]
    split_label = not {0, 1} <= set(columns.numeric) and not any(map(is_time_name, names))  # as in 2001 Q1
    if beyond == [last + 1, last + 2] and filled[:, last + 2].mean() > 0.9 and split_label:
        return ["", "", *names[:-2]]
    if beyond:
        raise InputError(
            f"Line {lines[filled[:, beyond[0]].argmax()]} has more values than the header has names. Name "
            "every column, and quote numbers that hold the separator. If the file has no header, use "
            "--no-header; see also --separator."
        )
    return names
