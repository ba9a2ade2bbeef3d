"""Turn a sheet whose dates run across its columns."""

import itertools
import re

import numpy as np
import pandas as pd

from jaxcoint._base import InputError
from jaxcoint._data.files.cells import Kind, kind
from jaxcoint._data.files.columns import Columns, name_of
from jaxcoint._data.time_columns import part_number
from jaxcoint._data.timeline import runs_across

_STAMP = re.compile(r"\d{4,}([.,]\d+)?")
_YEAR = re.compile(r"[12]\d{3}")


def _label(cell: object) -> str:
    text = name_of(cell)
    return text.replace(",", ".") if _STAMP.fullmatch(text) else text


def _dated_columns(row: np.ndarray) -> list[int]:
    """Return the columns of a row that hold a calendar, if most of its cells do."""
    if len(row) > 60 and not _dated_columns(row[:60]):
        return []
    dated = [j for j, cell in enumerate(row) if kind(cell) is Kind.TIME or _STAMP.fullmatch(name_of(cell))]
    return (
        dated if 2 * len(dated) > (row != "").sum() and runs_across([_label(row[j]) for j in dated]) else []
    )


def _periods(years: np.ndarray, parts: np.ndarray) -> np.ndarray | None:
    """Label columns by a row of years and a row of their parts. A year may stand at its first part alone."""
    if not _YEAR.fullmatch(next((name_of(x) for x in years[::-1] if x != ""), "")):
        return None
    dated = np.array([_YEAR.fullmatch(name_of(x)) is not None for x in years])
    first = dated.argmax()
    if (years[first:][~dated[first:]] != "").any():
        return None
    numbers = [part_number(name_of(x)) or 0 for x in parts[first:]]
    unit = {2: "h", 4: "q"}.get(max(numbers), "m")
    own = pd.Series(years[first:]).where(dated[first:]).ffill()
    if 2 * own.nunique() > len(own) + 2:  # each column is a year, and the other row holds values
        return None
    labels = [f"{name_of(year)}{unit}{n}" if n else "" for year, n in zip(own, numbers, strict=True)]
    return np.array([*parts[:first], *labels], object)


def _joined_times(cells: np.ndarray) -> np.ndarray:
    """Join a row of years with a row of quarters or months next to it."""
    for i, rows in enumerate(itertools.pairwise(cells[:30])):
        for labels in (_periods(*rows), _periods(*rows[::-1])):
            if labels is not None and (dated := _dated_columns(labels)):
                joined = np.vstack([labels, cells[i + 2 :]])
                numbered = dated[0] > 1 and [name_of(x) for x in joined[1:3, 0]] == ["1", "2"]
                return joined[:, 1:] if numbered else joined  # line numbers make poor names
    return cells


def turned(cells: np.ndarray) -> np.ndarray | None:
    """Return the sheet with a row of names and a row for each date, if it has a column for each."""
    if cells.shape[1] < 5:
        return None
    cells = _joined_times(cells)
    top, dated = next(((i, x) for i, row in enumerate(cells[:30]) if (x := _dated_columns(row))), (0, []))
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
    labels = [[name_of(x) for x in column] for column in rows[:, : dated[0]].T]
    telling = [x for x in labels if len(set(x)) > 1 or len(rows) == 1]
    names = next((x for x in telling if len(set(x)) == len(x) and all(x)), None)
    if names is None:
        distinct = {
            pd.factorize(np.array(x))[0].tobytes(): x for x in telling[::-1]
        }  # a code repeats its name
        names = [" ".join(filter(None, x)) for x in zip(*list(distinct.values())[::-1], strict=True)] or [
            f"y{i + 1}" for i in range(len(rows))
        ]
    if len(set(names)) < len(names):
        raise InputError(
            "The dates run across the file, and its rows have no labels that tell them apart. Name each row."
        )
    body = np.vstack([np.array([_label(x) for x in cells[top, dated]], object), rows[:, dated]]).T
    return np.vstack([np.array(["date", *names], object), body])
