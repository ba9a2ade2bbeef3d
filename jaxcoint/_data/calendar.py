"""Calendars: their frequency, their order and their gaps."""

from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._base import InputError

_LONGEST_HOLIDAY = 14  # days


def label(value: Any) -> str:
    """Write a point in time, or a row label."""
    if isinstance(value, pd.Timestamp) and value == value.normalize():
        return str(value.date())
    return str(value)


def days_since_first(times: pd.DatetimeIndex) -> np.ndarray:
    """Count days in the index's own unit, in which any span fits."""
    return (times - times[0]).to_numpy() / np.timedelta64(1, "D")


def _ticks(index: pd.Index) -> tuple[np.ndarray, float]:
    """Return times as numbers, and the longest step between sorted ones that is not a gap."""
    if isinstance(index, pd.DatetimeIndex):
        ticks = days_since_first(index)
        usual = np.median(np.diff(np.sort(ticks[:100_000]))) if len(index) > 1 else 1
        return np.asarray(ticks), np.inf if usual < 0.9 else _LONGEST_HOLIDAY if usual < 5 else 1.6 * usual
    ticks = index.asi8 if isinstance(index, pd.PeriodIndex) else index.to_numpy(float)
    steps = np.diff(np.unique(ticks))
    return ticks, 1.01 * float(np.quantile(steps, 0.5, method="lower")) if len(steps) else 1


def regularity(index: pd.Index) -> float:
    """Return the share of steps that go one way by a calendar's step.

    If each time comes equally often, as in a shuffled or a long table, their order does not count.
    """
    if (
        not (index.is_monotonic_increasing or index.is_monotonic_decreasing)
        and index.value_counts().nunique() == 1
    ):
        index = index.unique().sort_values() if index.nunique() > 10 else index
    steps = np.diff(_ticks(index := simplified(index))[0])
    usual = float(np.median(abs(steps)))
    least: float
    most: float
    least, most = (1, 1) if not isinstance(index, pd.DatetimeIndex) else (6, 8) if usual == 7 else (1, 4)
    if isinstance(index, pd.DatetimeIndex) and (0 < usual < 1 or 181 <= usual <= 184):
        least, most = 0.98 * usual, 1.02 * usual
    return float(max(((sign * steps >= least) & (sign * steps <= most)).mean() for sign in (1, -1)))


def beginnings(periods: pd.PeriodIndex) -> pd.DatetimeIndex:
    """Return when periods begin. They are counted in seconds, since nanoseconds go back only to 1677."""
    return pd.DatetimeIndex(periods.asfreq("s", "start").asi8.astype("datetime64[s]"))


def moments(index: pd.Index) -> pd.DatetimeIndex | None:
    """Return when each row begins, by the clock on the wall, if the index is a calendar."""
    if isinstance(index, pd.PeriodIndex):
        return beginnings(index)
    return index.tz_localize(None) if isinstance(index, pd.DatetimeIndex) else None


def frequency(index: pd.Index) -> str | None:
    """Name a calendar's usual step."""
    if (times := moments(index)) is None or len(steps := np.diff(np.unique(_ticks(times)[0]))) == 0:
        return None
    step = float(np.quantile(steps, 0.5, method="lower"))
    if step < 0.9:
        return f"at intervals of {1440 * step:.3g} minutes"
    limits = {
        "daily": 5,
        "weekly": 10,
        "fortnightly": 20,
        "monthly": 45,
        "quarterly": 120,
        "half-yearly": 250,
    }
    return next((name for name, most in limits.items() if step < most), "yearly")


def has_holidays(index: pd.Index) -> bool:
    """Return whether a calendar is daily or finer, so that it may skip rows."""
    return (
        isinstance(index, pd.DatetimeIndex)
        and len(index) > 2
        and _ticks(index)[1] in (np.inf, _LONGEST_HOLIDAY)
    )


def without_holidays(index: pd.Index, absent: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Return which rows stay once the `absent` ones of a daily calendar are dropped, and a note."""
    if not absent.any() or absent.all() or not has_holidays(index):
        return np.ones(len(index), bool), []
    count, first = int(absent.sum()), label(index[absent.argmax()])
    return ~absent, [
        f"Dropped {count:,} row{'s' * (count > 1)} without values, as holidays, from {first} on."
    ]


def shifts_seasons(index: pd.Index, seasons: int) -> bool:
    """Return whether a calendar skips rows unevenly, so that counting rows loses track of its seasons."""
    if not isinstance(index, pd.DatetimeIndex) or len(index) <= seasons:
        return False
    days = days_since_first(index.tz_localize(None))
    return bool(np.ptp(days[seasons:] - days[:-seasons]) > np.median(np.diff(days)) / 2)


def count_gaps(index: pd.Index) -> int:
    """Count the holes in a sorted calendar."""
    ticks, longest = _ticks(index)
    return int((np.diff(ticks) > longest).sum())


def has_gaps(index: pd.Index) -> bool:
    """Return whether `refuse_gaps` would refuse a calendar."""
    return count_gaps(index) > 0


def _has_short_steps(index: pd.DatetimeIndex) -> bool:
    return bool((np.diff(np.unique(index.tz_localize(None).to_numpy())) < np.timedelta64(20, "D")).any())


def simplified(index: pd.Index) -> pd.Index:
    """Turn dates that lie months apart into months, quarters or years, and daily periods into dates."""
    if isinstance(index, pd.PeriodIndex) and index.freqstr[0] not in "YQM":
        return index.to_timestamp()
    if isinstance(index, pd.PeriodIndex) and index.freqstr != "M":
        return index
    stamps = beginnings(index) if isinstance(index, pd.PeriodIndex) else index
    if not isinstance(stamps, pd.DatetimeIndex) or _has_short_steps(stamps[:50]) or stamps.nunique() < 3:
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
