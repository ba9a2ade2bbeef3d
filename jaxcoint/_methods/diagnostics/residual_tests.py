"""Tests on the residuals of a fitted model."""

from typing import NamedTuple

import numpy as np
from scipy import special

from jaxcoint._base import MAX_COLUMNS, check_whole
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


def _white(residuals: np.ndarray) -> np.ndarray:
    return np.linalg.qr(residuals)[0] * np.sqrt(len(residuals))


def portmanteau_test(residuals: np.ndarray, order: int, lags: int, rank: int) -> Verdict:
    """The adjusted portmanteau test of the system. Each coefficient of alpha and the Gammas takes a degree of
    freedom (Brueggemann, Luetkepohl and Saikkonen, 2006).
    """
    nobs, p = residuals.shape
    white = _white(residuals - residuals.mean(axis=0))
    statistic = sum(((white[j:].T @ white[:-j]) ** 2).sum() / (nobs - j) for j in range(1, order + 1))
    return _chi2(statistic, p * p * (order - lags + 1) - p * rank)


def system_arch_test(residuals: np.ndarray, order: int) -> Verdict:
    """The multivariate ARCH test (Luetkepohl, 2005): all squares and products, regressed on their lags.

    As in gretl, those before the sample are zero.
    """
    white = _white(residuals)
    first, second = np.triu_indices(white.shape[1])
    products = white[:, first] * white[:, second]
    past, now = (np.linalg.qr(x - x.mean(axis=0))[0] for x in (_lagged(products, order), products))
    return _chi2(len(now) * ((past.T @ now) ** 2).sum(), order * len(first) ** 2)


def normality_test(residuals: np.ndarray) -> Verdict:
    """The Jarque-Bera test on residuals orthogonalised in column order (Luetkepohl, 2005)."""
    nobs, p = residuals.shape
    white = _white(residuals - residuals.mean(axis=0))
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


def portmanteau_order(problem: Problem, asked: int | None) -> int | None:
    """Return the residual lags of the portmanteau test, which must lie well beyond the model's own."""
    terms = problem.terms
    if asked is not None:
        return check_whole("portmanteau_order", asked, terms.lags + 1, terms.nobs - 1)
    order = terms.lags + max(12, min(terms.nobs // 10, 24))
    return order if order < terms.nobs else None


def system_arch_order(problem: Problem, order: int) -> int:
    """Return the most lags, up to `order`, whose regressors are at most half of the rows; perhaps 0."""
    products = problem.terms.series * (problem.terms.series + 1) // 2
    return min(order, min(problem.terms.nobs // 2, MAX_COLUMNS) // (products + 1))
