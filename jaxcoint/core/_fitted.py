"""The pure functions for a fitted model. All of them can be differentiated."""

import functools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from jaxcoint._arrays import Array, cast, jax, jnp, lax, traced_as_written
from jaxcoint._base import MAX_HORIZON, Default, Deterministic, InputError, Shocks, check_choice, check_whole
from jaxcoint._bootstrap import Null, recurse
from jaxcoint._data import match_names
from jaxcoint._linalg import divide, raw_triangular, without_libraries
from jaxcoint._methods.rank import RankTest
from jaxcoint._model import (
    Fixed,
    Terms,
    estimate,
    level_coefficients,
    log_likelihood,
    prepare,
    user_beta,
    user_short_run,
)
from jaxcoint.core._arguments import documented, matrix, named, specified
from jaxcoint.core._outputs import FitOutput, ForecastOutput, Layout


# LAPACK's calls are guarded against deadlock by a rule that cannot be differentiated backwards.
@functools.partial(jax.jit, static_argnames=("terms", "identity"))
@without_libraries()
def _estimated(
    data: jax.Array, fixed: Fixed, null: Null, terms: Terms, identity: tuple[int, ...]
) -> FitOutput:
    rank = len(identity)
    sample = prepare(data, fixed, terms)
    model = estimate(sample, terms, null.in_working_units(sample, terms).relations)
    alpha = sample.unwhiten.T @ model.alpha[:, :rank]
    beta = user_beta(model.beta[:, :rank], sample, terms)
    if rank:
        top = beta[np.array(identity)]
        alpha = alpha @ top.T
        beta = jnp.asarray(divide(top.T, beta.T)).T.at[np.array(identity)].set(jnp.eye(rank, dtype=top.dtype))
    inside = fixed.basis @ fixed.triangle[:, terms.free :]
    pull = jnp.hstack([data[terms.lags - 1 : -1], inside]) @ beta @ alpha.T
    gammas, free, residuals = user_short_run(model, sample, terms, pull)
    omega = residuals.T @ residuals / terms.nobs
    found = alpha, beta, gammas, free, omega, residuals, log_likelihood(model, sample, terms)
    ok = jnp.stack([jnp.isfinite(x).all() for x in (sample.factor, *found)]).all()
    *parts, last_rows = (jnp.where(ok, x, jnp.nan) for x in (*found, data[-terms.lags :]))
    return FitOutput._make([*parts, ok, last_rows, Layout(terms)])


@documented
@traced_as_written
def fit(
    data: Array,
    *,
    rank: int,
    lags: int,
    deterministic: Deterministic = Default.deterministic,
    seasons: int | None = None,
    exog: Array | None = None,
    restricted_exog: Array | None = None,
    level_shifts: Sequence[int] = (),
    trend_breaks: Sequence[int] = (),
    weakly_exogenous: Any = None,
    normalize: Any = None,
) -> FitOutput:
    """Fit the error-correction model of a rank, by Gaussian maximum likelihood.

    Parameters
    ----------
    rank
        The number of relations, from 0 to the number of series that may adjust.

    Returns
    -------
    FitOutput
        The estimates, for `responses` and `forecast` too. `jax.grad` passes through them.

    Raises
    ------
    InputError
        At trace time, if shapes or options do not fit. Bad values give `ok=False` and NaN.

    References
    ----------
    Johansen (1996).

    Examples
    --------
    >>> model = jc.core.fit(jc.datasets.denmark().to_numpy(), rank=1, lags=2)
    >>> model.beta.shape, model.gammas.shape
    ((5, 1), (1, 4, 4))
    """
    weakly_exogenous = named("weakly_exogenous", weakly_exogenous, data)
    test = RankTest._among(locals() | {"bootstrap": None})
    values, specification, lags = specified(data, test)
    names = specification.names
    rank = check_whole("rank", rank, 0, sum(test._modelled(specification)))
    identity = names[:rank] if normalize is None else match_names(named("normalize", normalize, data), names)
    if len(identity) != rank:
        raise InputError(f"normalize needs one series for each of the {rank} relations, not {len(identity)}.")
    terms = specification.terms(lags)
    with without_libraries():
        fixed = specification.fixed(terms)
    null = replace(test._null(specification), rank=np.int32(rank))
    return _estimated(values, *cast((fixed, null), values.dtype), terms, tuple(map(names.index, identity)))


