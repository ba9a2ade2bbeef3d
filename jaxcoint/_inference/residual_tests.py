"""Tests on the residuals of a fitted model."""

from typing import NamedTuple

import numpy as np
from scipy import special

from jaxcoint._inference.limits import chi2_pvalues


class Verdict(NamedTuple):
    statistic: float
    distribution: str
    pvalue: float


def _chi2(statistic: float, df: int) -> Verdict:
    return Verdict(float(statistic), f"chi2({df})", float(chi2_pvalues(statistic, df)))


def _lagged(values: np.ndarray, order: int) -> np.ndarray:
    """Return lags 1 .. order side by side, with zeros before the sample."""
    padded = np.pad(values, ((order, 0), (0, 0)))
    return np.hstack([padded[order - a : len(padded) - a] for a in range(1, order + 1)])


def autocorrelation(residuals: np.ndarray, regressors: np.ndarray, order: int) -> Verdict:
    """The Breusch-Godfrey test of the system, in Rao's F form (Edgerton and Shukur, 1999)."""
    (nobs, p), added = residuals.shape, order * residuals.shape[1]
    upper = np.linalg.qr(np.hstack([regressors, _lagged(residuals, order), residuals]), mode="r")
    log_ratio = (
        2 * np.log(abs(np.diagonal(np.linalg.qr(residuals, mode="r")) / np.diagonal(upper)[-p:])).sum()
    )
    power = np.sqrt((p**2 * added**2 - 4) / (p**2 + added**2 - 5))
    first = p * added
    # Whole degrees of freedom, as in gretl.
    second = int((nobs - regressors.shape[1] - added - (p - added + 1) / 2) * power - first / 2 + 1 + 1e-9)
    statistic = max(np.expm1(log_ratio / power), 0) * second / first
    return Verdict(float(statistic), f"F({first}, {second})", float(special.fdtrc(first, second, statistic)))


def arch(series: np.ndarray, order: int) -> Verdict:
    """Engle's (1982) LM test: T R^2 from regressing the squares on their lags."""
    squares = (series / series.std())[:, None] ** 2
    past, now = (x[order:] - x[order:].mean(axis=0) for x in (_lagged(squares, order), squares))
    explained = past @ np.linalg.lstsq(past, now)[0]
    return _chi2(len(now) * (explained**2).sum() / (now**2).sum(), order)


def normality(residuals: np.ndarray) -> Verdict:
    """The Jarque-Bera test on residuals orthogonalised in column order (Luetkepohl, 2005)."""
    nobs, p = residuals.shape
    white = np.linalg.qr(residuals - residuals.mean(axis=0))[0] * np.sqrt(nobs)
    skewness, excess = (white**3).mean(axis=0), (white**4).mean(axis=0) - 3
    return _chi2(nobs * (skewness**2 / 6 + excess**2 / 24).sum(), 2 * p)


def constant_variance(series: np.ndarray) -> Verdict:
    """The CUSUM of squares: the variance profile's largest distance from the diagonal, standardised."""
    squares = (series / series.std()) ** 2
    statistic = abs(np.cumsum(squares - squares.mean())).max() / (squares.std() * np.sqrt(len(series)))
    return Verdict(float(statistic), "Kolmogorov", float(special.kolmogorov(statistic)))
