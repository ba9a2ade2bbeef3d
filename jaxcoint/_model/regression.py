"""Reduced-rank regression from the design's triangular factor.

With the factor's blocks R11, R10 and R00, let K = R10 R00^-1. Its squared singular values
are mu = lambda / (1 - lambda) for Johansen's eigenvalues lambda, and its left singular
vectors are R11 beta. Working with mu keeps eigenvalues near 1 accurate.
"""

import typing
from dataclasses import dataclass, replace
from typing import NamedTuple

from jaxtyping import Float, Int

from jaxcoint._arrays import Array, Matrices, Matrix, Whole, namespace, transpose
from jaxcoint._linalg import DENSE, Algebra, quickest
from jaxcoint._model.design import Fixed, Sample, algebra_for, arrange
from jaxcoint._model.terms import Terms

_LANEWISE_SIZE = 48


def _design(path: Matrices, fixed: Fixed, terms: Terms) -> Matrices:
    design = arrange(path, fixed.basis, terms)
    return design if fixed.scales is None else design * fixed.scales[:, None, None]


@dataclass(frozen=True)
class Batch:
    """Samples reduced to what a measure needs, one per lane."""

    leading: Float[Array, "z2 columns lanes"]  # the factor's rows for Z2
    concentrated: Float[Array, "z1+p z1+p lanes"]  # the square below them: the factor of (Z1, Z0) given Z2
    start: Float[Array, "lags p"]  # the rows before the effective sample
    end: Float[Array, "lags p lanes"]  # the last rows
    fixed: Fixed
    terms: Terms  # its nobs is a run-time value unless the path is kept
    algebra: Algebra
    path: Float[Array, "rows p lanes"] | None = None  # if it was kept; in working units, as `Sample.levels`
    numbers: Int[Array, " lanes"] | None = None  # of the draws, beside their path

    @classmethod
    def by_qr(cls, path: Matrices, fixed: Fixed, terms: Terms, factor: Matrices | None = None) -> "Batch":
        """Factor samples that share their start, unless their `factor` is known."""
        factor = DENSE.triangular(_design(path, fixed, terms)) if factor is None else factor
        given = terms.z2.stop
        ends = path[: terms.lags, :, 0], path[-terms.lags :]
        return cls(factor[:given], factor[given:, given:], *ends, fixed, terms, DENSE, path)

    @classmethod
    def observed(cls, sample: Sample, terms: Terms) -> "Batch":
        """Wrap the observed sample as a batch of one. Of samples side by side, `start` is the first's."""
        levels, factor = map(namespace(sample.levels).atleast_3d, (sample.levels, sample.factor))
        return replace(cls.by_qr(levels, sample.fixed, terms, factor), algebra=algebra_for(sample.levels))

    def for_white(self, size: int = 0) -> Algebra:
        """Return the quickest algebra for matrices of a size that are well conditioned by construction."""
        return quickest(self.concentrated) if size <= _LANEWISE_SIZE else self.algebra

    def design(self) -> Float[Array, "nobs columns lanes"]:
        """Return the samples' regressions, if their paths were kept."""
        return _design(typing.cast(Array, self.path), self.fixed, self.terms)


class Relations(NamedTuple):
    """Long-run estimates. Columns past the rank are zero, so that rank is a run-time value."""

    alpha: Float[Array, "p relations lanes"]
    beta: Float[Array, "z1 relations lanes"]
    short: Float[Array, "z2 p lanes"] | None = None  # the short run, unless it is that of least squares


def canonical(upper: Matrices, series: int, algebra: Algebra) -> Matrices:
    """Return K from the factor of (Z1, Z0), where Z0 has `series` columns."""
    r10, r00 = upper[:-series, -series:], upper[-series:, -series:]
    return transpose(algebra.solve(r00, transpose(r10), transposed=True))


