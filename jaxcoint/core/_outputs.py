"""What the pure functions return."""

from typing import NamedTuple

import jax


class JohansenOutput(NamedTuple):
    """The result of `johansen`.

    Attributes
    ----------
    eigenvalues, trace, max_eigenvalue
        Each of shape (p,), by null rank.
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
