"""Iterate a model and its draws into the future (Pascual, Romo and Ruiz, 2004)."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from jaxtyping import Float

from jaxcoint._arrays import transpose
from jaxcoint._bootstrap import Generator, Stage, derive, variates
from jaxcoint._data import future_regressors
from jaxcoint._linalg import LANEWISE
from jaxcoint._methods.dynamics.drawing import FIRST_DRAW, Drawn
from jaxcoint._methods.dynamics.estimates import Estimated, Estimates
from jaxcoint._methods.dynamics.propagation import propagated
from jaxcoint._model import level_coefficients
from jaxcoint._runtime import raise_if_stopped


def future_basis(
    fitted: Estimated, dates: pd.Index, exog: Any, restricted_exog: Any
) -> Float[np.ndarray, "steps fixed"]:
    """Continue the fixed regressors, in the sample's working coordinates."""
    specification, terms, own = fitted.problem.specification, fitted.problem.terms, []
    for what, given in (("exog", exog), ("restricted_exog", restricted_exog)):
        values, names = getattr(specification, what)
        future = future_regressors(given, what, names, dates, fitted.problem.table)
        own.append(None if future is None else np.vstack([values, future]))
    columns = terms.deterministic.columns(terms.rows + len(dates), *own)[terms.rows :]
    return np.linalg.solve(fitted.problem.sample.fixed.triangle.T, columns.T).T


def _errors(drawn: Drawn, generator: Generator, rank: int) -> Iterator[Float[np.ndarray, "p draws"]]:
    """Yield new errors, period by period. The future has no residual to weight, so wild bands resample."""
    key, numbers = (
        derive(drawn.key, rank, Stage.FUTURE.value),
        np.arange(drawn.estimates.root.shape[2] - FIRST_DRAW),
    )
    length, pool = generator.blocks or (1, len(generator.residuals))
    for period in itertools.count():
        (rows,) = variates(key, numbers, np.array([period]), "iid", pool, generator.blocks)
        mean = generator.residuals[period % length :][: pool - length + 1].mean(axis=0)
        yield np.asarray(generator.residuals[rows] - mean).T


def _moved_over(fitted: Estimated, estimates: Estimates) -> Float[np.ndarray, "fixed p lanes"]:
    """Return what suits each draw's fixed terms to the observed sample.

    A draw wanders off, and its constant and trend make up for the error of its beta out there. Kept as
    they are, they would turn that error times the distance into a far too wide interval.
    """
    sample, terms, matmul = fitted.problem.sample, fitted.problem.terms, LANEWISE.matmul
    beta, observed = estimates.beta[: terms.series], estimates.trend[..., :1]
    levels = sample.levels[terms.lags - 1 : -1] - sample.fixed.basis @ observed[..., 0]
    within = beta[..., 0] @ np.linalg.lstsq(levels @ beta[..., 0], levels)[0]
    error = beta - np.tensordot(within, beta, 1)
    return np.asarray(matmul(matmul(estimates.trend - observed, error), transpose(estimates.alpha)))


def paths(
    fitted: Estimated, drawn: Drawn, basis: Float[np.ndarray, "steps fixed"]
) -> Iterator[Float[np.ndarray, "p lanes"]]:
    """Yield each lane's levels in the user's units. All start from the observed last rows."""
    sample, terms, estimates = fitted.problem.sample, fitted.problem.terms, drawn.estimates
    p, long = terms.series, estimates.long
    levels = level_coefficients(long[:p], estimates.short[terms.free :]).reshape(terms.lags * p, p, -1)
    fixed = np.concatenate([estimates.short[: terms.free], long[p:]]) + _moved_over(fitted, estimates)
    window = np.repeat(sample.levels[::-1][: terms.lags].reshape(1, -1, 1), levels.shape[2], axis=2)
    errors = None if drawn.generator is None else _errors(drawn, drawn.generator, fitted.rank)
    trend = terms.deterministic.time(terms.rows + len(basis))[terms.rows :] @ sample.removed
    for regressors, removed in zip(basis, trend, strict=True):
        raise_if_stopped()
        new = LANEWISE.matmul(window, levels)[0] + np.tensordot(regressors, fixed, 1)
        if errors is not None:
            new[:, FIRST_DRAW:] += next(errors)
        window = np.concatenate([new[None], window[:, :-p]], axis=1)
        yield np.asarray(sample.unwhiten.T @ new + removed[:, None])


def standard_errors(fitted: Estimated) -> Iterator[Float[np.ndarray, "1 p"]]:
    """Yield the standard errors of 1, 2, ... steps, with the estimates taken as true."""
    variances = ((x[..., 0] ** 2).sum(axis=1) for x in propagated(fitted.var, fitted.var.root))
    return (np.sqrt(x)[None] * fitted.scales for x in itertools.accumulate(variances))