def conditioned_factor(batch: Batch, given: Matrix, levels: Matrices, modelled: Matrix) -> Matrices:
    """Return the factor of (Z0 given, levels, Z0 modelled), given Z2. `levels` combines columns of Z1."""
    changes, matmul = batch.concentrated[:, -batch.terms.series :], batch.algebra.matmul
    parts = [matmul(changes, given[..., None]), levels, matmul(changes, modelled[..., None])]
    return batch.algebra.triangular(namespace(changes).concatenate(parts, axis=1))


def eigenvalue_odds(upper: Matrices, series: int, algebra: Algebra) -> Float[Array, "p lanes"]:
    """Return mu = lambda / (1 - lambda), in falling order, from the factor of (Z1, Z0)."""
    return algebra.singular_values(canonical(upper, series, algebra))


def log_product(mu: Float[Array, "count lanes"]) -> Float[Array, " lanes"]:
    """Return the sum of log(1 + mu) over the first axis, with one logarithm."""
    excess = mu[0]
    for i in range(1, len(mu)):
        excess = excess + mu[i] + excess * mu[i]
    return namespace(mu).log1p(excess)


def reduced_rank(batch: Batch, rank: Whole) -> Relations:
    """Estimate alpha and beta under a rank."""
    p, algebra, upper = batch.terms.series, batch.algebra, batch.concentrated
    vectors = algebra.singular_vectors(canonical(upper, p, algebra))
    vectors = vectors * (namespace(vectors).arange(p) < rank)[:, None]
    return Relations(
        algebra.matmul(transpose(upper[:-p, -p:]), vectors), algebra.solve(upper[:-p, :-p], vectors)
    )


def long_run(batch: Batch, relations: Relations) -> Float[Array, "z1 p lanes"]:
    """Return beta alpha', the coefficients of Z1."""
    return batch.algebra.matmul(relations.beta, transpose(relations.alpha))


def short_run(batch: Batch, long: Float[Array, "z1 p lanes"]) -> Float[Array, "z2 p lanes"]:
    """Return the least-squares coefficients of Z2, given those of Z1."""
    terms, top = batch.terms, batch.leading
    return batch.algebra.solve(
        top[:, terms.z2], top[:, terms.z0] - batch.algebra.matmul(top[:, terms.z1], long)
    )


def regression_factor(batch: Batch) -> Float[Array, "columns columns lanes"]:
    """Return the design's whole triangular factor."""
    xp = namespace(batch.concentrated)
    return xp.concatenate(
        [batch.leading, xp.pad(batch.concentrated, ((0, 0), (len(batch.leading), 0), (0, 0)))]
    )


def fixed_products(batch: Batch) -> Float[Array, "fixed columns lanes"]:
    """Return the products of the fixed regressors' basis with every column of the design."""
    terms, top, upper, matmul = batch.terms, batch.leading, batch.concentrated, batch.algebra.matmul
    xp, p, free = namespace(upper), terms.series, terms.free
    below = xp.pad(matmul(transpose(upper[:, p:-p]), upper), ((0, 0), (terms.z2.stop, 0), (0, 0)))
    inside = matmul(transpose(top[:, terms.z1][:, p:]), top) + below
    return xp.concatenate([matmul(transpose(top[:free, :free]), top[:free]), inside])


def unrestricted_long_run(batch: Batch) -> Float[Array, "z1 p lanes"]:
    """Return the coefficients of Z1 in the VAR of full rank."""
    p, upper = batch.terms.series, batch.concentrated
    return batch.algebra.solve(upper[:-p, :-p], upper[:-p, -p:])


def level_coefficients(
    long: Float[Array, "p p ..."], lagged: Float[Array, "(lags-1)*p p ..."]
) -> Float[Array, "lags p p ..."]:
    """Return A with X[t] = sum of X[t-1-j] @ A[j], from the error-correction coefficients.

    Both arguments have regressors as rows.
    """
    xp = namespace(long, lagged)
    p = len(long)
    eye = xp.eye(p, dtype=long.dtype).reshape(p, p, *[1] * (long.ndim - 2))
    stack = xp.concatenate([-(long + eye), lagged, xp.zeros_like(long)])
    return (stack[p:] - stack[:-p]).reshape(-1, *long.shape)
