"""A kernel estimate of the errors' covariance at each date (Boswijk and Zu, 2022)."""

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Array, Real, namespace, triangle
from jaxcoint._linalg import dot

_GRID = 10  # bandwidths that cross-validation compares
_MOST_DIRECT = 400  # rows, beyond which smoothing is by FFT


def _smoothed(values: Float[Array, "nobs columns"], bandwidth: Real) -> tuple[Array, Float[Array, "nobs 1"]]:
    """Return Gaussian-weighted means, and each row's weight in its own."""
    xp, nobs = namespace(values), len(values)
    kernel = xp.exp(-((xp.arange(nobs, dtype=values.dtype) / (nobs * bandwidth)) ** 2) / 2)
    kernel = xp.where(kernel > 1e-20, kernel, 0)  # denormal numbers are slow
    sums = xp.cumsum(kernel)
    own = 1 / (sums + sums[::-1] - 1)[:, None]
    if nobs <= _MOST_DIRECT:
        return dot(kernel[abs(xp.arange(nobs) - xp.arange(nobs)[:, None])] * own, values), own
    size = 1 << (2 * nobs - 1).bit_length()
    gains = (2 * xp.fft.rfft(kernel, size).real - 1)[:, None]
    return xp.fft.irfft(gains * xp.fft.rfft(values, size, axis=0), size, axis=0)[:nobs] * own, own


def local_covariances(
    residuals: Float[Array, "nobs p lanes"], bandwidth: Real | None
) -> tuple[Float[Array, "p p nobs lanes"], Float[Array, " lanes"]]:
    """Return the covariances, and their bandwidth: that given, or each lane's by leave-one-out validation.

    The residuals must be white over the whole sample, so that the choice does not depend on units. The
    least bandwidth is p rows, below which the estimates are nearly singular.
    """
    xp, (nobs, p, lanes) = namespace(residuals), residuals.shape
    rows, columns, places = triangle(p)
    products = residuals[:, rows] * residuals[:, columns]
    flat, twice = products.reshape(nobs, -1), np.where(rows == columns, 1, 2).astype(residuals.dtype)[:, None]
    grid = np.geomspace(1, p / nobs, _GRID).tolist() if bandwidth is None else [bandwidth]
    best, least, chosen = products, xp.full(lanes, np.inf, residuals.dtype), xp.zeros(lanes, residuals.dtype)
    for h in grid:
        fitted, own = _smoothed(flat, h)
        errors = flat - fitted
        loss = (dot(1 / (1 - own.T) ** 2, errors * errors).reshape(-1, lanes) * twice).sum(axis=0)
        better = loss < least
        best = xp.where(better, fitted.reshape(products.shape), best)
        least, chosen = xp.minimum(loss, least), xp.where(better, h, chosen)
    return best.transpose(1, 0, 2)[places], chosen
