"""The tuned path: the design's factor from a few sums of the levels.

Every block of the design's moment matrix follows from the levels' autocovariances and the two ends of the
sample. The Cholesky factor of that matrix is the R of the design's QR.

The sums are those of X[t] X[t-d]' for d = 0 .. lags. To get the differences' moments from them cancels the
digits of (level / difference)^2. Float32 cannot spare those, so there dX[t] takes the place of X[t] for
d > 0, and only half as many are lost.
"""

import functools

import numpy as np
from jaxtyping import Float, Int

from jaxcoint._arrays import Array, Matrices, diagonal, namespace, once, take, transpose
from jaxcoint._bootstrap.fused_sums import fused_sums
from jaxcoint._bootstrap.generator import Source
from jaxcoint._bootstrap.kernel import Kernel, sums_differences
from jaxcoint._bootstrap.scanned_sums import scanned_sums
from jaxcoint._bootstrap.stored_sums import stored_sums
from jaxcoint._linalg import LANEWISE, Algebra
from jaxcoint._model import Terms

_RECURSION = 10  # near I(2), rounding in the recursion adds so much to a difference's error in float32
_Rows = Float[Array, "lags p lanes"]
_Blocks = Float[Array, "count p p lanes"]


@functools.lru_cache(maxsize=8)
def _places(terms: Terms) -> np.ndarray:
    """Return where each moment stands in the table.

    The table holds 0, 1, the products with the fixed regressors, and then those of `_series_moments`.
    """
    p, k, f = terms.series, terms.lags, terms.free + terms.restricted
    width = (k + 1) * p
    index = np.zeros((width + f,) * 2, np.int32)
    index[width:, width:] = np.eye(f)
    index[width:, :width] = 2 + np.arange(f * width).reshape(k + 1, f, p).transpose(1, 0, 2).reshape(f, width)
    index[:width, width:] = index[width:, :width].T
    offset = 2 + f * width
    for a in range(k + 1):
        for b in range(a, k + 1):
            block = offset + np.arange(p * p).reshape(p, p)
            index[b * p : (b + 1) * p, a * p : (a + 1) * p] = block.T
            index[a * p : (a + 1) * p, b * p : (b + 1) * p] = block
            offset += p * p
    columns = np.r_[width : width + terms.free, p:width, width + terms.free : width + f, :p]
    return index[np.ix_(columns, columns)]


def _series_moments(band: _Blocks, head: _Rows, tail: _Rows, differenced: bool) -> list[_Blocks]:
    """Return the products of dX[t], ..., dX[t-lags+1] and X[t-1], each with itself and with those after it.

    `head` and `tail` are the rows before the sample and its last rows, the latest first.
    """
    xp = namespace(band)

    def lagging(left: tuple[Array, Array], right: tuple[Array, Array]) -> _Blocks:
        """Lagging both sides of a sum gains a product at the start, and loses one at the end."""
        return left[0][:, None] * right[0][:, None] - left[1][:, None] * right[1][:, None]

    moved = lagging((head[0], tail[0]), (head[:1], tail[:1]) if differenced else (head, tail))
    mixed = band[1:] if differenced else band[1:] - (band[:-1] + moved)  # dX[t] X[t-d]' for d > 0
    own = -(moved[0] + transpose(mixed[0]))  # and for d = 0
    changes = xp.concatenate([own[None], mixed[:-1]]) - mixed
    levels = mixed[:1]
    found = [changes, levels]
    steps = head[:-1] - head[1:], tail[:-1] - tail[1:]
    for a in range(len(head) - 1):
        step = steps[0][a], steps[1][a]
        changes = changes[:-1] + lagging(step, (steps[0][a:], steps[1][a:]))
        with_first = (found[2] if a else changes)[a]  # dX[t-1] dX[t-a-1]'
        levels = levels + lagging(step, (head[1:2], tail[1:2])) + transpose(with_first)
        found += [changes, levels]
    return [*found, band[:1] + moved[:1]]


def _reference(levels: Matrices, changes: Matrices, terms: Terms, differenced: bool) -> Array:
    """Return the size that each column's rounding errors are proportional to."""
    xp = namespace(levels)
    size = diagonal(levels)
    of_changes = _RECURSION * xp.sqrt(size) * xp.sqrt(diagonal(changes)) if differenced else size
    free, restricted = (xp.ones((n, size.shape[1]), size.dtype) for n in (terms.free, terms.restricted))
    return xp.concatenate([free, *[of_changes] * (terms.lags - 1), size, restricted, of_changes])


def moment_factor(
    source: Source, draws: Int[Array, " lanes"], kernel: Kernel, algebra: Algebra
) -> tuple[Matrices, Matrices, Matrices]:
    """Return `Batch`'s two parts of the factor, NaN where pivots show lost precision, and the last rows."""
    generator, fixed, terms, lanes = source.generator, source.fixed, kernel.terms, len(draws)
    xp = namespace(generator.drift, draws)
    differenced = sums_differences(generator.drift)
    sums = stored_sums if xp is np else fused_sums if kernel.across else scanned_sums
    band, weighted, tail = sums(source, draws, kernel.resampling, terms)
    head = xp.broadcast_to(generator.start[-terms.lags :, :, None], tail.shape)
    mix = xp.concatenate([fixed.mix[:-1] - fixed.mix[1:], fixed.mix[1:2]])
    mix = mix.reshape(mix.shape[0] * mix.shape[1], mix.shape[2], 1)
    constants = xp.broadcast_to(xp.arange(2, dtype=tail.dtype)[:, None], (2, lanes))
    series = _series_moments(band, head[::-1], tail[::-1], differenced)
    table = [constants, LANEWISE.matmul(mix, xp.concatenate([weighted, head, tail])), *series]
    parts = [part.reshape(-1, lanes) for part in table]
    entries = xp.concatenate(parts) if kernel.across else once(lambda: xp.concatenate(parts), draws)
    places = _places(terms)
    reference = _reference(band[0], series[0][0], terms, differenced)
    factor = algebra.cholesky(
        lambda rows, columns: take(entries, places[rows, columns]), reference, terms.z2.stop
    )
    return *factor, tail
