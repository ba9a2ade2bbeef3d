"""Convert what users pass as data into finite float64 series in time order."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._base import MAX_ROWS, MAX_SERIES, InputError
from jaxcoint._data import calendar

_NO_CALENDAR = "or drop the dates if the rows are equally spaced"
_LARGEST = 1e150  # whose square is finite


@dataclass(frozen=True)
class Table:
    """Named series in time order."""

    values: np.ndarray  # (rows, series)
    names: tuple[str, ...]
    index: pd.Index
    source: pd.Index  # the user's index, in the user's order
    order: np.ndarray  # row i here is the user's row order[i]
    epsilon: np.ndarray  # each series' relative rounding error
    notes: tuple[str, ...]

    @property
    def dated(self) -> bool:
        return self.index.dtype.kind not in "iuf"

    @property
    def year(self) -> int:
        """The rows in a year of a quarterly or monthly calendar, and otherwise 1."""
        return (
            {"Q": 4, "M": 12}.get(self.index.freqstr[0], 1) if isinstance(self.index, pd.PeriodIndex) else 1
        )

    def label(self, row: int) -> str:
        """Name a row by its date, or by its position counted from 1."""
        return calendar.label(self.index[row]) if self.dated else f"row {row + 1}"


def _frame(data: Any, what: str, prefix: str) -> pd.DataFrame:
    if type(data).__module__.startswith("polars"):
        data = data.collect() if hasattr(data, "collect") else data
        series = data.get_columns() if hasattr(data, "get_columns") else [data]
        return pd.DataFrame({column.name or f"{prefix}1": column.to_numpy() for column in series})
    if isinstance(data, pd.Series):
        return data.to_frame(f"{prefix}1" if data.name is None else data.name)
    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, str) or hasattr(data, "__fspath__"):
        raise InputError(
            f"{what} must be a table of numbers, not a file name. Read the file with jc.read_table."
        )
    try:
        if isinstance(data, dict):
            return pd.DataFrame(data)
        array = (
            np.ma.filled(data.astype(float), np.nan)
            if isinstance(data, np.ma.MaskedArray)
            else np.asarray(data)
        )
    except (ValueError, TypeError) as error:
        raise InputError(f"{what} must be a rectangular table of numbers: {error}") from None
    if array.ndim not in (1, 2):
        raise InputError(
            f"{what} must have shape (time, series), not {array.shape}. For a stack of samples, use "
            "jc.screen."
        )
    array = array[:, None] if array.ndim == 1 else array
    _refuse_shape(array.shape, what, np.inf)
    return pd.DataFrame(array, columns=[f"{prefix}{i + 1}" for i in range(array.shape[1])])


def _refuse_shape(shape: tuple[int, ...], what: str, most: float) -> None:
    rows, columns = shape
    if columns > most or (columns > MAX_SERIES and columns > 20 * rows):
        advice = (
            "It looks transposed: time must run down the rows, so pass data.T."
            if columns > rows
            else "Choose columns, or use jc.screen."
        )
        raise InputError(
            f"{what} has {rows:,} rows and {columns:,} series; the limit is {MAX_SERIES} series. {advice}"
        )
    if rows > MAX_ROWS:
        raise InputError(
            f"{what} has {rows:,} rows; the limit is {MAX_ROWS:,}. Use a shorter period or a lower frequency."
        )


def _values(frame: pd.DataFrame, what: str) -> np.ndarray:
    values = np.empty(frame.shape)
    for j, (name, column) in enumerate(frame.items()):
        if column.dtype.kind in "cmM":
            raise InputError(
                f"The column {str(name)!r} of {what} is of type {column.dtype}. Series must be real numbers."
            )
        numbers = (
            pd.to_numeric(column.astype(object), errors="coerce") if column.dtype.kind == "O" else column
        )
        if (bad := (numbers.isna() & column.notna()).to_numpy()).any():
            raise InputError(
                f"The column {str(name)!r} of {what} is not numeric: row {bad.argmax() + 1} holds "
                f"{column.iloc[bad.argmax()]!r}. Drop the column, or convert it."
            )
        values[:, j] = numbers.to_numpy(float, na_value=np.nan)
    return values


def refuse_missing(table: Table, what: str) -> None:
    """Name the first value that is missing, infinite or out of range."""
    bad = ~(abs(table.values) < _LARGEST)
    if bad.any():
        i, j = np.argwhere(bad)[0]
        value = table.values[i, j]
        kind = (
            "a missing value (NaN)"
            if np.isnan(value)
            else "an infinite value"
            if np.isinf(value)
            else "a value above 1e150"
        )
        raise InputError(
            f"{what} has {kind} in column {table.names[j]!r}, row {table.order[i] + 1} (index "
            f"{calendar.label(table.source[table.order[i]])}). Fill it in, or use the rows on one side of "
            "it."
        )
    if (tiny := (peak := abs(table.values).max(axis=0, initial=0)) < 1 / _LARGEST).any() and peak[tiny].any():
        raise InputError(
            f"{what} has only values below 1e-150 in column {table.names[(tiny & (peak > 0)).argmax()]!r}. "
            "Rescale it."
        )


def _table(frame: pd.DataFrame, what: str, index: pd.Index, order: np.ndarray, notes: list[str]) -> Table:
    names = tuple(str(name) for name in frame.columns)
    if len(set(names)) < len(names):
        raise InputError(
            f"{what} has two columns named {next(x for x in names if names.count(x) > 1)!r}. Rename or drop "
            "one."
        )
    single = [getattr(dtype, "itemsize", 8) < 8 and dtype.kind == "f" for dtype in frame.dtypes]
    epsilon = np.where(single, np.finfo(np.float32).eps / 8, np.finfo(float).eps)
    return Table(_values(frame, what)[order], names, index, frame.index, order, epsilon, tuple(notes))


def as_table(data: Any, *, screening: bool = False) -> Table:
    """Convert a data set. A table for `screening` may be wide and have missing values."""
    frame = _frame(data, "data", "y")
    _refuse_shape(frame.shape, "data", np.inf if screening else MAX_SERIES + 3)
    unnamed_numbers = isinstance(data, np.ndarray) and data.dtype.kind == "f"  # which are never time
    index, used, notes = (None, [], []) if unnamed_numbers else calendar.find_time(frame, by_value=False)
    notes = [*frame.attrs.get("notes", ()), *notes]
    frame = frame.iloc[:, [j for j in range(frame.shape[1]) if j not in used]]
    _refuse_shape(frame.shape, "data", np.inf if screening else MAX_SERIES)
    if frame.shape[1] < 2:
        raise InputError(f"Cointegration needs at least 2 series, as columns, and data has {frame.shape[1]}.")
    if not screening and 0 < len(frame) < frame.shape[1]:
        raise InputError(
            f"data has {len(frame)} rows and {frame.shape[1]} series. It looks transposed: time must run "
            "down the rows, so pass data.T."
        )
    index = calendar.index_time(frame.index) if index is None and len(frame) else index
    order = np.arange(len(frame))
    if index is not None:
        order, moved = calendar.time_order(index)
        index, notes = index[order], notes + moved
        calendar.refuse_gaps(index, _NO_CALENDAR)
    table = _table(frame, "data", frame.index if index is None else index, order, notes)
    if not screening:
        refuse_missing(table, "data")
    return table


def as_regressors(values: Any, what: str, data: Table) -> Table | None:
    """Convert fixed regressors, and line their rows up with those of the data."""
    if values is None:
        return None
    frame = _frame(values, what, what + "_")
    if frame.shape[1] == 0:
        return None
    own = None if frame.index.equals(data.source) or not data.dated else calendar.index_time(frame.index)
    if own is not None:
        rows = (
            own.get_indexer(data.index) if own.is_unique and own.dtype == data.index.dtype else np.array([-1])
        )
        if (rows < 0).any():
            raise InputError(
                f"{what} needs exactly one row for {data.label(int(rows.argmin()))}, and for every other "
                "date of the data."
            )
    elif len(frame) != len(data.values):
        raise InputError(
            f"{what} has {len(frame)} rows and the data {len(data.values)}. Give it one row for each row of "
            "the data."
        )
    else:
        rows = data.order
    table = _table(frame, what, data.index, rows, [])
    refuse_missing(table, what)
    if clash := set(table.names) & set(data.names):
        raise InputError(f"{min(clash)!r} is both a series and a column of {what}. Keep it in one place.")
    return table


def blank_table(rows: int, names: tuple[str, ...]) -> Table:
    """Describe samples that do not exist yet."""
    index = pd.RangeIndex(rows)
    return Table(
        np.zeros((rows, len(names))),
        names,
        index,
        index,
        np.arange(rows),
        np.full(len(names), np.finfo(float).eps),
        (),
    )
