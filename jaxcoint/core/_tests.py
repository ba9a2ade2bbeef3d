"""The pure functions that test."""

import typing
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from jaxcoint._arrays import Array, cast, jax, jnp, traced_as_written
from jaxcoint._base import (
    RANK_BOOTSTRAP,
    RESTRICTION_BOOTSTRAP,
    Bootstrap,
    Default,
    Deterministic,
    Detrend,
    InputError,
    Statistic,
    check_whole,
    refuse_auto_draws,
)
from jaxcoint._bootstrap import bootstrap_pvalue, key_words
from jaxcoint._bootstrap.backends import choose_backend
from jaxcoint._engine import (
    Hypotheses,
    ModelOptions,
    Plan,
    Request,
    Specification,
    evaluate,
    sequential_rank,
)
from jaxcoint._methods.causality import CausalityTest
from jaxcoint._methods.rank import RankTest
from jaxcoint._methods.restrictions import RestrictionNull, leaves_terms_free, restriction_bootstrap
from jaxcoint._model import Batch, prepare
from jaxcoint.core._arguments import documented, matrix, named, specified
from jaxcoint.core._outputs import CausalityOutput, JohansenOutput, RankOutput, RestrictionOutput

# Per sample on an accelerator; a caller's vmap multiplies it.
_ACCELERATOR_BYTES = 2**26


def _checked(bootstrap: Bootstrap, data: jax.Array) -> Bootstrap:
    if not isinstance(bootstrap, Bootstrap):
        raise InputError(
            "bootstrap must be a jc.Bootstrap. For the statistics alone, use jaxcoint.core.johansen."
        )
    refuse_auto_draws(bootstrap, "A pure function")
    if bootstrap.backend == "numpy":
        raise InputError(
            "The pure functions run on JAX. For backend='numpy', use jc.rank_test or jc.beta_test."
        )
    return replace(bootstrap, precision="float32") if data.dtype == np.float32 else bootstrap


def _test(
    data: jax.Array, key: jax.Array, hypotheses: Hypotheses, specification: Specification, lags: int
) -> tuple[Any, Any]:
    """Return the record of every null, and its p-values in the data's type."""
    backend = choose_backend("auto", most_bytes=_ACCELERATOR_BYTES)
    plan = Plan.of(hypotheses, specification, lags, backend, [1])
    # Nothing on the host can take over here, so the program redoes lost draws itself.
    kernel, first = (
        x and replace(x, redo=x.redo or min(x.lanes, 32)) for x in (plan.kernel, plan.bias_kernel)
    )
    request = Request(data, key_words(key), hypotheses.is_asked, hypotheses.is_asked, np.array(False))
    with backend.tracing():
        record = _evaluate(replace(plan, kernel=kernel, bias_kernel=first), request)
    pvalues = bootstrap_pvalue(
        record.exceeding.astype(data.dtype), typing.cast(Bootstrap, hypotheses.bootstrap)._count
    )
    return record, jnp.where(jnp.isfinite(record.statistic), pvalues, jnp.nan)


_evaluate = jax.jit(evaluate)


@documented
@traced_as_written
def johansen(
    data: Array,
    *,
    lags: int,
    deterministic: Deterministic = Default.deterministic,
    seasons: int | None = None,
    exog: Array | None = None,
    restricted_exog: Array | None = None,
    level_shifts: Sequence[int] = (),
    trend_breaks: Sequence[int] = (),
    weakly_exogenous: Any = None,
) -> JohansenOutput:
    """Return the eigenvalues and rank statistics, by QR.

    Parameters
    ----------

    Returns
    -------
    JohansenOutput
        Both statistics for every null rank.

    Raises
    ------
    InputError
        At trace time, if shapes or options do not fit. Bad values give `ok=False` and NaN.

    References
    ----------
    Johansen (1996).

    Examples
    --------
    >>> data = jc.datasets.denmark().to_numpy()
    >>> round(float(jc.core.johansen(data, lags=2).trace[0]), 1)
    59.5
    """
    weakly_exogenous = named("weakly_exogenous", weakly_exogenous, data)
    test = RankTest._among(locals() | {"bootstrap": None})
    values, specification, lags = specified(data, test)
    terms = specification.terms(lags)
    with choose_backend("auto").tracing():
        fixed, null = cast((specification.fixed(terms), test._null(specification)), values.dtype)
        sample = prepare(values, fixed, terms)
        mu = jnp.asarray(null.in_working_units(sample, terms).odds(Batch.observed(sample, terms)))[:, 0]
    single = terms.nobs * jnp.log1p(mu)
    return JohansenOutput(mu / (1 + mu), jnp.cumsum(single[::-1])[::-1], single, jnp.isfinite(mu).all())


