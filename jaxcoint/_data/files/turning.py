"""Turn a sheet whose dates run across its columns."""

import collections
import itertools
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from jaxcoint._base import InputError, listed
from jaxcoint._data import dates
from jaxcoint._data.files.cells import Kind, kind
from jaxcoint._data.files.columns import Columns, name_of
from jaxcoint._data.files.sheet import Doubt, listed_lines
from jaxcoint._data.files.units import Panel, crossed, rows_of
from jaxcoint._data.time_columns import part_number
from jaxcoint._data.timeline import runs_across

_STAMP = re.compile(r"\d{4,}([.,]\d+)?")
_YEAR = re.compile(r"[12]\d{3}")
_RECENT = re.compile(r"(?<!\d)(1[89]|20)\d\d")


class Turned(NamedTuple):
    """A sheet with a row of names and a row for each date."""

    cells: np.ndarray
    notes: list[str]
    panel: Panel | None


def _label(cell: object) -> str:
    text = name_of(cell)
    return text.replace(",", ".") if _STAMP.fullmatch(text) else text


def _is_date(cell: object) -> bool:
    return kind(cell) is Kind.TIME or _STAMP.fullmatch(name_of(cell)) is not None


def _without_affixes(row: np.ndarray) -> np.ndarray:
    """Drop the prefix, the suffix and the bracketed code that all the dates in a row have."""
    own = [j for j, x in enumerate(row) if isinstance(x, str) and _RECENT.search(x)]
    if 2 * len(own) <= (row != "").sum() or all(_is_date(row[j]) for j in own[:3]):
        return row
    texts = [re.sub(r"\s*(\[.*\]|\(.*\)|\.\.\w+\.)$", "", row[j]) for j in own]
    for start in (r"", r"\D*[\W_]", r"\D*"):
        parts = [re.fullmatch(rf"({start})(.*\d)(\D*)", x) for x in texts]
        affixes = collections.Counter((x[1], x[3]) for x in parts if x)
        if len(affixes) == 1 and all(x and _is_date(x[2]) for x in parts):
            bare = row.copy()
            bare[own] = [x[2] for x in parts if x]
            return bare
    return row


def _dated_columns(row: np.ndarray) -> list[int]:
    """Return the columns of a row that hold a calendar, if most of its cells do."""
    if len(row) > 60 and not _dated_columns(row[:60]):
        return []
    dated = [j for j, cell in enumerate(row) if _is_date(cell)]
    if 2 * len(dated) <= (row != "").sum():
        return []
    labels = [_label(row[j]) for j in dated]
    if runs_across(labels):
        return dated
    # Years may stand among their quarters or months.
    return dated if runs_across(list(filter(dates.is_within_year, labels))) else []


def _periods(years: np.ndarray, parts: np.ndarray) -> np.ndarray | None:
    """Label columns by a row of years and a row of their parts. A year may stand at its first part alone."""
    filled = np.flatnonzero(years != "")
    last = next((j for j in filled[:-9:-1] if _YEAR.fullmatch(name_of(years[j]))), None)
    if last is None:
        return None
    if last < filled[-1]:  # labels stand after the dates
        stop = filled[filled > last][0]
        before = _periods(years[:stop], parts[:stop])
        return None if before is None else np.array([*before, *years[stop:]], object)
    dated = np.array([_YEAR.fullmatch(name_of(x)) is not None for x in years])
    first = dated.argmax()
    if dated.sum() < 2 or (years[first:][~dated[first:]] != "").any():
        return None
    numbers = [part_number(name_of(x)) or 0 for x in parts[first:]]
    unit = {2: "h", 4: "q"}.get(max(numbers), "m")
    own = pd.Series(years[first:]).where(dated[first:]).ffill()
    if (
        not any(numbers) or 2 * own.nunique() > len(own) + 2
    ):  # each column is a year, and the other row holds values
        return None
    labels = [
        f"{name_of(year)}{unit}{n}" if n else name_of(part)
        for year, n, part in zip(own, numbers, parts[first:], strict=True)
    ]
    return np.array([*parts[:first], *labels], object)


def _joined_times(cells: np.ndarray) -> np.ndarray:
    """Join a row of years with a row of quarters or months next to it. The upper row becomes empty."""
    for i, rows in enumerate(itertools.pairwise(cells[:30])):
        for labels in (_periods(*rows), _periods(*rows[::-1])):
            if labels is not None and _dated_columns(labels):
                return np.vstack([cells[:i], np.full_like(labels, ""), labels, cells[i + 2 :]])
    return cells


def _refuse_grid(cells: np.ndarray) -> None:
    for i, row in enumerate(cells[:30, :40]):
        months = [part_number(x) for x in row if isinstance(x, str) and x[:3].isalpha()]
        days = [name_of(x).lstrip("0") for x in cells[i + 1 : i + 33, 0]]
        counted = days[:28] == list(map(str, range(1, 29))) and "32" not in days
        if counted and [x for x in months if x] == list(range(1, 13)):
            raise InputError(
                "The file is a calendar grid, with days down and months across, so it holds one series. "
                "Stack it into one column, with a row for each date."
            )


