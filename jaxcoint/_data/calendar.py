"""Find a table's time column, put the rows in order, and refuse a broken calendar."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from jaxcoint._base import InputError
from jaxcoint._data import dates

# "observation_date" is time, but "10 year" and "jobs per month" are series.
_TIME_NAME = re.compile(
    r"(.*[ _.])?(date|timestamp|datetime)s?|(time[ _.]?)?period|time|t|obs|"
    r"dato|datum|fecha|jahr|year|yr|quarter|qtr|month|week|day|yyyy\w*"
)
_ROW_NAME = re.compile(r"|unnamed: \d+|index|level_0|id|row|rownames|#|__index_level_0__")
_PART_NAME = re.compile(r"q|qtr|quarter|m|month|period|season|d|day")
_LONGEST_HOLIDAY = 14  # days


class Timeline(NamedTuple):
    """What a table says about time."""

    times: pd.Index | None
    used: list[int]  # the positions of the columns that are not series
    notes: list[str]


def is_time_name(name: str) -> bool:
    """Return whether a column's name is a usual one for time."""
    return _TIME_NAME.fullmatch(name.strip().lower()) is not None


def label(value: Any) -> str:
    """Write a point in time, or a row label."""
    if isinstance(value, pd.Timestamp) and value == value.normalize():
        return str(value.date())
    return str(value)


def _ticks(index: pd.Index) -> tuple[np.ndarray, float]:
    """Return times as numbers, and the longest step between sorted ones that is not a gap."""
    if isinstance(index, pd.DatetimeIndex):
        ticks = (index - index[0]) / pd.Timedelta(days=1)
        usual = np.median(np.diff(np.sort(ticks))) if len(index) > 1 else 1
        return np.asarray(ticks), np.inf if usual < 0.9 else _LONGEST_HOLIDAY if usual < 5 else 1.6 * usual
    ticks = index.asi8 if isinstance(index, pd.PeriodIndex) else index.to_numpy(float)
    steps = np.diff(np.unique(ticks))
    return ticks, 1.01 * float(np.quantile(steps, 0.5, method="lower")) if len(steps) else 1


def _regularity(index: pd.Index) -> float:
    """Return the share of steps that equal the usual one, if that is a calendar's step."""
    if isinstance(index, pd.DatetimeIndex):
        steps = np.diff(_ticks(index)[0])
        return float(max(((sign * steps >= 1) & (sign * steps <= 4)).mean() for sign in (1, -1)))
    steps = np.diff(_ticks(index)[0])
    return float(max((steps == 1).mean(), (steps == -1).mean()))


def simplified(index: pd.Index) -> pd.Index:
    """Turn dates that lie months apart into months, quarters or years, and daily periods into dates."""
    if isinstance(index, pd.PeriodIndex) and index.freqstr[0] not in "YQM":
        return index.to_timestamp()
    if isinstance(index, pd.PeriodIndex) and index.freqstr != "M":
        return index
    stamps = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    if not isinstance(stamps, pd.DatetimeIndex) or stamps.nunique() < 3:
        return index
    steps = np.diff(np.unique(_ticks(stamps)[0]))
    for unit, least, most in (("M", 29, 32), ("Q", 89, 93), ("Y", 363, 368)):
        if least <= np.median(steps) <= most and steps.min() > least - 6:
            return stamps.tz_localize(None).to_period(unit)
    return index


def time_order(index: pd.Index, remedy: str = "") -> tuple[np.ndarray, list[str]]:
    """Return the order that sorts rows by time, and a note if that changes it."""
    if index.hasnans:
        raise InputError(f"Row {index.isna().argmax() + 1} has no date. Add it, or delete the row.")
    if index.has_duplicates:
        raise InputError(
            f"The date {label(index[index.duplicated()][0])} is repeated. Keep one row for each date; "
            f"give each country or unit of a panel a column of its own.{remedy}"
        )
    order = np.asarray(index.argsort())
    if index.is_monotonic_increasing:
        return order, []
    how = "ran from newest to oldest" if index.is_monotonic_decreasing else "were out of order"
    return order, [f"The rows {how}, and were put in time order."]


def refuse_gaps(index: pd.Index, remedy: str) -> None:
    """Refuse a hole in a sorted calendar. Weekends and holidays in daily data are not holes."""
    ticks, longest = _ticks(index)
    holes = np.flatnonzero(np.diff(ticks) > longest)
    if holes.size:
        before, after = label(index[holes[0]]), label(index[holes[0] + 1])
        raise InputError(
            f"There is a gap in time between {before} and {after}. Fill in the missing rows, {remedy}."
        )


def _numbers(column: pd.Series) -> np.ndarray | None:
    if column.dtype.kind in "iuf" and not column.isna().any():
        return column.to_numpy(float)
    return None


def _part_of_year(column: pd.Series, name: str, years: np.ndarray) -> np.ndarray | None:
    """Return the quarters or months that go with repeated years, if the column holds them."""
    values = _numbers(column)
    if column.dtype.kind == "O":
        words = {
            **{month: i for i, month in enumerate(dates.MONTHS, 1)},
            **{f"{c}{i}": i for c in "qk" for i in range(1, 5)},
        }
        words |= {f"m{i:0{width}}": i for i in range(1, 13) for width in (1, 2)} | {
            "i": 1,
            "ii": 2,
            "iii": 3,
            "iv": 4,
        }
        values = _numbers(
            column.map(lambda cell: words.get(str(cell).strip().lower()[:3], np.nan)).astype(float)
        )
    if values is None or not np.isin(values, range(1, 13)).all():
        return None
    distinct = len(set(zip(years, values, strict=True))) > 0.9 * len(years)
    return values if distinct or _PART_NAME.fullmatch(name) else None


