"""Asymptotic null distributions. Those of the rank statistics come from `limit_laws.json`.

The trace statistic's limit is close to the gamma distribution with its mean and variance
(Doornik, 1998). The largest eigenvalue is more skewed than that, so its gamma distribution is
shifted to match the skewness too, as is that of every law that is simulated.
"""

import functools
import json
from dataclasses import dataclass
from importlib import resources
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from jaxcoint._base import Statistic
from jaxcoint._model.simulated_laws import Regime, simulated_moments

_MOMENTS = ("mean", "variance", "skewness")


@functools.cache
def _table() -> dict[str, Any]:
    return dict(json.loads(resources.files(__package__).joinpath("limit_laws.json").read_text()))


@dataclass(frozen=True)
class LimitLaw:
    """The limit of a rank statistic, for any number of common trends, p - r."""

    name: str
    statistic: Statistic
    regimes: tuple[Regime, ...] = ()  # between breaks
    exogenous: int = 0  # of the trends, in a partial system
    series: int = 0  # the most trends that a simulated law is wanted for

    @property
    def _is_simulated(self) -> bool:
        return len(self.regimes) > 1 or self.exogenous > 0

    def moment(self, name: str, trends: ArrayLike) -> np.ndarray:
        """Return the `"mean"`, `"variance"` or `"skewness"`."""
        values = np.array(_table()["moments"][self.name][self.statistic][name])
        if self._is_simulated:
            found = simulated_moments(self.name, self.regimes, self.exogenous, self.series)
            own, ordinary = found[:, :, int(self.statistic != "trace")]
            mean, variance, skewness = own / ordinary
            if (
                self.statistic == "trace"
            ):  # it moves as a gamma's does, which has less noise than its own ratio
                skewness = np.sqrt(variance) / np.maximum(mean, 1e-100)
            values = values[: self.series] * (mean, variance, skewness)[_MOMENTS.index(name)]
        return np.asarray(values[np.asarray(trends) - 1])

    def _gamma(self, trends: ArrayLike) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the shape, scale and shift."""
        mean, variance, skewness = (self.moment(name, trends) for name in _MOMENTS)
        unshifted = (self.statistic == "trace" and not self._is_simulated) | (
            np.asarray(trends) == 1 + self.exogenous
        )
        shape = np.where(unshifted, mean**2 / variance, 4 / skewness**2)
        scale = np.sqrt(variance / shape)
        return shape, scale, mean - shape * scale

    def pvalues(self, trends: ArrayLike, values: ArrayLike) -> np.ndarray:
        """Return the upper tail probabilities of statistics."""
        shape, scale, shift = self._gamma(trends)
        return np.asarray(special.gammaincc(shape, np.maximum(np.asarray(values) - shift, 0) / scale))

    def critical_values(self, trends: ArrayLike, level: float) -> np.ndarray:
        """Return the values that the statistics exceed with probability `level`."""
        shape, scale, shift = self._gamma(trends)
        return np.asarray(shift + scale * special.gammainccinv(shape, level))

    def mean_ratio(self, trends: ArrayLike, nobs: ArrayLike) -> np.ndarray:
        """Return the mean of the trace statistic for random walks over its limit, or NaN."""
        n, nobs = np.asarray(trends, float), np.asarray(nobs)
        pairs = zip(_table()["mean_surfaces"][self.name], _table()["surface_powers"], strict=True)
        ratio = np.exp(sum(c * (n / nobs) ** i / n**j for c, (i, j) in pairs))
        return np.where(nobs >= least_nobs(n), ratio, np.nan)


def least_nobs(trends: ArrayLike) -> np.ndarray:
    """Return the shortest sample for which `LimitLaw.mean_ratio` was simulated."""
    return 3 * np.asarray(trends) + 5


def chi2_pvalues(values: ArrayLike, df: ArrayLike) -> np.ndarray:
    """Return upper tail probabilities of the chi-squared distribution."""
    return np.asarray(special.chdtrc(df, values))
