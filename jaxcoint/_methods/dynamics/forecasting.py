"""The methods of a fitted model that forecast."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from jaxcoint._base import (
    BANDS,
    Bands,
    Default,
    Device,
    InputError,
    check_bands,
    check_coverage,
    documented,
)
from jaxcoint._data import future_regressors, future_values, named_columns, rows_until
from jaxcoint._engine import SampleResult
from jaxcoint._methods.dynamics.banded import check_horizon
from jaxcoint._methods.dynamics.drawing import Run
from jaxcoint._methods.dynamics.estimates import Refittable
from jaxcoint._methods.dynamics.evaluation import Evaluation
from jaxcoint._methods.dynamics.forecast_result import Forecast
from jaxcoint._methods.dynamics.forecasts import REGRESSOR_KINDS
from jaxcoint._methods.dynamics.outlook import (
    dates_after,
    forecast_of,
    in_logs,
    in_original_units,
    refitted,
    refuse_absurd,
)
from jaxcoint._methods.dynamics.rolling import rolled


def _intervals(level: float | None, bands: Bands | None) -> tuple[float, Bands | None]:
    """Return the intervals' coverage, and the bands that have it."""
    check_bands(bands)
    level = check_coverage(level) if level is not None else bands.level if bands else Default.coverage
    if bands is not None and bands.interval == "hall":
        raise InputError("Hall's interval is for estimates, not for forecasts. Use interval='percentile'.")
    return level, bands and replace(bands, level=level)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Forecasting(SampleResult):
    """A fitted model, as far as it forecasts."""

    _fitted: Refittable

    @documented
    def forecast(
        self,
        steps: int = Default.steps,
        *,
        origin: Any = None,
        given: Any = None,
        original_units: Any = False,
        exog: Any = None,
        restricted_exog: Any = None,
        level: float | None = None,
        bands: Bands | None = BANDS,
        seed: int = Default.seed,
        device: Device = Default.device,
        progress: bool = False,
    ) -> Forecast:
        """Forecast the levels, from the end of the sample or from an earlier date.

        The trend, the seasons and any `dummies` go on by themselves.

        Parameters
        ----------
        given
            Values to assume for some series, such as `{"ibo": [0.12, 0.13]}`, or a frame of them. One number
            holds for every step. NaN, and the steps past a short list, are left free.
        original_units
            The series that are logarithms, or True for all. They are forecast, and `given`, in their
            original units.
        exog
            The future of the model's `exog`: a row for each step, or a dated frame that covers them.
        restricted_exog
            The same for the model's `restricted_exog`.
        level
            The coverage of the intervals, in place of that of `bands`. Without bands it is 0.9.

        Returns
        -------
        Forecast
            The forecasts, with analytic and bootstrap intervals.

        Raises
        ------
        InputError
            If future regressors are missing or do not match the model's, the origin is too early, or a
            given path is absurdly far from the data.

        References
        ----------
        Luetkepohl (2005); Pascual, Romo and Ruiz (2004); Waggoner and Zha (1999).

        Examples
        --------
        >>> model = jc.fit(jc.datasets.denmark(), rank=1, lags=2)
        >>> model.forecast(4).mean.shape, model.forecast(4, origin="1985Q4").dates[0]
        ((4, 4), '1986Q1')
        """
        level, bands = _intervals(level, bands)
        table = self._problem.table
        rows = len(table.values) if origin is None else rows_until(table.index, origin, "the origin")
        dates = dates_after(table, rows, check_horizon("steps", steps, 1, len(self.columns)))
        futures = {}
        for kind, values in zip(REGRESSOR_KINDS, (exog, restricted_exog), strict=True):
            own = self._problem.observed.regressors(kind)
            future = future_regressors(values, kind, own, dates)
            futures[kind] = pd.DataFrame(future, dates, own and list(own.names))
        logged = named_columns(original_units, self.columns)
        if given is not None:
            given = in_logs(future_values(given, self.columns, dates), self.columns, logged)
        is_earlier = rows < len(table.values)
        fitted = refitted(self._fitted, slice(0, rows)) if is_earlier else self._fitted
        run = Run(bands, seed, device, progress)
        if given is not None:
            free = forecast_of(fitted, dates, futures, level, run._replace(bands=None))
            refuse_absurd(given, free, table.values[:rows], logged)
        found = forecast_of(fitted, dates, futures, level, run, given)
        if is_earlier:
            later = table.values[rows : rows + len(dates)]
            found = replace(found, _later=pd.DataFrame(later, dates[: len(later)], list(self.columns)))
        return in_original_units(found, logged) if logged else found

    @documented
    def evaluate_forecasts(
        self,
        steps: int = Default.steps,
        *,
        origins: int | None = None,
        window: int | None = None,
        level: float | None = None,
        bands: Bands | None = BANDS,
        seed: int = Default.seed,
        device: Device = Default.device,
        progress: bool = False,
    ) -> Evaluation:
        """Forecast from each of the last rows in turn, and compare the errors with two simple rivals'.

        The rivals are a random walk, which forecasts no change, and the same model at rank 0, which is a
        VAR in differences. At each origin the models are estimated again on the rows up to it. Regressors
        take their observed values.

        Parameters
        ----------
        window
            Estimate on only this many rows up to each origin. The default is all of them.
        level
            The coverage of the intervals, in place of that of `bands`. Without bands it is 0.9.

        Returns
        -------
        Evaluation
            The errors of each method and the intervals' coverage, by series and step.

        Raises
        ------
        InputError
            If there are fewer origins than steps, or the model cannot be estimated at most of them.

        References
        ----------
        Tashman (2000).

        Examples
        --------
        >>> out = jc.fit(jc.datasets.denmark(), rank=1, lags=2).evaluate_forecasts(4, origins=8)
        >>> out.table["forecasts"].tolist()[:4]
        [8, 7, 6, 5]
        """
        level, bands = _intervals(level, bands)
        steps = check_horizon("steps", steps, 1, len(self.columns))
        found = rolled(self._fitted, steps, origins, window, level, Run(bands, seed, device, progress))
        return Evaluation(level=level, window=window, _problem=self._problem, _rolled=found)
