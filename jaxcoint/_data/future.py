"""The rows that follow a sample: their dates, and their regressors."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._base import InputError, listed
from jaxcoint._data.frames import as_frame
from jaxcoint._data.table import Table, as_regressors


def _step(index: pd.DatetimeIndex) -> Any:
    """Return a calendar's step. Holidays to come are not known, but weekends are."""
    if index.freq:
        return index.freq
    wall = index.tz_localize(None)
    step = pd.Series(wall[1:] - wall[:-1]).median()
    if step == pd.Timedelta(days=1):
        days = set(wall[-60:].day_of_week)
        return pd.offsets.CustomBusinessDay(weekmask=[int(day in days) for day in range(7)])
    if step.days > 27:
        months = round(step.days / 30.44)
        return pd.offsets.MonthEnd(months) if wall[-3:].is_month_end.all() else pd.DateOffset(months=months)
    return pd.DateOffset(days=step.days) if step.days else step


def following(index: pd.Index, steps: int) -> pd.Index:
    """Label the next rows. Labels that are neither dates nor evenly spaced numbers give way to positions."""
    try:
        if isinstance(index, pd.PeriodIndex):
            step = int(np.median(np.diff(index.asi8)))
            return pd.PeriodIndex.from_ordinals(
                index.asi8[-1] + step * np.arange(1, steps + 1), freq=index.freq, name=index.name
            )
        if isinstance(index, pd.DatetimeIndex):
            return pd.date_range(index[-1], periods=steps + 1, freq=_step(index), name=index.name)[1:]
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
