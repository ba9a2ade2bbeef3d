"""The public pure functions."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxcoint._errors import InputError, check_choice, check_level, check_whole
from jaxcoint._options import (
    RANK_BOOTSTRAP,
    RESTRICTION_BOOTSTRAP,
    Bootstrap,
    Deterministic,
    Detrend,
    Statistic,
    check_ranks,
)
from jaxcoint.core._arrays import Array, cast, full_precision
from jaxcoint.core._design import Fixed, Terms, make_fixed, make_terms, prepare
from jaxcoint.core._pipeline import check_gls, make_kernel, make_settings, most_exceeding, resolve_recursion
from jaxcoint.core._program import Program, Record, Task, evaluate
from jaxcoint.core._random import key_words
from jaxcoint.core._rank import RankNull, sequential_rank
from jaxcoint.core._regression import Batch
from jaxcoint.core._restrictions import RestrictionNull

# Per sample on an accelerator; a caller's vmap multiplies it.
_ACCELERATOR_BYTES = 2**26


class JohansenOutput(NamedTuple):
    """Johansen's statistics, each of shape (p,), by null rank."""

    eigenvalues: jax.Array
    trace: jax.Array
    max_eigenvalue: jax.Array
    ok: jax.Array


class RankOutput(NamedTuple):
    """A bootstrap rank test. All but ``rank`` and ``ok`` have one entry per null rank."""

    rank: jax.Array  # -1 if the tested ranks do not settle it, or the sample is not ok
    statistics: jax.Array
    pvalues: jax.Array
    root_check: jax.Array  # True where the generator has no explosive root
    failed_draws: jax.Array  # counted as exceeding the statistic
    ok: jax.Array


class RestrictionOutput(NamedTuple):
    """A bootstrap likelihood-ratio test. Every field is a scalar."""

    statistic: jax.Array
    pvalue: jax.Array
    bootstrap_mean: jax.Array  # over the degrees of freedom, it is the bootstrap Bartlett factor
    root_check: jax.Array
    failed_draws: jax.Array
    ok: jax.Array


def _matrix(name: str, values: Array, rows: int | None = None) -> jax.Array:
    matrix = jnp.asarray(values)
    if matrix.ndim != 2 or rows not in (None, len(matrix)) or jnp.iscomplexobj(matrix):
        wanted = "rows" if rows is None else rows
        raise InputError(
            f"{name} must be real with shape ({wanted}, columns), not {matrix.shape}. Batch with jax.vmap."
        )
    return matrix if matrix.dtype in (np.float32, np.float64) else matrix.astype(float)


def _setup(
    data: Array,
    lags: int,
    deterministic: Deterministic,
    seasons: int | None,
    exog: Array,
    restricted_exog: Array,
) -> tuple[jax.Array, Terms, Fixed]:
    data = _matrix("data", data)
    extra = [
        None if values is None else _matrix(name, values, len(data)).astype(data.dtype)
        for name, values in (("exog", exog), ("restricted_exog", restricted_exog))
    ]
    terms = make_terms(
        data.shape, lags, deterministic, seasons, *(0 if x is None else x.shape[1] for x in extra)
    )
    return data, terms, cast(make_fixed(terms, *extra), data.dtype)


def _evaluate(
    data: Array, key: Array, terms: Terms, task: Task, bootstrap: Bootstrap, prefer_zero: bool
) -> tuple[Record, jax.Array]:
    if not isinstance(bootstrap, Bootstrap):
        raise InputError(
            "bootstrap must be a jc.Bootstrap. For the statistics alone, use jaxcoint.core.johansen."
        )
    bootstrap = resolve_recursion(bootstrap, terms, prefer_zero=prefer_zero)
    if data.dtype == np.float32:
        bootstrap = replace(bootstrap, precision="float32")
    kernel = make_kernel(bootstrap, terms, None if jax.default_backend() == "cpu" else _ACCELERATOR_BYTES)
    task = task._replace(settings=make_settings(bootstrap, terms))
    record = _compiled(data, key_words(key), task, Program(terms, kernel))
    pvalues = (1 + record.exceeding).astype(data.dtype) / (bootstrap.draws + 1)
    return record, jnp.where(jnp.isfinite(record.statistic), pvalues, jnp.nan)


_compiled = jax.jit(evaluate, static_argnames="program")


