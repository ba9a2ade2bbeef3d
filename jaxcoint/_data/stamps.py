"""Read a column of numbers as points in time."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from jaxcoint._data.calendar import days_since_first
from jaxcoint._data.dates import days, periods, probe, weeks

_DAY = 86_400
_YEAR = 365.2425  # days
_PER_SECOND = (1, 10**3, 10**6, 10**9)
# 1 January 1970 in a count of days, and that count's range: spreadsheets', and MATLAB's
_EPOCHS = ((25_569, 3000, 80_000), (719_529, 690_000, 780_000))
# What a clock adds in a day: in days, hours, minutes, weeks, months, quarters, years and Unix units
_RATES = (1, 24, 1440, 1 / 7, 12 / _YEAR, 4 / _YEAR, 1 / _YEAR, *(_DAY * x for x in _PER_SECOND))


def is_year(values: np.ndarray) -> bool:
    """Return whether all values are whole numbers that could be years."""
    return bool(((values == np.round(values)) & (values >= 1000) & (values < 3000)).all())


def _decimal_years(values: np.ndarray) -> pd.DatetimeIndex:
    years = np.floor(values)
    first, following = (
        (years.astype(np.int64) - 1970 + i).astype("datetime64[Y]").astype("datetime64[D]") for i in (0, 1)
    )
    into = np.floor((values - years) * (following - first).astype(int) + 0.25).astype("timedelta64[D]")
    return pd.DatetimeIndex((first + into).astype("datetime64[s]"))


def _day_counts(values: np.ndarray, named: bool) -> list[pd.Index]:
    """Read days since an epoch. Without a name, they must skip weekends or keep to one end of a month."""
    origin = next((x for x, least, most in _EPOCHS if least < values.min() and values.max() < most), None)
    if origin is None:
        return []
    index = pd.DatetimeIndex(np.round((values - origin) * _DAY).astype("datetime64[s]"))
    rules = (index.day_of_week < 5, index.is_month_start, index.is_month_end)
    return [index] * bool(
        named or ((values % 1 == 0).all() and len(values) > 20 and any(x.all() for x in rules))
    )


def _whole_codes(values: np.ndarray, named: bool) -> Iterator[pd.Index | None]:
    for scale, per_year in ((10, 4), (100, 4), (100, 12)):
        if is_year(values // scale):
            yield periods(values // scale, values % scale, per_year)
    if is_year(values // 100) and (values % 100).max() > 13:
        yield weeks(values // 100, values % 100)
    for digits in (0, 2, 4, 6):  # 19740131, then the hour, minute and second
        day, clock = np.divmod(values.astype(np.int64), 10**digits)
        if is_year(day // 10_000) and (dates := days(day // 10_000, day // 100 % 100, day % 100)) is not None:
            yield dates + clock_digits(clock * 10 ** (6 - digits))
    first, second, last = values // 10**6, values // 10_000 % 100, values % 10_000
    if is_year(last) and 1 <= first.min() <= first.max() <= 31:  # 31011974 or 01311974
        yield from (days(last, second, first), days(last, first, second))
    if named and 100_000 < values.min() <= values.max() < 690_000:  # 210131
        yield days(2000 + second, last // 100, last % 100)


def from_numbers(values: np.ndarray, *, named: bool) -> list[pd.Index]:
    """Return every reading of numbers as a calendar, such as 1974, 197401, 19740131 or 1974.25."""
    some = np.nan_to_num(probe(values))
    months_first = ((some >= 1.19) & (some < 12.21) & (abs(some % 1 - 0.2) < 0.01)).all()
    if (
        not (months_first or (some >= 1000).all())
        or not np.isfinite(values).all()
        or abs(values).max() > 1e14
    ):
        return []
    whole, found = np.floor(values + 1e-9), list[pd.Index | None]()
    if months_first:
        found.append(periods(np.round((values - whole) * 10_000), whole, 12))
    elif is_year(values):
        found.append(periods(values, np.ones(len(values), int), 1))
    elif (values == whole).all():
        found += _whole_codes(values, named)
    elif is_year(whole):
        for scale, first, per_year in ((4, 1, 4), (12, 1, 12), (10, 0, 4), (100, 0, 12)):
            parts = (values - whole) * scale
            if abs(parts - np.round(parts)).max() < (0.05 if scale == 12 else 1e-6):
                found.append(periods(whole, np.round(parts) + first, per_year))
        if values.min() > 1700 and values.max() < 2200 and abs(np.sign(np.diff(values)).mean()) > 0.8:
            found.append(_decimal_years(values))
    return [index for index in found if index is not None] + _day_counts(values, named)


def clock_digits(values: np.ndarray) -> np.ndarray:
    """Return the time of day that 93000 stands for: half past nine."""
    return (values // 10_000 * 3600 + values // 100 % 100 * 60 + values % 100).astype("timedelta64[s]")


def from_unix(values: np.ndarray, *, named: bool) -> pd.DatetimeIndex | None:
    """Read seconds since 1970, or finer units. Unless `named`, they must tick like a clock."""
    peak = abs(probe(values)).max()
    scale = next((x for x in _PER_SECOND if 1e8 * x <= peak < 4.2e9 * x), None)
    if scale is None or not (abs(values) < 4.2e9 * scale).all():
        return None
    seconds = values / scale
    if not named:
        steps = np.diff(np.unique(seconds))
        if len(steps) < 5:
            return None
        usual = np.quantile(steps, 0.5, method="lower")
        even = (seconds % 60 == 0).all() and np.mean(abs(steps / usual - 1) < 0.1) > 0.5
        if not (even or (np.mean(steps == usual) > 0.6 and seconds.min() > 6e8 and usual % 1 == 0)):
            return None
    index = pd.DatetimeIndex(np.round(seconds * 1e6).astype("datetime64[us]"))
    daily = len(index) > 1 and np.diff(np.unique(seconds)).min(initial=np.inf) > 0.9 * _DAY
    return (
        index.normalize().as_unit("s") if daily and index.normalize().nunique() == index.nunique() else index
    )


def may_be_trades(values: np.ndarray) -> bool:
    """Return whether numbers could be the Unix times of irregular events within a year, or else a series."""
    if len(values) < 30 or (times := from_unix(values, named=True)) is None:
        return False
    ordered = times.is_monotonic_increasing or times.is_monotonic_decreasing
    return bool(ordered and times.min().year > 1997 and (times.max() - times.min()).days < 366)


def follows(values: np.ndarray, times: pd.DatetimeIndex) -> bool:
    """Return whether numbers are the same times in another form."""
    if not np.isfinite(values).all():
        return False
    elapsed = days_since_first(times)
    step, span = np.median(abs(np.diff(elapsed))), np.ptp(elapsed)
    for rate in _RATES:
        slack = max(
            step * (1.1 if rate >= _DAY else 0.25), 0.05, 4 * (rate < 0.1)
        )  # for rounding, summer time and unequal months
        if abs(np.ptp(values) / rate - span) <= slack and np.ptp(values / rate - elapsed) <= min(
            slack, 0.03 * span
        ):
            return True
    if not is_year(values // 10 ** np.floor(np.log10(np.maximum(abs(values), 1)) - 3)):
        return False
    year, month = times.year.to_numpy(), times.month.to_numpy()
    if abs(values - year - times.day_of_year.to_numpy() / _YEAR).max() < 0.011:
        return True
    codes = (year, 10 * year + (month + 2) // 3, 100 * year + month, year + month / 100)
    return any(
        np.allclose(values, code, rtol=1e-12) for code in (*codes, 100 * codes[2] + times.day.to_numpy())
    )