def _from_fields(frame: pd.DataFrame, names: list[str], by_value: bool) -> tuple[pd.Index, list[int]] | None:
    """Combine a column of years with one of quarters or months, and perhaps one of days."""
    for i, name in enumerate(names):
        years = _numbers(frame.iloc[:, i]) if by_value or _TIME_NAME.fullmatch(name) else None
        if years is None or not dates.is_year(years) or len(set(years)) > 0.6 * len(years):
            continue
        if not _TIME_NAME.fullmatch(name) and (abs(np.diff(years)) > 1).mean() > 0.05:
            continue
        for j in sorted(range(len(names)), key=lambda j: abs(j - i - 0.6)):
            if (
                j == i
                or names[j] in ("d", "day")
                or (parts := _part_of_year(frame.iloc[:, j], names[j], years)) is None
            ):
                continue
            numbers = _numbers(frame.iloc[:, names.index("day")]) if "day" in names else None
            if numbers is not None and (index := dates.days(years, parts, numbers)) is not None:
                return index, [i, j, names.index("day")]
            return dates.periods(years, parts, 4 if parts.max() <= 4 else 12), [i, j]
    return None


def _from_column(column: pd.Series, name: str, by_value: bool, dayfirst: bool | None) -> pd.Index | None:
    if column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype):
        return pd.Index(column)
    named, values = _TIME_NAME.fullmatch(name) is not None, _numbers(column)
    if column.dtype.kind == "O":
        return dates.from_text(column.tolist(), str(column.name), dayfirst)
    if values is None or not (named or by_value):
        return None
    readings = dates.from_numbers(values, serial=named)
    best = max(readings, key=lambda index: _regularity(simplified(index)), default=None)
    if best is not None and (named or _regularity(simplified(best)) > 0.8):
        return best
    counts = (values == np.round(values)).all() and abs(np.sign(np.diff(values)).mean()) > 0.9
    return pd.Index(values.astype(np.int64)) if named and counts else None


def _counts_rows(column: pd.Series, name: str, by_value: bool) -> bool:
    values = _numbers(column)
    if values is None:
        return False
    steps = np.diff(values)
    if (
        by_value
        and steps[0]
        and (
            np.allclose(steps, steps[0], rtol=1e-6, atol=0)
            or ((abs(steps) == 1).all() and abs(steps.mean()) > 0.9)
        )
    ):
        return True
    whole = (values == np.round(values)).all()
    if whole and by_value and max((steps == 1).mean(), (steps == -1).mean()) > 0.9:
        return True
    return bool(
        whole
        and _ROW_NAME.fullmatch(name)
        and len(set(values)) == len(values)
        and abs(values).max() < 100 * len(values)
    )


def _repeats_time(column: pd.Series, name: str) -> bool:
    """Return whether a column beside the time column holds its years, quarters, months or days."""
    values = _numbers(column)
    if values is None or not _TIME_NAME.fullmatch(name):
        return False
    return dates.is_year(values) or bool(np.isin(values, range(54)).all())


def find_time(frame: pd.DataFrame, *, by_value: bool, dayfirst: bool | None = None) -> Timeline:
    """Recognise the columns that hold time or count rows.

    A column of numbers needs a telling name, unless `by_value` lets its values decide.
    """
    names = [str(name).strip().lower() for name in frame.columns]
    if len(frame) < 3:
        return Timeline(None, [], [])
    found = {i: _from_column(frame.iloc[:, i], name, by_value, dayfirst) for i, name in enumerate(names)}
    candidates = [(index, [i]) for i, index in found.items() if index is not None]
    if fields := _from_fields(frame, names, by_value):
        candidates.append(fields)
    # The finest calendar wins, and a calendar beats a plain count.
    index, source = max(
        candidates,
        key=lambda pair: (
            pair[0].dtype.kind != "i" and pair[0].nunique() > len(frame) / 2,
            pair[0].nunique(),
        ),
        default=(None, []),
    )
    used = {i for _, positions in candidates for i in positions}
    used |= {
        i
        for i, name in enumerate(names)
        if _counts_rows(frame.iloc[:, i], name, by_value)
        or (candidates and _repeats_time(frame.iloc[:, i], name))
    }
    notes = (
        [f"Time is read from {' and '.join(repr(str(frame.columns[i])) for i in source)}."] if source else []
    )
    if spare := sorted(used - set(source)):
        notes.append(
            f"Left out as time or a row count: {', '.join(repr(str(frame.columns[i])) for i in spare)}."
        )
    return Timeline(None if index is None else simplified(index), sorted(used), notes)


def index_time(index: pd.Index) -> pd.Index | None:
    """Return a frame's own index as times, if it holds times."""
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return index if index.hasnans else simplified(index)
    if isinstance(index, pd.RangeIndex) or (index.dtype.kind in "iuf" and index.name is None):
        return None
    return find_time(pd.DataFrame(index=index).reset_index(allow_duplicates=True), by_value=False).times
