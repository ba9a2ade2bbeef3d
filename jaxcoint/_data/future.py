"""The rows that follow a sample: their dates, and their regressors."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._base import InputError, listed
from jaxcoint._data.frames import as_frame
from jaxcoint._data.table import Table, as_regressors

_TWICE_A_MONTH = ("SMS-15", "SMS-16", "SME-15")


def _weekdays(wall: pd.DatetimeIndex) -> Any:
    """Return the step to the next day with data. Holidays to come are not known, but weekends are."""
    days = set(wall.normalize().unique()[-60:].day_of_week)
    if (wall[-1] - wall[0]).days < 7:  # too short to show a whole week
        days = set(range(7 if days & {5, 6} else 5))
    return pd.offsets.CustomBusinessDay(weekmask=[int(day in days) for day in range(7)])


def _step(wall: pd.DatetimeIndex) -> Any:
    """Return the usual step of a calendar that does not state it."""
    step = pd.Series(wall[1:] - wall[:-1]).median()
    if step == pd.Timedelta(days=1):
        return _weekdays(wall)
    if regular := pd.DatetimeIndex(wall, freq="infer").freq:
        return regular
    for twice in _TWICE_A_MONTH:
        if pd.date_range(end=wall[-1], periods=12, freq=twice).equals(wall[-12:]):
            return twice
    if step.days > 27 and step.days % 7:
        months = round(step.days / 30.44)
        return pd.offsets.MonthEnd(months) if wall[-3:].is_month_end.all() else pd.DateOffset(months=months)
    return pd.DateOffset(days=step.days) if step.days else step


def _in_sessions(wall: pd.DatetimeIndex, steps: int) -> pd.DatetimeIndex | None:
    """Continue times that keep to the same hours of each day, as an exchange's do."""
    days = wall.normalize()
    shares = (wall - days).value_counts() / days.nunique()
    hours = shares.index[shares > 0.5].sort_values()
    if days.nunique() < 2 or len(hours) < 2 or shares[hours].sum() < 0.9 * shares.sum():
        return None
    later = pd.date_range(days[-1], periods=steps // len(hours) + 3, freq=_weekdays(wall))
    times = later.repeat(len(hours)) + np.tile(hours, len(later))
    return times[times > wall[-1]][:steps]


def _next_times(index: pd.DatetimeIndex, stated: Any, steps: int) -> pd.DatetimeIndex:
    wall = index.tz_localize(None)
    even = len(np.unique(np.diff(index.asi8))) == 1
    if not (stated or even) and (times := _in_sessions(wall, steps)) is not None:
        summer = np.zeros(steps, bool)
        return times.tz_localize(index.tz, ambiguous=summer, nonexistent="shift_forward")
    return pd.date_range(index[-1], periods=steps + 1, freq=stated or _step(wall))[1:]


def following(table: Table, steps: int) -> pd.Index:
    """Label the next rows. Labels that are neither dates nor evenly spaced numbers give way to positions."""
    index = table.index
    try:
        if isinstance(index, pd.PeriodIndex):
            step = int(np.median(np.diff(index.asi8)))
            return pd.PeriodIndex.from_ordinals(
                index.asi8[-1] + step * np.arange(1, steps + 1), freq=index.freq, name=index.name
            )
        if isinstance(index, pd.DatetimeIndex):
            stated = getattr(table.source, "freq", None) if index.equals(table.source) else None
            return _next_times(index, stated, steps).rename(index.name)
    except (OverflowError, pd.errors.OutOfBoundsDatetime):
        raise InputError(f"{steps:,} steps go past the last date that pandas holds. Ask for fewer.") from None
    if (
        index.dtype.kind in "iuf"
        and (gaps := np.diff(index.to_numpy()))[0] > 0
        and np.allclose(gaps, gaps[0], rtol=0.02)
    ):
        step = gaps[0] if index.dtype.kind != "f" else gaps.mean()
        return pd.Index(index[-1] + step * np.arange(1, steps + 1), name=index.name)
    return pd.Index(len(index) + np.arange(steps))


def future_regressors(
    values: Any, what: str, names: Sequence[str], dates: pd.Index, past: Table
) -> np.ndarray | None:
    """Return the next rows of some regressors. Columns are matched by name, unless they have none."""
    if not names:
        if values is not None and as_frame(values, what, what + "_").shape[1]:
            raise InputError(f"The model has no {what}, so its forecast takes none. Fit it with them first.")
        return None
    if values is None:
        raise InputError(
            f"The model has {what} ({listed(names)}), so a forecast needs their values for its "
            f"{len(dates)} steps. Pass {what}= (--future FILE) with a row for each."
        )
    blank = replace(
        past, values=np.zeros((len(dates), 0)), index=dates, source=dates, order=np.arange(len(dates))
    )
    table = as_regressors(values, what, blank, "forecast")
    given = table.names if table else ()
    unnamed = given == tuple(f"{what}_{i + 1}" for i in range(len(names)))
    if table is None or not (unnamed or set(names) <= set(given)):
        raise InputError(
            f"The future {what} must have the model's columns {listed(names)}, not {listed(given) or 'none'}."
        )
    return table.values if unnamed else table.values[:, [given.index(name) for name in names]]
