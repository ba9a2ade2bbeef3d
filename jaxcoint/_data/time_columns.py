"""Read time from one column, or from several that hold its parts."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from jaxcoint._data import clocks, dates, stamps
from jaxcoint._data.calendar import regularity
from jaxcoint._data.languages import ROMAN, in_english, month_number
from jaxcoint._data.time_names import (
    CLOCK_NAMES,
    DOUBTFUL_NAMES,
    PART_NAME,
    TIME_NAME,
    UNIX_NAME,
    is_time_name,
    is_unit_name,
    plain_name,
)

_HALF = re.compile("half|h|semester")
UNDATED = " To take the rows as they stand, drop that column or index."


def all_numbers(column: pd.Series) -> np.ndarray | None:
    """Return a column's values, if they are numbers and none is missing."""
    if column.dtype.kind not in "iuf":
        return None
    values = column.to_numpy(float, na_value=np.nan)
    return None if np.isnan(values).any() else values


class Candidate(NamedTuple):
    """Times, and the columns that they come from."""

    times: pd.Index
    columns: list[int]


def part_number(cell: object) -> int | None:
    """Return the number of a month, quarter or half year that is named without its year."""
    text = str(cell).strip().lower().rstrip(".")
    if found := re.fullmatch(r"[qkthsm]?(\d\d?)|(\d)[qt]", text):
        return int(found[1] or found[2])
    if text in ROMAN:
        return int(ROMAN[text])
    english = in_english(text)
    if found := re.fullmatch(r"q(\d)(?:[ (*]\D*|[pre])?|([a-z]{3})(?:\b\D*| ?\d[)/]?)", english):
        return int(found[1]) if found[1] else month_number(found[2])
    return None


def _part_of_year(column: pd.Series) -> np.ndarray | None:
    """Return the numbers of the quarters or months that a column holds, if it does."""
    values = all_numbers(column)
    if column.dtype.kind == "O" and len(cells := column.unique()) <= 60:
        values = all_numbers(column.map({x: part_number(x) for x in cells}).astype(float))
    return values if values is not None and np.isin(values, range(1, 13)).all() else None


def _is_unit(column: pd.Series, name: str, years: np.ndarray, parts: np.ndarray) -> bool:
    """Return whether what could be quarters or months numbers the units of a panel."""
    spelled = column.dtype.kind == "O" and re.match(r"q\d|.*[^\W\d]{3}", str(column.iloc[0]).lower())
    if spelled or name in ("quarter", "qtr", "month"):
        return False
    steps = np.diff(years)
    restarts = steps[np.diff(parts) != 0] * np.sign(np.sign(steps).sum()) < 0
    unfinished = parts.max() not in (4, 12) and len(set(years)) > 2 and not _HALF.fullmatch(name)
    return is_unit_name(name) or bool(unfinished) or bool(restarts.size and restarts.mean() > 0.75)


def _in_turn(years: np.ndarray, parts: np.ndarray) -> bool:
    """Return whether quarters or months follow each other, though perhaps once for each unit of a panel."""
    steps = np.diff(years * parts.max() + parts)
    return bool(parts.max() in (4, 12) and steps.any() and np.mean(abs(steps[steps != 0]) == 1) > 0.9)


def _days(
    frame: pd.DataFrame, names: list[str], years: np.ndarray, months: np.ndarray, used: list[int]
) -> Candidate | None:
    """Add a column of days to years and months: one that is named so, or one that makes a calendar."""
    for k, name in enumerate(names):
        beside = min(abs(k - x) for x in used) == 1
        numbers = all_numbers(frame.iloc[:, k]) if beside or name == "day" else None
        if numbers is None or not np.isin(numbers, range(1, 32)).all():
            continue
        index = dates.days(years, months, numbers)
        if index is not None and (name == "day" or (numbers.max() > 12 and regularity(index.unique()) > 0.8)):
            return Candidate(index, [*used, k])
    return None