def _coefficients(model: FitOutput) -> Array:
    """Return the coefficients of the lagged levels, with regressors as rows."""
    if not isinstance(model, FitOutput) or model.omega.ndim != 2:
        raise InputError("model must be one result of jaxcoint.core.fit. Batch with jax.vmap.")
    p = len(model.omega)
    return level_coefficients(model.beta[:p] @ model.alpha.T, model.gammas.mT.reshape(-1, p))


def _root(model: FitOutput) -> jax.Array:
    """Return the lower Cholesky factor of Omega."""
    with without_libraries():
        upper = raw_triangular(model.residuals[..., None])[..., 0]
    return jnp.asarray(upper.T / len(model.residuals) ** 0.5)


def _propagated(coefficients: Array, impact: Array, horizon: int) -> jax.Array:
    lags, p, _ = coefficients.shape
    inputs = jnp.pad(impact[None], ((0, horizon), (0, 0), (0, 0)))
    return jnp.asarray(recurse(coefficients, jnp.zeros((lags, p), impact.dtype), inputs)[lags:])


@documented
@traced_as_written
def responses(
    model: FitOutput, horizon: int = Default.horizon, *, shocks: Shocks = Default.shocks
) -> jax.Array:
    """Trace each shock's effect on the levels of the series.

    Parameters
    ----------
    horizon
        The last period after the shock.
    shocks
        `"cholesky"`, `"generalised"` or `"plain"`, as for a model's `responses`.

    Returns
    -------
    jax.Array
        The responses, of shape (horizon + 1, series, shock).

    Raises
    ------
    InputError
        At trace time, if an option does not fit.

    References
    ----------
    Luetkepohl (2005); Pesaran and Shin (1998).

    Examples
    --------
    >>> def effect(data):
    ...     return jc.core.responses(jc.core.fit(data, rank=1, lags=2), 8)[8, 0, 2]
    >>> jax.grad(effect)(jc.datasets.denmark().to_numpy()).shape
    (55, 4)
    """
    coefficients = _coefficients(model)
    kind: Any = "generalised" if isinstance(shocks, str) and shocks == "generalized" else shocks
    check_choice("shocks", kind, Shocks)
    if kind == "plain":
        impact = jnp.eye(len(model.omega), dtype=model.omega.dtype)
    else:
        impact = _root(model) if kind == "cholesky" else model.omega / jnp.sqrt(jnp.diag(model.omega))
    return _propagated(coefficients, impact, check_whole("horizon", horizon, 0, MAX_HORIZON))


def _future(name: str, values: Array | None, count: int, steps: int, rows: int) -> Array | None:
    """Return regressors with their future values, and zeros for the past."""
    given = None if values is None else matrix(name, values, steps)
    if (0 if given is None else given.shape[1]) != count:
        raise InputError(f"The model has {count} columns of {name}. Give as many, with a row for each step.")
    return None if given is None else jnp.pad(given, ((rows, 0), (0, 0)))


@documented
@traced_as_written
def forecast(
    model: FitOutput, steps: int, *, exog: Array | None = None, restricted_exog: Array | None = None
) -> ForecastOutput:
    """Forecast the levels from the last rows of the data.

    Parameters
    ----------
    steps
        The periods to forecast.
    exog
        The future of the model's `exog`, with a row for each step.
    restricted_exog
        The same for its `restricted_exog`.

    Returns
    -------
    ForecastOutput
        The forecasts and their standard errors.

    Raises
    ------
    InputError
        At trace time, if shapes or options do not fit.

    References
    ----------
    Luetkepohl (2005).

    Examples
    --------
    >>> jc.core.forecast(jc.core.fit(jc.datasets.denmark().to_numpy(), rank=1, lags=2), 4).mean.shape
    (4, 4)
    """
    coefficients = _coefficients(model)
    steps = check_whole("steps", steps, 1, MAX_HORIZON)
    terms = model.layout.terms
    kinds = terms.deterministic
    exog = _future("exog", exog, kinds.exog, steps, terms.rows)
    restricted_exog = _future("restricted_exog", restricted_exog, kinds.restricted_exog, steps, terms.rows)
    fixed = kinds.columns(terms.rows + steps, exog, restricted_exog)[terms.rows :].astype(model.omega.dtype)
    weights = jnp.vstack([model.deterministic_coefficients.T, model.beta[terms.series :] @ model.alpha.T])
    mean = recurse(coefficients, model.last_rows, (fixed @ weights)[..., None])[terms.lags :, :, 0]
    squares = (_propagated(coefficients, _root(model), steps - 1) ** 2).sum(axis=2)
    return ForecastOutput(jnp.asarray(mean), jnp.sqrt(lax.cumsum(squares)))
