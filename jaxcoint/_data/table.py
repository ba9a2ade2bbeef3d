"""Convert what users pass as data into finite float64 series in time order."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._base import LEAST_OF_MANY, MANY_SERIES, MAX_LARGE_SERIES, MAX_ROWS, MAX_SERIES, InputError
from jaxcoint._data import calendar, timeline
from jaxcoint._data.frames import TRANSPOSED, as_frame, looks_transposed
from jaxcoint._data.labels import has_same_labels, is_unlabelled
from jaxcoint._data.rows import row_label
from jaxcoint._data.time_doubts import refuse_seasons_across, unchecked_order
from jaxcoint._data.time_names import is_time_name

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
    warnings: tuple[str, ...] = ()  # of what may have gone wrong on the way in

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
        """Name a row as a user would type it."""
        return row_label(self.index, row)

    def part(self, rows: slice) -> "Table":
        """Return some consecutive rows."""
        index = self.index[rows]
        return replace(self, values=self.values[rows], index=index, source=index, order=np.arange(len(index)))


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


def _refuse_shape(frame: pd.DataFrame, most: float, *, tall: bool = False, spare: int = 0) -> None:
    """Refuse too many rows or series, and if the table must be `tall`, more series than rows.

    So many `spare` columns may yet turn out to be time.
    """
    (rows, columns), notes = frame.shape, frame.attrs.get("notes")
    turned = notes is None and columns > 20 * rows and looks_transposed(frame.to_numpy())
    if columns > most + spare or (tall and 0 < rows < columns) or turned:
        limit = f"; the limit is {most} series" * (columns > most)
        system = most <= MAX_SERIES or tall
        advice = TRANSPOSED if turned or (system and columns > rows) else "Choose columns, or use jc.screen."
        if notes is not None:  # it was read from a file
            advice = " ".join(
                [*notes, "Choose some series with --columns, or screen them. Time must run down the rows."]
            )
        advice += f" {MANY_SERIES}" * (
            max(most, LEAST_OF_MANY - 1) < columns <= min(MAX_LARGE_SERIES, rows // 2)
        )
        raise InputError(f"data has {rows:,} rows and {columns:,} series{limit}. {advice}")
    if rows > MAX_ROWS:
        raise InputError(
            f"data has {rows:,} rows; the limit is {MAX_ROWS:,}. Use a shorter period or a lower frequency."
        )


def as_table(data: Any, *, screening: bool = False, least: int = 2, most: int = MAX_SERIES) -> Table:
    """Convert `least` to `most` series. A table for `screening` may be wider, and have missing values."""
    frame = as_frame(data, "data", "y")
    _refuse_shape(frame, np.inf if screening else most, spare=3)
    unnamed_numbers = isinstance(data, np.ndarray) and data.dtype.kind == "f"  # which are never time
    index, used, notes = (
        (None, [], [])
        if unnamed_numbers
        else timeline.find_time(frame, by_value=False, strict=not _is_dated(frame))
    )
    notes = [*frame.attrs.get("notes", ()), *notes]
    frame = frame.iloc[:, [j for j in range(frame.shape[1]) if j not in used]]
    if frame.shape[1] < least:
        need = "Cointegration needs at least 2 series, as columns" if least > 1 else "The test needs a series"
        raise InputError(f"{need}, and data has {frame.shape[1]}.")
    index = timeline.index_time(frame.index) if index is None and len(frame) else index
    if index is None and timeline.runs_across([str(x) for x in frame.columns if str(x)[:1].isdigit()]):
        raise InputError(f"The columns of data are dates. {TRANSPOSED}")
    _refuse_shape(frame, np.inf if screening else most, tall=not screening and least > 1)
    order = np.arange(len(frame))
    doubts = list(frame.attrs.get("warnings", ()))
    if "notes" not in frame.attrs:  # a file's table has been through this
        refuse_seasons_across(list(map(str, frame.columns)), index, " If they are series, rename them.")
        if index is None:
            doubts += unchecked_order(frame.index.to_flat_index().to_frame(False, "index"))
    if index is not None:
        order, moved = calendar.time_order(index)
        kept, dropped = calendar.without_holidays(index[order], frame.isna().to_numpy().all(axis=1)[order])
        index, order, notes = index[order[kept]], order[kept], notes + moved + dropped
        calendar.refuse_gaps(index, _NO_CALENDAR)
    table = _table(frame, "data", frame.index if index is None else index, order, notes)
    table = replace(table, warnings=tuple(doubts))
    if not screening:
        refuse_missing(table, "data")
    return table


def _is_dated(frame: pd.DataFrame) -> bool:
    return isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex)


def rows_by_date(own: pd.Index, wanted: pd.Index) -> np.ndarray:
    """Return where each wanted date stands, or -1. The two may differ in unit, time zone and type."""
    if isinstance(wanted, pd.PeriodIndex) and isinstance(own, pd.DatetimeIndex):
        own = own.tz_localize(None).to_period(wanted.freq)
    elif isinstance(wanted, pd.DatetimeIndex) and (wall := calendar.moments(own)) is not None:
        if wanted.normalize().is_unique:  # daily data are matched by the day
            own, wanted = wall.normalize(), wanted.tz_localize(None).normalize()
        elif wanted.tz is None or getattr(own, "tz", None) is None:
            own, wanted = wall, wanted.tz_localize(None)
        else:
            own = own.tz_convert(wanted.tz)
        own, wanted = own.as_unit("us"), wanted.as_unit("us")
    return own.get_indexer(wanted) if own.is_unique and own.dtype == wanted.dtype else np.array([-1])


def as_regressors(values: Any, what: str, data: Table, owner: str = "data") -> Table | None:
    """Convert fixed regressors, and line their rows up with those of the data, or of another `owner`."""
    if values is None or isinstance(values, Table):
        return values
    frame, own = as_frame(values, what, what + "_"), None
    # Numbers are regressors, even if they count time.
    labels = [
        j
        for j, dtype in enumerate(frame.dtypes)
        if dtype.kind not in "iufb"
        or (data.dated and is_time_name(str(frame.columns[j])) and not _is_dated(frame))
    ]
    if labels:
        own, used, _ = timeline.find_time(frame.iloc[:, labels], by_value=False, strict=False)
        if own is not None and own.dtype.kind != "i":
            frame = frame.iloc[:, np.setdiff1d(np.arange(frame.shape[1]), np.array(labels)[used])]
        else:
            own = None
    if frame.shape[1] == 0:
        return None
    if own is None and data.dated and not frame.index.equals(data.source):
        own = timeline.index_time(frame.index)
    if own is not None and data.dated:
        rows = rows_by_date(own, data.index)
        if (rows < 0).any():
            raise InputError(
                f"{what} needs exactly one row for {data.label(int(rows.argmin()))}, and for every other "
                f"date of the {owner}."
            )
    elif len(frame) != len(data.source):
        raise InputError(
            f"{what} has {len(frame)} rows and the {owner} {len(data.source)}. Give it one row for each "
            f"row of the {owner}."
        )
    elif not is_unlabelled(frame.index) and has_same_labels(frame.index, data.source):
        rows = frame.index.get_indexer(data.source)[data.order]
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