@full_precision
def johansen(
    data: Array,
    *,
    lags: int,
    deterministic: Deterministic = "restricted_trend",
    seasons: int | None = None,
    exog: Array = None,
    restricted_exog: Array = None,
) -> JohansenOutput:
    """Return the eigenvalues and rank statistics of (time, series) data, by QR."""
    data, terms, fixed = _setup(data, lags, deterministic, seasons, exog, restricted_exog)
    mu = RankNull(0).roots(Batch.observed(prepare(data, fixed, terms), terms))[:, 0]
    single = terms.nobs * jnp.log1p(mu)
    return JohansenOutput(mu / (1 + mu), jnp.cumsum(single[::-1])[::-1], single, jnp.isfinite(mu).all())


@full_precision
def rank_test(
    data: Array,
    key: jax.Array,
    *,
    lags: int,
    deterministic: Deterministic = "restricted_trend",
    seasons: int | None = None,
    exog: Array = None,
    restricted_exog: Array = None,
    statistic: Statistic = "trace",
    detrend: Detrend = "ols",
    bootstrap: Bootstrap = RANK_BOOTSTRAP,
    ranks: Sequence[int] | None = None,
    level: float = 0.05,
) -> RankOutput:
    """Go from (time, series) data and a key to bootstrap p-values and the chosen rank.

    The options are those of ``jaxcoint.rank_test``, and ``jax.random.key(seed)`` gives the
    draws of its ``seed``. Bias correction and the root check run on the device too.
    """
    check_choice("statistic", statistic, Statistic)
    check_choice("detrend", detrend, Detrend)
    level = check_level(level)
    data, terms, fixed = _setup(data, lags, deterministic, seasons, exog, restricted_exog)
    if detrend == "gls":
        check_gls(terms)
    tested = np.array(check_ranks(ranks, terms.series))
    forced = np.isin(np.arange(terms.series), tested)
    task = Task(
        RankNull(np.int32(0), statistic == "trace", detrend == "gls"), fixed, None, forced, np.int32(-1)
    )
    record, pvalues = _evaluate(data, key, terms, task, bootstrap, detrend == "ols")
    finite = jnp.isfinite(record.statistic)
    rank = sequential_rank(record.exceeding <= most_exceeding(level, bootstrap.draws), forced & finite)
    picked = (x[tested] for x in (record.statistic, pvalues, record.stable, record.failed))
    return RankOutput(rank, *picked, ok=finite[tested].all())  # type: ignore[misc]


@full_precision
def restriction_test(
    data: Array,
    key: jax.Array,
    *,
    rank: int,
    lags: int,
    H: Array = None,
    A: Array = None,
    deterministic: Deterministic = "restricted_trend",
    seasons: int | None = None,
    exog: Array = None,
    restricted_exog: Array = None,
    bootstrap: Bootstrap = RESTRICTION_BOOTSTRAP,
) -> RestrictionOutput:
    """Bootstrap the likelihood-ratio test of beta = H phi, alpha = A psi, or both.

    ``H`` has a row for each series and each restricted term, and ``A`` one for each series.
    Both need full column rank, which cannot be checked under ``jit``.
    """
    data, terms, fixed = _setup(data, lags, deterministic, seasons, exog, restricted_exog)
    p, size = terms.series, terms.series + terms.restricted
    space = jnp.eye(size) if H is None else _matrix("H", H, size)
    loadings = jnp.eye(p) if A is None else _matrix("A", A, p)
    if space.shape[1] > size or loadings.shape[1] > p or space.shape[1] + loadings.shape[1] == size + p:
        raise InputError("Give an H or an A with fewer columns than rows; otherwise nothing is restricted.")
    most = min(p - 1, space.shape[1], loadings.shape[1])
    rank = check_whole(
        "rank", rank, 1, most, "It is below the number of series, and within the columns of H and A."
    )
    if isinstance(bootstrap, Bootstrap) and (
        bootstrap.estimates == "unrestricted" or bootstrap.recursion == "zero"
    ):
        raise InputError(
            "Draws must come from the restricted model: use estimates='restricted' and recursion='full'."
        )
    null = RestrictionNull(space[:, :0], space, (), loadings, None, None, rank)
    record, pvalues = _evaluate(
        data, key, terms, Task(null, fixed, None, np.ones(1, bool), np.int32(-1)), bootstrap, False
    )
    mean = record.total / (record.drawn - record.failed)
    fields = (record.statistic, pvalues, mean, record.stable, record.failed, jnp.isfinite(record.statistic))
    return RestrictionOutput(*(x[0] for x in fields))