def _names(labels: pd.DataFrame) -> list[str]:
    """Name each row by the first label that tells it from the others, or by several. Words come first."""
    columns = [list(x) for _, x in labels.items() if x.nunique() > 1 or len(x) == 1]
    words = [x for x in columns if not all(kind(y) in (Kind.NUMBER, Kind.EMPTY) for y in x)]
    for some in (words, columns):
        if own := next((x for x in some if len(set(x)) == len(x) and all(x)), None):
            return own
        distinct = {pd.factorize(np.array(x))[0].tobytes(): x for x in some[::-1]}  # a code repeats its name
        names = [" ".join(filter(None, x)) for x in zip(*list(distinct.values())[::-1], strict=True)]
        if len(set(names)) == len(labels):
            return names
    if columns:
        raise InputError(
            "The dates run across the file, and its rows have no labels that tell them apart. Name each row."
        )
    return [f"y{i + 1}" for i in range(len(labels))]


def _observed(head: np.ndarray, dated: list[int], numeric: np.ndarray) -> list[int]:
    """Add to the dated columns those of numbers among them, and those beside them that name a year."""
    first, last = dated[0], dated[-1]
    while first and numeric[first - 1] and _RECENT.search(name_of(head[first - 1])):
        first -= 1
    while last + 1 < len(head) and numeric[last + 1] and _RECENT.search(name_of(head[last + 1])):
        last += 1
    return sorted({*dated, *(j for j in range(first, last + 1) if numeric[j])})


def turned(cells: np.ndarray, lines: np.ndarray, unit: str | None) -> Turned | None:
    """Turn a sheet that has a column for each date, and keep the rows of a `unit`."""
    if cells.shape[1] < 5:
        return None
    _refuse_grid(cells)
    cells = _joined_times(cells)
    heads = enumerate(map(_without_affixes, cells[:30]))
    top, head, dated = next(
        ((i, row, x) for i, row in heads if (x := _dated_columns(row))), (0, cells[0], [])
    )
    if not dated:
        return None
    rows = cells[top + 1 :]
    rows = rows[[any(kind(x) is Kind.NUMBER for x in row[dated]) for row in rows]]
    if not len(rows):
        return None
    # Contracts or vintages may be named by dates, in a table whose time runs down.
    if (
        len(rows) > 7
        and (down := Columns.of(rows[:, : dated[0] + 1]).stamps) is not None
        and len(set(rows[:, down])) > len(rows) / 2
    ):
        return None
    # Without dates or labels beside them, names such as "bond 2030" are those of series.
    labelled = len(dated) >= 10 and any(kind(x) is Kind.TEXT for x in rows[0])
    if not _is_date(cells[top, dated[0]]) and len(rows) > len(dated) and not labelled:
        return None
    numeric = np.array([any(kind(x) is Kind.NUMBER for x in dates.probe(column)) for column in rows.T])
    observed = _observed(head, dated, numeric)
    beside = [j for j in range(len(head)) if not observed[0] <= j <= observed[-1]]
    labels = pd.DataFrame(rows[:, beside], columns=[name_of(head[j]) for j in beside]).map(name_of)
    notes = ["The dates run across the file, so the table was transposed."]
    if spare := [j for j in beside if numeric[j]]:
        note = f"Left out, as they stand under no date: {listed(name_of(head[j]) for j in spare)}."
        measured = any(re.fullmatch(r"-?\d+[.,]\d+", name_of(x)) for x in rows[:50, spare].flat)
        notes.append(Doubt(note) if measured else note)
    if above := [
        lines[i] for i in range(top) if 2 * sum(kind(x) is Kind.NUMBER for x in cells[i, dated]) > len(dated)
    ]:
        notes.append(Doubt(f"Numbers above the row of dates were left out, in {listed_lines(above)}."))
    if labels.shape[1] > 1 and not labels.iloc[:, 1].is_unique:  # a unit may be named in its first row alone
        labels.isetitem(0, labels.iloc[:, 0].mask(labels.iloc[:, 0] == "").ffill().fillna(""))
    if unit is not None:
        own = rows_of(unit, labels)
        rows = rows[own]
        labels = labels[own]
        notes.append(f"The unit {unit!r} was read.")
    # Numbers after the dates, such as totals, neither name a row nor make a panel.
    labels = labels.loc[:, [j < observed[0] or not numeric[j] for j in beside]]
    body = np.vstack([np.array([_label(x) for x in head[observed]], object), rows[:, observed]]).T
    return Turned(np.vstack([np.array(["date", *_names(labels)], object), body]), notes, crossed(labels))
