"""The shape of a model, and where each block stands in its regression.

The columns are (free fixed regressors, lagged differences | lagged levels, restricted fixed
regressors | differences), which are Johansen's (Z2 | Z1 | Z0).
"""

from dataclasses import dataclass, replace

import numpy as np

from jaxcoint._base import (
    LEAST_OF_MANY,
    MANY_SERIES,
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_ROWS,
    InputError,
    check_lags,
)
from jaxcoint._model.deterministic import REGIME_ROWS, Deterministics


@dataclass(frozen=True)
class Terms:
    """The shape of a model. Every field is fixed at compile time."""

    series: int
    lags: int
    nobs: int
    deterministic: Deterministics

    @property
    def rows(self) -> int:
        return self.lags + self.nobs

    @property
    def free(self) -> int:
        """Fixed regressors outside the relations."""
        return self.deterministic.free

    @property
    def restricted(self) -> int:
        """Fixed regressors inside the relations."""
        return self.deterministic.restricted

    @property
    def z2(self) -> slice:
        return slice(0, self.free + self.series * (self.lags - 1))

    @property
    def z1(self) -> slice:
        return slice(self.z2.stop, self.z2.stop + self.series + self.restricted)

    @property
    def z0(self) -> slice:
        return slice(self.z1.stop, self.z1.stop + self.series)

    @property
    def columns(self) -> int:
        return self.z0.stop

    @property
    def fixed_columns(self) -> np.ndarray:
        return np.r_[: self.free, self.z1.stop - self.restricted : self.z1.stop]

    @property
    def residual_rows(self) -> np.ndarray:
        """The observations that have a residual: all but those of the breaks' impulses."""
        return np.delete(np.arange(self.nobs), np.array(self.deterministic.impulse_rows, int) - self.lags)


def _refuse_short_regime(rows: int, lags: int, deterministic: Deterministics) -> None:
    lengths, labels = deterministic.regime_lengths(rows), [x.label for x in deterministic.breaks]
    if labels and (length := min(lengths)) < lags + REGIME_ROWS:
        i = lengths.index(length)
        where = (
            "before it"
            if i == 0
            else "from it to the end"
            if i == len(labels)
            else f"from it to the break at {labels[i]}"
        )
        raise InputError(
            f"The break at {labels[max(i - 1, 0)]} has only {length} row{'s' * (length != 1)} {where}. "
            f"With {lags} lag{'s' * (lags > 1)} a regime needs {lags + REGIME_ROWS}, since its first "
            f"{lags} only start the dynamics. Drop the break, {'use fewer lags, ' * (lags > 1)}or cover "
            "those rows with impulse dummies."
        )


def make_terms(rows: int, series: int, lags: int, deterministic: Deterministics) -> Terms:
    """Check a lag order against the shape of the data."""
    lags = check_lags(lags)
    _refuse_short_regime(rows, lags, deterministic)
    terms = Terms(
        series, lags, rows - lags, replace(deterministic, impulses=lags * bool(deterministic.breaks))
    )
    if terms.nobs < terms.columns:
        raise InputError(
            f"Too few rows: {series} series with lags={lags} and {terms.free + terms.restricted} fixed "
            f"regressors need at least {terms.columns + lags} rows, and there are {rows}. "
            "Use fewer lags or series, or a longer sample."
            + f" {MANY_SERIES}"
            * (LEAST_OF_MANY <= series < (rows - 1) / 2)
        )
    if rows > MAX_ROWS or terms.columns > MAX_COLUMNS or terms.nobs * terms.columns > MAX_CELLS:
        raise InputError(
            f"The regression has {terms.nobs:,} rows and {terms.columns:,} columns. The limits are "
            f"{MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells. Use fewer lags, series or "
            "rows."
        )
    return terms
