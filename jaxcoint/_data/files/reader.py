"""The one reader of data files."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from jaxcoint._base import Decimal, InputError, check_choice
from jaxcoint._data import calendar
from jaxcoint._data.files import formats, layout
from jaxcoint._data.files.audit import Said, audited
from jaxcoint._data.files.columns import name_of
from jaxcoint._data.files.joining import Wide, joined
from jaxcoint._data.files.reshaping import TimeOptions, widened
from jaxcoint._data.files.selection import chosen_series, complete_rows, unit_names
from jaxcoint._data.files.sheet import Doubt, IrregularError, Origin, Sheet
from jaxcoint._data.files.typed import Parsed
from jaxcoint._data.rows import window
from jaxcoint._data.transforms import logged, split_names
from jaxcoint._runtime import one_at_a_time


def _parsed(
    load: Callable[..., Sheet | Parsed], origins: list[str], quick: bool = True, **options: Any
) -> Parsed:
    """Read a file's table, and add to `origins` which of its sheets that was."""
    loaded = load(quick=quick)
    if not isinstance(loaded, Sheet):
        return loaded
    origins += [x for x in loaded.notes if isinstance(x, Origin)]
    try:
        return layout.parse(loaded, **options)
    except (IrregularError, InputError):
        if loaded.middle is None:
            raise
    del loaded
    return _parsed(load, origins, False, **options)


@contextmanager
def _naming_sheets() -> Iterator[list[str]]:
    origins: list[str] = []
    try:
        yield origins
    except InputError as error:
        if not origins:
            raise
        raise InputError(" ".join([str(error), *origins])) from None


def _paths(given: Any) -> list[Path]:
    paths = list(given) if isinstance(given, list | tuple) else [given]
    if not paths or not all(isinstance(x, str | os.PathLike) for x in paths):
        raise InputError(f"read_table needs a file name or a list of them, not {type(given).__name__}.")
    return [Path(x).expanduser() for x in paths]


def _sample(
    wide: Wide, columns: Any, span: tuple[Any, Any], keep_missing: bool, drop_missing: bool
) -> pd.DataFrame:
    """Return the wanted series and rows, with the notes on how they were read."""
    frame, notes = chosen_series(wide, columns)
    kept = window(frame.index, *span)
    frame, lines, notes = (
        frame if kept.all() else frame[kept],
        None if wide.lines is None else wide.lines[kept],
        wide.notes + notes,
    )
    if not keep_missing:
        # Where rows come from several tables, a day that one of them lacks is that market's holiday.
        frame, trimmed = complete_rows(frame, lines, drop_missing or lines is None)
        notes += trimmed
    if wide.dated:
        frame = frame.rename_axis("time")
        remedy = (
            "use one side of the gap with --start or --end, or take the rows as equally spaced "
            "with --ignore-time"
        )
        calendar.refuse_gaps(frame.index, remedy)
    else:
        if len(frame) and frame.index[0]:
            notes.append(f"Rows are counted from the first that was kept, which is row {frame.index[0] + 1}.")
        frame = frame.reset_index(drop=True)
    frame.attrs = {
        "notes": [str(x) for x in notes if not isinstance(x, Doubt)],
        "warnings": [str(x) for x in notes if isinstance(x, Doubt)],
    }
    return frame


@one_at_a_time  # pandas' readers swap the process's warning filters, and two at once leave them changed
def read_table(
    path: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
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
    time: str | None = None,
    names_from: str | None = None,
    drop_missing: bool = False,
    unit: str | int | None = None,
) -> pd.DataFrame:
    """Read series from text tables, workbooks, and Stata, gretl, JMulTi or Parquet files.

    Time becomes the index and never a series. What was done to the file is listed in
    `attrs["notes"]`, and what may have gone wrong in `attrs["warnings"]`. Results print both.

    Parameters
    ----------
    path
        The file, which may be compressed, or a list of files to join on their dates.
    columns
        The series to keep, in order. The default is every column of numbers. With several files or
        a long table, a name such as `"Close"` takes that column of each.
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
    time
        The column that holds time, if several could.
    names_from
        The column of a long table that holds the series' names, if it is not found.
    drop_missing
        In daily or finer data, drop the rows in which any series is missing. Rows in which all are
        missing are dropped in any case.
    unit
        The name or the code of the one unit of a panel to read, such as a country.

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
    paths = _paths(path)
    times = TimeOptions(dayfirst, ignore_time, time, names_from, None if unit is None else name_of(unit))
    if decimal is not None:
        check_choice("decimal mark", decimal, Decimal)

    def read(file: Path, origins: list[str]) -> Wide:
        load = partial(formats.load, file, sheet=sheet, separator=separator, encoding=encoding)
        try:
            parsed = _parsed(
                load, origins, header=header, decimal=decimal, unit=times.unit, ignore_time=ignore_time
            )
            return audited(*widened(parsed, times), Said(columns is not None, bool(header), ignore_time))
        except InputError as error:
            raise error if len(paths) == 1 else InputError(f"In {file}: {error}") from None

    labels = [x.stem for x in paths] if len({x.stem for x in paths}) == len(paths) else list(map(str, paths))
    with _naming_sheets() as origins:
        parts = [read(file, origins) for file in paths]
        wide = parts[0] if len(parts) == 1 else joined(parts, labels, "The files")
        frame = _sample(wide, columns, (start, end), keep_missing, drop_missing)
    shorter = unit_names(wide, columns, list(frame.columns))
    if log is not True:
        log = [shorter.get(name, name) for name in split_names(log or (), frame.columns)]
    return logged(frame.rename(columns=shorter) if shorter else frame, log)
