"""Asymptotic null distributions of the rank statistics, from ``limits.json``.

The trace statistic's limit is close to the gamma distribution with its mean and variance
(Doornik, 1998). The largest eigenvalue is more skewed than that, so its gamma distribution is
shifted to match the skewness too.
"""

import functools
import json
from importlib import resources
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special


@functools.cache
def _table() -> dict[str, Any]:
    return dict(json.loads(resources.files(__package__).joinpath("limits.json").read_text()))


def limit_case(deterministic: str, detrend: str) -> str:
    """Name the limit distribution. Removing a level by GLS leaves that of no deterministic terms."""
    if detrend == "gls":
        return "gls_trend" if deterministic == "restricted_trend" else "none"
    return deterministic


def _gamma(case: str, statistic: str, trends: ArrayLike) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the shape, scale and shift."""
    index = np.asarray(trends) - 1
    moments = _table()["moments"][case][statistic]
    mean, variance, skewness = (np.array(moments[name])[index] for name in ("mean", "variance", "skewness"))
    shape = np.where((statistic == "trace") | (index == 0), mean**2 / variance, 4 / skewness**2)
    scale = np.sqrt(variance / shape)
    return shape, scale, mean - shape * scale


def rank_pvalues(case: str, statistic: str, trends: ArrayLike, values: ArrayLike) -> np.ndarray:
    """Return the p-values of statistics with the given numbers of common trends, p - r."""
    shape, scale, shift = _gamma(case, statistic, trends)
    return np.asarray(special.gammaincc(shape, np.maximum(np.asarray(values) - shift, 0) / scale))


def critical_values(case: str, statistic: str, trends: ArrayLike, level: float) -> np.ndarray:
    """Return the values that the statistics exceed with probability ``level``."""
    shape, scale, shift = _gamma(case, statistic, trends)
    return np.asarray(shift + scale * special.gammainccinv(shape, level))


def chi2_pvalues(values: ArrayLike, df: ArrayLike) -> np.ndarray:
    """Return upper tail probabilities of the chi-squared distribution."""
    return np.asarray(special.chdtrc(df, values))


def least_nobs(trends: ArrayLike) -> np.ndarray:
    """Return the shortest sample for which ``mean_ratio`` was simulated."""
    return 3 * np.asarray(trends) + 5


def mean_ratio(case: str, trends: ArrayLike, nobs: Any) -> np.ndarray:
    """Return the mean of the trace statistic for random walks over its limit, or NaN."""
    n = np.asarray(trends, float)
    pairs = zip(_table()["mean_surfaces"][case], _table()["surface_powers"], strict=True)
    return np.where(
        nobs >= least_nobs(n), np.exp(sum(c * (n / nobs) ** i / n**j for c, (i, j) in pairs)), np.nan
    )
