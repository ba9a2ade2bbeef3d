"""Null distributions that depend on a sample's shape alone, so that all samples share one simulation."""

import abc
from dataclasses import dataclass

import numpy as np
from jaxtyping import Float, Int
from numpy.typing import ArrayLike

from jaxcoint._bootstrap import bootstrap_pvalue
from jaxcoint._runtime import Advance, cores, on_all_cores, silent, stoppable

_MOST_REMEMBERED = 16
_known: dict[tuple["Simulation", int], np.ndarray] = {}


@dataclass(frozen=True, kw_only=True)
class Simulation(abc.ABC):
    """A statistic's draws under the null. Large values speak against it. Equal simulations are run once."""

    draws: int
    seed: int

    @abc.abstractmethod
    def at_a_time(self, nobs: int) -> int:
        """Return how many draws to make in one call."""

    @abc.abstractmethod
    def measured(self, numbers: Int[np.ndarray, " some"], nobs: int) -> Float[np.ndarray, " some"]:
        """Return the statistics of some draws, each of which depends on the seed and its number alone."""

    def statistics(self, nobs: int, advance: Advance = silent) -> Float[np.ndarray, " draws"]:
        """Return all draws for a length of sample. The caller must not change them."""
        if (found := _known.get((self, nobs))) is not None:
            return found
        size = self.at_a_time(nobs)
        chunks = (np.arange(first, min(first + size, self.draws)) for first in range(0, self.draws, size))
        parts = []
        with stoppable():
            for part in on_all_cores(lambda numbers: self.measured(numbers, nobs), chunks, cores()):
                parts.append(part)
                advance(len(part))
        if len(_known) >= _MOST_REMEMBERED:
            _known.clear()
        return _known.setdefault((self, nobs), np.concatenate(parts))

    def pvalues(self, statistics: np.ndarray, nobs: ArrayLike) -> np.ndarray:
        """Compare statistics with the draws for their lengths."""
        lengths = np.broadcast_to(nobs, statistics.shape)
        known = np.isfinite(statistics)
        pvalues = np.full(statistics.shape, np.nan)
        for length in np.unique(lengths[known]).tolist():
            some = known & (lengths == length)
            below = np.searchsorted(np.sort(self.statistics(length)), statistics[some])
            pvalues[some] = bootstrap_pvalue(self.draws - below, self.draws)
        return pvalues
