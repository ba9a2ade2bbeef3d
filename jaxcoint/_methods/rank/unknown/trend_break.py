"""A trend break at an unknown date (Harris, Leybourne and Taylor, 2016).

The date is the one that fits best at the null rank, and Schwarz's criterion decides whether the model keeps
the break. Each date's regression adds k impulses, a step and a bend to the one without a break. Their
products with its columns are single rows, running sums, and running sums of those.

The statistic's limit depends on the date, and on whether the break is kept. So samples are compared by the
normal score of their own limit.
"""

from dataclasses import dataclass, field

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Array, Matrices, diagonal, namespace, pytree, total, transpose
from jaxcoint._linalg import quickest
from jaxcoint._methods.rank.unknown.null import Found, SearchingNull, orthonormal_rows, sums_from
from jaxcoint._model import Fixed, LimitLaw, Regime, Terms, canonical, eigenvalue_odds

_SHARES = np.array([0.1, 0.25, 0.5])  # of the first regime, at which the limit is simulated
_MOMENTS = ("mean", "variance")


def limit_moments(series: int) -> Float[np.ndarray, "series 4 2"]:
    """Return the limit's mean and variance by null rank: without a break, and then with one at the share s,
    as the coefficients of a quadratic in s (1 - s). The limit is the same at s and 1 - s.
    """
    trends = np.arange(series, 0, -1)
    regimes = [(), *((Regime(x, False), Regime(1 - x, True)) for x in _SHARES.tolist())]
    laws = (LimitLaw("restricted_trend", "trace", x, series=series) for x in regimes)
    found = np.array([[law.moment(name, trends) for name in _MOMENTS] for law in laws]).transpose(2, 0, 1)
    powers = np.vander(_SHARES * (1 - _SHARES), increasing=True)
    return np.concatenate([found[:, :1], np.linalg.solve(powers, found[:, 1:])], axis=1)


def _own_products(terms: Terms, rows: np.ndarray) -> Float[np.ndarray, "k+2 k+2 dates"]:
    """Return the products of the impulses, the step and the bend. The last two start after the impulses."""
    k = terms.lags
    count = (terms.rows - rows - k).astype(float)
    found = np.repeat(np.eye(k + 2)[..., None], len(rows), axis=2)
    found[k, k] = count
    found[k, k + 1] = found[k + 1, k] = count * (count + 1) / 2
    found[k + 1, k + 1] = count * (count + 1) * (2 * count + 1) / 6
    return found


def _by_date(columns: Matrices, k: Matrices, terms: Terms, rows: np.ndarray) -> Matrices:
    """Return the factor of (Z1, bend, Z0) given all else, with a lane for each date of each sample.

    In `columns`, Z2 and Z1 are orthonormal, and Z0 is Z1 K plus orthonormal residuals.
    """
    xp = namespace(columns)
    algebra = quickest(columns)
    lags = terms.lags
    size, p, lanes = k.shape
    once = sums_from(columns)
    first = rows[0] - lags
    parts = [
        *(columns[first + i :] for i in range(lags)),
        once[first + lags :],
        sums_from(once)[first + lags :],
    ]
    cross = xp.stack([transpose(x[: len(rows)]) for x in parts])  # (new regressor, column, date, lane)
    own = _own_products(terms, rows).astype(k.dtype)[..., None]
    given = total(cross[:, None, j] * cross[None, :, j] for j in range(terms.z2.stop)) if terms.z2.stop else 0
    cross = cross[:, terms.z2.stop :]
    eye = xp.broadcast_to(xp.eye(size + p, dtype=k.dtype)[..., None], (size + p, size + p, lanes))
    upper = xp.concatenate([eye[:, :size], xp.concatenate([k, eye[size:, size:]])], axis=1)
    old = algebra.matmul(transpose(upper), upper)[:, :, None]
    old = xp.broadcast_to(old, (size + p, size + p, len(rows), lanes))
    top = xp.concatenate([own - given, cross], axis=1)
    moments = xp.concatenate([top, xp.concatenate([transpose(cross), old], axis=1)])
    moments = moments.reshape(*moments.shape[:2], -1)
    return algebra.cholesky(lambda rows, columns: moments[rows, columns], diagonal(moments), lags + 1)[1]


@pytree
@dataclass(frozen=True)
class UnknownBend(SearchingNull):
    moments: Float[Array, "4 2"] = field(default_factory=lambda: np.zeros((4, 2)))  # see `limit_moments`

    trend = True

    def limit(self, dates: Array, taken: Array, terms: Terms) -> tuple[Array, Array]:
        """Return the limit's mean, and the variance of the cube root of the statistic over that mean."""
        share = dates.astype(self.moments.dtype) / terms.rows
        spread = share * (1 - share)
        plain, *powers = (x[:, None] for x in self.moments)
        broken = total(x * spread**i for i, x in enumerate(powers))
        mean, variance = namespace(dates).where(taken, broken, plain)
        return mean, variance / (9 * mean**2)

    def search(self, path: Matrices, fixed: Fixed, terms: Terms) -> Found:
        xp = namespace(path)
        algebra = quickest(path)
        p = terms.series
        rows = self.candidates(terms)
        basis, upper = orthonormal_rows(path, fixed, terms)
        k = canonical(upper[terms.z2.stop :, terms.z2.stop :], p, algebra)
        changes = algebra.matmul(basis[:, terms.z1], k) + basis[:, terms.z0]
        broken = _by_date(xp.concatenate([basis[:, : terms.z0.start], changes], axis=1), k, terms, rows)
        plain = self.of_odds(algebra.singular_values(k), terms)
        traces = self.of_odds(eigenvalue_odds(broken, p, algebra), terms).reshape(len(rows), -1)
        full_rank = 2 * terms.nobs * xp.log(diagonal(broken)[-p:].prod(axis=0)).reshape(len(rows), -1)
        gains = plain - traces - full_rank
        best = xp.argmax(gains, axis=0).astype(np.int32)
        gain, trace = (xp.take_along_axis(x, best[None], axis=0)[0] for x in (gains, traces))
        taken = gain > (p + self.rank + 2) * np.log(terms.rows)
        statistic = xp.where(taken, trace, plain)
        mean, variance = self.limit(rows[0] + best, taken, terms)
        # The cube root of a gamma variable is nearly normal (Wilson and Hilferty, 1931).
        score = (xp.cbrt(statistic / mean) - 1 + variance) / xp.sqrt(variance)
        return Found(gains, rows[0] + best, taken, statistic, score)

    def of_scores(self, scores: np.ndarray, found: Found, terms: Terms) -> np.ndarray:
        """Return the statistics that would have some scores, at the date that was found in one sample."""
        mean, variance = self.limit(found.dates, found.taken, terms)
        return np.asarray(mean * (scores * np.sqrt(variance) + 1 - variance) ** 3)
