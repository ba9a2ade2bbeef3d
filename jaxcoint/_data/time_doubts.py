"""Refuse or warn of a table whose order in time cannot be trusted."""

import re

import numpy as np
import pandas as pd

from jaxcoint._base import InputError
from jaxcoint._data import dates, stamps
from jaxcoint._data.calendar import days_since_first, frequency, moments
from jaxcoint._data.time_columns import Candidate, all_numbers, part_number
from jaxcoint._data.time_names import (
    DATE_NAME,
    DOUBTFUL_NAMES,
    ROW_NAME,
    is_time_name,
)

_HAS_YEAR = re.compile(
    r"(?<!\d)(1[6-9]|20)\d\d(?!\d)|\d\d?[-/. ][^\W\d]{3,}\.?[-/. ]\d\d|^\d\d?[^\d ,.]\d\d?$"
)


def agree(one: pd.Index, other: pd.Index) -> bool:
    """Return whether two calendars name the same rows: they differ by less than the coarser one's step."""
    first, second = moments(one), moments(other)
    if first is None or second is None:
        return True
    step = max(
        np.median(np.diff(np.unique(days_since_first(x)))) if x.nunique() > 1 else np.inf
        for x in (first, second)
    )
    gaps = (first - second).to_numpy() / np.timedelta64(1, "D")
    return bool(np.nanmax(abs(gaps)) < step or (step < 0.9 and np.nanmax(abs(gaps)) < 0.6))  # time zones


def refuse_rivals(
    frame: pd.DataFrame, chosen: Candidate, candidates: list[Candidate], used: set[int], remedy: str
) -> None:
    """Refuse a second calendar that stands among the series and says something else."""
    series = [j for j, dtype in enumerate(frame.dtypes) if j not in used and dtype.kind in "iuf"]
    for times, (i, *_) in candidates:
        first, last = sorted((i, chosen.columns[0]))
        between = any(first < j < last for j in series) and (series[-1] > last or series[0] < first)
        if between and times.nunique() > len(frame) / 2 and not agree(times, chosen.times):
            raise InputError(
                f"The date columns {str(frame.columns[first])!r} and {str(frame.columns[last])!r} "
                "disagree, so "
                f"their series cannot be paired by row. Give the series one column of dates.{remedy}"
            )


def refuse_unread(frame: pd.DataFrame, names: list[str], used: set[int], remedy: str) -> None:
    """Refuse a column that looks like time, since the order of the rows could not be checked."""
    for i, (name, dtype) in enumerate(zip(names, frame.dtypes, strict=True)):
        if i in used or not (dtype.kind == "O" or DATE_NAME.fullmatch(name)):
            continue
        cells = [str(x) for x in dates.probe(frame.iloc[:, i].dropna()) if x != ""]
        named = is_time_name(name) and name not in DOUBTFUL_NAMES
        yearly = sum(
            _HAS_YEAR.search(x) is not None and not re.fullmatch(r"[-\d.]+", x) for x in cells
        ) > 0.9 * len(cells)
        if len(set(cells)) > (1 if named else len(cells) / 2) and (named or yearly):
            absent = frame.iloc[:, i].isna().to_numpy()
            fault = (
                f"row {absent.argmax() + 1} has no date"
                if absent.any()
                else f"{cells[0].removesuffix('.0')!r} cannot be read as a date"
            )
            raise InputError(
                f"The column {str(frame.columns[i])!r} looks like time, but {fault}, so the order of "
                "the rows "
                f"is unknown. Write dates like 2001-03-31, 2001-03 or 2001Q1.{remedy}"
            )


def refuse_doubtful(frame: pd.DataFrame, names: list[str], counts: set[int], remedy: str) -> None:
    """Refuse numbers that may be time. A saved index counts down once its frame was reversed."""
    for i, name in enumerate(names):
        if (values := all_numbers(frame.iloc[:, i])) is None or ROW_NAME.fullmatch(name):
            continue
        if values[0] > values[-1] if i in counts else stamps.may_be_trades(values):
            doubt = "counts down, so the rows may run backwards" if i in counts else "may hold Unix times"
            raise InputError(
                f"The column {str(frame.columns[i])!r} {doubt}. If it is time, name it with --time.{remedy}"
            )


def unchecked_order(frame: pd.DataFrame) -> list[str]:
    """Warn of undated rows beside labels that may be times in a form that is not read."""
    for name, column in frame.items():
        cells = [str(x) for x in dates.probe(column.to_numpy())] if column.dtype.kind == "O" else []
        if cells and len({x for x in cells if re.search(r"\d", x)}) > 0.9 * len(cells):
            return [
                f"The labels in {name!r}, such as {cells[0]!r}, were not read as times, so the order of the "
                "rows is unchecked. The oldest must come first. Dates like 2001-03-31 or 2001Q1 are checked."
            ]
    return []


def refuse_seasons_across(names: list[str], index: pd.Index | None, remedy: str) -> None:
    """Refuse a table with a row for each year and a column for each month or quarter."""
    if len(names) not in (4, 5, *range(12, 20)):  # with totals
        return
    kind = None if index is None else frequency(index)
    if kind != "yearly" and (kind is not None or len(names) < 12):
        return
    # Bare numbers may be maturities, and M1 to M4 money.
    parts = [part_number(x) for x in names if not re.fullmatch(r"[mMsShH]?\d|\d\d", x)]
    if [x for x in parts if x] == list(range(1, 13 if len(names) >= 12 else 5)):
        raise InputError(
            f"The columns are the {'months' if len(names) >= 12 else 'quarters'} of a year, so the table "
            f"holds one series. Stack them into one column, with a row for each date.{remedy}"
        )
