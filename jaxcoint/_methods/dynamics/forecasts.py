"""Iterate a model and its draws into the future (Pascual, Romo and Ruiz, 2004)."""

import itertools
import operator
import typing
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from jaxtyping import Float
from scipy import special

from jaxcoint._arrays import transpose
from jaxcoint._base import Default
from jaxcoint._bootstrap import Generator, Stage, derive, variates
from jaxcoint._linalg import LANEWISE
from jaxcoint._methods.dynamics.drawing import ESTIMATE, FIRST_DRAW, MAKER, Ensemble
from jaxcoint._methods.dynamics.estimates import Models, Refittable
from jaxcoint._methods.dynamics.propagation import propagated
from jaxcoint._model import level_coefficients
from jaxcoint._runtime import raise_if_stopped

REGRESSOR_KINDS = ("exog", "restricted_exog")
_MOST_WIDENING = 4 / 3  # of an interval, by starting the draws from the observed rows and not their own


def future_basis(
    fitted: Refittable, steps: int, futures: Mapping[str, pd.DataFrame]
) -> Float[np.ndarray, "steps fixed"]:
    """Continue the fixed regressors, in the sample's working coordinates. The user's are given by kind."""
    terms = fitted.problem.terms
    own = []
    for kind in REGRESSOR_KINDS:
        values, names = getattr(fitted.problem.specification, kind)
        own.append(np.vstack([values, futures[kind][list(names)]]) if names else None)
    columns = terms.deterministic.columns(terms.rows + steps, *own)[terms.rows :]
    return np.linalg.solve(fitted.problem.sample.fixed.triangle.T, columns.T).T


def _errors(drawn: Ensemble, generator: Generator, rank: int) -> Iterator[Float[np.ndarray, "p draws"]]:
    """Yield new errors, period by period. The future has no residual to weight, so wild bands resample."""
    key = derive(drawn.key, rank, Stage.FUTURE.value)
    numbers = np.arange(drawn.draws)
    length, pool = generator.blocks or (1, len(generator.residuals))
    for period in itertools.count():
        (rows,) = variates(key, numbers, np.array([period]), "iid", pool, generator.blocks)
        mean = generator.residuals[period % length :][: pool - length + 1].mean(axis=0)
        yield np.asarray(generator.residuals[rows] - mean).T


def _moved_over(fitted: Refittable, estimates: Models) -> Float[np.ndarray, "fixed p lanes"]:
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


def _iterated(
    estimates: Models,
    end: Float[np.ndarray, "lags p lanes"],
    basis: Float[np.ndarray, "steps fixed"],
    errors: Iterator[Float[np.ndarray, "p lanes"]] | None = None,
    moved: Float[np.ndarray, "fixed p lanes"] | float = 0.0,
) -> Iterator[Float[np.ndarray, "p lanes"]]:
    """Yield the working levels that follow the rows `end`. The fixed terms are `moved` first."""
    lags, p, lanes = end.shape
    free = len(estimates.short) - (lags - 1) * p
    long = estimates.long
    levels = level_coefficients(long[:p], estimates.short[free:]).reshape(lags * p, p, -1)
    levels = np.broadcast_to(levels, (lags * p, p, lanes))
    fixed = np.concatenate([estimates.short[:free], long[p:]]) + moved
    window = end[::-1].reshape(1, lags * p, lanes)
    for regressors in basis:
        raise_if_stopped()
        new = np.asarray(LANEWISE.matmul(window, levels)[0] + np.tensordot(regressors, fixed, 1))
        if errors is not None:
            new += next(errors)
        window = np.concatenate([new[None], window[:, :-p]], axis=1)
        yield new


def _from_observed_rows(
    fitted: Refittable, drawn: Ensemble, basis: np.ndarray, errors: Iterator[np.ndarray] | None
) -> Iterator[Float[np.ndarray, "p draws"]]:
    """Yield each draw's path from the observed last rows, less the forecast."""
    estimate = drawn.estimates.lanes(ESTIMATE)
    draws = drawn.estimates.lanes(slice(FIRST_DRAW, None))
    end = np.broadcast_to(estimate.end, draws.end.shape)
    moved = _moved_over(fitted, drawn.estimates)[..., FIRST_DRAW:]
    futures = _iterated(draws, end, basis, errors, moved)
    return map(operator.sub, futures, _iterated(estimate, estimate.end, basis))


