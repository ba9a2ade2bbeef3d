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


def _statistics(
    law: str, shocks: np.ndarray, fixed: tuple[np.ndarray, np.ndarray], given: int
) -> Float[np.ndarray, "2 trends paths"]:
    """Return the trace and the largest eigenvalue by number of trends. The first `given` are exogenous."""
    free, inside = fixed
    if law == "gls_trend":  # a bridge in each regime
        shocks, free = shocks - shocks @ free @ free.T, free[:, :0]
    walks, both = shocks.cumsum(axis=2) - shocks, np.hstack([free, inside])
    walks -= walks @ both @ both.T
    scores = np.linalg.solve(np.linalg.cholesky(walks @ walks.mT), walks @ shocks.mT)
    scores = np.concatenate([(shocks @ inside).mT, scores], axis=1)
    found = np.zeros((2, shocks.shape[1], len(shocks)))
    for n in range(given + 1, shocks.shape[1] + 1):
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
        each = zip((fine, (fine[..., ::2] + fine[..., 1::2]) / np.sqrt(2)), fixed, strict=True)
        parts.append(
            [[_statistics(law, x, own, given), _statistics(law, x, plain, 0)] for x, (own, plain) in each]
        )
    values = np.concatenate(parts, axis=-1)
    mean, variance = values.mean(axis=-1), values.var(axis=-1)
    skewness = ((values - mean[..., None]) ** 3).mean(axis=-1) / np.maximum(variance, 1e-100) ** 1.5
    many_steps, half_as_many = np.stack([mean, variance, skewness], axis=2)
    return 2 * many_steps - half_as_many