@documented
@traced_as_written
def rank_test(
    data: Array,
    key: jax.Array,
    *,
    lags: int,
    deterministic: Deterministic = Default.deterministic,
    seasons: int | None = None,
    exog: Array | None = None,
    restricted_exog: Array | None = None,
    level_shifts: Sequence[int] = (),
    trend_breaks: Sequence[int] = (),
    weakly_exogenous: Any = None,
    statistic: Statistic = Default.statistic,
    detrend: Detrend = Default.detrend,
    bootstrap: Bootstrap = RANK_BOOTSTRAP,
    ranks: Sequence[int] | None = None,
    level: float = Default.level,
) -> RankOutput:
    """Go from data and a key to bootstrap p-values and the chosen rank, all on the device.

    Parameters
    ----------

    Returns
    -------
    RankOutput
        The chosen rank, and the test of each null rank.

    Raises
    ------
    InputError
        At trace time, if shapes or options do not fit. Bad values give `ok=False` and NaN.

    References
    ----------
    Cavaliere, Rahbek and Taylor (2012); Cavaliere, Taylor and Trenkler (2013).

    Examples
    --------
    >>> data = jc.datasets.denmark().to_numpy()
    >>> few = jc.Bootstrap(draws=199, bias_correction="none")
    >>> int(jc.core.rank_test(data, jax.random.key(0), lags=2, bootstrap=few).rank)
    0
    """
    weakly_exogenous = named("weakly_exogenous", weakly_exogenous, data)
    test = RankTest._among(locals())
    values, specification, lags = specified(data, test)
    hypotheses = replace(test, bootstrap=_checked(bootstrap, values))._hypotheses(specification)
    record, pvalues = _test(values, key, hypotheses, specification, lags)
    asked, finite = np.array(hypotheses.asked), jnp.isfinite(record.statistic)
    return RankOutput(
        rank=jnp.asarray(sequential_rank(record.rejects(hypotheses.cutoffs([level])[0]), finite)),
        statistics=record.statistic[asked],
        pvalues=pvalues[asked],
        root_check=record.stable[asked],
        failed_draws=record.failed[asked],
        ok=finite[asked].all(),
    )


