"""Which columns of a sheet hold numbers and time, and so which rows hold data."""

import collections
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from jaxcoint._base import InputError
from jaxcoint._data.files.cells import Kind, kind
from jaxcoint._data.time_columns import read_times


def name_of(cell: Any) -> str:
    """Return a cell as a name. A spreadsheet's 2001.0 is 2001."""
    return " ".join(str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).split())


def _holds_dates(cells: np.ndarray) -> bool:
    """Return whether the numbers in the middle of a column are dates, such as 200101."""
    some = [name_of(x) for x in cells[len(cells) // 4 :][: min(20, len(cells) // 2)]]
    try:
        return len(some) > 3 and read_times(pd.Series(some, dtype=object), by_value=True) is not None
    except InputError:
        return False


class Columns(NamedTuple):
    """The columns of a sheet, by what most of their cells are."""

    numeric: list[int]
    time: int | None  # written as text
    stamps: int | None  # that one, or a first column of numbers that are dates

    @classmethod
    def of(cls, cells: np.ndarray) -> "Columns":
        counts = [collections.Counter(map(kind, column)) for column in cells[:: max(1, len(cells) // 300)].T]
        numeric = [
            j
            for j, c in enumerate(counts)
            if c[Kind.NUMBER] and c[Kind.NUMBER] >= c[Kind.TEXT] + c[Kind.TIME]
        ]
        time = next((j for j, c in enumerate(counts) if c[Kind.TIME] > c[Kind.TEXT] + c[Kind.NUMBER]), None)
        return cls(numeric, time, 0 if time is None and 0 in numeric and _holds_dates(cells[:, 0]) else time)

    def counts(self, row: np.ndarray) -> tuple[int, int]:
        """Return the numbers and the words that a row has in the columns of numbers."""
        kinds = collections.Counter(map(kind, row[self.numeric]))
        return kinds[Kind.NUMBER], kinds[Kind.TEXT] + kinds[Kind.TIME]

    def is_data(self, row: np.ndarray) -> bool:
        found, words = self.counts(row)
        return found >= max(words, 1) or (
            self.time is not None and not words and kind(row[self.time]) is Kind.TIME
        )
