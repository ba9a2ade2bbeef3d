"""The path of the errors' variance over a sample, and the regression that weighs its rows by it."""

from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Array, Matrices, namespace, pad_rows, transpose
from jaxcoint._linalg import dot, orthonormal
from jaxcoint._model.design import Sample, algebra_for
from jaxcoint._model.estimation import Model
from jaxcoint._model.terms import Terms

_BANDWIDTHS = (0.02, 0.04, 0.08, 0.16)  # as shares of the sample
_VARIANCE_FLOOR = 0.02  # of the mean, so that a stretch where nothing moves cannot take all the weight
_LEAST_FREE = 0.05  # of a row that its own regression leaves; a dummy leaves nothing


class VariancePath(NamedTuple):
    variances: Float[Array, "nobs lanes"]  # with a mean of about 1
    gain: Float[Array, " lanes"]  # in twice the log-likelihood of rows left out, over a constant variance


def decaying_sums(values: Float[Array, "rows ..."], decay: np.ndarray | float) -> Float[Array, "rows ..."]:
    """Return y[t] = values[t] + decay y[t-1]. Each step doubles the rows that are summed."""
    shift = 1
    while shift < len(values):
        values = values + np.asarray(decay**shift, values.dtype) * pad_rows(values[:-shift], shift)
        shift *= 2
    return values


def orthonormal_design(sample: Sample) -> Float[Array, "columns nobs lanes"]:
    """Return the Q of the design, transposed. Its last p rows are the white residuals of full rank."""
    design, factor = map(namespace(sample.design).atleast_3d, (sample.design, sample.factor))
    return algebra_for(sample.levels).solve(factor, transpose(design), transposed=True)


def variance_path(sample: Sample, terms: Terms, model: Model | None = None) -> VariancePath:
    """Smooth the squared residuals by exp(-|t - u| / b), with the b that predicts them best.

    They are those of one sample's `model`, or else of full rank.
    """
    xp = namespace(sample.design)
    parts = orthonormal_design(sample) ** 2
    free = 1 - parts[: terms.z0.start].sum(axis=0)
    counted = (free > _LEAST_FREE)[:, None].astype(parts.dtype)
    if model is None:
        squares = parts[terms.z0].sum(axis=0) / xp.maximum(free, _LEAST_FREE)
    else:
        squares = (orthonormal(model.residuals) ** 2).sum(axis=1, keepdims=True)
    squares = squares[:, None] * counted
    squares = squares * (counted.sum(axis=0) / squares.sum(axis=0))
    decays = np.exp(-1 / np.maximum(np.array(_BANDWIDTHS) * terms.nobs, 1))[:, None]

    def around(values: Array) -> Float[Array, "nobs bandwidths lanes"]:
        values = values * np.ones(decays.shape, values.dtype)
        return decaying_sums(values, decays) + decaying_sums(values[::-1], decays)[::-1] - 2 * values

    sums = around(squares)
    counts = around(counted)
    left_out = xp.maximum(sums / counts, _VARIANCE_FLOOR)
    gains = terms.series * (squares - counted * xp.log(left_out) - squares / left_out).sum(axis=0)
    best = xp.arange(len(decays))[:, None] == gains.argmax(axis=0)
    variances = ((sums + squares) / (counts + counted) * best).sum(axis=1)
    return VariancePath(xp.maximum(variances, _VARIANCE_FLOOR), gains.max(axis=0))


def with_design(sample: Sample, design: Float[Array, "nobs columns ..."]) -> Sample:
    """Return the sample with another regression in place of its own."""
    factor: Matrices = algebra_for(sample.levels).triangular(namespace(design).atleast_3d(design))
    return sample._replace(design=design, factor=factor[..., 0] if design.ndim == 2 else factor)


def weighted(sample: Sample, terms: Terms, model: Model) -> Sample:
    """Return one sample with each row of its regression divided by the local standard deviation.

    That must come from the model of the null. Those of full rank favour the rows that speak against it.
    """
    scales = variance_path(sample, terms, model).variances[:, 0] ** -0.5
    sample = sample._replace(fixed=sample.fixed._replace(scales=scales))
    return with_design(sample, sample.design * scales[:, None])


def levered_residuals(model: Model, sample: Sample, terms: Terms, rank: int) -> Float[Array, "nobs p"]:
    """Divide residuals by sqrt(1 - h), for the leverage h in the regression on (Z2, beta' Z1)."""
    xp = namespace(model.residuals)
    relations = dot(sample.design[:, terms.z1], model.beta[:, :rank])
    basis = orthonormal(xp.concatenate([sample.design[:, terms.z2], relations], axis=1))
    return model.residuals / xp.sqrt(xp.maximum(1 - (basis**2).sum(axis=1, keepdims=True), _LEAST_FREE))
