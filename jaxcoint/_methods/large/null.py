"""The statistic of Bykhovskaya and Gorin (2022, 2025), for as many series as a fraction of the rows."""

from dataclasses import dataclass

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Array, Matrices, namespace, pytree, static
from jaxcoint._bootstrap import Measured, Needs, Null, Stage, derive, seed_words, variates
from jaxcoint._linalg import DENSE
from jaxcoint._model import Batch, eigenvalue_odds
from jaxcoint._runtime import cores, on_all_cores, progress_bar, stoppable

_VALUES = 2**17  # of the walks in a chunk
_MOST_REMEMBERED = 16  # shapes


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

    def standardised(self, losses: Array, rows: int, series: int, lags: int) -> Array:
        """Turn -log(1 - lambda), in falling order on the first axis, into the statistic."""
        edge, scale = upper_edge(rows, series, lags, self.corrected)
        return (losses[: self.relations_sought] + float(np.log1p(-edge))).sum(axis=0) / scale

    def measure(self, batch: Batch) -> Measured:
        terms, path = batch.terms, namespace(batch.concentrated).asarray(batch.path)
        losses = namespace(path).log1p(modified_odds(path, terms.lags))
        return Measured.exact(self.standardised(losses, terms.rows, terms.series, terms.lags))


_known: dict[tuple[object, ...], np.ndarray] = {}


def simulated(
    null: NoCointegration, rows: int, series: int, lags: int, draws: int, seed: int, progress: bool
) -> Float[np.ndarray, " draws"]:
    """Return the statistics of Gaussian random walks. They depend on the data's shape alone."""
    if (job := (null, rows, series, lags, draws, seed)) in _known:
        return _known[job]
    key, size = derive(seed_words(seed), 0, Stage.TEST.value), max(1, _VALUES // (rows * series))

    def statistics(first: int) -> np.ndarray:
        numbers = np.arange(first, min(first + size, draws))
        shocks = np.asarray(variates(key, numbers, np.arange(rows * series), "gaussian", rows))
        values = _eigenvalues_of_walks(shocks.reshape(rows, series, -1).cumsum(axis=0, dtype=float), lags)
        return np.asarray(null.standardised(-np.log1p(-values.T), rows, series, lags))

    parts = []
    with stoppable(), progress_bar(draws, "Simulation", progress) as advance:
        for part in on_all_cores(statistics, iter(range(0, draws, size)), cores()):
            parts.append(part)
            advance(len(part))
    if len(_known) >= _MOST_REMEMBERED:
        _known.clear()
    return _known.setdefault(job, np.concatenate(parts))
