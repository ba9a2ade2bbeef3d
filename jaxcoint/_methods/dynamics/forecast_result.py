"""The result of a forecast."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from jaxcoint._data import time_label
from jaxcoint._methods.dynamics.banded import BAND_FIELDS, Banded
from jaxcoint._report import Document, TextTable, alike, fan_panel, figure, percent

FAN_SHARES = (1, 2 / 3, 1 / 3)  # of the level, for the bands of a fan chart
_SHORT = 100  # observations


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Forecast(Banded):
    """The result of a model's `forecast`. Frames are (steps, series), labelled with the dates to come.

    Attributes
    ----------
    mean
        The model's path without further shocks.
    se
        The forecast errors' standard deviations, with the estimates taken as true.
    level
        The coverage of the intervals.

    Examples
    --------
    >>> out = jc.fit(jc.datasets.denmark(), rank=1, lags=2).forecast(8)
    >>> str(out.mean.index[0]), out.lower.shape
    ('1987Q4', (8, 4))
    """

    mean: pd.DataFrame
    se: pd.DataFrame
    level: float
    _fan: np.ndarray | None  # the draws' (FAN_SHARES, lower and upper, steps, series)
    _own_rows: bool = False  # each draw forecasts its own sample

    _exported = (
        "dates",
        "mean",
        "se",
        "lower",
        "upper",
        "analytic_lower",
        "analytic_upper",
        "level",
        *BAND_FIELDS,
    )

    def _normal(self, level: float) -> np.ndarray:
        half = special.ndtri((1 + level) / 2) * self.se.to_numpy()
        return np.stack([self.mean.to_numpy() - half, self.mean.to_numpy() + half])

    @property
    def _ends(self) -> np.ndarray:
        return (
            np.stack([self._normal(self.level * x) for x in FAN_SHARES]) if self._fan is None else self._fan
        )

    def _like_mean(self, values: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(values, self.mean.index, self.mean.columns)

    @property
    def dates(self) -> list[str]:
        """The rows' labels, as text."""
        return [time_label(x) for x in self.mean.index]

    @property
    def lower(self) -> pd.DataFrame:
        """The bootstrap interval's lower end, or the analytic one's if there are no bands."""
        return self._like_mean(self._ends[0, 0])

    @property
    def upper(self) -> pd.DataFrame:
        """The bootstrap interval's upper end, or the analytic one's if there are no bands."""
        return self._like_mean(self._ends[0, 1])

    @property
    def analytic_lower(self) -> pd.DataFrame:
        """The normal interval's lower end. It leaves out the error of the estimates."""
        return self._like_mean(self._normal(self.level)[0])

    @property
    def analytic_upper(self) -> pd.DataFrame:
        """The normal interval's upper end."""
        return self._like_mean(self._normal(self.level)[1])

    def to_frame(self) -> pd.DataFrame:
        """Return one row per step and series."""
        steps, p = self.mean.shape
        labels = {
            "step": np.repeat(np.arange(1, steps + 1), p),
            "date": np.repeat(self.dates, p),
            "series": self.columns * steps,
        }
        names = ("mean", "se", "lower", "upper", "analytic_lower", "analytic_upper")
        return pd.DataFrame(labels | {name: getattr(self, name).to_numpy().ravel() for name in names})

    def _own_warnings(self) -> Iterator[str]:
        yield from super()._own_warnings()
        if self.cured and self.nobs < _SHORT:
            yield (
                "The errors' variance changes within a short sample. If it has risen, the intervals are "
                "still too narrow, since few rows then carry the estimates."
            )

    def _procedure(self) -> str:
        return "We forecast from the error-correction model " + self._band_clause(
            "Pascual, Romo and Ruiz, 2004"
        )

    def _document(self) -> Document:
        header, tables = (
            ["Date" if self._problem.table.dated else "Row", "Forecast", "s.e.", "Lower", "Upper"],
            [],
        )
        table = self._problem.table
        labels = (
            self.dates if table.dated else [str(len(table.values) + i + 1) for i in range(len(self.mean))]
        )
        for name in self.columns:
            values = np.column_stack([x[name] for x in (self.mean, self.se, self.lower, self.upper)])
            cells = alike(values, self.se[name].iloc[0])
            tables.append(
                TextTable(name, header, [[date, *row] for date, row in zip(labels, cells, strict=True)])
            )
        remark = (
            "The intervals allow for the error of the estimates, and the standard errors do not."
            if self.bands
            else f"The {percent(self.level)} intervals are normal, and leave out the error of the estimates."
        )
        if self._own_rows:
            remark += (
                " Each draw forecasts its own sample here, because the draws stray too far from the data "
                "for their estimates to suit its last rows."
            )
        return Document("Forecasts", self._facts(), tables, [remark], self.warnings)

    def plot(self, kind: str = "all") -> Any:
        """Return a matplotlib figure of fan charts: of the series named `kind`, or of `"all"`."""
        table, levels = self._problem.table, [self.level * x for x in FAN_SHARES]
        past = pd.DataFrame(table.values, table.index, list(self.columns)).tail(max(24, 3 * len(self.mean)))
        panels = {
            name: [
                fan_panel(
                    name, past[name], self.mean[name], dict(zip(levels, self._ends[..., j], strict=True))
                )
            ]
            for j, name in enumerate(self.columns)
        }
        return figure(kind, panels)
