"""The null of no cointegration, against adjustment outside a band (Seo, 2006).

The changes are regressed on w below the band, on w above it, and on the short-run terms. With those terms
taken out, let M hold the two regressors' moments, and K their products with the whitened changes, times its
own transpose. The Wald statistic is n tr((M - K)^-1 K), and running sums give both matrices for every band.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from jaxtyping import Float, Int

from jaxcoint._arrays import Array, namespace, pad_rows, pytree, running_sums, split, static, total
from jaxcoint._bootstrap import Measured, Needs, Null
from jaxcoint._linalg import quickest, tall_factor
from jaxcoint._methods.equation import inverse
from jaxcoint._methods.threshold.ordering import ROUNDING, Ordered
from jaxcoint._model import Batch, Sample, Terms, reduced_rank

_MOST_THRESHOLDS = 150  # on each side; a longer sample takes evenly spaced ones


def band_places(
    nobs: int, trim: float, known: bool
) -> tuple[Int[np.ndarray, " lower"], Int[np.ndarray, " upper"], int]:
    """Return the places, among the sorted spreads, of a band's ends. They must be more than so far apart.

    The upper places mirror the lower ones, so that the spread's sign does not matter. But a `known` spread
    whose every value is searched has the range of tsDyn's test, which leaves one more row above than below.
    """
    first = math.ceil(trim * nobs - 1e-9)
    last = nobs - 1 - first
    gap = round(trim * nobs)
    step = max(-(-(last - gap - first) // _MOST_THRESHOLDS), 1)
    lower = np.arange(first, last - gap, step)
    upper = nobs - 1 - lower[::-1]
    return (lower[:-1], upper[:-1], gap) if known and step == 1 else (lower, upper, gap)


@pytree
@dataclass(frozen=True, kw_only=True)
class NoAdjustment(Null):
    """With no `beta`, each sample's spread is Johansen's first relation, less its mean."""

    beta: Float[Array, " p"] | None
    trim: float = static()
    rank: int = static(default=0)
    level: Float[Array, ""] = field(default_factory=lambda: np.zeros(()))  # that working units take off
    # Its product with a vector in working units is the first series' weight, which an estimate has positive.
    first: Float[Array, " p"] = field(default_factory=lambda: np.array([1.0, 0]))

    needs = Needs.FITS
    effort = 20

    def in_working_units(self, sample: Sample, terms: Terms) -> Self:
        if self.beta is None:
            (a, b), (c, d) = sample.unwhiten
            return replace(self, first=namespace(sample.unwhiten).stack([d, -b]) / (a * d - b * c))
        beta = sample.unwhiten @ self.beta
        size = namespace(beta).abs(beta).max()
        return replace(self, beta=beta / size, level=sample.removed[0] @ self.beta / size)

    def by_band(self, batch: Batch) -> Float[Array, "lower upper lanes"]:
        """Return the statistics. They are -inf for a band that is too narrow."""
        terms = batch.terms
        design = batch.design()
        xp = namespace(design)
        algebra = quickest(design)
        if self.beta is None:
            beta = reduced_rank(batch, 1).beta[:, :1]
            beta = beta * xp.sign(self.first[0] * beta[0] + self.first[1] * beta[1])
        else:
            beta = self.beta[:, None, None]
        spread = algebra.matmul(design[:, terms.z1], beta)[:, 0]
        spread = spread - spread.mean(axis=0) if self.beta is None else spread + self.level
        ordered = Ordered.of(spread, xp.concatenate([design[:, terms.z2], design[:, terms.z0]], axis=1))
        w = ordered.spread[:, None]
        columns = xp.concatenate(
            [algebra.matmul(ordered.rows, inverse(tall_factor(ordered.rows))), w], axis=1
        )
        sums = pad_rows(running_sums(w * columns), 1)
        lower, upper, gap = band_places(terms.nobs, self.trim, self.beta is not None)
        start = ordered.past_ties(lower, upwards=True)
        stop = ordered.past_ties(upper + 1, upwards=False)
        start_sums, stop_sums = (xp.take_along_axis(sums, x[:, None], axis=0) for x in (start, stop))
        *below, below_squares = (x[:, None, 0] for x in split(start_sums, 1))
        *above, above_squares = (x[None, :, 0] for x in split(sums[-1] - stop_sums, 1))

        def parts(left: list[Array], right: list[Array], squares: Array | float) -> tuple[Array, Array]:
            """Return one entry of M, and that of K."""
            products = [x * y for x, y in zip(left, right, strict=True)]
            return squares - total(products[:-2]), total(products[-2:])

        m00, k00 = parts(below, below, below_squares)
        m01, k01 = parts(below, above, 0)
        m11, k11 = parts(above, above, above_squares)
        left = (m00 - k00) * (m11 - k11) - (m01 - k01) ** 2
        trace = (k00 * (m11 - k11) + k11 * (m00 - k00) - 2 * k01 * (m01 - k01)) / left
        # A regime in which the spread is zero throughout has no regressor.
        least = ROUNDING * sums[-1, -1]
        allowed = (stop - start[:, None] > gap + 1) & (below_squares > least) & (above_squares > least)
        return xp.where(allowed, terms.rows * trace, -np.inf)

    def measure(self, batch: Batch) -> Measured:
        return Measured.exact(self.by_band(batch).max(axis=1).max(axis=0))
