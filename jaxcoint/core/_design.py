"""The regression behind every test, in coordinates that keep it well conditioned.

The design has the columns (free fixed regressors, lagged differences | lagged levels,
restricted fixed regressors | differences), which are Johansen's (Z2 | Z1 | Z0).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jaxcoint._errors import InputError, check_choice
from jaxcoint._options import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, Deterministic, check_lags, check_seasons
from jaxcoint.core import _dense
from jaxcoint.core._arrays import Array, namespace

# Powers of time (outside the relations, in all)
_POWERS = {
    "none": (0, 0),
    "restricted_constant": (0, 1),
    "constant": (1, 1),
    "restricted_trend": (1, 2),
    "trend": (2, 2),
}


@dataclass(frozen=True)
class Terms:
    """The shape of a model. Every field is fixed at compile time."""

    series: int
    lags: int
    nobs: int
    deterministic: Deterministic
    seasons: int = 1
    exog: int = 0
    restricted_exog: int = 0

    @property
    def powers(self) -> int:
        """How many of (1, t) the statistics are invariant to."""
        return _POWERS[self.deterministic][1]

    @property
    def free_powers(self) -> int:
        """How many of (1, t) stand outside the relations."""
        return _POWERS[self.deterministic][0]

    @property
    def free(self) -> int:
        """Fixed regressors outside the relations."""
        return self.free_powers + self.seasons - 1 + self.exog

    @property
    def restricted(self) -> int:
        """Fixed regressors inside the relations."""
        return self.powers - self.free_powers + self.restricted_exog

    @property
    def has_exog(self) -> bool:
        return self.exog + self.restricted_exog > 0

    @property
    def z2(self) -> slice:
        return slice(0, self.free + self.series * (self.lags - 1))

    @property
    def z1(self) -> slice:
        return slice(self.z2.stop, self.z2.stop + self.series + self.restricted)

    @property
    def z0(self) -> slice:
        return slice(self.z1.stop, self.z1.stop + self.series)

    @property
    def columns(self) -> int:
        return self.z0.stop

    @property
    def fixed_columns(self) -> np.ndarray:
        return np.r_[: self.free, self.z1.stop - self.restricted : self.z1.stop]


def make_terms(
    shape: tuple[int, ...],
    lags: int,
    deterministic: Deterministic,
    seasons: int | None,
    exog: int = 0,
    restricted_exog: int = 0,
) -> Terms:
    """Check a model's options against the (rows, series) shape of its data."""
    check_choice("deterministic", deterministic, Deterministic)
    lags = check_lags(lags)
    terms = Terms(
        shape[1], lags, shape[0] - lags, deterministic, check_seasons(seasons), exog, restricted_exog
    )
    if terms.nobs < terms.columns:
        raise InputError(
            f"Too few rows: {terms.series} series with lags={lags} and {terms.free + terms.restricted} fixed "
            f"regressors need at least {terms.columns + lags} rows, and there are {shape[0]}. "
            "Use fewer lags or series, or a longer sample."
        )
    if shape[0] > MAX_ROWS or terms.columns > MAX_COLUMNS or terms.nobs * terms.columns > MAX_CELLS:
        raise InputError(
            f"The regression has {terms.nobs:,} rows and {terms.columns:,} columns. The limits are "
            f"{MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells. Use fewer lags, series or "
            "rows."
        )
    return terms


class Fixed(NamedTuple):
    """The fixed regressors, which all draws share."""

    basis: Array  # (nobs, f): orthonormal, the free ones first
    triangle: Array  # (f, f): the user's regressors are basis @ triangle
    carrier: Array  # (nobs, e): the weights that the recursion sums the levels with
    mix: Array  # (lags + 1, f, e + 2 lags): see `_lagged_products`


class Sample(NamedTuple):
    """Observed data in working coordinates: ``levels = (data - time @ removed) @ whiten``."""

    levels: Array  # (rows, p)
    removed: Array  # (powers, p)
    whiten: Array  # (p, p)
    unwhiten: Array  # (p, p)
    design: Array  # (nobs, columns)
    factor: Array  # (columns, columns): the design's R, or NaN if it is singular
    fixed: Fixed


def time_powers(terms: Terms) -> np.ndarray:
    """Return (1, t) for all rows, as far as the model has them. The first row has t = 0."""
    return np.vander(np.arange(terms.lags + terms.nobs, dtype=float), terms.powers, increasing=True)


def regressors(terms: Terms, exog: Array = None, restricted_exog: Array = None) -> Array:
    """Return the user's fixed regressors for all rows, the free ones first."""
    time = time_powers(terms)
    season = np.arange(len(time))[:, None] % terms.seasons
    dummies = (season == np.arange(terms.seasons - 1)) - 1 / terms.seasons
    parts = [time[:, : terms.free_powers], dummies, exog, time[:, terms.free_powers :], restricted_exog]
    return namespace(exog, restricted_exog).concatenate([x for x in parts if x is not None], axis=1)


