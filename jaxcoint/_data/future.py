"""The rows that follow a sample: their dates, their regressors, and values that are assumed for them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._base import InputError, listed
from jaxcoint._data import timeline
from jaxcoint._data.frames import as_frame
from jaxcoint._data.labels import is_unlabelled
from jaxcoint._data.rows import row_label
from jaxcoint._data.table import Table, as_regressors, rows_by_date
from jaxcoint._data.transforms import match_names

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


def _is_dated_dummy(name: str, values: np.ndarray) -> bool:
    """Return whether a regressor is an impulse or a step from `dummies`, whose future is known."""
    if name.startswith("impulse_"):
        return bool(np.count_nonzero(values) == 1 == values.sum())
    return bool(name.startswith("step_") and np.isin(values, (0, 1)).all() and (np.diff(values) >= 0).all())


def future_regressors(values: Any, what: str, own: Table | None, dates: pd.Index) -> np.ndarray | None:
    """Return the next rows of a model's `own` regressors. Columns are matched by name, if they have names.

    Unless they are given, a step stays at 1 and an impulse at 0.
    """
    if own is None:
        if values is not None and as_frame(values, what, what + "_").shape[1]:
            raise InputError(f"The model has no {what}, so its forecast takes none. Fit it with them first.")
        return None
    names = own.names
    columns = {
        name: np.full(len(dates), float(name.startswith("step_")))
        for name, past in zip(names, own.values.T, strict=True)
        if _is_dated_dummy(name, past)
    }
    needed = [name for name in names if name not in columns]
    if values is None and needed:
        raise InputError(
            f"The model has {what} ({listed(needed)}), so a forecast needs their values for its "
            f"{len(dates)} steps. Pass {what}= (--future FILE) with a row for each."
        )
    blank = replace(
        own,
        values=np.zeros((len(dates), 0)),
        names=(),
        index=dates,
        source=dates,
        order=np.arange(len(dates)),
    )
    table = as_regressors(values, what, blank, "forecast") or blank
    if table.names == tuple(f"{what}_{i + 1}" for i in range(len(names))):
        return table.values
    if not set(needed) <= set(table.names) or (table.names and not set(names) & set(table.names)):
        raise InputError(
            f"The future {what} must have the model's columns {listed(needed or names)}, not "
            f"{listed(table.names) or 'none'}."
        )
    columns |= dict(zip(table.names, table.values.T, strict=True))
    return np.column_stack([columns[name] for name in names])


def _by_step(name: str, path: Any, dates: pd.Index) -> np.ndarray:
    """Return one series' assumed values, with NaN at the steps where it is free."""
    try:
        values = np.asarray(path, float)
    except (TypeError, ValueError):
        values = np.array(np.inf)
    if values.ndim > 1 or np.isinf(values).any():
        raise InputError(
            f"The path of {name!r} must be a finite number or a list of them, with NaN where free."
        )
    if not values.ndim:
        return np.full(len(dates), values)
    own = timeline.index_time(path.index) if isinstance(path, pd.Series) else None
    if own is not None and own.dtype.kind not in "iuf":
        rows = rows_by_date(own, dates)
        if len(rows) != len(dates) or (rows < 0).all():
            raise InputError(
                f"The path of {name!r} has none of the forecast's dates, which begin at "
                f"{row_label(dates, 0)}. Give it those dates, or none."
            )
        return np.where(rows < 0, np.nan, values[rows])
    if isinstance(path, pd.Series) and path.index.is_unique and not is_unlabelled(path.index):
        if path.index.isin(dates).all():
            return np.asarray(pd.Series(values, path.index).reindex(dates))
        if path.index.dtype.kind in "iuf":
            values = values[path.index.argsort()]
    if len(values) > len(dates):
        raise InputError(
            f"The path of {name!r} has {len(values)} values, and the forecast {len(dates)} steps. Ask for "
            "more steps."
        )
    return np.pad(values, (0, len(dates) - len(values)), constant_values=np.nan)


def future_values(given: Any, names: Sequence[str], dates: pd.Index) -> np.ndarray:
    """Return the (steps, series) values that a forecast is to assume. The others are NaN."""
    found = np.full((len(dates), len(names)), np.nan)
    if given is None:
        return found
    if not isinstance(given, Mapping | pd.DataFrame):
        raise InputError(
            f"given must map series to their paths, such as {{{names[0]!r}: [1.0, 1.1]}}, or be a data frame."
        )
    paths = dict(given.items())
    for name, path in zip(match_names(list(paths), names), paths.values(), strict=True):
        found[:, names.index(name)] = _by_step(name, path, dates)
    if np.isnan(found).all():
        raise InputError("given holds no value. Give one, or leave it out.")
    return found
