"""Read time from one column, or from several that hold its parts."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from jaxcoint._data import dates, stamps
from jaxcoint._data.calendar import regularity
from jaxcoint._data.time_names import (
    CLOCK_NAMES,
    DOUBTFUL_NAMES,
    PART_NAME,
    TIME_NAME,
    UNIX_NAME,
    is_time_name,
    plain_name,
)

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


def _part_of_year(column: pd.Series, name: str, years: np.ndarray) -> np.ndarray | None:
    """Return the quarters or months that go with repeated years, if the column holds them."""
    values = all_numbers(column)
    if column.dtype.kind == "O":
        words = {
            **{month: i for i, month in enumerate(dates.MONTHS, 1)},
            **{f"{c}{i}": i for c in "qkhs" for i in range(1, 5)},
        }
        words |= {f"m{i:0{width}}": i for i in range(1, 13) for width in (1, 2)} | {
            "i": 1,
            "ii": 2,
            "iii": 3,
            "iv": 4,
        }
        values = all_numbers(
            column.map(lambda cell: words.get(str(cell).strip().lower()[:3], np.nan)).astype(float)
        )
    if values is None or not np.isin(values, range(1, 13)).all():
        return None
    distinct = len(set(zip(years, values, strict=True))) > 0.9 * len(years)
    return values if distinct or PART_NAME.fullmatch(name) else None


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
            if (
                j == i
                or names[j] in ("d", "day")
                or (parts := _part_of_year(frame.iloc[:, j], names[j], years)) is None
            ):
                continue
            numbers = all_numbers(frame.iloc[:, names.index("day")]) if "day" in names else None
            if numbers is not None and (index := dates.days(years, parts, numbers)) is not None:
                return Candidate(index, [i, j, names.index("day")])
            if re.fullmatch("half|h|semester", names[j]) and parts.max() == 2:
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


def with_clock(frame: pd.DataFrame, names: list[str], found: Candidate) -> Candidate:
    """Join repeated dates with the columns that hold the time of day."""
    times, columns = found
    if not isinstance(times, pd.DatetimeIndex) or times.is_unique:
        return found
    for i in sorted(set(range(len(names))) - set(columns)):
        column = frame.iloc[:, i]
        if column.dtype.kind == "m":
            return Candidate(times + column.to_numpy(), [*columns, i])
        if column.dtype.kind == "O" and all(dates.is_clock(str(x)) for x in dates.probe(column)):
            if (joined := dates.with_clock(times, column.to_numpy(object))) is not None:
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