def _from_own_rows(
    drawn: Ensemble, basis: np.ndarray, errors: Iterator[np.ndarray] | None
) -> Iterator[Float[np.ndarray, "p draws"]]:
    """Yield how each draw's sample goes on, less the forecast that its own estimates make for it."""
    draws = typing.cast(Models, drawn.uncorrected)
    futures = _iterated(drawn.estimates.lanes(MAKER), draws.end, basis, errors)
    return map(operator.sub, futures, _iterated(draws, draws.end, basis))


def needs_own_rows(fitted: Refittable, drawn: Ensemble, basis: Float[np.ndarray, "steps fixed"]) -> bool:
    """Return whether the draws' estimates are far more wrong at the observed last rows than at their own.

    Coefficients of trending series err in ways that cancel in the sample that they were fitted to. With a
    root near 1, a draw's sample lies far from the observed one, where they do not cancel.
    """
    if drawn.generator is None:
        return False
    unwhiten = fitted.problem.sample.unwhiten
    shocks = special.ndtri(0.95) * np.linalg.norm(drawn.estimates.root[..., 0] @ unwhiten, axis=0)

    def spread(each: Iterator[np.ndarray]) -> Float[np.ndarray, " p"]:
        # Over h steps the shocks' variance grows as h, and that of a lasting error of the first step as h^2.
        error = np.quantile(abs(unwhiten.T @ next(each)), 0.9, axis=1)
        return np.sqrt(shocks**2 + Default.steps * error**2)

    observed = spread(_from_observed_rows(fitted, drawn, basis, None))
    return bool((observed > _MOST_WIDENING * spread(_from_own_rows(drawn, basis, None))).any())


def paths(
    fitted: Refittable,
    drawn: Ensemble,
    basis: Float[np.ndarray, "steps fixed"],
    own_rows: bool,
    errors: Iterator[np.ndarray] | None,
) -> Iterator[Float[np.ndarray, "p lanes"]]:
    """Yield levels in the user's units: the forecast, and in each draw's lane the forecast plus its error.

    The future `errors` are resampled residuals, unless they are given.
    """
    sample = fitted.problem.sample
    terms = fitted.problem.terms
    estimate = drawn.estimates.lanes(ESTIMATE)
    misses: Iterator[np.ndarray] = itertools.repeat(np.zeros((terms.series, 0)))
    if drawn.generator is not None:
        errors = errors or _errors(drawn, drawn.generator, fitted.rank)
        if own_rows:
            misses = _from_own_rows(drawn, basis, errors)
        else:
            misses = _from_observed_rows(fitted, drawn, basis, errors)
    trend = terms.deterministic.time(terms.rows + len(basis))[terms.rows :] @ sample.removed
    for forecast, removed in zip(_iterated(estimate, estimate.end, basis), trend, strict=True):
        levels = forecast + np.pad(next(misses), ((0, 0), (FIRST_DRAW, 0)))
        yield np.asarray(sample.unwhiten.T @ levels + removed[:, None])


def standard_errors(fitted: Refittable) -> Iterator[Float[np.ndarray, "1 p"]]:
    """Yield the standard errors of 1, 2, ... steps, with the estimates taken as true."""
    variances = ((x[..., 0] ** 2).sum(axis=1) for x in propagated(fitted.var, fitted.var.root))
    return (np.sqrt(x)[None] * fitted.scales for x in itertools.accumulate(variances))


def without_shocks(fitted: Refittable) -> Float[np.ndarray, "nobs p"]:
    """Run the model through its own sample from the first rows, with no errors."""
    sample = fitted.problem.sample
    terms = fitted.problem.terms
    start = np.asarray(sample.levels[: terms.lags, :, None])
    levels = _iterated(Models.of(fitted.model, fitted), start, np.asarray(sample.fixed.basis))
    trend = terms.deterministic.time(terms.rows)[terms.lags :] @ sample.removed
    return np.asarray(np.hstack(list(levels)).T @ sample.unwhiten + trend)
