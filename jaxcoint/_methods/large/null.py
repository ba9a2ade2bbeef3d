"""The statistic of Bykhovskaya and Gorin (2022, 2025), for as many series as a fraction of the rows."""

from dataclasses import dataclass

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Array, Matrices, namespace, pytree, static
from jaxcoint._bootstrap import Measured, Needs, Null, Stage, derive, seed_words, variates
from jaxcoint._engine import Simulation
from jaxcoint._linalg import DENSE
from jaxcoint._model import Batch, eigenvalue_odds

_VALUES = 2**17  # of the walks in a chunk


def _design(path: Matrices, lags: int) -> Matrices:
    """Return (lagged differences | lagged levels | differences), without means. Time is taken as a circle."""
    xp, steps = namespace(path), len(path) - 1
    changes = path[1:] - path[:-1]
    bridge = path[:-1] - np.arange(steps, dtype=path.dtype)[:, None, None] * changes.mean(axis=0)
    lagged = [xp.roll(changes, a, axis=0) for a in range(1, lags)]
    design = xp.concatenate([*lagged, xp.roll(bridge, lags - 1, axis=0), changes], axis=1)
    return design - design.mean(axis=0)


def modified_odds(path: Matrices, lags: int) -> Float[Array, "p lanes"]:
    """Return lambda / (1 - lambda) for the squared canonical correlations, in falling order."""
    p = path.shape[1]
    return eigenvalue_odds(DENSE.triangular(_design(path, lags))[-2 * p :, -2 * p :], p, DENSE)


def _eigenvalues_of_walks(path: np.ndarray, lags: int) -> Float[np.ndarray, "lanes p"]:
    """Return the correlations from the moments, which for random walks is as exact and much faster."""
    p, design = path.shape[1], np.ascontiguousarray(_design(path, lags).transpose(2, 1, 0))
    lower = np.linalg.cholesky(design @ design.mT)[:, -p:, -2 * p :]
    white = np.linalg.solve(np.linalg.cholesky(lower @ lower.mT), lower[..., :p])
    return np.linalg.eigvalsh(white @ white.mT)[:, ::-1]


def upper_edge(rows: int, series: int, lags: int, corrected: bool) -> tuple[float, float]:
    """Return the end of the eigenvalues' limit distribution, and the scale of log(1 - lambda) there."""
    a, b = 2 - corrected * 2 / series, (rows - 1) / series - lags - corrected * 2 / series
    low, high = (((a * (a + b - 1)) ** 0.5 + sign * b**0.5) ** 2 / (a + b) ** 2 for sign in (-1, 1))
    return high, (2 * high / (a + b) / series) ** (2 / 3) / ((1 - high) * (high - low)) ** (1 / 3)


@pytree
@dataclass(frozen=True, kw_only=True)
class NoCointegration(Null):
    """Rank 0, against at most `relations_sought`."""

    rank: int = static(default=0)
    relations_sought: int = static()
    corrected: bool = static()
    needs = Needs.PATH
    relations_need = Needs.PATH  # moments of so many series are no quicker than QR

    def standardised(self, losses: Array, rows: int, series: int, lags: int) -> Array:
        """Turn -log(1 - lambda), in falling order on the first axis, into the statistic."""
        edge, scale = upper_edge(rows, series, lags, self.corrected)
        return (losses[: self.relations_sought] + float(np.log1p(-edge))).sum(axis=0) / scale

    def measure(self, batch: Batch) -> Measured:
        terms, path = batch.terms, namespace(batch.concentrated).asarray(batch.path)
        losses = namespace(path).log1p(modified_odds(path, terms.lags))
        return Measured.exact(self.standardised(losses, terms.rows, terms.series, terms.lags))


@dataclass(frozen=True, kw_only=True)
class RandomWalks(Simulation):
    """The statistics of Gaussian random walks."""

    null: NoCointegration
    series: int
    lags: int

    def at_a_time(self, nobs: int) -> int:
        return max(1, _VALUES // ((nobs + self.lags) * self.series))

    def measured(self, numbers: np.ndarray, nobs: int) -> np.ndarray:
        rows = nobs + self.lags
        key = derive(seed_words(self.seed), 0, Stage.TEST.value)
        shocks = np.asarray(variates(key, numbers, np.arange(rows * self.series), "gaussian", rows))
        walks = shocks.reshape(rows, self.series, -1).cumsum(axis=0, dtype=float)
        losses = -np.log1p(-_eigenvalues_of_walks(walks, self.lags).T)
        return np.asarray(self.null.standardised(losses, rows, self.series, self.lags))
