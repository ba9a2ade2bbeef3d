"""What the pure functions return."""

from dataclasses import dataclass
from typing import NamedTuple

import jax

from jaxcoint._arrays import pytree, static
from jaxcoint._model import Terms


class JohansenOutput(NamedTuple):
    """The result of `johansen`.

    Attributes
    ----------
    eigenvalues, trace, max_eigenvalue
        One for each null rank.
    ok
        False if the sample is singular or not finite.

    Examples
    --------
    >>> jc.core.JohansenOutput._fields
    ('eigenvalues', 'trace', 'max_eigenvalue', 'ok')
    """

    eigenvalues: jax.Array
    trace: jax.Array
    max_eigenvalue: jax.Array
    ok: jax.Array


class RankOutput(NamedTuple):
    """The result of `rank_test`. All but `rank` and `ok` have one entry per null rank.

    Attributes
    ----------
    rank
        The chosen rank; -1 if the tested ranks do not settle it, or the sample is not ok.
    statistics, pvalues
        The statistics and their bootstrap p-values.
    root_check
        True where the model that made the draws has no explosive root.
    failed_draws
        Draws that overflowed or lost their precision. They count as exceeding the statistic.
    ok
        False if the sample is singular or not finite.

    Examples
    --------
    >>> jc.core.RankOutput._fields[:3]
    ('rank', 'statistics', 'pvalues')
    """

    rank: jax.Array
    statistics: jax.Array
    pvalues: jax.Array
    root_check: jax.Array
    failed_draws: jax.Array
    ok: jax.Array


class RestrictionOutput(NamedTuple):
    """The result of `restriction_test`. Every field is a scalar.

    Attributes
    ----------
    statistic, pvalue
        The likelihood ratio and its bootstrap p-value.
    bootstrap_mean
        The mean of the draws. Over the degrees of freedom, it is the bootstrap Bartlett factor.
    root_check, failed_draws, ok
        As in `RankOutput`.

    Examples
    --------
    >>> jc.core.RestrictionOutput._fields[:3]
    ('statistic', 'pvalue', 'bootstrap_mean')
    """

    statistic: jax.Array
    pvalue: jax.Array
    bootstrap_mean: jax.Array
    root_check: jax.Array
    failed_draws: jax.Array
    ok: jax.Array


class CausalityOutput(NamedTuple):
    """The result of `causality_test`. Every field is a scalar.

    Attributes
    ----------
    statistic, pvalue
        The Wald statistic and its bootstrap p-value.
    root_check, failed_draws, ok
        As in `RankOutput`.

    Examples
    --------
    >>> jc.core.CausalityOutput._fields[:2]
    ('statistic', 'pvalue')
    """

    statistic: jax.Array
    pvalue: jax.Array
    root_check: jax.Array
    failed_draws: jax.Array
    ok: jax.Array


@pytree
@dataclass(frozen=True)
class Layout:
    """A model's shape, which passes through JAX's transformations as it is."""

    terms: Terms = static()


class FitOutput(NamedTuple):
    """The result of `fit`. The estimates are arranged as those of a `VECM`.

    Attributes
    ----------
    alpha, beta
        Of shape (p, rank) and (p + restricted terms, rank).
    gammas
        Of shape (lags - 1, p, p), with equations as rows.
    deterministic_coefficients
        Of shape (p, terms outside the relations).
    omega, residuals, loglik
        The errors' covariance, their estimates, and the log-likelihood.
    ok
        False if the sample is singular or not finite.
    last_rows, layout
        What `forecast` starts from: the last `lags` rows, and a private record of the model's terms.

    Examples
    --------
    >>> jc.core.FitOutput._fields[:3]
    ('alpha', 'beta', 'gammas')
    """

    alpha: jax.Array
    beta: jax.Array
    gammas: jax.Array
    deterministic_coefficients: jax.Array
    omega: jax.Array
    residuals: jax.Array
    loglik: jax.Array
    ok: jax.Array
    last_rows: jax.Array
    layout: Layout


class ForecastOutput(NamedTuple):
    """The result of `forecast`. Both fields have the shape (steps, series).

    Attributes
    ----------
    mean
        The forecasts.
    se
        Their standard errors, without the error of the estimates.

    Examples
    --------
    >>> jc.core.ForecastOutput._fields
    ('mean', 'se')
    """

    mean: jax.Array
    se: jax.Array
