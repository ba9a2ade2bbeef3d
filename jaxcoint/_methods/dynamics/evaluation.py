"""The result of a rolling evaluation of forecasts."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._base import Bands
from jaxcoint._engine import MODEL_FIELDS, SampleResult
from jaxcoint._methods.diagnostics import data_warnings
from jaxcoint._methods.dynamics.rolling import Rolled
from jaxcoint._report import Document, Panel, TextTable, alike, curves_panel, figure, percent, track_panel

METHODS = {"model": "model", "random_walk": "random walk", "differences": "VAR in differences"}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Evaluation(SampleResult):
    """The result of a model's `evaluate_forecasts`. Errors are in the units of the model's series.

    Attributes
    ----------
    level, window
        The coverage that the intervals aim at, and the rows of each estimate if they were limited.

    Examples
    --------
    >>> out = jc.fit(jc.datasets.denmark(), rank=1, lags=2).evaluate_forecasts(2, bands=None)
    >>> out.table.columns.tolist()[:5]
    ['series', 'step', 'forecasts', 'rmse_model', 'rmse_random_walk']
    """

    level: float
    window: int | None
    _rolled: Rolled

    _exported = (
        "table",
        "forecasts",
        "relative_errors",
        "rank",
        "level",
        "window",
        "bands",
        "seed",
        *MODEL_FIELDS,
    )

    @property
    def rank(self) -> int:
        """The cointegration rank, which every origin takes as known."""
        return self._rolled.rank

    @property
    def bands(self) -> Bands | None:
        """The settings of the intervals at the last origin. Without them the intervals are analytic."""
        return self._rolled.report.bands

    @property
    def seed(self) -> int:
        """The seed of the draws."""
        return self._rolled.report.provenance.seed

    @property
    def forecasts(self) -> pd.DataFrame:
        """One row per origin, step and series: the model's interval, the actual value and each forecast."""
        return self._rolled.forecasts

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row per series and step: each method's root mean square error and mean absolute error, the
        model's mean error (actual less forecast), and the coverage and mean width of its intervals.
        """
        each = self.forecasts
        errors = each[list(METHODS)].rsub(each["actual"], axis=0)
        parts = pd.concat([(errors**2).add_prefix("rmse_"), errors.abs().add_prefix("mae_")], axis=1).assign(
            mean_error=errors["model"],
            coverage=each["actual"].between(each["lower"], each["upper"]),
            width=each["upper"] - each["lower"],
        )
        groups = parts.groupby([each["series"], each["step"]])
        table = groups.mean()
        table.iloc[:, : len(METHODS)] **= 0.5
        table.insert(0, "forecasts", groups.size())
        return table.loc[list(self.columns)].reset_index()

    @property
    def relative_errors(self) -> pd.DataFrame:
        """By series, the model's root mean square error over each rival's: the steps' geometric mean.

        Below 1 the model is the better one. It is NaN where a rival made no error at all.
        """
        table = self.table.set_index("series")
        rivals = table[[f"rmse_{x}" for x in list(METHODS)[1:]]].replace(0, np.nan)
        logs = np.log(rivals.rdiv(table["rmse_model"], axis=0))
        return np.exp(logs.groupby(level=0, sort=False).mean()).set_axis(list(METHODS)[1:], axis=1)

    @property
    def coverage(self) -> float:
        """The share of all the model's intervals that held the actual value."""
        return float(np.average(self.table["coverage"], weights=self.table["forecasts"]))

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons for caution, in plain words."""
        found = list(data_warnings(self._problem.table, self._problem.specification))
        if skipped := self._rolled.skipped:
            found.insert(0, f"The origins {', '.join(skipped)} are left out. {list(skipped.values())[-1]}")
        return tuple(found)

    def to_frame(self) -> pd.DataFrame:
        """Return one row per series and step."""
        return self.table.copy()

    def _procedure(self) -> str:
        return (
            f"We compare forecasts from {self.forecasts['origin'].nunique()} rolling origins (Tashman, 2000) "
            "with those of a random walk and of a VAR in differences, estimating the model of rank "
            f"{self.rank} again at each"
        )

    def _verdict(self) -> str:
        wins = (self.relative_errors < 1 - 1e-9).sum()
        rival = f", and than the VAR in differences for {wins['differences']}" if self.rank else ""
        return (
            f"The model's errors are smaller than the random walk's for {wins['random_walk']} of "
            f"{len(self.columns)} series{rival}. Its {percent(self.level)} intervals held "
            f"{self.coverage:.0%} of the actual values. Neighbouring forecasts overlap, so small differences "
            "may be chance."
        )

    def _document(self) -> Document:
        header = ["Step", "Forecasts", "Model", "Random walk", "VAR in differences", "Covered", "Width"]
        tables = []
        for name, part in self.table.groupby("series", sort=False):
            sizes = alike(
                part[[*(f"rmse_{x}" for x in METHODS), "width"]].to_numpy(), part["rmse_model"].min()
            )
            rows = [
                [str(x.step), str(x.forecasts), *cells[:-1], f"{x.coverage:.0%}", cells[-1]]
                for x, cells in zip(part.itertuples(), sizes, strict=True)
            ]
            tables.append(
                TextTable(f"{name}: root mean square errors, and the model's intervals", header, rows)
            )
        origins = self.forecasts["origin"]
        rows_used = "all rows" if self.window is None else f"the last {self.window} rows"
        facts = [
            *self._facts(),
            ("Rank", f"{self.rank}, kept at every origin"),
            (
                "Origins",
                f"{origins.iloc[0]} to {origins.iloc[-1]}; each estimates the model on {rows_used} up to it",
            ),
            ("Intervals", f"{percent(self.level)}, {'bootstrap' if self.bands else 'analytic'}"),
        ]
        remarks = [self._verdict()]
        if self._problem.terms.deterministic.has_exog:
            remarks.append(
                "The two models know the regressors' later values, which the random walk does not."
            )
        return Document("Forecasts from earlier dates", facts, tables, remarks, self.warnings)

    def _panels(self) -> dict[str, list[Panel]]:
        errors = []
        for name, part in self.table.groupby("series", sort=False):
            lines = {words: (part["step"], part[f"rmse_{x}"]) for x, words in METHODS.items()}
            errors.append(
                curves_panel(f"Errors for {name}", "steps ahead", "root mean square", lines, None, "o")
            )
        table = self._problem.table
        span = min(len(table.values), 2 * self.forecasts["origin"].nunique() + len(self._rolled.skipped))
        recent = table.part(slice(-span, None))
        places = {table.label(i - span): i for i in range(span)}
        tracks = []
        for values, name in zip(recent.values.T, self.columns, strict=True):
            own = self.forecasts[self.forecasts["series"] == name].groupby("origin", sort=False)["model"]
            ahead = {places[origin]: x.to_numpy() for origin, x in own}
            tracks.append(track_panel(f"Forecasts of {name}", pd.Series(values, recent.index), ahead))
        return {"forecasts": tracks, "errors": errors}

    def plot(self, kind: str = "all") -> Any:
        """Return a matplotlib figure: the `"forecasts"` and the data, `"errors"` by step, or `"all"`."""
        return figure(kind, self._panels())
