"""Name a table's rows, and find those that a user names. A row's label always names that row."""

import re
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._base import InputError
from jaxcoint._data import calendar, dates
from jaxcoint._data.clocks import NO_DAY, is_clock, read_clocks

_YEAR_AND_PART = re.compile(r"(\d{4})([-/:])(\d\d?)")
_PART_AND_YEAR = re.compile(r"(\d\d?)([-/])(\d{4})")
_PARTS = {"quarterly": ("q", 4), "half-yearly": ("h", 2)}


def _numbers(index: pd.Index) -> pd.Index:
    """Number undated rows: by their own rising count, or else from 1."""
    own = index.dtype.kind in "iu" and not isinstance(index, pd.RangeIndex) and index.is_monotonic_increasing
    return index if own else pd.RangeIndex(1, len(index) + 1)


def row_label(index: pd.Index, row: int) -> str:
    """Name a row by its date, its label or its number."""
    row = row % len(index)
    if index.dtype.kind in "iuf":
        return f"row {_numbers(index)[row]}"
    if isinstance(index, pd.DatetimeIndex):
        near = index[max(row - 50, 0) : row + 50].tz_localize(None).normalize()
        if near.has_duplicates:  # a date alone would name the whole day
            return str(index[row].time() if (near == NO_DAY).all() and index.freq is None else index[row])
    return calendar.label(index[row])


def _extent(index: pd.Index) -> str:
    return f"{row_label(index, 0)} to {row_label(index, -1)}" if len(index) else "nowhere"


def _with_unit(text: str, index: pd.Index) -> str:
    """Say what the 2 of 2020:2 is. It counts the data's quarters or half years, unless written as a month."""
    if found := _YEAR_AND_PART.fullmatch(text):
        year, mark, part = found.groups()
    elif found := _PART_AND_YEAR.fullmatch(text):
        part, mark, year = found.groups()
    else:
        return text
    unit, most = _PARTS.get(calendar.frequency(index) or "", ("", 0))
    if int(part) <= most and (mark == ":" or len(part) == 1):
        return f"{year}{unit}{int(part)}"
    return f"{year}m{part}" if int(part) <= 12 else text


def _period(when: Any, day: str, index: pd.Index) -> pd.Period | None:
    """Return the day, month or the like that is named. Years and quarters are the data's fiscal ones."""
    if isinstance(when, pd.Period):
        return when
    period = dates.one_period(_with_unit(day, index))
    year_end = index.freqstr.partition("-")[2] if isinstance(index, pd.PeriodIndex) else ""
    if period is None or not year_end or period.freqstr[0] not in "YQ":
        return period
    return pd.Period(ordinal=period.ordinal, freq=f"{period.freqstr[0]}-{year_end}")


def _dated_rows(index: pd.Index, when: Any, starts: pd.DatetimeIndex) -> tuple[Any, Any] | None:
    """Compare a date with rows that begin at `starts`. A period covers its span, and a time is an instant."""
    day, clock = dates.split(when)
    days = starts.normalize()
    if is_clock(day) and days.nunique() == 1:
        day, clock = calendar.label(days[0]), day
    if (period := _period(when, day, index)) is None or (clocks := read_clocks([clock])) is None:
        return None
    first, stop = calendar.beginnings(pd.PeriodIndex([period, period + 1]))
    if isinstance(index, pd.PeriodIndex):
        return calendar.beginnings(index + 1) > first, starts < stop
    if not clock or isinstance(when, pd.Period) or days.is_unique:
        return starts >= first, starts < stop
    instant = first + clocks.wall[0] - clocks.ahead[0]
    times = index.tz_convert(None) if clocks.offsets and index.tz else starts
    return times >= instant, times <= instant


def rows_at(index: pd.Index, when: Any, what: str) -> tuple[np.ndarray, np.ndarray]:
    """Return which rows come no earlier than a date, and which no later."""
    text = str(when).strip()
    starts = calendar.moments(index)
    if starts is not None and (found := _dated_rows(index, when, starts)) is not None:
        return np.asarray(found[0]), np.asarray(found[1])
    if (
        index.dtype.kind not in "iuf"
        and (same := np.array([calendar.label(x).strip() == text for x in index])).any()
    ):
        return np.logical_or.accumulate(same), np.logical_or.accumulate(same[::-1])[::-1]
    if starts is not None:
        raise InputError(f"Cannot read {what} {text!r} as a date. Write it like {row_label(index, 0)}.")
    if not (number := re.fullmatch(r"(?:row )?(-?\d+)", text)):
        raise InputError(f"The data have no dates, so {what} must be a row number, not {text!r}.")
    numbers = _numbers(index).to_numpy()
    return numbers >= int(number[1]), numbers <= int(number[1])


def first_row(index: pd.Index, when: Any) -> tuple[int, str]:
    """Return the position of the first row of a new regime, and its name."""
    since = rows_at(index, when, "the date of a break")[0]
    if since.all() or not since.any():
        raise InputError(
            f"A break at {when} leaves one regime with no rows: the data run from {_extent(index)}. "
            "Give the first date of the new regime."
        )
    row = int(since.argmax())
    return row, str(when) if calendar.moments(index) is None else row_label(index, row)


def window(index: pd.Index, start: Any, end: Any) -> np.ndarray:
    """Return which rows lie from `start` to `end`, both included."""
    kept = np.ones(len(index), bool)
    if start is not None:
        kept &= rows_at(index, start, "--start")[0]
    if end is not None:
        kept &= rows_at(index, end, "--end")[1]
    if not kept.any():
        raise InputError(f"No rows lie between --start and --end. The data run from {_extent(index)}.")
    return kept


def rows_until(index: pd.Index, when: Any, what: str) -> int:
    """Count the rows up to a date inside the sample, that date included."""
    since, until = rows_at(index, when, what)
    if not (since.any() and until.any()):
        raise InputError(
            f"{what.capitalize()} {when} lies outside the data, which run from {_extent(index)}."
        )
    return int(until.sum())
