"""The tuned path: the design's factor from a few sums of the levels.

Every block of the design's moment matrix is a difference of the levels' autocovariances, corrected
at the two ends of the sample. The Cholesky factor of that matrix is the R of the design's QR.
"""

import functools

import numpy as np
from jaxtyping import Int

from jaxcoint._arrays import Array, Matrices, namespace, once, take
from jaxcoint._bootstrap.fused_sums import fused_sums
from jaxcoint._bootstrap.generator import Source
from jaxcoint._bootstrap.kernel import Kernel
from jaxcoint._bootstrap.scanned_sums import scanned_sums
from jaxcoint._bootstrap.stored_sums import stored_sums
from jaxcoint._linalg import LANEWISE, Algebra
from jaxcoint._model import Terms


@functools.lru_cache(maxsize=8)
def _places(terms: Terms) -> tuple[np.ndarray, np.ndarray]:
    """Return where the four terms of each moment stand in the table, and each column's scale.

    The table holds 0, 1, the products with the fixed regressors, and then the products of the
    levels lagged a and a + d, by a. A column is one entry minus another, possibly the 0.
    """
    p, k, f = terms.series, terms.lags, terms.free + terms.restricted
    width = (k + 1) * p
    index = np.zeros((width + f + 1,) * 2, np.int32)
    index[width:-1, width:-1] = np.eye(f)
    index[width:-1, :width] = 2 + np.arange(f * width).reshape(k + 1, f, p).transpose(1, 0, 2).reshape(
        f, width
    )
    index[:width, width:-1] = index[width:-1, :width].T
    offset = 2 + f * width
    for a in range(k + 1):
        for b in range(a, k + 1):
            block = offset + np.arange(p * p).reshape(p, p)
            index[b * p : (b + 1) * p, a * p : (a + 1) * p] = block.T
            index[a * p : (a + 1) * p, b * p : (b + 1) * p] = block
            offset += p * p
    zero, free = width + f, width + terms.free
    plus = np.r_[width:free, p : k * p, p : 2 * p, free:zero, :p]
    minus = np.r_[[zero] * terms.free, 2 * p : width, [zero] * (p + terms.restricted), p : 2 * p].astype(int)
    terms4 = np.stack(
        [index[np.ix_(i, j)] for i, j in ((plus, plus), (minus, minus), (plus, minus), (minus, plus))]
    )
    return terms4, index[plus, plus]


def moment_factor(
    source: Source, draws: Int[Array, " lanes"], kernel: Kernel, algebra: Algebra
) -> tuple[Matrices, Matrices, Matrices]:
    """Return `Batch`'s two parts of the factor, NaN where pivots show lost precision, and the last rows."""
    generator, fixed, terms, lanes = source.generator, source.fixed, kernel.terms, len(draws)
    xp, k = namespace(generator.drift, draws), terms.lags
    sums = stored_sums if xp is np else fused_sums if kernel.across else scanned_sums
    band, weighted, tail = sums(source, draws, kernel.resampling, terms)
    head = xp.broadcast_to(generator.start[-k:, :, None], tail.shape)
    mix = fixed.mix.reshape(fixed.mix.shape[0] * fixed.mix.shape[1], fixed.mix.shape[2], 1)
    constants = xp.broadcast_to(xp.arange(2, dtype=tail.dtype)[:, None], (2, lanes))
    table = [constants, LANEWISE.matmul(mix, xp.concatenate([weighted, head, tail])), band]
    head, tail = head[::-1], tail[::-1]
    for a in range(k):  # lagging both sides once more gains a product at the start and loses one at the end
        band = band[:-1] + head[a, :, None] * head[a:, None] - tail[a, :, None] * tail[a:, None]
        table.append(band)
    parts = [part.reshape(-1, lanes) for part in table]
    entries = xp.concatenate(parts) if kernel.across else once(lambda: xp.concatenate(parts), draws)
    places, scale = _places(terms)

    def moments(rows: slice | np.ndarray, columns: slice | np.ndarray) -> Array:
        plus, minus, mixed, mirrored = (take(entries, place) for place in places[:, rows, columns])
        return (plus - mixed) + (minus - mirrored)

    # Differences come from moments of levels, so their rounding error has the levels' size.
    reference = xp.stack([entries[i] for i in scale]) if kernel.across else take(entries, scale)
    return *algebra.cholesky(moments, reference, terms.z2.stop), tail[::-1]