def from_fields(
    frame: pd.DataFrame, names: list[str], suspects: list[int], by_value: bool
) -> Candidate | None:
    """Combine a column of years with one of quarters or months, and perhaps one of days."""
    for i, name in ((i, names[i]) for i in suspects):
        years = all_numbers(frame.iloc[:, i]) if by_value or TIME_NAME.fullmatch(name) else None
        if (
            years is None
            or not (stamps.is_year(years[:9]) and stamps.is_year(years))
            or len(set(years)) > 0.6 * len(years)
        ):
            continue
        if not TIME_NAME.fullmatch(name) and (abs(np.diff(years)) > 1).mean() > 0.05:
            continue
        numbers = (
            all_numbers(frame.iloc[:, names.index("week")])
            if "week" in names and "day" not in names
            else None
        )
        if numbers is not None and (index := dates.weeks(years, numbers)) is not None:
            return Candidate(index, [i, names.index("week")])
        for j in sorted(range(len(names)), key=lambda j: abs(j - i - 0.6)):
            if j == i or names[j] in ("d", "day") or (parts := _part_of_year(frame.iloc[:, j])) is None:
                continue
            if _is_unit(frame.iloc[:, j], names[j], years, parts):
                continue
            distinct = len(set(zip(years, parts, strict=True))) > 0.9 * len(years)
            if ("day" in names or not distinct) and (daily := _days(frame, names, years, parts, [i, j])):
                return daily
            if not (distinct or PART_NAME.fullmatch(names[j]) or _in_turn(years, parts)):
                continue
            if _HALF.fullmatch(names[j]) and parts.max() == 2:
                return Candidate(dates.days(years, 6 * parts - 5, np.ones(len(years))), [i, j])
            return Candidate(dates.periods(years, parts, 4 if parts.max() <= 4 else 12), [i, j])
    return None


def _from_numbers(values: np.ndarray, name: str, by_value: bool) -> pd.Index | None:
    named = TIME_NAME.fullmatch(name) is not None
    sure = named and name not in DOUBTFUL_NAMES
    readings = stamps.from_numbers(values, named=named) if named or by_value else []
    whole = bool(readings or named) and (values == np.round(values)).all()
    best = max(readings, key=regularity, default=None)
    if best is not None and (regularity(best) > 0.8 or (sure and (whole or name != "time"))):
        return best
    if (index := stamps.from_unix(values, named=sure or UNIX_NAME.fullmatch(name) is not None)) is not None:
        return index
    if not named or abs(np.sign(steps := np.diff(values)).mean()) <= 0.9:
        return None
    counts = whole and (sure or np.mean(steps == np.median(steps)) > 0.8)
    return pd.Index(values.astype(np.int64)) if counts else None


def read_times(
    column: pd.Series, *, by_value: bool, dayfirst: bool | None = None, remedy: str = UNDATED
) -> pd.Index | None:
    """Return the times that one column holds, if it does."""
    if column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype):
        return pd.Index(column)
    name, values = plain_name(column.name), all_numbers(column)
    if column.dtype.kind == "O":
        cells = column.to_numpy(object)
        if not all(re.fullmatch(r"\d+(\.\d+)?", str(x).strip()) for x in dates.probe(cells)):
            return dates.from_text(cells, str(column.name), dayfirst, remedy)
        if (values := all_numbers(pd.to_numeric(column.astype(object), errors="coerce"))) is None:
            return dates.from_text(cells, str(column.name), dayfirst, remedy) if is_time_name(name) else None
    return None if values is None else _from_numbers(values, name, by_value)


def from_clock(frame: pd.DataFrame) -> Candidate | None:
    """Read times of day that have no date. Out of order they could be of any days, and are left unread."""
    for i in np.flatnonzero([dtype.kind == "O" for dtype in frame.dtypes]):
        cells = frame.iloc[:, i].to_numpy(object)
        if all(clocks.is_clock(str(x)) for x in dates.probe(cells)) and (found := clocks.read_clocks(cells)):
            times = pd.DatetimeIndex(clocks.NO_DAY + pd.TimedeltaIndex(found.wall))
            if times.nunique() > 2 and (times.is_monotonic_increasing or times.is_monotonic_decreasing):
                return Candidate(times, [int(i)])
    return None


def with_clock(frame: pd.DataFrame, names: list[str], found: Candidate) -> Candidate:
    """Join repeated dates with the columns that hold the time of day."""
    times, columns = found
    if not isinstance(times, pd.DatetimeIndex) or times.is_unique:
        return found
    for i in sorted(set(range(len(names))) - set(columns)):
        column = frame.iloc[:, i]
        if column.dtype.kind == "m":
            return Candidate(times + column.to_numpy(), [*columns, i])
        if column.dtype.kind == "O" and all(clocks.is_clock(str(x)) for x in dates.probe(column)):
            if (joined := clocks.with_clock(times, column.to_numpy(object))) is not None:
                return Candidate(joined, [*columns, i])
        elif (
            (values := all_numbers(column)) is not None
            and names[i] == "time"
            and 0 <= values.min() <= values.max() <= 240_000
        ):
            digits = values * (10_000 if values.max() <= 24 else 100 if values.max() <= 2400 else 1)
            return Candidate(times + stamps.clock_digits(digits.astype(np.int64)), [*columns, i])
    for name, unit in zip(CLOCK_NAMES, "hms", strict=True):
        if name in names and (values := all_numbers(frame.iloc[:, names.index(name)])) is not None:
            times, columns = times + pd.to_timedelta(values, unit), [*columns, names.index(name)]
    return Candidate(times, columns)
