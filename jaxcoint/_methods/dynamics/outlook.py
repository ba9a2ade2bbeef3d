"""Make one forecast: from the end of the sample or from an earlier row, with or without assumed values."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from jaxcoint._base import InputError
from jaxcoint._data import Table, following
from jaxcoint._methods.dynamics.banded import banded, by_horizon
from jaxcoint._methods.dynamics.conditions import conditional_errors, conditioned, refuse_long
from jaxcoint._methods.dynamics.drawing import Run, draw
from jaxcoint._methods.dynamics.estimates import Refittable, Var
from jaxcoint._methods.dynamics.forecast_result import FAN_SHARES, Forecast, undone
from jaxcoint._methods.dynamics.forecasts import future_basis, needs_own_rows, paths, standard_errors
from jaxcoint._methods.dynamics.volatility import with_future_errors

_LARGEST_LOG = 700
# In standard errors. A crisis can move a calm series by dozens of them, but not also far out of its range.
_ABSURD = 100
_ABSURD_OUT_OF_RANGE = 30
_RANGES = 10  # widths of the data's range, beyond which a value is far out of it


def dates_after(table: Table, rows: int, steps: int) -> pd.Index:
    """Label the steps after the first `rows`: as the data do, for as long as they go on."""
    own = table.index[rows : rows + steps]
    if len(own) == steps:
        return own
    new = following(table, steps - len(own))
    return own.append(new) if len(own) else new


def refitted(fitted: Refittable, rows: slice) -> Refittable:
    """Estimate a model again on some of its rows."""
    try:
        return fitted.again(fitted.problem.observed.part(rows, fitted.rank))
    except InputError as error:
        raise InputError(
            f"The model cannot be estimated on the rows up to {fitted.problem.table.label(rows.stop - 1)}. "
            f"{error} Or choose a later origin."
        ) from None


def forecast_of(
    fitted: Refittable,
    dates: pd.Index,
    futures: Mapping[str, pd.DataFrame],
    level: float,
    run: Run,
    given: np.ndarray | None = None,
) -> Forecast:
    """Forecast from the end of a model's sample. `futures` holds its regressors, by kind."""
    names = list(fitted.problem.table.names)
    steps = len(dates)
    if given is not None:
        refuse_long(given)
    basis = future_basis(fitted, steps, futures)
    drawn, errors = with_future_errors(fitted, draw(fitted, run))
    own_rows = needs_own_rows(fitted, drawn, basis)
    levels: Iterable[np.ndarray] = paths(fitted, drawn, basis, own_rows, errors)
    se = by_horizon(standard_errors(fitted), steps)[0]
    if given is not None:
        free = by_horizon(levels, steps).swapaxes(0, 1)
        levels = conditioned(free, given, Var.of(drawn.estimates, fitted), fitted.scales)
        se = conditional_errors(given, fitted.var, fitted.scales)
    each = (np.concatenate([drawn.summarised(x, level * share) for share in FAN_SHARES]) for x in levels)
    found = by_horizon(each, steps).reshape(len(FAN_SHARES), -1, steps, len(names))
    return Forecast(
        mean=pd.DataFrame(found[0, 0], dates, names),
        se=pd.DataFrame(se, dates, names),
        level=level,
        given=None if given is None else pd.DataFrame(given, dates, names),
        _fan=found[:, 1:] if run.bands else None,
        _own_rows=own_rows,
        **banded(fitted, drawn),
    )


def in_logs(given: np.ndarray, names: Sequence[str], logged: Sequence[str]) -> np.ndarray:
    """Convert assumed values from the original units to the model's."""
    columns = np.isin(names, logged)
    if (given[:, columns] <= 0).any():
        raise InputError("A path in original units must be positive, since the model takes its logarithm.")
    return np.where(columns, np.log(np.where(columns, given, 1)), given)


def refuse_absurd(given: np.ndarray, free: Forecast, past: np.ndarray, logged: Sequence[str]) -> None:
    """Refuse assumed values that lie as far from the `free` forecast as a mistake of units puts them."""
    distance = abs(given - free.mean.to_numpy()) / free.se.to_numpy()
    width = _RANGES * np.ptp(past, axis=0)
    is_outside = (given < past.min(axis=0) - width) | (given > past.max(axis=0) + width)
    for step, j in np.argwhere(distance > np.where(is_outside, _ABSURD_OUT_OF_RANGE, _ABSURD))[:1].tolist():
        name = free.columns[j]
        values = np.array([given[step, j], past[-1, j]])
        value, last = np.exp(values.clip(max=_LARGEST_LOG)) if name in logged else values
        raise InputError(
            f"The path of {name!r} is {value:.6g} at step {step + 1}, which is {distance[step, j]:,.0f} "
            f"standard errors from its forecast. The model says nothing that far from the data. Give the "
            f"path in the units of the series, whose last value is {last:.6g}."
        )


def in_original_units(forecast: Forecast, logged: Sequence[str]) -> Forecast:
    """Undo some series' logarithms. Quantiles carry over exactly, so the forecast becomes a median."""
    columns = forecast.mean.columns.isin(logged)
    reach = [forecast.mean, forecast.lower, forecast.upper, forecast.analytic_lower, forecast.analytic_upper]
    if (too_large := columns & (abs(np.vstack(reach)).max(axis=0) > _LARGEST_LOG)).any():
        raise InputError(
            f"The forecasts of {forecast.columns[too_large.argmax()]!r} are too large to be logarithms. In "
            "original_units, name only the series whose logarithms were taken."
        )
    mean = undone(forecast.mean, logged)
    fan = forecast._fan
    return replace(
        forecast,
        mean=mean,
        se=forecast.se * np.where(columns, mean, 1),
        given=None if forecast.given is None else undone(forecast.given, logged),
        original_units=tuple(logged),
        _fan=None if fan is None else np.where(columns, np.exp(fan * columns), fan),
        _later=None if forecast._later is None else undone(forecast._later, logged),
    )
