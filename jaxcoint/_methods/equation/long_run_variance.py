"""Long-run variances with Bartlett's weights. Running sums let each lane have its own bandwidth."""

from typing import NamedTuple, Self

import numpy as np

from jaxcoint._arrays import Matrices, namespace, pad_rows, total, transpose
from jaxcoint._base import MAX_ROWS, InputError, check_whole
from jaxcoint._methods.equation.regression import Counts, products


def check_bandwidth(bandwidth: int | None, rows: int = MAX_ROWS) -> None:
    if bandwidth is not None and check_whole("bandwidth", bandwidth, 0, MAX_ROWS) >= rows:
        raise InputError(
            f"Too few rows: bandwidth={bandwidth} needs more than the {rows} there are. Lower it."
        )


def bandwidths(errors: Matrices, given: int | None) -> Counts:
    """Return the given bandwidth, or that of Newey and West (1994) for the mean autocorrelations."""
    xp = namespace(errors)
    rows = len(errors)
    if given is not None:
        return xp.full(errors.shape[2], given, np.int32)
    even = errors / xp.sqrt((errors**2).sum(axis=0))
    lags = range(1, int(rows ** (2 / 9)) + 1)
    correlations = [(even[j:] * even[:-j]).sum(axis=0).mean(axis=0) for j in lags]
    ratio = 2 * total(j * x for j, x in enumerate(correlations, 1)) / (1 + 2 * total(correlations))
    return xp.minimum(xp.nan_to_num(1.1447 * xp.cbrt(rows * ratio**2)), rows - 1).astype(np.int32)


class BartlettSums(NamedTuple):
    """With a bandwidth m, and without centring or a divisor."""

    own: Matrices  # sum of e[t] e[t]'
    lagged: Matrices  # sum over j = 1 .. m of (1 - j / (m + 1)) times the sum of e[t] e[t-j]'

    @classmethod
    def of(cls, errors: Matrices, m: Counts) -> Self:
        xp = namespace(errors)
        once = pad_rows(xp.cumsum(errors, axis=0), 1)[:-1]  # of the rows before t
        twice = pad_rows(xp.cumsum(once, axis=0), 1)[:-1]
        places = xp.maximum(np.arange(len(errors), dtype=np.int32)[:, None] - m, 0)
        earlier = xp.take_along_axis(twice, places[:, None], axis=0)
        width = m.astype(errors.dtype)
        weighted = (width * once - twice + earlier) / (width + 1)
        return cls(products(errors, errors), products(errors, weighted))

    @property
    def whole(self) -> Matrices:
        return self.own + self.lagged + transpose(self.lagged)