def _lagged_products(basis: Array, terms: Terms) -> tuple[Array, Array]:
    """Express the products of the fixed regressors with each lag of the levels in few sums.

    With v = (carrier' X[lags:], the first ``lags`` rows of X, the last ``lags`` rows),
    ``mix[a] @ v`` is basis' times the levels lagged a periods. A shifted polynomial or
    seasonal dummy is a combination of the unshifted ones, so they need one sum each.
    """
    xp = namespace(basis)
    k, (nobs, count) = terms.lags, basis.shape
    weights = [xp.pad(basis, ((k - a, a), (0, 0))) for a in range(k + 1)]
    if terms.has_exog:
        carrier = xp.concatenate([w[k:] for w in weights], axis=1)
        shifts = np.split(np.eye(count * (k + 1)), k + 1, axis=1)
    else:
        carrier = basis
        shifts = [np.linalg.lstsq(basis[: nobs - k], w[k:nobs])[0] for w in weights]
    mix = [
        xp.concatenate([c, w[:k], w[nobs:] - carrier[-k:] @ c]).T
        for c, w in zip(shifts, weights, strict=True)
    ]
    return carrier, xp.stack(mix)


def make_fixed(terms: Terms, exog: Array = None, restricted_exog: Array = None) -> Fixed:
    """Orthonormalise the fixed regressors over the effective sample."""
    values = regressors(terms, exog, restricted_exog)[terms.lags :]
    basis = _dense.orthonormal(values)
    triangle = namespace(values).triu(basis.T @ values)
    return Fixed(basis, triangle, *_lagged_products(basis, terms))


def design(levels: Array, basis: Array, terms: Terms) -> Array:
    """Arrange (rows, p, lanes) levels as the (nobs, columns, lanes) design."""
    xp = namespace(levels, basis)
    k = terms.lags
    change = levels[1:] - levels[:-1]
    fixed = xp.broadcast_to(basis[..., None], (*basis.shape, levels.shape[2]))
    lagged = [change[k - 1 - a : len(change) - a] for a in range(1, k)]
    parts = [fixed[:, : terms.free], *lagged, levels[k - 1 : -1], fixed[:, terms.free :], change[k - 1 :]]
    return xp.concatenate(parts, axis=1)


def detrended(data: Array, terms: Terms) -> tuple[Array, Array]:
    """Remove the level and slope that the model is invariant to; return the rest and both."""
    time = time_powers(terms)
    if terms.powers == 0:
        return data, data[:0]
    shifted = data - data[0]  # exact for a large common level, which least squares is not
    fitted = np.linalg.pinv(time).astype(data.dtype) @ shifted
    removed = namespace(data).concatenate([fitted[:1] + data[:1], fitted[1:]])
    return shifted - time.astype(data.dtype) @ fitted, removed


def prepare(data: Array, fixed: Fixed, terms: Terms) -> Sample:
    """Detrend and whiten (rows, p) data, and factor its design by QR."""
    xp = namespace(data, fixed.basis)
    centred, removed = detrended(data, terms)
    change = centred[1:] - centred[:-1]
    if terms.free_powers:
        change = change - change.mean(axis=0)
    unwhiten = _dense.triangular(change[..., None]) / terms.nobs**0.5
    whiten = _dense.solve(unwhiten, xp.eye(terms.series, dtype=data.dtype)[..., None])[..., 0]
    levels = centred @ whiten
    columns = design(levels[..., None], fixed.basis, terms)
    factor = _dense.triangular(columns)[..., 0]
    return Sample(levels, removed, whiten, unwhiten[..., 0], columns[..., 0], factor, fixed)


def coordinates(sample: Sample, terms: Terms) -> tuple[Array, Array]:
    """Return (change, origin): the user's Z1 is ``Z1 @ change + free basis @ origin``."""
    xp = namespace(sample.levels)
    time = time_powers(terms)[terms.lags - 1 : -1].astype(sample.levels.dtype)
    trend = sample.fixed.basis.T @ time @ sample.removed
    spanned = xp.concatenate([trend, sample.fixed.triangle[:, terms.free :]], axis=1)
    top = xp.pad(sample.unwhiten, ((0, 0), (0, terms.restricted)))
    return xp.concatenate([top, spanned[terms.free :]]), spanned[: terms.free]


def user_beta(beta: Array, sample: Sample, terms: Terms) -> Array:
    """Convert cointegrating vectors from working coordinates to the user's."""
    p = terms.series
    lower = coordinates(sample, terms)[0][p:]
    top = sample.whiten @ beta[:p]
    rest = _dense.solve(lower[:, p:, None], (beta[p:] - lower[:, :p] @ top)[..., None])[..., 0]
    return namespace(top).concatenate([top, rest])


def information_criteria(data: Array, fixed: Fixed, terms: Terms) -> Array:
    """Return (AIC, BIC, HQ, log det Omega) by lag order 1 .. ``terms.lags``, on one sample."""
    sample = prepare(data, fixed, terms)
    xp = namespace(sample.levels)
    p, nobs = terms.series, terms.nobs
    order = np.r_[: terms.free, terms.z1, terms.free : terms.z2.stop, terms.z0]
    factor = _dense.raw_triangular(sample.factor[:, order, None])
    counts = terms.free + terms.restricted + p * np.arange(1, terms.lags + 1)
    unexplained = np.arange(terms.columns)[:, None, None] >= counts
    roots = _dense.raw_triangular(factor[:, -p:] * unexplained)
    pivots = xp.einsum("iil->li", roots) * xp.diagonal(sample.unwhiten) / nobs**0.5
    logdet = 2 * xp.log(abs(pivots)).sum(axis=1)
    penalties = np.array([2, np.log(nobs), 2 * np.log(np.log(nobs)), 0])
    return logdet + (penalties[:, None] * p * counts / nobs).astype(data.dtype)
