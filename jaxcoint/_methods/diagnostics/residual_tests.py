"""Tests on the residuals of a fitted model."""

from typing import NamedTuple

import numpy as np
from scipy import special

from jaxcoint._engine import Problem
from jaxcoint._model import Model, chi2_pvalues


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


def autocorrelation_test(residuals: np.ndarray, regressors: np.ndarray, order: int) -> Verdict:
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


def arch_test(series: np.ndarray, order: int) -> Verdict:
    """Engle's (1982) LM test: T R^2 from regressing the squares on their lags."""
    squares = (series / series.std())[:, None] ** 2
    past, now = (x[order:] - x[order:].mean(axis=0) for x in (_lagged(squares, order), squares))
    explained = past @ np.linalg.lstsq(past, now)[0]
    return _chi2(len(now) * (explained**2).sum() / (now**2).sum(), order)


def normality_test(residuals: np.ndarray) -> Verdict:
    """The Jarque-Bera test on residuals orthogonalised in column order (Luetkepohl, 2005)."""
    nobs, p = residuals.shape
    white = np.linalg.qr(residuals - residuals.mean(axis=0))[0] * np.sqrt(nobs)
    skewness, excess = (white**3).mean(axis=0), (white**4).mean(axis=0) - 3
    return _chi2(nobs * (skewness**2 / 6 + excess**2 / 24).sum(), 2 * p)


def constant_variance_test(series: np.ndarray) -> Verdict:
    """The CUSUM of squares: the variance profile's largest distance from the diagonal, standardised."""
    squares = (series / series.std()) ** 2
    statistic = abs(np.cumsum(squares - squares.mean())).max() / (squares.std() * np.sqrt(len(series)))
    return Verdict(float(statistic), "Kolmogorov", float(special.kolmogorov(statistic)))


def largest_test_order(problem: Problem) -> int:
    """Return the most residual lags that the auxiliary regressions have rows for."""
    terms = problem.terms
    return min((terms.nobs - terms.columns) // terms.series, (terms.nobs - 2) // 3)


def default_test_order(problem: Problem) -> int:
    return min(max(4, min(problem.terms.deterministic.seasons, 12)), largest_test_order(problem))


def system_autocorrelation(problem: Problem, model: Model, rank: int, order: int) -> Verdict:
    design, terms = problem.sample.design, problem.terms
    levels = design[:, terms.z1] if rank == terms.series else design[:, terms.z1] @ model.beta[:, :rank]
    return autocorrelation_test(np.asarray(model.residuals), np.hstack([design[:, terms.z2], levels]), order)
