"""The model, estimated on the observed sample."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Array, Flag, Matrices, Whole, branch, namespace
from jaxcoint._linalg import DENSE, dot, raw_triangular
from jaxcoint._model.design import Sample
from jaxcoint._model.regression import (
    Batch,
    Relations,
    long_run,
    reduced_rank,
    short_run,
    unrestricted_long_run,
)
from jaxcoint._model.terms import Terms
from jaxcoint._model.units import coordinates, user_beta


class Model(NamedTuple):
    """Estimates in working coordinates: Z0 = Z2 @ short + Z1 @ beta @ alpha' + residuals."""

    alpha: Float[Array, "p relations"]  # zero past the rank
    beta: Float[Array, "z1 relations"]  # zero past the rank
    short: Float[Array, "z2 p"]
    residuals: Float[Array, "nobs p"]


def estimate(
    sample: Sample, terms: Terms, estimator: Callable[[Batch], Relations], unrestricted: Flag = False
) -> Model:
    """Fit the model around an estimator of the relations, with Swensen's unrestricted short run if asked."""
    xp, batch = namespace(sample.levels), Batch.observed(sample, terms)
    relations = estimator(batch)
    lanes = np.s_[..., 0] if sample.levels.ndim == 2 else np.s_[...]
    alpha = relations.alpha[lanes]
    beta = relations.beta[lanes]

    def given(long: Matrices) -> Model:
        short = (short_run(batch, long) if relations.short is None else relations.short)[lanes]
        fitted = dot(sample.design[:, : terms.z0.start], xp.concatenate([short, long[lanes]]))
        return Model(alpha, beta, short, sample.design[:, terms.z0] - fitted)

    def mixed() -> Model:
        # Swensen mixes the two models in the user's coordinates. That makes the constant depend
        # on the level of the data, which the working coordinates have removed; put it back.
        full = unrestricted_long_run(batch)
        model = given(full)
        gap = coordinates(sample, terms)[1] @ user_beta(beta @ alpha.T - full[..., 0], sample, terms)
        return model._replace(short=model.short + xp.pad(gap, ((0, terms.z2.stop - terms.free), (0, 0))))

    return branch(unrestricted, mixed, lambda: given(long_run(batch, relations)))


def estimate_rank(sample: Sample, terms: Terms, rank: Whole) -> Model:
    """Fit the model with nothing restricted but its rank."""
    return estimate(sample, terms, lambda batch: reduced_rank(batch, rank))


def user_short_run(
    model: Model, sample: Sample, terms: Terms, pull: Float[Array, "nobs p"]
) -> tuple[Float[Array, "lags-1 p p"], Float[Array, "p free"], Float[Array, "nobs p"]]:
    """Return the Gammas, the free terms' coefficients and the residuals, in the user's units.

    `pull` is what the relations add to each change, in those units.
    """
    p = terms.series
    k = terms.lags
    gammas = (sample.whiten @ model.short[terms.free :].reshape(k - 1, p, p) @ sample.unwhiten).mT
    residuals = model.residuals @ sample.unwhiten
    change = sample.data[1:] - sample.data[:-1]
    rest = change[k - 1 :] - residuals - pull
    for a in range(1, k):
        rest = rest - change[k - 1 - a : -a] @ gammas[a - 1].T
    triangle = sample.fixed.triangle[: terms.free, : terms.free, None]
    free = DENSE.solve(triangle, (sample.fixed.basis[:, : terms.free].T @ rest)[..., None])
    return gammas, free[..., 0].T, residuals


def log_likelihood(model: Model, sample: Sample, terms: Terms) -> Float[Array, ""]:
    """Return the Gaussian log-likelihood, in the user's units."""
    xp = namespace(model.residuals)
    pivots = xp.diagonal(raw_triangular(model.residuals[..., None])[..., 0]) * xp.diagonal(sample.unwhiten)
    logdet = 2 * xp.log(abs(pivots) / terms.nobs**0.5).sum()
    return -terms.nobs / 2 * (terms.series * math.log(2 * math.pi * math.e) + logdet)
