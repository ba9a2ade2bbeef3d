"""Put each sample's rows in the order of its spread, so that every regime is a run of rows."""

import math
from typing import NamedTuple, Self

import numpy as np
from jaxtyping import Bool, Float, Int

from jaxcoint._arrays import Array, Matrices, namespace

ROUNDING = 1e-12  # of a sum of squares over all rows, below which that of a regime is zero
_TIE = 1e-10  # of the spread's range, within which two values differ by rounding alone


def regime_counts(nobs: int, trim: float) -> Int[np.ndarray, " thresholds"]:
    """Return the numbers of rows that leave more than a share `trim` in each of two regimes."""
    least = math.floor(trim * nobs + 1e-9) + 1
    return np.arange(least, nobs - least + 1)


class Ordered(NamedTuple):
    spread: Float[Array, "nobs lanes"]
    rows: Matrices

    @classmethod
    def of(cls, spread: Float[Array, "nobs lanes"], rows: Matrices) -> Self:
        xp = namespace(rows)
        order = xp.argsort(spread.T, axis=1).T
        return cls(
            xp.take_along_axis(spread, order, axis=0), xp.take_along_axis(rows, order[:, None], axis=0)
        )

    def separates(self, counts: np.ndarray) -> Bool[Array, "counts lanes"]:
        """Return where a threshold can have so many rows below it, which it cannot among equal values."""
        return self.spread[counts] - self.spread[counts - 1] > _TIE * (self.spread[-1] - self.spread[0])

    def past_ties(self, counts: np.ndarray, upwards: bool) -> Int[Array, "counts lanes"]:
        """Move each count up, or down, to the nearest one that splits no tie."""
        xp = namespace(self.spread)
        nobs = len(self.spread)
        inner = np.arange(1, nobs, dtype=np.int32)
        whole = xp.where(self.separates(inner), inner[:, None], nobs if upwards else 0)
        nearest = xp.minimum.accumulate(whole[::-1])[::-1] if upwards else xp.maximum.accumulate(whole)
        return nearest[counts - 1]
