"""Simulate the rank statistics' limits where no table can hold them: with breaks, or in a partial system.

Moments are extrapolated from two numbers of steps to infinitely many. The ordinary limit is computed
from the same random walks, and its table is scaled by the ratio of the two, which cancels most of the noise.
"""

import functools
from typing import NamedTuple

import numpy as np
from jaxtyping import Float

_VALUES = 2**18  # of the walks at a time


class Regime(NamedTuple):
    share: float  # of the sample
    trend: bool  # it begins with a break in the trend, and not only in the level


def _fixed(law: str, lengths: np.ndarray, bends: list[bool]) -> tuple[np.ndarray, np.ndarray]:
    """Return orthonormal bases of the free terms, and of the restricted ones given those."""
    t = np.arange(lengths.sum(), dtype=float)
    free, inside = {
        "restricted_constant": ([], [t**0]),
        "restricted_trend": ([t**0], [t]),
        "gls_trend": ([t**0], []),
    }.get(law, ([], []))
    for first, trend in zip(np.cumsum(lengths)[:-1], bends[1:], strict=True):
        free += [t >= first] * trend
        inside += [np.maximum(t - first, 0) if trend else t >= first] * (law != "gls_trend")
    basis = np.linalg.qr(np.reshape(free + inside, (-1, len(t))).T)[0]
    return basis[:, : len(free)], basis[:, len(free) :]


def _times(values: Float[np.ndarray, "paths trends steps"], matrix: np.ndarray) -> np.ndarray:
    """Multiply all paths by a matrix, in one call of BLAS."""
    return (values.reshape(len(values) * values.shape[1], -1) @ matrix).reshape(
        *values.shape[:2], matrix.shape[1]
    )


class _Paths(NamedTuple):
    """Random walks and their steps, with the products that all limits share."""

    walks: Float[np.ndarray, "paths trends steps"]
    shocks: Float[np.ndarray, "paths trends steps"]
    squares: Float[np.ndarray, "paths trends trends"]
    products: Float[np.ndarray, "paths trends trends"]

    @classmethod
    def of(cls, shocks: np.ndarray) -> "_Paths":
        walks = shocks.cumsum(axis=2) - shocks
        return cls(walks, shocks, walks @ walks.copy().mT, walks @ shocks.mT)

    def regressed(self, basis: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the squares and products of the walks' residuals on an orthonormal basis."""
        walks, shocks = _times(self.walks, basis), _times(self.shocks, basis)
        return self.squares - walks @ walks.mT, self.products - walks @ shocks.mT

    def bridged(self, basis: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return those of the bridges, whose steps are the shocks' residuals on the basis."""
        means, lines = _times(self.shocks, basis), basis.cumsum(axis=0) - basis

        def left(whole: np.ndarray, right: np.ndarray, removed: np.ndarray) -> np.ndarray:
            rest = _times(right, lines) - _times(means, removed.T @ lines)
            return whole - _times(self.walks, removed) @ means.mT - means @ rest.mT

        return left(self.squares, self.walks, lines), left(self.products, self.shocks, basis)


def _statistics(
    law: str, paths: _Paths, fixed: tuple[np.ndarray, np.ndarray], given: int
) -> Float[np.ndarray, "2 trends paths"]:
    """Return the trace and the largest eigenvalue by number of trends. The first `given` are exogenous."""
    free, inside = fixed
    squares, products = paths.bridged(free) if law == "gls_trend" else paths.regressed(np.hstack(fixed))
    scores = np.linalg.solve(np.linalg.cholesky(squares), products)
    scores = np.concatenate([_times(paths.shocks, inside).mT, scores], axis=1)
    found = np.zeros((2, squares.shape[1], len(squares)))
    for n in range(given + 1, squares.shape[1] + 1):
        block = scores[:, : inside.shape[1] + n, given:n]
        values = np.linalg.eigvalsh(block.mT @ block)
        found[:, n - 1] = values.sum(axis=1), values[:, -1]
    return found


@functools.lru_cache(maxsize=32)
def simulated_moments(
    law: str, regimes: tuple[Regime, ...], given: int, trends: int
) -> Float[np.ndarray, "2 3 2 trends"]:
    """Return (this limit, the ordinary one) by (mean, variance, skewness) by statistic and trends."""
    shares, bends = np.array([x.share for x in regimes]), [x.trend for x in regimes]
    lengths = np.maximum(np.round(shares * max(100, 8 * trends)), 3).astype(int)
    fixed = [
        (_fixed(law, x, bends), _fixed(law, x.sum(keepdims=True), [False])) for x in (2 * lengths, lengths)
    ]
    rng, size, parts = np.random.RandomState(0), max(1, _VALUES // (trends * lengths.sum())), []
    for _ in range(-(-int(np.clip(160_000 / trends**2, 300, 12_000)) // size)):
        fine = rng.standard_normal((size, trends, 2 * lengths.sum()))
        paths = map(_Paths.of, (fine, (fine[..., ::2] + fine[..., 1::2]) / np.sqrt(2)))
        each = zip(paths, fixed, strict=True)
        parts.append(
            [[_statistics(law, x, own, given), _statistics(law, x, plain, 0)] for x, (own, plain) in each]
        )
    values = np.concatenate(parts, axis=-1)
    mean, variance = values.mean(axis=-1), values.var(axis=-1)
    skewness = ((values - mean[..., None]) ** 3).mean(axis=-1) / np.maximum(variance, 1e-100) ** 1.5
    many_steps, half_as_many = np.stack([mean, variance, skewness], axis=2)
    return 2 * many_steps - half_as_many
