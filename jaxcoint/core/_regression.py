"""Reduced-rank regression from the design's triangular factor.

With the factor's blocks R11, R10 and R00, let K = R10 R00^-1. Its squared singular values
are mu = lambda / (1 - lambda) for Johansen's eigenvalues lambda, and its left singular
vectors are R11 beta. Working with mu keeps eigenvalues near 1 accurate.
"""

from dataclasses import dataclass
from types import ModuleType
from typing import NamedTuple

from jaxcoint.core import _dense
from jaxcoint.core._arrays import Array, namespace, transpose
from jaxcoint.core._design import Fixed, Sample, Terms


@dataclass(frozen=True)
class Batch:
    """Samples reduced to what any statistic needs, one per lane."""

    leading: Array  # the factor's rows for Z2: (Z2 columns, columns, lanes)
    concentrated: Array  # the square below them: the factor of (Z1, Z0) given Z2
    start: Array  # (lags, p): the rows before the effective sample
    fixed: Fixed
    terms: Terms
    algebra: ModuleType  # `_dense` or `_lanes`

    @classmethod
    def by_qr(cls, factor: Array, start: Array, fixed: Fixed, terms: Terms) -> "Batch":
        """Wrap (columns, columns, lanes) factors."""
        given = terms.z2.stop
        return cls(factor[:given], factor[given:, given:], start, fixed, terms, _dense)

    @classmethod
    def observed(cls, sample: Sample, terms: Terms) -> "Batch":
        """Wrap the observed sample as a batch of one."""
        return cls.by_qr(sample.factor[..., None], sample.levels[: terms.lags], sample.fixed, terms)


class Relations(NamedTuple):
    """Long-run estimates. Columns past the rank are zero, so that rank is a run-time value."""

    alpha: Array  # (p, columns, lanes)
    beta: Array  # (p + restricted, columns, lanes)


def canonical(upper: Array, series: int, algebra: ModuleType) -> Array:
    """Return K from the factor of (Z1, Z0), where Z0 has ``series`` columns."""
    r10, r00 = upper[:-series, -series:], upper[-series:, -series:]
    return transpose(algebra.solve(r00, transpose(r10), transposed=True))


def log_product(mu: Array) -> Array:
    """Return the sum of log(1 + mu) over the first axis, with one logarithm."""
    excess = mu[0]
    for i in range(1, len(mu)):
        excess = excess + mu[i] + excess * mu[i]
    return namespace(mu).log1p(excess)


def reduced_rank(batch: Batch, rank: Array) -> Relations:
    """Estimate alpha and beta under a rank."""
    p, algebra, upper = batch.terms.series, batch.algebra, batch.concentrated
    vectors = algebra.singular_vectors(canonical(upper, p, algebra))
    vectors = vectors * (namespace(vectors).arange(p) < rank)[:, None]
    return Relations(
        algebra.matmul(transpose(upper[:-p, -p:]), vectors), algebra.solve(upper[:-p, :-p], vectors)
    )


def long_run(batch: Batch, relations: Relations) -> Array:
    """Return beta alpha', the coefficients of Z1."""
    return batch.algebra.matmul(relations.beta, transpose(relations.alpha))


def short_run(batch: Batch, long: Array) -> Array:
    """Return the least-squares coefficients of Z2, given those of Z1."""
    terms, top = batch.terms, batch.leading
    return batch.algebra.solve(
        top[:, terms.z2], top[:, terms.z0] - batch.algebra.matmul(top[:, terms.z1], long)
    )


def unrestricted_long_run(batch: Batch) -> Array:
    """Return the coefficients of Z1 in the VAR of full rank."""
    p, upper = batch.terms.series, batch.concentrated
    return batch.algebra.solve(upper[:-p, :-p], upper[:-p, -p:])


def level_coefficients(long: Array, lagged: Array) -> Array:
    """Return A with X[t] = sum of X[t-1-j] @ A[j], from the error-correction coefficients.

    ``long`` is (p, p, ...) and ``lagged`` is ((lags - 1) p, p, ...), both with regressors as rows.
    """
    xp = namespace(long, lagged)
    p = len(long)
    eye = xp.eye(p, dtype=long.dtype).reshape(p, p, *[1] * (long.ndim - 2))
    stack = xp.concatenate([-(long + eye), lagged, xp.zeros_like(long)])
    return (stack[p:] - stack[:-p]).reshape(-1, *long.shape)
