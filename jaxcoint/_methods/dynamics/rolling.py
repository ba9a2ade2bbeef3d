"""Forecasts from many origins, by a model and by its rivals."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from jaxcoint._base import Device, InputError, check_choice, check_seed, check_whole
from jaxcoint._methods.dynamics.drawing import BandReport, Run
from jaxcoint._methods.dynamics.estimates import Refittable
from jaxcoint._methods.dynamics.forecast_result import Forecast
from jaxcoint._methods.dynamics.forecasts import REGRESSOR_KINDS
from jaxcoint._methods.dynamics.outlook import forecast_of, refitted
from jaxcoint._model import estimate_rank
from jaxcoint._runtime import progress_bar, raise_if_stopped, stoppable

_USUAL_ORIGINS = 40


class Rolled(NamedTuple):
    """What the origins gave."""

    forecasts: pd.DataFrame  # one row per origin, step and series
    rank: int
    report: BandReport  # of the last origin
    skipped: dict[str, str]  # origins, with the reason


def _in_differences(fitted: Refittable) -> Refittable:
    """Return the same lags and free terms at rank 0."""
    model = estimate_rank(fitted.problem.sample, fitted.problem.terms, 0)
    return replace(fitted, model=model, alpha=fitted.alpha[:, :0], beta=fitted.beta[:, :0])


def _from_origin(
    fitted: Refittable, rows: slice, steps: int, level: float, run: Run
) -> tuple[pd.DataFrame, Forecast]:
    table = fitted.problem.table
    later = slice(rows.stop, rows.stop + steps)
    dates = table.index[later]
    futures = {
        kind: pd.DataFrame(own.values[later], dates, list(own.names))
        for kind in REGRESSOR_KINDS
        if (own := fitted.problem.observed.regressors(kind))
    }
    earlier = refitted(fitted, rows)
    found = forecast_of(earlier, dates, futures, level, run)
    rival = forecast_of(_in_differences(earlier), dates, futures, level, run._replace(bands=None))
    frame = found.to_frame()[["step", "date", "series", "lower", "upper"]].assign(
        actual=table.values[later].ravel(),
        model=found.mean.to_numpy().ravel(),
        random_walk=np.tile(table.values[rows.stop - 1], len(dates)),
        differences=rival.mean.to_numpy().ravel(),
        date=np.repeat([table.label(rows.stop + i) for i in range(len(dates))], len(table.names)),
    )
    frame.insert(0, "origin", table.label(rows.stop - 1))
    return frame, found


def rolled(
    fitted: Refittable, steps: int, origins: int | None, window: int | None, level: float, run: Run
) -> Rolled:
    """Forecast from each origin. One at which the model cannot be estimated is skipped, and reported."""
    table = fitted.problem.table
    count = len(table.values)
    check_seed(run.seed)
    check_choice("device", run.device, Device)
    if origins is None:
        origins = min(max(min(count // 3, _USUAL_ORIGINS), steps), count - 2)
    origins = check_whole("origins", origins, 1, count - 2)
    if origins < steps:
        raise InputError(
            f"With {origins} origins no forecast of {steps} steps can be checked. Give more origins, or "
            f"fewer steps."
        )
    if window is not None:
        check_whole("window", window, 2, count - origins, "It must fit before the first origin.")
    made = []
    skipped = {}
    with stoppable(), progress_bar(origins, "Origins", run.progress) as advance:
        for stop in range(count - origins, count):
            raise_if_stopped()
            rows = slice(0 if window is None else stop - window, stop)
            try:
                made.append(_from_origin(fitted, rows, steps, level, run._replace(progress=False)))
            except InputError as error:
                skipped[table.label(stop - 1)] = str(error)
            advance(1)
    if len(skipped) >= len(made):
        raise InputError(
            f"{len(skipped)} of {origins} origins give no forecast. Use fewer origins or a longer window. "
            f"At the last of them: {list(skipped.values())[-1]}"
        )
    forecasts = pd.concat([frame for frame, _ in made], ignore_index=True)
    return Rolled(forecasts, fitted.rank, made[-1][1]._report, skipped)
