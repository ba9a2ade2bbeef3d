"""The result of a forecast."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from jaxcoint._data import time_label
from jaxcoint._methods.dynamics.banded import BAND_FIELDS, Banded
from jaxcoint._report import Document, Panel, TextTable, alike, fan_panel, figure, percent

FAN_SHARES = (1, 2 / 3, 1 / 3)  # of the level, for the bands of a fan chart
_SHORT = 100  # observations


def undone(frame: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """Undo the logarithms of some columns."""
    frame = frame.copy()
    for name in names:
        frame[name] = np.exp(frame[name])
    return frame


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Forecast(Banded):
    """The result of a model's `forecast`. Frames are (steps, series), labelled with the dates to come.

    Attributes
    ----------
    mean
        The model's path without further shocks, or with the likeliest that give the assumed values.
        For a series in its original units it is the median.
    se
        The forecast errors' standard deviations, with the estimates taken as true. In original units
        it is that of the logarithm times the forecast.
    level
        The coverage of the intervals.
    given
        The assumed values, with NaN where a series is free; or None.
    original_units
        The series whose logarithms were undone.

    Examples
    --------
    >>> out = jc.fit(jc.datasets.denmark(), rank=1, lags=2).forecast(8)
    >>> str(out.mean.index[0]), out.lower.shape
    ('1987Q4', (8, 4))
    """

    mean: pd.DataFrame
    se: pd.DataFrame
    level: float
    given: pd.DataFrame | None = None
    original_units: tuple[str, ...] = ()
    _later: pd.DataFrame | None = None  # what came after an earlier origin, for plots alone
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
        *("given", "original_units"),
        *BAND_FIELDS,
    )

    def _normal(self, level: float) -> np.ndarray:
        mean = self.mean.to_numpy()
        shifts = special.ndtri((1 + level) / 2) * np.multiply.outer([-1, 1], self.se.to_numpy())
        ends = mean + shifts
        logged = self.mean.columns.isin(self.original_units)
        ends[..., logged] = mean[:, logged] * np.exp(shifts[..., logged] / mean[:, logged])
        return ends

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
        assumed = "" if self.given is None else ", given a path for some series (Waggoner and Zha, 1999),"
        model = self._band_clause("Pascual, Romo and Ruiz, 2004")
        return f"We forecast{assumed} from the error-correction model {model}"

    @property
    def _labels(self) -> list[str]:
        """The dates, or else the rows' numbers."""
        table = self._problem.table
        return self.dates if table.dated else [str(len(table.values) + i + 1) for i in range(len(self.mean))]

    def _remarks(self) -> Iterator[str]:
        if self.bands:
            yield "The intervals allow for the error of the estimates, and the standard errors do not."
        else:
            yield f"The {percent(self.level)} intervals are normal, and leave out the error of the estimates."
        if self._own_rows:
            yield (
                "Each draw forecasts its own sample here, because the draws stray too far from the data "
                "for their estimates to suit its last rows."
            )
        if self.given is not None:
            names = ", ".join(self.given.columns[self.given.notna().any()])
            yield (
                f"The path of {names} is assumed. The rest shows what usually goes with such a path, and not "
                "what a policy that forces it would do."
            )
        if self.original_units:
            yield (
                f"The logarithms of {', '.join(self.original_units)} are undone, so those forecasts are "
                f"medians."
            )
        if self._later is not None:
            yield "The model was estimated again on the rows up to the origin. Its rank was kept."

    def _document(self) -> Document:
        header = ["Date" if self._problem.table.dated else "Row", "Forecast", "s.e.", "Lower", "Upper"]
        tables = []
        for name in self.columns:
            values = np.column_stack([x[name] for x in (self.mean, self.se, self.lower, self.upper)])
            cells = alike(values, next(iter(self.se[name][self.se[name] > 0]), abs(values).max() / 100))
            tables.append(
                TextTable(name, header, [[date, *row] for date, row in zip(self._labels, cells, strict=True)])
            )
        return Document("Forecasts", self._facts(), tables, [" ".join(self._remarks())], self.warnings)

    def _panels(self) -> dict[str, list[Panel]]:
        table = self._problem.table
        levels = [self.level * x for x in FAN_SHARES]
        past = pd.DataFrame(table.values, table.index, list(self.columns)).tail(max(24, 3 * len(self.mean)))
        past = undone(past, self.original_units)
        return {
            name: [
                fan_panel(
                    name,
                    past[name],
                    self.mean[name],
                    dict(zip(levels, self._ends[..., j], strict=True)),
                    None if self._later is None else self._later[name],
                )
            ]
            for j, name in enumerate(self.columns)
        }

    def plot(self, kind: str = "all") -> Any:
        """Return a matplotlib figure of fan charts: of the series named `kind`, or of `"all"`."""
        return figure(kind, self._panels())