@documented
@traced_as_written
def restriction_test(
    data: Array,
    key: jax.Array,
    *,
    rank: int,
    lags: int,
    H: Array | None = None,
    A: Array | None = None,
    deterministic: Deterministic = Default.deterministic,
    seasons: int | None = None,
    exog: Array | None = None,
    restricted_exog: Array | None = None,
    level_shifts: Sequence[int] = (),
    trend_breaks: Sequence[int] = (),
    bootstrap: Bootstrap = RESTRICTION_BOOTSTRAP,
) -> RestrictionOutput:
    """Bootstrap the likelihood-ratio test of beta = H phi, alpha = A psi, or both.

    `H` and `A` need full column rank, which cannot be checked under `jit`.

    Parameters
    ----------
    H
        The matrix in beta = H phi, with a row for each series and each restricted term. If it is
        traced and there are restricted terms, the zero recursion is refused.

    Returns
    -------
    RestrictionOutput
        The statistic and its p-value.

    Raises
    ------
    InputError
        At trace time, if shapes or options do not fit. Bad values give `ok=False` and NaN.

    References
    ----------
    Johansen (1996); Canepa (2021).

    Examples
    --------
    >>> data = jc.datasets.denmark().to_numpy()
    >>> few = jc.Bootstrap(draws=199, bias_correction="none")
    >>> options = dict(rank=1, lags=2, A=np.eye(4)[:, :3], bootstrap=few)
    >>> bool(jc.core.restriction_test(data, jax.random.key(0), **options).ok)
    True
    """
    values, specification, lags = specified(data, ModelOptions._among(locals()))
    p, size = specification.series, len(specification.relation_names)
    space = jnp.eye(size) if H is None else matrix("H", H, size)
    loadings = jnp.eye(p) if A is None else matrix("A", A, p)
    if space.shape[1] > size or loadings.shape[1] > p or space.shape[1] + loadings.shape[1] == size + p:
        raise InputError("Give an H or an A with fewer columns than rows; otherwise nothing is restricted.")
    most = min(p - 1, space.shape[1], loadings.shape[1])
    rank = check_whole(
        "rank", rank, 1, most, "It is below the number of series, and within the columns of H and A."
    )
    # A traced H cannot be inspected, so it counts as restricting the deterministic terms.
    free_terms = (
        H is None
        or size == p
        or (not isinstance(H, jax.core.Tracer) and leaves_terms_free(np.asarray(H, float), p))
    )
    hypotheses = Hypotheses(
        nulls=[RestrictionNull(rank=rank, known=space[:, :0], space=space, loadings=loadings)],
        bootstrap=restriction_bootstrap(
            _checked(bootstrap, values)._completed(RESTRICTION_BOOTSTRAP),
            specification.deterministic,
            free_terms=free_terms,
        ),
    )
    record, pvalues = _test(values, key, hypotheses, specification, lags)
    each = (
        record.statistic,
        pvalues,
        record.mean,
        record.stable,
        record.failed,
        jnp.isfinite(record.statistic),
    )
    return RestrictionOutput(*(x[0] for x in each))


@documented
@traced_as_written
def causality_test(
    data: Array,
    key: jax.Array,
    *,
    caused: Any,
    causing: Any = None,
    lags: int,
    deterministic: Deterministic = Default.deterministic,
    seasons: int | None = None,
    exog: Array | None = None,
    restricted_exog: Array | None = None,
    level_shifts: Sequence[int] = (),
    trend_breaks: Sequence[int] = (),
    bootstrap: Bootstrap = RESTRICTION_BOOTSTRAP,
) -> CausalityOutput:
    """Bootstrap the lag-augmented Wald test of Granger causality. It fits one lag more than it tests.

    Parameters
    ----------

    Returns
    -------
    CausalityOutput
        The statistic and its p-value.

    Raises
    ------
    InputError
        At trace time, if shapes or options do not fit. Bad values give `ok=False` and NaN.

    References
    ----------
    Toda and Yamamoto (1995); Dolado and Luetkepohl (1996).

    Examples
    --------
    >>> data = jc.datasets.denmark().to_numpy()
    >>> few = jc.Bootstrap(draws=199, bias_correction="none")
    >>> bool(jc.core.causality_test(data, jax.random.key(0), caused=0, lags=1, bootstrap=few).ok)
    True
    """
    caused = named("caused", caused, data)
    causing = named("causing", causing, data)
    test = CausalityTest._among(locals())
    values, specification, lags = specified(data, test)
    hypotheses = replace(test, bootstrap=_checked(bootstrap, values))._hypotheses(specification)
    record, pvalues = _test(values, key, hypotheses, specification, lags + hypotheses.spare_lags)
    each = record.statistic, pvalues, record.stable, record.failed, jnp.isfinite(record.statistic)
    return CausalityOutput(*(x[0] for x in each))
