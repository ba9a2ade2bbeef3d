"""Raw cells, as every untyped format gives them."""

import datetime
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from jaxcoint._base import MAX_ROWS, InputError

MOST_CELLS = 30_000_000
MOST_LINES = MAX_ROWS + 1000  # with titles and footnotes


class Doubt(str):
    """A note that results give as a warning, since the reader may have left out data."""


class Origin(str):
    """A note on which sheet was read. Every refusal repeats it, since another sheet may have been meant."""


class IrregularError(Exception):
    """The middle of a long file is not like its ends, so every cell must be looked at."""


class Middle(NamedTuple):
    """The rows of a long text file that were not made into cells."""

    after: int  # this many rows of the sheet
    rows: int
    # Takes the columns of numbers, their decimal mark, and the columns of ISO dates
    read: Callable[[list[int], str, list[int]], pd.DataFrame]


class Sheet(NamedTuple):
    """Stripped text, or a spreadsheet's numbers. Row i is line i + 1, up to the `middle`."""

    cells: np.ndarray
    separator: str
    notes: list[str]
    first_period: str | None = None  # where the file states it in place of a time column
    middle: Middle | None = None
    from_1904: bool = False  # whether a workbook counts its days so


def listed_lines(lines: Sequence[int]) -> str:
    """Name the first of some lines."""
    return f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:12]))}{', ...' * (len(lines) > 12)}"


def refuse_size(rows: int, columns: int) -> None:
    if max(rows, columns) > MOST_LINES or rows * columns > MOST_CELLS:
        raise InputError(
            f"The file reaches {rows:,} rows by {columns:,} columns. The limits are {MAX_ROWS:,} of either "
            f"and {MOST_CELLS:,} cells. Save a part of it, or clear any stray cells beyond the table."
        )


def refuse_bytes(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise InputError(
            f"{what} is larger than the limit of {limit // 10**6} MB. Save the series you need to a "
            "file of their own."
        )


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return value.strip().strip("\u200b\ufeff")
    if value is None or value != value:
        return ""
    if isinstance(value, float) and value.is_integer():  # such as a year among quarters
        return int(value)
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return value if isinstance(value, int | float) and not isinstance(value, bool) else str(value)


def as_cells(values: np.ndarray) -> np.ndarray:
    """Return what a reader found, with dates as text and nothing as the empty text."""
    return np.asarray(np.frompyfunc(_cell, 1, 1)(values))
