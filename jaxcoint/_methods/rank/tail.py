"""The cure for errors with a negative moving average, as noisy prices have.

Such errors are an autoregression without end. The lags that the model leaves out are negative and fall off
geometrically, and the rank test reads them as cointegration. So the draws get them too, by one coefficient:

    dX[t] = the null's model + g (dX[t-k] + 0.7 dX[t-k-1] + ... + 0.7^9 dX[t-k-9])
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from jaxtyping import Bool, Float

from jaxcoint._arrays import Array, Matrices, diagonal, namespace, pad_rows, total, transpose
from jaxcoint._bootstrap import Cure, Null, Treated
from jaxcoint._linalg import Algebra, dot
from jaxcoint._model import (
    Batch,
    Model,
    Sample,
    Terms,
    algebra_for,
    estimate,
    orthonormal_design,
    short_run,
    unrestricted_long_run,
    with_design,
)

_WEIGHTS = (0.7 ** np.arange(10)).tolist()
_MOST_NEGATIVE = -0.5  # of g; the model stays stable down to there
_CLEAR = -1.5  # a t-ratio at full rank. Those are biased upwards, so chance seldom gets there.
_SHORT = 80  # observations, below which that bias is larger by about
_SHORT_BIAS = 0.5
_OWN_LAGS = 6  # of a series' own changes, whose coefficients sum to -1 for a moving average of -0.5
_BEYOND_CURE = -1.4  # that sum


class Signs(NamedTuple):
    """t-ratios of one coefficient for all series, at full rank. There a true relation shows no such lags."""

    first: Float[np.ndarray, " lanes"]  # of the first lagged difference
    next: Float[np.ndarray, " lanes"]  # of the first that is left out


def _earlier_changes(sample: Sample, terms: Terms) -> Float[Array, "nobs p lanes"]:
    """Return dX[t-k] without what the fixed regressors explain, and zeros before the effective sample."""
    changes = namespace(sample.design).atleast_3d(sample.design)[:, terms.z0]
    free = sample.fixed.basis[:, : terms.free]
    return pad_rows(changes - dot(free, dot(free.T, changes)), terms.lags)[: terms.nobs]


def _tail(changes: Matrices) -> Matrices:
    return total(weight * pad_rows(changes, j)[: len(changes)] for j, weight in enumerate(_WEIGHTS))


def _slope(errors: Matrices, regressor: Matrices, algebra: Algebra) -> tuple[Array, Array]:
    """Return the GLS coefficient that all equations share, and its t-ratio."""
    root = algebra.triangular(errors)
    errors, regressor = (algebra.solve(root, transpose(x), transposed=True) for x in (errors, regressor))
    size = (regressor**2).sum(axis=(0, 1))
    slope = (errors * regressor).sum(axis=(0, 1)) / size
    return slope, slope * namespace(size).sqrt(size * errors.shape[1])


def _unexplained(values: Matrices, basis: Float[Array, "columns nobs lanes"]) -> Matrices:
    return values - dot(transpose(basis), dot(basis, values))


def signs_of(sample: Sample, terms: Terms) -> Signs:
    batch = Batch.observed(sample, terms)
    p = terms.series
    basis = orthonormal_design(sample)
    errors = dot(transpose(basis[terms.z0]), batch.concentrated[-p:, -p:])
    left_out = _unexplained(_earlier_changes(sample, terms), basis[: terms.z0.start])
    ratio = np.asarray(_slope(errors, left_out, batch.algebra)[1])
    if terms.lags == 1:
        return Signs(ratio, ratio)
    first = short_run(batch, unrestricted_long_run(batch))[terms.free :][:p]
    return Signs(np.asarray(diagonal(first).mean(axis=0) * np.sqrt(p * terms.nobs)), ratio)


def _null_basis(model: Model, sample: Sample, terms: Terms) -> Float[Array, "z2+p nobs lanes"]:
    """Return an orthonormal basis of (Z2, beta' Z1), with zeros for the relations past the rank."""
    xp = namespace(sample.design)
    algebra = algebra_for(sample.levels)
    basis = orthonormal_design(sample)
    relations = dot(xp.atleast_3d(sample.factor)[terms.z1, terms.z1], xp.atleast_3d(model.beta))
    unused = xp.eye(relations.shape[1], dtype=basis.dtype)[..., None] * (relations == 0).all(axis=0)
    size = algebra.triangular(xp.concatenate([relations, unused]))
    relations = algebra.solve(size, transpose(relations), transposed=True)
    return xp.concatenate([basis[terms.z2], dot(relations, basis[terms.z1])])


@dataclass(frozen=True)
class NegativeTail(Cure):
    only_raises = True
    words = (
        "the changes tend to reverse for longer than the model's lags allow, as those of noisy prices do, so "
        "the draws come from a model with a tail of further lags"
    )
    clause = "draws from a model with a geometric tail of further lags, to allow for moving-average errors"

    def is_needed(self, sample: Sample, terms: Terms) -> Bool[np.ndarray, " lanes"]:
        signs = signs_of(sample, terms)
        bias = _SHORT_BIAS * (terms.nobs < _SHORT)
        return np.asarray((signs.next < bias) & (np.minimum(*signs) < _CLEAR + bias))

    def treat(self, null: Null, model: Model, sample: Sample, terms: Terms) -> Treated:
        xp = namespace(sample.design)
        lanes = np.s_[..., 0] if sample.levels.ndim == 2 else np.s_[...]
        tail = _tail(_earlier_changes(sample, terms))
        unexplained = _unexplained(tail, _null_basis(model, sample, terms))
        slope, _ = _slope(xp.atleast_3d(model.residuals), unexplained, algebra_for(sample.levels))
        g = xp.clip(slope, _MOST_NEGATIVE, 0)
        changes = sample.design[:, terms.z0] - (g * tail)[lanes]
        rest = with_design(sample, xp.concatenate([sample.design[:, : terms.z0.start], changes], axis=1))
        later = np.kron(np.array(_WEIGHTS)[:, None], np.eye(terms.series)).astype(g.dtype)[..., None] * g
        # The recursion takes whole differences, so the drift gives back their deterministic part.
        whole = pad_rows(xp.diff(xp.atleast_3d(sample.levels), axis=0), 1)[: terms.nobs]
        drift = g * (tail - _tail(whole))
        return Treated(estimate(rest, terms, null.relations), (g < 0)[lanes], later[lanes], drift[lanes])


def _own_sum(changes: Float[np.ndarray, " nobs"]) -> float:
    lagged = np.lib.stride_tricks.sliding_window_view(changes[:-1], _OWN_LAGS)
    return float(np.linalg.lstsq(lagged, changes[_OWN_LAGS:])[0].sum())


def _own_ratios(sample: Sample, terms: Terms) -> Float[np.ndarray, " p"]:
    """Return the t-ratio of each series' own first lagged difference, at full rank."""
    design = np.asarray(sample.design)
    first = terms.free + np.arange(terms.series * (terms.lags > 1))
    lagged = design[:, first] if terms.lags > 1 else _earlier_changes(sample, terms)[..., 0]
    others = np.delete(design[:, : terms.z0.start], first, axis=1)
    columns = np.hstack([others, lagged @ sample.unwhiten, design[:, terms.z0] @ sample.unwhiten])
    factor = np.linalg.qr(columns, mode="r")[others.shape[1] :, others.shape[1] :]
    p = terms.series
    inverse = np.linalg.inv(factor[:p, :p])
    errors = np.hypot.reduce(inverse, axis=1) * np.hypot.reduce(factor[p:, p:], axis=0)
    return np.asarray(np.diag(inverse @ factor[:p, p:]) / errors * np.sqrt(terms.nobs))


def is_beyond_cure(sample: Sample, terms: Terms) -> bool:
    """Return whether one sample's changes reverse so strongly, or so unevenly, that the tail falls short.

    A stationary series' changes reverse too, but at full rank it shows no negative first lag.
    """
    changes = _earlier_changes(sample, terms)[terms.lags :, :, 0] @ sample.unwhiten
    if len(changes) < max(5 * _OWN_LAGS, sample.design.shape[1] + terms.series):
        return False
    sums = np.array([_own_sum(x) for x in np.asarray(changes).T])
    of_all = sums.mean() < _BEYOND_CURE and signs_of(sample, terms).first[0] < -1
    return bool(of_all or ((sums < _BEYOND_CURE) & (_own_ratios(sample, terms) < _CLEAR)).any())
