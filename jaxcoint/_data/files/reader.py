"""The one reader of data files."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._base import Decimal, InputError, check_choice, listed
from jaxcoint._data import calendar, dates
from jaxcoint._data.files import formats, layout
from jaxcoint._data.transforms import as_list, logged, match_names, window


def _typed(frame: pd.DataFrame) -> layout.Parsed:
    """Treat a frame from a typed format like a parsed sheet."""
    index = frame.index
    counts_rows = isinstance(index, pd.RangeIndex) or (index.name is None and index.dtype.kind in "iu")
    frame = frame.reset_index(drop=counts_rows, allow_duplicates=True)
    frame = frame.set_axis(range(1, len(frame) + 1)).set_axis(list(map(str, frame.columns)), axis=1)
    for j in np.flatnonzero(
        [dtype.kind == "O" and not isinstance(dtype, pd.PeriodDtype) for dtype in frame.dtypes]
    ):
        converted = pd.to_numeric(
            frame.iloc[:, j].astype(object), errors="coerce"
        )  # decimals, or numbers stored as text
        if converted.notna().sum() > len(frame) / 2:
            frame.isetitem(j, converted)
    return layout.Parsed(frame, {}, [])


def _fill_years(frame: pd.DataFrame) -> None:
    """Repeat a year that is written only beside its first quarter or month."""
    for j, (name, column) in enumerate(list(frame.items())):
        sparse = calendar.is_time_name(name) and column.dtype.kind == "f" and column.isna().mean() > 0.5
        if sparse and dates.is_year(column.dropna().to_numpy()):
            frame.isetitem(j, column.ffill())


def _series(parsed: layout.Parsed, time: list[int], columns: Any) -> tuple[pd.DataFrame, list[str]]:
    """Return the wanted columns of numbers, and a note on those left out."""
    frame = parsed.frame.iloc[:, [j for j in range(parsed.frame.shape[1]) if j not in time]]
    names = list(frame.columns)
    usable = [column.dtype.kind in "iufb" and column.notna().any() for _, column in frame.items()]
    if columns is None:
        others, chosen = (
            [name for name, ok in zip(names, usable, strict=True) if not ok],
            [name for name, ok in zip(names, usable, strict=True) if ok],
        )
    elif clash := set(map(str, as_list(columns))) & set(parsed.frame.columns[time]):
        raise InputError(
            f"{min(clash)!r} holds time or counts rows, so it cannot be a series. The series are "
            f"{listed(names[:60])}."
        )
    else:
        others, chosen = [], match_names(columns, names)
    for name in chosen:
        if names.count(name) > 1:
            raise InputError(f"Two columns are named {name!r}. Rename one, or choose others with --columns.")
        if name in parsed.faults or not usable[names.index(name)]:
            raise InputError(parsed.faults.get(name, f"The column {name!r} holds no numbers."))
    if not chosen:
        raise InputError("The file has no series: no column of numbers other than time.")
    floats = frame[chosen].astype({name: float for name in chosen if frame[name].dtype != np.float32})
    return floats, [f"Left out, because they are mostly text or empty: {listed(others)}."] * bool(others)


def _trimmed(frame: pd.DataFrame, lines: np.ndarray) -> tuple[pd.DataFrame, list[str]]:
    """Drop incomplete rows at the ends, and refuse any that remain."""
    values = frame.to_numpy(float)
    complete = np.flatnonzero(~np.isnan(values).any(axis=1))
    if not complete.size:
        raise InputError(
            f"No row has a value for all of {listed(frame.columns[:60])}. Choose series that overlap with "
            "--columns."
        )
    first, stop = int(complete[0]), int(complete[-1]) + 1
    for i, j in np.argwhere(~np.isfinite(values[first:stop]))[:1]:
        date = "" if frame.index.dtype.kind == "i" else f" ({calendar.label(frame.index[first + i])})"
        raise InputError(
            f"Column {frame.columns[j]!r} has "
            f"{'a missing' if np.isnan(values[first + i, j]) else 'an infinite'} value in line "
            f"{lines[first + i]}{date}, inside the sample. Fill it in, or use the rows on one side with "
            "--start or --end. In daily data, delete the rows of holidays."
        )
    cut = [
        f"{count} row{'s' * (count > 1)} at the {where}"
        for count, where in ((first, "start"), (len(frame) - stop, "end"))
        if count
    ]
    culprits = listed(frame.columns[np.isnan(values).any(axis=0)])
    return frame.iloc[first:stop], [f"Trimmed {' and '.join(cut)}, for missing values in {culprits}."] * bool(
        cut
    )


def read_table(
    path: str | os.PathLike[str],
    columns: Any = None,
    *,
    start: Any = None,
    end: Any = None,
    log: Any = False,
    sheet: str | None = None,
    separator: str | None = None,
    decimal: Decimal | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    dayfirst: bool | None = None,
    ignore_time: bool = False,
    keep_missing: bool = False,
) -> pd.DataFrame:
    """Read series from a CSV, TSV, whitespace, .xlsx, Stata or Parquet file.

    Time becomes the index and never a series. What was done to the file is listed in
    `attrs["notes"]`, and results print it.

    Parameters
    ----------
    path
        The file.
    columns
        The series to keep, in order. The default is every column of numbers.
    start, end
        The first and last dates to keep, or row numbers from 1 if there are no dates.
    log
        True to take logarithms of all series, or a list of some.
    sheet, separator, decimal, encoding, header, dayfirst
        These are detected. Give one when a message says that the file is ambiguous.
    ignore_time
        Take the rows as they stand, equally spaced, whatever their dates say.
    keep_missing
        Neither trim nor refuse missing values, as suits `screen`.

    Returns
    -------
    DataFrame
        The series, oldest row first.

    Raises
    ------
    InputError
        If the file cannot be read, is ambiguous, or has gaps. The message names the remedy.

    Examples
    --------
    >>> jc.datasets.denmark().to_csv("denmark.csv")
    >>> jc.read_table("denmark.csv", ["ibo", "ide"], start="1980Q1").shape
    (31, 2)
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"read_table needs a file name, not {type(path).__name__}.")
    if decimal is not None:
        check_choice("decimal mark", decimal, Decimal)
    loaded = formats.load(Path(path).expanduser(), sheet=sheet, separator=separator, encoding=encoding)
    parsed = (
        layout.parse(loaded, header=header, decimal=decimal)
        if isinstance(loaded, formats.Sheet)
        else _typed(loaded)
    )
    _fill_years(parsed.frame)
    searched = (
        parsed.frame.select_dtypes("number").reindex(columns=parsed.frame.columns)
        if ignore_time and parsed.frame.columns.is_unique
        else parsed.frame
    )
    index, time, time_notes = calendar.find_time(searched, by_value=True, dayfirst=dayfirst)
    if ignore_time:
        index, time_notes = None, ["Time was ignored: the rows are taken as they stand."]
    frame, left_out = _series(parsed, time, columns)
    lines, notes = frame.index.to_numpy(), [*parsed.notes, *time_notes, *left_out]
    if index is None:
        frame = frame.reset_index(drop=True)
    else:
        order, moved = calendar.time_order(index, " To take the rows as they stand, use --ignore-time.")
        frame, lines, notes = frame.set_axis(index.rename("time")).iloc[order], lines[order], notes + moved
    kept = window(frame.index, start, end)
    frame, lines = frame[kept], lines[kept]
    if not keep_missing:
        frame, trimmed = _trimmed(frame, lines)
        notes += trimmed
    if index is None:
        frame = frame.reset_index(drop=True)
    else:
        calendar.refuse_gaps(
            frame.index,
            "use one side of the gap with --start or --end, or take the rows as equally spaced with "
            "--ignore-time",
        )
    frame.attrs = {"notes": notes}
    return logged(frame, log)
