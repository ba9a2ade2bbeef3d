"""The null hypothesis of constant long-run parameters (Hansen and Johansen, 1999).

The short run is estimated once, on the whole sample. Its residuals R1 and R0 are each made orthonormal,
which changes no eigenvalue of any part of the sample.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Array, Matrices, diagonal, namespace, pytree, repeat, static, transpose, triangle
from jaxcoint._base import Constancy
from jaxcoint._bootstrap import Measured, Needs, Null
from jaxcoint._linalg import Algebra
from jaxcoint._model import (
    Batch,
    Terms,
    canonical,
    eigenvalue_odds,
    log_product,
    long_run,
    reduced_rank,
    regression_factor,
    short_run,
)

_MOST_ENDS = 100
_TRIMMED = 0.15  # the least share of a part, when the sample is split
_MOST_HORIZONS = 500  # in the eigenvalues' variance


def recursive_ends(terms: Terms, start: float) -> np.ndarray:
    """Return the lengths of the parts of the sample, from at least twice R1's and R0's columns."""
    first = max(int(np.ceil(start * terms.nobs)), 2 * (terms.columns - terms.z2.stop))
    return np.linspace(first, terms.nobs, min(max(terms.nobs - first + 1, 0), _MOST_ENDS)).round().astype(int)


def split_ends(terms: Terms) -> np.ndarray:
    """Return the lengths of the first part when the sample is cut in two."""
    least = min(
        max(int(np.ceil(_TRIMMED * terms.nobs)), 2 * (terms.columns - terms.z2.stop)), terms.nobs // 2
    )
    count = min(terms.nobs - 2 * least + 1, _MOST_ENDS // 2)
    return np.linspace(least, terms.nobs - least, count).round().astype(int)


class Concentrated(NamedTuple):
    levels: Float[Array, "z1 nobs lanes"]  # R1 R11^-1
    changes: Float[Array, "p nobs lanes"]  # R0 R00^-1
    k: Float[Array, "z1 p lanes"]
    algebra: Algebra

    @classmethod
    def of(cls, batch: Batch) -> "Concentrated":
        terms = batch.terms
        algebra = batch.for_white()
        q = algebra.solve(regression_factor(batch), transpose(batch.design()), transposed=True)
        k = canonical(batch.concentrated, terms.series, algebra)
        return cls(q[terms.z1], q[terms.z0] + algebra.matmul(transpose(k), q[terms.z1]), k, algebra)

    def reversed(self) -> "Concentrated":
        return self._replace(levels=self.levels[:, ::-1], changes=self.changes[:, ::-1])

    def factors(self, ends: np.ndarray) -> Float[Array, "z1+p z1+p ends*lanes"]:
        """Return the factor of each part of the sample."""
        xp = namespace(self.levels)
        both = xp.concatenate([self.levels, self.changes])
        rows, columns, places = triangle(len(both))
        sums = xp.cumsum(both[rows] * both[columns], axis=1)[:, ends - 1].reshape(len(rows), -1)
        return self.algebra.cholesky(lambda i, j: sums[places[i, j]], sums[np.diagonal(places)])[1]


class _Decaying(NamedTuple):
    state: Matrices
    total: Float[Array, "rank lanes"]


@pytree
@dataclass(frozen=True, kw_only=True)
class Constant(Null):
    """The model of a rank holds with the same parameters throughout."""

    rank: int = static()
    statistic: Constancy | Literal["all"] = static()
    start: float = static()
    needs = Needs.FITS
    effort = 4

    def _deviations(self, batch: Batch) -> Float[Array, "rank lanes"]:
        """Return the asymptotic standard deviation of each log(lambda / (1 - lambda)).

        Its square is four times the summed squares of the relation's response to itself, net of the part
        that the lagged differences explain.
        """
        algebra = batch.for_white()
        terms, matmul, r, p = batch.terms, algebra.matmul, self.rank, batch.terms.series
        xp, relations = namespace(batch.leading), reduced_rank(batch, r)
        alpha, beta = relations.alpha[:, :r], relations.beta[:, :r]
        lagged = short_run(batch, long_run(batch, relations))[terms.free :]
        explained = algebra.solve(batch.leading[:, terms.z2], matmul(batch.leading[:, terms.z1], beta))[
            terms.free :
        ]
        change = xp.concatenate([alpha, transpose(lagged)], axis=1)

        def step(now: _Decaying) -> _Decaying:
            levels, past = now.state[:r], now.state[r:]
            own = diagonal(levels - matmul(transpose(explained), past))
            new = matmul(change, now.state)
            state = xp.concatenate([levels + matmul(transpose(beta[:p]), new), new, past])
            return _Decaying(state[: len(now.state)], now.total + own * own)

        first = xp.eye(r + len(lagged), r, dtype=alpha.dtype)[..., None] + 0 * alpha[:1]
        return 2 * xp.sqrt(
            repeat(xp, min(terms.nobs, _MOST_HORIZONS), step, _Decaying(first, 0 * alpha[0])).total
        )

    def odds(self, batch: Batch) -> Float[Array, "rank ends lanes"]:
        """Return lambda / (1 - lambda) on each part of the sample."""
        ends = recursive_ends(batch.terms, self.start)
        mu = eigenvalue_odds(Concentrated.of(batch).factors(ends), batch.terms.series, batch.for_white())
        return mu[: self.rank].reshape(self.rank, len(ends), -1)

    def fluctuations(self, batch: Batch) -> Float[Array, "rank ends lanes"]:
        """Return each eigenvalue's standardised distance from that of the whole sample."""
        logs = namespace(batch.leading).log(self.odds(batch))
        weights = (recursive_ends(batch.terms, self.start) / batch.terms.nobs**0.5).astype(logs.dtype)
        return weights[:, None] * abs(logs - logs[:, -1:]) / self._deviations(batch)[:, None]

    def scores(self, batch: Batch) -> Float[Array, "nobs lanes"]:
        """Return Nyblom's statistic at each date: the squared partial sums of beta's standardised scores."""
        levels, changes, k, algebra = Concentrated.of(batch)
        matmul = algebra.matmul
        xp, vectors = namespace(k), algebra.singular_vectors(k)[:, : self.rank]
        relations, loadings = matmul(transpose(vectors), levels), matmul(transpose(vectors), k)
        sizes = xp.sqrt((loadings**2).sum(axis=1, keepdims=True))
        errors = matmul(loadings / sizes, changes) - sizes * relations
        sums = xp.cumsum((levels - matmul(vectors, relations))[:, None] * errors, axis=2)
        return batch.terms.nobs * (sums**2).sum(axis=(0, 1))

    def gains(self, batch: Batch) -> Float[Array, "ends lanes"]:
        """Return how much more the relations explain if those before and after each date are fitted apart.

        After a large change the whole sample shows hardly any relation, which weakens the other tests. Each
        part still does.
        """
        terms, parts, ends = batch.terms, Concentrated.of(batch), split_ends(batch.terms)

        def explained(factors: Matrices, lengths: np.ndarray) -> Array:
            logs = log_product(eigenvalue_odds(factors, terms.series, parts.algebra)[: self.rank])
            return logs.reshape(len(lengths), -1) * lengths[:, None].astype(logs.dtype)

        before, after = (
            explained(x.factors(n), n) for x, n in ((parts, ends), (parts.reversed(), terms.nobs - ends))
        )
        return before + after - explained(batch.concentrated, np.array([terms.nobs]))

    def shape(self, terms: Terms) -> tuple[int, ...]:
        return (len(get_args(Constancy)),) if self.statistic == "all" else ()

    def measure(self, batch: Batch) -> Measured:
        wanted = get_args(Constancy) if self.statistic == "all" else (self.statistic,)
        found = {}
        if "eigenvalues" in wanted:
            found["eigenvalues"] = self.fluctuations(batch).max(axis=(0, 1))
        if "split" in wanted:
            found["split"] = self.gains(batch).max(axis=0)
        if "beta_max" in wanted or "beta_mean" in wanted:
            scores = self.scores(batch)
            found |= {"beta_max": scores.max(axis=0), "beta_mean": scores.mean(axis=0)}
        values = namespace(batch.leading).stack([found[name] for name in wanted])
        return Measured.exact(values if self.statistic == "all" else values[0])
